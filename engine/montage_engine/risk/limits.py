"""What a participant's limits say of prices and shares that come after an order's own check."""

from montage_engine.book.order import Order
from montage_engine.market.events import Execution, OrderEvent
from montage_engine.market.exposure import Exposure
from montage_engine.market.limits import OFF, is_over
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant, participant_of
from montage_engine.market.timeline import Timeline
from montage_engine.values.commands import quote_name
from montage_engine.values.units import NO_PRICE


def is_past_notional(listing: Listing, order: Order, price: int) -> bool:
    """A market order, a stop or a peg finds its price only after it has been checked."""
    most = participant_of(order).limits.max_order_notional
    is_bounded = order.entered_price != NO_PRICE or order.terms.quote_quantity is not None
    if most == OFF or not order.is_buy or is_bounded:
        return False
    return listing.reference.value(order.quantity, price) > most


def renewal_price(listing: Listing, side: Order, price: int) -> int:
    """As `Order.renewal_price`, but NO_PRICE if the new side would be past its owner's limits."""
    moved, limits = side.renewal_price(price), participant_of(side).limits
    if moved == NO_PRICE or not limits.has_any:
        return moved
    quantity = side.renewal_size
    size = quantity * listing.book.step
    notional = listing.reference.value(quantity, moved)
    is_too_large = is_over(size, limits.max_order_quantity)
    is_too_dear = is_over(notional, limits.max_order_notional)
    return NO_PRICE if is_too_large or is_too_dear else moved


def position_limit(listing: Listing, owner: Participant) -> int:
    """In steps, for an owner that has one."""
    return owner.limits.max_position // listing.book.step


def position_reach(listing: Listing, order: Order) -> int:
    """Where its owner's position would be if all that is open on this order's side filled."""
    owner = participant_of(order)
    assert owner.exposure is not None
    follow_exposure(listing.timeline)
    position = listing.positions.get(owner)
    held = 0 if position is None else position.quantity
    return (held if order.is_buy else -held) + owner.exposure.total(listing.id, order.is_buy)


def track_exposure(market: Market, owner: Participant) -> None:
    """Call when a firm's limits have been set. O(symbols + its orders)."""
    owner.exposure = None
    if owner.limits.max_position != OFF:
        market.tracks_exposure = True
        exposure = owner.exposure = Exposure()
        for order in owner.live.values():
            exposure.add(order)
        for listing in market.listings.values():
            for is_agency in (False, True):
                quote = listing.book.quotes.get(quote_name(owner.id, is_agency))
                for order in [] if quote is None else [*quote.sides(), *quote.former.values()]:
                    exposure.add(order)
                    if order.terms.auto_refresh_step is not None:
                        order.terms = order.terms.without_auto_refresh()


def follow_exposure(timeline: Timeline) -> None:
    """Brings every firm's exposure up to the command's latest event."""
    events = timeline.events
    first, timeline.followed_events = timeline.followed_events, len(events)
    for index in range(first, len(events)):
        event = events[index]
        if isinstance(event, OrderEvent):
            _follow(event.order)
        elif isinstance(event, Execution):
            _follow(event.incoming.order)
            _follow(event.resting.order)


def _follow(order: Order) -> None:
    exposure = participant_of(order).exposure
    if exposure is not None:
        exposure.update(order)
