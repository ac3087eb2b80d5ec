"""Carries out a sweep's plan, and decides what becomes of the incoming order."""

from engine.book.book import Book
from engine.book.order import CANCELED, FILLED, Order
from engine.events import Execution, OrderEvent
from engine.matching.sweep import ANY_PRICE_KEY, Sweep, renewal_price, renewal_size
from engine.participant import Participant
from engine.terms import Terms
from engine.units import NO_PRICE


def enter(book: Book, order: Order) -> None:
    """Trades an order that is off the book, and rests or cancels what is left."""
    opposite = book.opposite(order)
    limit = order.limit
    if opposite.reaches(ANY_PRICE_KEY if limit == NO_PRICE else limit * opposite.sign):
        sweep = Sweep(order, limit, order.open).plan()
        if sweep.traded >= order.minimum or not _needs_a_minimum(order):
            carry_out(book, sweep)
            return
    _rest_or_cancel(book, order)


def carry_out(book: Book, sweep: Sweep) -> None:
    incoming = sweep.order
    used_up: list[Order] = []
    for take in sweep.takes:
        resting = take.order
        if take.is_renewal:
            renewed = book.quotes[resting.owner.id].side(resting.is_buy)
            assert renewed is not None
            resting = renewed
        if not take.quantity:
            book.end(resting, CANCELED, "self_trade")
            continue
        execute(book, incoming, resting, take.price, take.quantity, take.basis)
        if take.renews:
            book.rest(_renew(book, resting))
        elif resting.open and not resting.shown and resting.terms.is_displayed:
            used_up.append(resting)
    if sweep.stop_reason is not None:
        book.end(incoming, CANCELED, sweep.stop_reason)
    elif incoming.open and incoming.slot is None:
        _rest_or_cancel(book, incoming)
    for resting in used_up:
        book.refresh(resting)


def execute(
    book: Book, incoming: Order, resting: Order, price: int, quantity: int, basis: str
) -> None:
    tape = book.tape
    book.fill(resting, quantity)
    book.fill(incoming, quantity)
    tape.last_execution_id += 1
    book.trade_seq += 1
    tape.events.append(
        Execution(
            tape.last_execution_id,
            book.trade_seq,
            price,
            quantity,
            OrderEvent(tape.now, "execution", incoming),
            OrderEvent(tape.now, "execution", resting),
            basis,
            "",
        )
    )


def open_quote_side(
    book: Book, owner: Participant, side: str, quantity: int, price: int, terms: Terms, kind: str
) -> Order:
    tape = book.tape
    tape.last_order_id += 1
    order = Order(tape.last_order_id, None, owner, book, side, quantity, price, terms, tape.now)
    book.quotes[owner.id].set_side(order.is_buy, order)
    tape.report(kind, order)
    return order


def enter_quote_side(book: Book, order: Order) -> None:
    """As `enter`, but a side that is used up on its way in auto-refreshes and goes on."""
    enter(book, order)
    while (
        order.status == FILLED
        and book.auto_refreshes_left
        and renewal_price(order, order.price) != NO_PRICE
    ):
        order = _renew(book, order)
        enter(book, order)


def _renew(book: Book, used_up: Order) -> Order:
    book.auto_refreshes_left -= 1
    terms = used_up.terms
    if terms.display_quantity is not None:
        terms = terms.without_reserve()
    price = renewal_price(used_up, used_up.price)
    size = renewal_size(used_up)
    return open_quote_side(book, used_up.owner, used_up.side, size, price, terms, "auto_refreshed")


def _needs_a_minimum(order: Order) -> bool:
    return order.terms.is_conditional or order.terms.time_in_force == "fok"


def _rest_or_cancel(book: Book, order: Order) -> None:
    if order.terms.is_immediate or order.price == NO_PRICE:
        book.end(order, CANCELED, "unfilled")
    else:
        book.rest(order)
