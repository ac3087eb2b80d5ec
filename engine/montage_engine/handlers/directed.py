"""Sending directed orders, and answering what is in the inbox."""

from dataclasses import replace

from montage_engine.book.order import HELD, Order
from montage_engine.book.wait import ANSWER
from montage_engine.day.timers import Timer
from montage_engine.handlers.checks import (
    check_feature,
    check_price,
    check_quantity,
    check_terms,
    is_retry,
)
from montage_engine.handlers.funds_checks import check_funds
from montage_engine.handlers.risk_checks import check_not_killed, check_risk
from montage_engine.handlers.steps import directed_in_steps, quantity_in_steps
from montage_engine.market.inbox import CUSTOMER_ORDER, DELIVERY, DIRECTED, InboxItem
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.answers import (
    answer_delivery,
    check_delivery,
    end_directed,
    lapse_delivery,
)
from montage_engine.trading.entering import enter
from montage_engine.trading.gate import Gate
from montage_engine.values.commands import Direct, Respond
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import Terms
from montage_engine.values.units import SECOND_NS, format_price

_ACCEPTANCE = Terms(type="response", time_in_force="ioc", attributable=True)


def direct(market: Market, command: Direct) -> None:
    owner = market.participant(command.participant)
    command = directed_in_steps(market, command)
    if is_retry(
        market,
        owner,
        command.client_order_id,
        command.symbol,
        command.side,
        command.quantity,
        command.price,
        command.terms,
    ):
        return
    listing = market.listing(command.symbol)
    order = listing.draft(
        owner, command.side, command.quantity, command.price, command.terms, command.client_order_id
    )
    _send(listing, order, _check_directed(listing, order))
    follow_through(listing)


def respond(market: Market, command: Respond) -> None:
    responder = market.participant(command.participant)
    item = market.inbox.get(command.id)
    if item is None or not item.is_for(responder):
        raise Refusal(
            "unknown_inbox_item", f"your inbox has no item {command.id}; it may have just ended"
        )
    listing, action = item.listing, command.action
    if action not in _ACTIONS[item.kind]:
        choices = ", ".join(_ACTIONS[item.kind])
        raise Refusal("invalid_terms", f"a {item.kind} item takes {choices}, not {action}")
    if listing.is_halted and action == "accept":
        raise listing.halt_refusal()
    if action in ("decline", "display") and (
        command.quantity is not None or command.price is not None
    ):
        raise Refusal("invalid_terms", f"{action} takes no quantity or price")
    quantity = item.quantity
    if command.quantity is not None:
        quantity = quantity_in_steps(listing, command.quantity, command.has_fractions)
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
    follow_through(listing)


def expire_item(market: Market, timer: Timer) -> None:
    item = market.inbox[timer.number]
    if item.kind == DELIVERY:
        lapse_delivery(item)
    elif item.kind == CUSTOMER_ORDER:
        _display(item)
    else:
        end_directed(item, "time_limit")
    follow_through(item.listing)


_ACTIONS = {
    DIRECTED: ("accept", "decline", "counter"),
    DELIVERY: ("accept", "decline"),
    CUSTOMER_ORDER: ("accept", "display"),
}


def _check_directed(listing: Listing, order: Order) -> Participant | None:
    market, terms = listing.market, order.terms
    check_feature(listing, "directed")
    check_quantity(listing, order.quantity, most=listing.rules.number("max_directed_quantity"))
    check_price(listing, order.price)
    check_terms(listing, terms, order.quantity, order.price)
    least, most = (
        listing.rules.number("min_directed_minutes"),
        listing.rules.number("max_directed_minutes"),
    )
    if terms.minutes is not None and not least <= terms.minutes <= most:
        raise Refusal("invalid_terms", f"minutes must be from {least} to {most}")
    recipient = None if terms.to is None else market.participant(terms.to)
    if recipient is order.owner:
        raise Refusal("invalid_terms", "a directed order cannot go to its own sender")
    listing.check_phase("trade_or_move" if terms.trade_or_move else "direct")
    for behaviour in listing.behaviours:
        behaviour.check_directed(order, recipient)
    check_risk(listing, order)
    check_funds(listing, order)
    return recipient


def _send(listing: Listing, order: Order, recipient: Participant | None) -> None:
    terms = order.terms
    order.status = HELD
    lifecycle.accept(listing, order)
    for behaviour in listing.hooks.takes_over:
        if behaviour.takes_over(order):
            return
    lifecycle.hold(listing, order, ANSWER)
    item = InboxItem(listing, order.id, DIRECTED, order, recipient, order.price, order.quantity)
    if terms.trade_or_move:
        item.deadline = order.time + listing.rules.duration_ns("trade_or_move_answer_seconds")
    elif terms.minutes is not None:
        item.deadline = order.time + terms.minutes * 60 * SECOND_NS
        listing.timeline.timers.set(item.timer, item.deadline)
    item.post()
    for behaviour in listing.behaviours:
        behaviour.on_directed(item)


def _check_acceptance(item: InboxItem, quantity: int, price: int | None) -> None:
    listing, order = item.listing, item.order
    if item.kind == CUSTOMER_ORDER:
        _check_floor_trade(listing, order, price or item.price)
    if not 0 < quantity <= item.quantity:
        least, offered = order.book.in_words(1), order.book.in_words(item.quantity)
        raise Refusal("invalid_terms", f"quantity must be from {least} to the {offered} offered")
    if item.kind == DIRECTED and quantity < order.minimum:
        least = order.book.in_words(order.minimum)
        raise Refusal("below_minimum", f"order {order.id} trades no fewer than {least}")
    if price is None or price == item.price:
        return
    if item.kind == DELIVERY:
        raise Refusal("invalid_terms", f"a delivery trades at {format_price(item.price)}")
    check_price(listing, price)
    if (price > item.price) == order.is_buy:
        raise Refusal(
            "inferior_price",
            f"accept at {format_price(item.price)} or better for the sender, or else counter",
        )


def _check_floor_trade(listing: Listing, order: Order, price: int) -> None:
    listing.check_phase("floor_trade")
    is_inside = (
        -listing.book.bids.displayed.best_key <= price <= listing.book.asks.displayed.best_key
    )
    is_through = not -listing.book.bids.away_key <= price <= listing.book.asks.away_key
    if not is_inside or (is_through and listing.controls.filters_trade_through):
        raise Refusal(
            "inferior_price",
            f"the market has a better price than {format_price(price)}; match it, or display",
        )


def would_refuse_acceptance(item: InboxItem, quantity: int) -> bool:
    """Whether the venue itself keeps a directed order's recipient from accepting this much."""
    assert item.recipient is not None
    try:
        _acceptance(item, item.recipient, item.reply_side, quantity, item.price, _ACCEPTANCE)
    except Refusal:
        return True
    return False


def _acceptance(
    item: InboxItem, responder: Participant, side: str, quantity: int, price: int, terms: Terms
) -> Order:
    acceptance = _reply(item, responder, side, quantity, price, terms)
    Gate(item.listing).check(acceptance, item.order, price)
    return acceptance


def _accept(item: InboxItem, acceptance: Order) -> None:
    order, listing = item.order, item.listing
    lifecycle.accept(listing, acceptance)
    Gate(listing).trade(acceptance, order, acceptance.price, acceptance.quantity, item.basis)
    if order.open and (item.recipient is None or item.kind == CUSTOMER_ORDER):
        item.quantity = order.open
        item.tell("inbox_changed", item.readers())
    elif item.kind == DIRECTED:
        end_directed(item, "unfilled")


def _display(item: InboxItem) -> None:
    listing, order = item.listing, item.order
    item.remove()
    lifecycle.release(listing, order)
    listing.timeline.report("released", order)
    enter(listing, order)


def _counter(
    item: InboxItem,
    responder: Participant,
    side: str,
    quantity: int,
    price: int,
    locate: str | None,
) -> None:
    listing, order = item.listing, item.order
    negotiable = order.terms.negotiable or "both"
    for term, is_changed in (("price", price != item.price), ("size", quantity != item.quantity)):
        if is_changed and negotiable not in ("both", term):
            raise Refusal("not_negotiable", f"the {term} of order {order.id} is not negotiable")
    terms = Terms(
        type="directed", attributable=True, to=order.owner.id, counters=order.id, locate=locate
    )
    counter = _reply(item, responder, side, quantity, price, terms)
    _send(listing, counter, _check_directed(listing, counter))
    listing.inbox[counter.id].reply_side = order.side
    _pass_on(item, responder, "countered")


def _pass_on(item: InboxItem, responder: Participant, reason: str) -> None:
    if item.recipient is None:
        item.passed_by.append(responder.id)
        item.tell("inbox_removed", [responder])
    else:
        end_directed(item, reason)


def _reply(
    item: InboxItem, responder: Participant, side: str, quantity: int, price: int, terms: Terms
) -> Order:
    listing = item.listing
    reply = listing.draft(responder, side, quantity, price, terms)
    for behaviour in listing.behaviours:
        behaviour.check_reply(reply)
    check_risk(listing, reply)
    check_funds(listing, reply)
    return reply
