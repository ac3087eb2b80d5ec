"""How the things in an inbox end."""

from montage_engine.book.book import Book
from montage_engine.book.ladder import END_KEY
from montage_engine.book.order import Order
from montage_engine.inbox.item import DELIVERY, DIRECTED, Item
from montage_engine.matching import gate
from montage_engine.matching.trading import enter, enter_at_peg, enter_quote_side, enter_renewal


def end_directed(item: Item, reason: str) -> None:
    order = item.order
    if order.open:
        order.book.end(order, reason)
    item.remove()
    for behaviour in order.book.behaviours:
        behaviour.on_directed_ended(item)


def expire_directed_orders(book: Book, only_day_orders: bool) -> None:
    for item in list(book.inbox.values()):
        if item.kind == DIRECTED and not (only_day_orders and item.order.terms.minutes):
            end_directed(item, "end_of_day")


def check_delivery(item: Item) -> None:
    """The band, a peg's price or a locate may have changed since the shares were delivered."""
    incoming, resting = _parties(item)
    gate.Gate(incoming.book, gate.DELIVERY).check(incoming, resting, item.price)


def answer_delivery(item: Item, accepted: int) -> None:
    """Anything short of a full accept costs the ECN its order, and frees the other's shares."""
    own, other, book = item.own, item.order, item.order.book
    assert own is not None
    item.remove()
    if accepted:
        incoming, resting = _parties(item)
        gate.Gate(book, gate.DELIVERY).trade(incoming, resting, item.price, accepted, item.basis)
    refused = item.quantity - accepted
    if refused:
        own.delivered -= refused
        book.end(own, "declined")
        _give_back(item, other, refused, END_KEY)
        return
    enter_renewal(book, own)
    enter_renewal(book, other)


def lapse_delivery(item: Item) -> None:
    """Silence declines, unless the venue would have refused an accept."""
    incoming, resting = _parties(item)
    if gate.Gate(incoming.book, gate.DELIVERY).objection(incoming, resting, item.price):
        _recall(item)
    else:
        answer_delivery(item, 0)


def recall_deliveries(book: Book, order_ids: set[int] | None = None) -> None:
    """All of them, or those of some orders."""
    for item in list(book.inbox.values()):
        if item.kind == DELIVERY:
            incoming, resting = _parties(item)
            if order_ids is None or incoming.id in order_ids or resting.id in order_ids:
                _recall(item)


def _parties(item: Item) -> tuple[Order, Order]:
    """A delivery's incoming and resting orders."""
    assert item.own is not None
    return (item.own, item.order) if item.basis == "discretion" else (item.order, item.own)


def _recall(item: Item) -> None:
    """Nobody has declined, so both get their shares back, in the places that they had."""
    item.remove()
    incoming, resting = _parties(item)
    # A peg has a place only at the price where it is now.
    has_moved_on = item.place == 0 or resting.terms.peg is not None
    place = resting.place if has_moved_on else min(item.place, resting.place)
    _give_back(item, resting, item.quantity, place)
    _give_back(item, incoming, item.quantity, incoming.place)


def _give_back(item: Item, order: Order, quantity: int, place: int) -> None:
    """With END_KEY for `place`, the shares come in as new ones do."""
    book = order.book
    order.delivered -= quantity
    if order.is_ending:
        book.end(order, order.reason or "")
        return
    if order.id in item.requoted:
        order.quantity -= quantity
        book.fill_delivered(order, 0)
        book.tape.report("reduced", order)
        enter_renewal(book, order)
        return
    order.open += quantity
    if order.slot is not None:
        book.tape.report("returned", order)
        book.add_shares(order, quantity, 0 if place == END_KEY else place)
        return
    book.release(order)
    if order.is_pegged and book.phase.trades:
        enter_at_peg(book, order, "returned")
        return
    book.tape.report("returned", order)
    if order.is_pegged:
        book.pegs.recheck()
    if order.terms.is_quote:
        enter_quote_side(book, order, place)
    else:
        enter(book, order, place, gate.CONTINUOUS if place == END_KEY else gate.WAITED)
