"""How the things in an inbox end."""

from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.market.inbox import DELIVERY, DIRECTED, InboxItem
from montage_engine.market.listing import Listing
from montage_engine.trading import gate, lifecycle
from montage_engine.trading.entering import enter, enter_at_peg, enter_quote_side, enter_renewal


def end_directed(item: InboxItem, reason: str) -> None:
    listing, order = item.listing, item.order
    if order.open:
        lifecycle.end(listing, order, reason)
    item.remove()
    for behaviour in listing.behaviours:
        behaviour.on_directed_ended(item)


def expire_directed_orders(listing: Listing, only_day_orders: bool) -> None:
    for item in list(listing.inbox.values()):
        if item.kind == DIRECTED and not (only_day_orders and item.order.terms.minutes):
            end_directed(item, "end_of_day")


def check_delivery(item: InboxItem) -> None:
    """The band, a peg's price or a locate may have changed since the shares were delivered."""
    incoming, resting = _parties(item)
    gate.Gate(item.listing, gate.DELIVERY).check(incoming, resting, item.price)


def answer_delivery(item: InboxItem, accepted: int) -> None:
    """Anything short of a full accept costs the ECN its order, and frees the other's shares."""
    own, other, listing = item.own, item.order, item.listing
    assert own is not None
    item.remove()
    if accepted:
        incoming, resting = _parties(item)
        gate.Gate(listing, gate.DELIVERY).trade(incoming, resting, item.price, accepted, item.basis)
    refused = item.quantity - accepted
    if refused:
        own.delivered -= refused
        lifecycle.end(listing, own, "declined")
        _give_back(item, other, refused, END_KEY)
        return
    enter_renewal(listing, own)
    enter_renewal(listing, other)


def lapse_delivery(item: InboxItem) -> None:
    """Silence declines, unless the venue would have refused an accept."""
    incoming, resting = _parties(item)
    if gate.Gate(item.listing, gate.DELIVERY).objection(incoming, resting, item.price):
        _recall(item)
    else:
        answer_delivery(item, 0)


def recall_deliveries(listing: Listing, order_ids: set[int] | None = None) -> None:
    """All of them, or those of some orders."""
    for item in list(listing.inbox.values()):
        if item.kind == DELIVERY:
            incoming, resting = _parties(item)
            if order_ids is None or incoming.id in order_ids or resting.id in order_ids:
                _recall(item)


def _parties(item: InboxItem) -> tuple[Order, Order]:
    """A delivery's incoming and resting orders."""
    assert item.own is not None
    return (item.own, item.order) if item.basis == "discretion" else (item.order, item.own)


def _recall(item: InboxItem) -> None:
    """Nobody has declined, so both get their shares back, in the places that they had."""
    item.remove()
    incoming, resting = _parties(item)
    # A peg has a place only at the price where it is now.
    has_moved_on = item.place == 0 or resting.terms.peg is not None
    place = resting.place if has_moved_on else min(item.place, resting.place)
    _give_back(item, resting, item.quantity, place)
    _give_back(item, incoming, item.quantity, incoming.place)


def _give_back(item: InboxItem, order: Order, quantity: int, place: int) -> None:
    """With END_KEY for `place`, the shares come in as new ones do."""
    listing = item.listing
    order.delivered -= quantity
    if order.is_ending:
        lifecycle.end(listing, order, order.reason or "")
        return
    if order.id in item.requoted:
        order.quantity -= quantity
        lifecycle.fill_delivered(listing, order, 0)
        lifecycle.follow_funds(listing, order)
        listing.timeline.report("reduced", order)
        enter_renewal(listing, order)
        return
    order.open += quantity
    lifecycle.follow_funds(listing, order)
    if order.slot is not None:
        listing.timeline.report("returned", order)
        listing.book.add_shares(order, quantity, 0 if place == END_KEY else place)
        return
    lifecycle.release(listing, order)
    if order.is_pegged and listing.phase.trades:
        enter_at_peg(listing, order, "returned")
        return
    listing.timeline.report("returned", order)
    if order.is_pegged:
        listing.book.pegs.recheck()
    if order.terms.is_quote:
        enter_quote_side(listing, order, place)
    else:
        enter(listing, order, place, gate.CONTINUOUS if place == END_KEY else gate.WAITED)
