"""Sending directed orders, and answering what is in the inbox."""

from dataclasses import replace

from montage_engine.book.order import HELD, Order
from montage_engine.book.wait import ANSWER
from montage_engine.commands import Direct, Respond
from montage_engine.handlers.checks import (
    check_feature,
    check_price,
    check_quantity,
    check_terms,
    is_retry,
)
from montage_engine.inbox.answers import (
    answer_delivery,
    check_delivery,
    end_directed,
    lapse_delivery,
)
from montage_engine.inbox.item import CUSTOMER_ORDER, DELIVERY, DIRECTED, Item
from montage_engine.market import Market
from montage_engine.matching.gate import Gate
from montage_engine.matching.settling import settle
from montage_engine.matching.trading import enter
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal
from montage_engine.risk.checks import check_not_killed, check_risk
from montage_engine.terms import Terms
from montage_engine.timers import Timer
from montage_engine.units import SECOND_NS, format_price

_ACCEPTANCE = Terms(type="response", time_in_force="ioc", attributable=True)


def direct(market: Market, command: Direct) -> None:
    owner = market.participant(command.participant)
    if is_retry(
        owner,
        command.client_order_id,
        command.symbol,
        command.side,
        command.quantity,
        command.price,
        command.terms,
    ):
        return
    book = market.book(command.symbol)
    order = book.draft(
        owner, command.side, command.quantity, command.price, command.terms, command.client_order_id
    )
    _send(order, _check_directed(market, order))
    settle(book)


def respond(market: Market, command: Respond) -> None:
    responder = market.participant(command.participant)
    item = market.inbox.get(command.id)
    if item is None or not item.is_for(responder):
        raise Refusal(
            "unknown_inbox_item", f"your inbox has no item {command.id}; it may have just ended"
        )
    book, action = item.order.book, command.action
    if action not in _ACTIONS[item.kind]:
        choices = ", ".join(_ACTIONS[item.kind])
        raise Refusal("invalid_terms", f"a {item.kind} item takes {choices}, not {action}")
    if book.is_halted and action == "accept":
        raise book.halt_refusal()
    if action in ("decline", "display") and (
        command.quantity is not None or command.price is not None
    ):
        raise Refusal("invalid_terms", f"{action} takes no quantity or price")
    quantity = item.quantity if command.quantity is None else command.quantity
    price = item.price if command.price is None else command.price
    side = command.side or item.reply_side
    if (side == "buy") == item.order.is_buy:
        raise Refusal("invalid_terms", f"the answer to item {item.id} cannot be a {side}")
    if action == "accept":
        check_not_killed(responder)
        _check_acceptance(item, quantity, command.price)
    if item.kind == DELIVERY:
        if action == "accept":
            check_delivery(item)
        answer_delivery(item, quantity if action == "accept" else 0)
    elif action == "accept":
        terms = replace(_ACCEPTANCE, locate=command.locate) if command.locate else _ACCEPTANCE
        _accept(item, _acceptance(item, responder, side, quantity, price, terms))
    elif action == "display":
        _display(item)
    elif action == "counter":
        _counter(item, responder, side, quantity, price, command.locate)
    else:
        _pass_on(item, responder, "declined")
    settle(book)


def expire_item(market: Market, timer: Timer) -> None:
    item = market.inbox[timer.number]
    if item.kind == DELIVERY:
        lapse_delivery(item)
    elif item.kind == CUSTOMER_ORDER:
        _display(item)
    else:
        end_directed(item, "time_limit")
    settle(item.order.book)


_ACTIONS = {
    DIRECTED: ("accept", "decline", "counter"),
    DELIVERY: ("accept", "decline"),
    CUSTOMER_ORDER: ("accept", "display"),
}


def _check_directed(market: Market, order: Order) -> Participant | None:
    book, terms = order.book, order.terms
    check_feature(book, "directed")
    check_quantity(book, order.quantity, most=book.rules.number("max_directed_quantity"))
    check_price(book, order.price)
    check_terms(book, terms, order.quantity, order.price)
    least, most = (
        book.rules.number("min_directed_minutes"),
        book.rules.number("max_directed_minutes"),
    )
    if terms.minutes is not None and not least <= terms.minutes <= most:
        raise Refusal("invalid_terms", f"minutes must be from {least} to {most}")
    recipient = None if terms.to is None else market.participant(terms.to)
    if recipient is order.owner:
        raise Refusal("invalid_terms", "a directed order cannot go to its own sender")
    book.check_phase("trade_or_move" if terms.trade_or_move else "direct")
    for behaviour in book.behaviours:
        behaviour.check_directed(order, recipient)
    check_risk(order)
    return recipient


def _send(order: Order, recipient: Participant | None) -> None:
    book, terms = order.book, order.terms
    order.status = HELD
    book.accept(order)
    for behaviour in book.behaviours:
        if behaviour.takes_over(order):
            return
    book.hold(order, ANSWER)
    item = Item(order.id, DIRECTED, order, recipient, order.price, order.quantity, order.time)
    if terms.trade_or_move:
        item.deadline = order.time + book.rules.duration_ns("trade_or_move_answer_seconds")
    elif terms.minutes is not None:
        item.deadline = order.time + terms.minutes * 60 * SECOND_NS
        book.tape.timers.set(item.timer, item.deadline)
    item.post()
    for behaviour in book.behaviours:
        behaviour.on_directed(item)


def _check_acceptance(item: Item, quantity: int, price: int | None) -> None:
    order = item.order
    if item.kind == CUSTOMER_ORDER:
        _check_floor_trade(order, price or item.price)
    if not 0 < quantity <= item.quantity:
        raise Refusal("invalid_terms", f"quantity must be from 1 to the {item.quantity:,} offered")
    if item.kind == DIRECTED and quantity < order.minimum:
        raise Refusal("below_minimum", f"order {order.id} trades no fewer than {order.minimum:,}")
    if price is None or price == item.price:
        return
    if item.kind == DELIVERY:
        raise Refusal("invalid_terms", f"a delivery trades at {format_price(item.price)}")
    check_price(order.book, price)
    if (price > item.price) == order.is_buy:
        raise Refusal(
            "inferior_price",
            f"accept at {format_price(item.price)} or better for the sender, or else counter",
        )


def _check_floor_trade(order: Order, price: int) -> None:
    book = order.book
    book.check_phase("floor_trade")
    is_inside = -book.bids.displayed.best_key <= price <= book.asks.displayed.best_key
    if not is_inside or not book.is_within_away_market(price):
        raise Refusal(
            "inferior_price",
            f"the market has a better price than {format_price(price)}; match it, or display",
        )


def would_refuse_acceptance(item: Item, quantity: int) -> bool:
    """Whether the venue itself keeps a directed order's recipient from accepting this much."""
    assert item.recipient is not None
    try:
        _acceptance(item, item.recipient, item.reply_side, quantity, item.price, _ACCEPTANCE)
    except Refusal:
        return True
    return False


def _acceptance(
    item: Item, responder: Participant, side: str, quantity: int, price: int, terms: Terms
) -> Order:
    acceptance = _reply(item, responder, side, quantity, price, terms)
    Gate(acceptance.book).check(acceptance, item.order, price)
    return acceptance


def _accept(item: Item, acceptance: Order) -> None:
    order, book = item.order, item.order.book
    book.accept(acceptance)
    Gate(book).trade(acceptance, order, acceptance.price, acceptance.quantity, item.basis)
    if order.open and (item.recipient is None or item.kind == CUSTOMER_ORDER):
        item.quantity = order.open
        item.tell("inbox_changed", item.readers())
    elif item.kind == DIRECTED:
        end_directed(item, "unfilled")


def _display(item: Item) -> None:
    order = item.order
    item.remove()
    order.book.release(order)
    order.book.tape.report("released", order)
    enter(order.book, order)


def _counter(
    item: Item, responder: Participant, side: str, quantity: int, price: int, locate: str | None
) -> None:
    order = item.order
    negotiable = order.terms.negotiable or "both"
    for term, is_changed in (("price", price != item.price), ("size", quantity != item.quantity)):
        if is_changed and negotiable not in ("both", term):
            raise Refusal("not_negotiable", f"the {term} of order {order.id} is not negotiable")
    terms = Terms(
        type="directed", attributable=True, to=order.owner.id, counters=order.id, locate=locate
    )
    counter = _reply(item, responder, side, quantity, price, terms)
    _send(counter, _check_directed(order.book.market, counter))
    order.book.inbox[counter.id].reply_side = order.side
    _pass_on(item, responder, "countered")


def _pass_on(item: Item, responder: Participant, reason: str) -> None:
    if item.recipient is None:
        item.passed_by.append(responder.id)
        item.tell("inbox_removed", [responder])
    else:
        end_directed(item, reason)


def _reply(
    item: Item, responder: Participant, side: str, quantity: int, price: int, terms: Terms
) -> Order:
    book = item.order.book
    reply = book.draft(responder, side, quantity, price, terms)
    for behaviour in book.behaviours:
        behaviour.check_reply(reply)
    check_risk(reply)
    return reply
