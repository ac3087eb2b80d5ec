"""Entering, amending, canceling and expiring orders."""

from engine.book.book import Book
from engine.book.order import CANCELED, EXPIRED, Order
from engine.commands import OPERATOR, Amend, Cancel, CancelAll, NewOrder
from engine.handlers.checks import check_price, check_quantity, check_terms
from engine.market import Market
from engine.matching.settling import settle
from engine.matching.sweep import Sweep
from engine.matching.trading import enter
from engine.refusal import Refusal
from engine.timers import Timer
from engine.units import NO_PRICE, format_price


def new_order(market: Market, command: NewOrder) -> None:
    owner = market.participant(command.participant)
    client_id = command.client_order_id
    if client_id is not None and client_id in owner.by_client_id:
        _check_is_retry(owner.by_client_id[client_id], command)
        return
    book = market.book(command.symbol)
    tape = market.tape
    terms = command.terms
    quantity = command.quantity
    price = command.price
    check_quantity(book, quantity)
    if price != NO_PRICE:
        check_price(book, price)
    if not terms.is_simple:
        check_terms(book, terms, quantity, price)
    order = Order(
        tape.last_order_id + 1,
        client_id,
        owner,
        book,
        command.side,
        quantity,
        price,
        terms,
        tape.now,
    )
    if order.is_pegged:
        if book.pegs_suspended:
            raise Refusal("pegs_suspended", f"the operator has suspended new pegs in {book.symbol}")
        book.pegs.reprice(order)
    if terms.post_only:
        _check_would_rest(order, price, quantity)

    tape.last_order_id = order.id
    owner.adopt(order)
    tape.report("accepted", order)
    if terms.expire_at is not None:
        tape.timers.set(book.expiry_timer(order), terms.expire_at)
    enter(book, order)
    settle(book)


def amend(market: Market, command: Amend) -> None:
    order = _live_order(market, command.participant, command.order_id, command.client_order_id)
    book = order.book
    quantity = order.quantity if command.quantity is None else command.quantity
    price = order.price if command.price is None else command.price
    check_quantity(book, quantity)
    if command.price is not None:
        if order.is_pegged:
            raise Refusal("invalid_terms", "a pegged order's price cannot be amended")
        check_price(book, price)

    if quantity <= order.filled:
        book.end(order, CANCELED, "amended")
    elif price == order.price and quantity <= order.quantity:
        _resize(order, quantity)
        book.side_of(order).show(order, min(order.shown, order.open))
        book.note_smaller(order)
    else:
        if order.terms.post_only:
            _check_would_rest(order, price, quantity - order.filled)
        book.lift(order)
        order.price = price
        _resize(order, quantity)
        enter(book, order)
    settle(book)


def cancel(market: Market, command: Cancel) -> None:
    order = _live_order(market, command.participant, command.order_id, command.client_order_id)
    order.book.end(order, CANCELED, "operator" if command.participant == OPERATOR else "requested")
    settle(order.book)


def cancel_all(market: Market, command: CancelAll) -> None:
    """O(the participant's live orders)."""
    orders = list(market.participant(command.participant).live.values())
    if command.symbol is not None:
        only = market.book(command.symbol)
        orders = [order for order in orders if order.book is only]
    end_together(orders, CANCELED, "operator" if command.by_operator else "requested")


def expire_order(market: Market, timer: Timer) -> None:
    end_together([market.participants[timer.participant].live[timer.number]], EXPIRED, "expire_at")


def end_day(market: Market, timer: Timer) -> None:
    book = market.books[timer.symbol]
    book.day_end_is_set = False
    day_orders = [order for order in book.orders() if order.terms.time_in_force == "day"]
    end_together(day_orders, EXPIRED, "end_of_day")


def end_together(orders: list[Order], status: str, reason: str) -> None:
    """Nothing settles until all are gone, so that none of them moves or trades on the way out."""
    books: dict[str, Book] = {}
    for order in orders:
        order.book.end(order, status, reason)
        books[order.book.symbol] = order.book
    for book in books.values():
        settle(book)


def _resize(order: Order, quantity: int) -> None:
    order.quantity = quantity
    order.open = quantity - order.filled
    order.book.tape.report("amended", order)


def _check_is_retry(order: Order, command: NewOrder) -> None:
    if (
        order.book.symbol != command.symbol
        or order.side != command.side
        or order.entered_quantity != command.quantity
        or order.entered_price != command.price
        or order.terms != command.terms
    ):
        raise Refusal(
            "duplicate_client_order_id",
            f"client_order_id {order.client_id!r} belongs to order {order.id}, which differs",
        )


def _check_would_rest(order: Order, price: int, quantity: int) -> None:
    sweep = Sweep(order, price, quantity).plan()
    if sweep.traded or sweep.stop_reason is not None:
        raise Refusal("would_trade", f"a post-only order at {format_price(price)} would trade")


def _live_order(market: Market, sender: str, order_id: int, client_id: str | None) -> Order:
    """Another participant's order is answered for exactly as one that never existed."""
    forgotten_up_to = 0
    order: Order | None = None
    if sender == OPERATOR:
        for owner in market.participants.values():
            order = order or owner.find(order_id, None)
    else:
        owner = market.participant(sender)
        order = owner.find(order_id, client_id)
        forgotten_up_to = owner.highest_forgotten_id
    if order is None:
        if client_id is not None:
            raise Refusal("unknown_order", f"you have no order with client_order_id {client_id!r}")
        if order_id <= forgotten_up_to:
            raise Refusal("too_late", f"you have no live order {order_id}")
        raise Refusal("unknown_order", f"you have no order {order_id}")
    if not order.open:
        raise Refusal("too_late", f"order {order.id} is already {order.status}")
    return order
