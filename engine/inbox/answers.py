"""How the things in an inbox end."""

from engine.book.book import Book
from engine.book.order import HELD, OPEN, Order
from engine.inbox.item import DELIVERY, DIRECTED, Item
from engine.matching.recording import record_execution
from engine.matching.trading import (
    enter,
    enter_at_peg,
    enter_quote_side,
    enter_renewal,
)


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


def answer_delivery(item: Item, accepted: int, price: int) -> None:
    """Anything short of a full accept costs the ECN its order, and frees the other's shares."""
    own, other, book = item.own, item.order, item.order.book
    assert own is not None
    item.remove()
    if accepted:
        incoming, resting = (own, other) if item.basis == "discretion" else (other, own)
        book.fill_delivered(resting, accepted)
        book.fill_delivered(incoming, accepted)
        record_execution(book, incoming, resting, price, accepted, item.basis)
    refused = item.quantity - accepted
    if refused:
        own.delivered -= refused
        book.end(own, "declined")
        _give_back(item, other, refused)
        return
    enter_renewal(book, own)
    enter_renewal(book, other)


def recall_deliveries(book: Book) -> None:
    """When trading stops, so do deliveries. Nobody has declined, so both get their shares back."""
    for item in list(book.inbox.values()):
        if item.kind == DELIVERY and item.own is not None:
            item.remove()
            _give_back(item, item.own, item.quantity)
            _give_back(item, item.order, item.quantity)


def _give_back(item: Item, order: Order, quantity: int) -> None:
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
    was_held = order.status == HELD
    order.status = OPEN
    if not was_held:
        book.tape.report("returned", order)
        book.add_shares(order, quantity)
    elif order.is_pegged:
        enter_at_peg(book, order, "returned")
    else:
        book.tape.report("returned", order)
        if order.terms.is_quote:
            enter_quote_side(book, order)
        else:
            enter(book, order)
