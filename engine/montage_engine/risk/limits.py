"""What a participant's limits say of prices and shares that come after an order's own check."""

from montage_engine.book.order import Order
from montage_engine.market.events import Execution, OrderEvent
from montage_engine.market.exposure import Exposure
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant, participant_of
from montage_engine.market.timeline import Timeline
from montage_engine.values.commands import quote_name
from montage_engine.values.units import NO_PRICE


def is_past_notional(listing: Listing, order: Order, price: int) -> bool:
    """A market order, a stop or a peg finds its price only after it has been checked."""
    most = participant_of(order).limits.get("max_order_notional")
    is_bounded = order.entered_price != NO_PRICE or order.terms.quote_quantity is not None
    if most is None or not order.is_buy or is_bounded:
        return False
    return listing.reference.value(order.quantity, price) > most


def renewal_price(listing: Listing, side: Order, price: int) -> int:
    """As `Order.renewal_price`, but NO_PRICE if the new side would be past its owner's limits."""
    moved, limits = side.renewal_price(price), participant_of(side).limits
    if moved == NO_PRICE or not limits:
        return moved
    quantity = side.renewal_size
    size = quantity * listing.book.step
    notional = listing.reference.value(quantity, moved)
    is_too_large = size > limits.get("max_order_quantity", size)
    is_too_dear = notional > limits.get("max_order_notional", notional)
    return NO_PRICE if is_too_large or is_too_dear else moved


def position_limit(listing: Listing, owner: Participant) -> int:
    """In steps, for an owner that has one."""
    return owner.limits["max_position"] // listing.book.step


def position_reach(listing: Listing, order: Order) -> int:
    """Where its owner's position would be if all that is open on this order's side filled."""
    owner = participant_of(order)
    assert owner.exposure is not None
    follow_exposure(listing.timeline)
    held = listing.positions[owner].quantity if owner in listing.positions else 0
    return (held if order.is_buy else -held) + owner.exposure.total(listing.id, order.is_buy)


def track_exposure(market: Market, owner: Participant) -> None:
    """Call when a firm's limits have been set. O(symbols + its orders)."""
    owner.exposure = None
    if "max_position" in owner.limits:
        market.tracks_exposure = True
        exposure = owner.exposure = Exposure()
        for order in owner.live.values():
            exposure.update(order)
        for listing in market.listings.values():
            for is_agency in (False, True):
                quote = listing.book.quotes.get(quote_name(owner.id, is_agency))
                for order in [] if quote is None else [*quote.sides(), *quote.former.values()]:
                    exposure.update(order)
                    if order.terms.auto_refresh_step is not None:
                        order.terms = order.terms.without_auto_refresh()


def follow_exposure(timeline: Timeline) -> None:
    """Brings every firm's exposure up to the command's latest event."""
    first, timeline.followed_events = timeline.followed_events, len(timeline.events)
    for event in timeline.events[first:]:
        if isinstance(event, OrderEvent):
            _follow(event.order)
        elif isinstance(event, Execution):
            _follow(event.incoming.order)
            _follow(event.resting.order)


def _follow(order: Order) -> None:
    exposure = participant_of(order).exposure
    if exposure is not None:
        exposure.update(order)
