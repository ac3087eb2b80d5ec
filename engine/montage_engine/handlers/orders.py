"""Entering, amending and canceling orders."""

from montage_engine.book.book import Book
from montage_engine.book.order import HELD, Order
from montage_engine.book.wait import TRIGGER
from montage_engine.commands import OPERATOR, Amend, Cancel, CancelAll, NewOrder
from montage_engine.handlers.checks import check_price, check_quantity, check_terms, is_retry
from montage_engine.inbox.answers import end_directed
from montage_engine.market import Market
from montage_engine.matching.settling import settle
from montage_engine.matching.sweep import Sweep
from montage_engine.matching.trading import arrive, must_wait, set_arriving_status
from montage_engine.refusal import Refusal
from montage_engine.risk.checks import check_risk
from montage_engine.terms import Terms
from montage_engine.units import NO_PRICE, format_price


def new_order(market: Market, command: NewOrder) -> None:
    owner = market.participant(command.participant)
    side, quantity, price = command.side, command.quantity, command.price
    terms, client_id = command.terms, command.client_order_id
    if not terms.is_simple:
        terms = _as_the_rulebook_reads(market.last_named(command.symbol), terms, price)
    if is_retry(owner, client_id, command.symbol, side, quantity, price, terms):
        return
    book = market.book(command.symbol)
    order = book.draft(owner, side, quantity, price, terms, client_id)
    _check_order(book, order)

    set_arriving_status(order)
    if terms.is_stop:
        order.status = HELD
    book.accept(order)
    if terms.is_stop:
        book.hold(order, TRIGGER)
        book.stops.add(order, book.last_price)
    else:
        arrive(book, order)
    settle(book)


def amend(market: Market, command: Amend) -> None:
    order = _live_order(market, command.participant, command.order_id, command.client_order_id)
    book = order.book
    quantity = order.quantity if command.quantity is None else command.quantity
    price = order.price if command.price is None else command.price
    _check_amendment(order, quantity, command.price)

    if quantity <= order.filled:
        pull_own_order(order, "amended")
    elif price == order.price and quantity <= order.quantity:
        # What a market order or an IOC has already dropped does not come back.
        _resize(order, quantity, min(order.open, quantity - order.filled))
        book.side_of(order).show(order, min(order.shown, order.open))
        book.note_smaller(order)
    else:
        _send_to_the_back(order, quantity, price)
    settle(book)


def _send_to_the_back(order: Order, quantity: int, price: int) -> None:
    """The order then fares as a new one of this size and price would."""
    book, is_untriggered = order.book, order.awaits == TRIGGER
    if order.terms.post_only:
        _check_would_rest(order, price, quantity - order.filled)
    book.lift(order)
    order.price, order.reason = price, None
    if must_wait(order):
        order.status = HELD
    _resize(order, quantity, quantity - order.filled)
    book.record_locate(order)
    if is_untriggered:
        book.hold(order, TRIGGER)
        book.stops.follow_place(order)
    else:
        arrive(book, order)


def cancel(market: Market, command: Cancel) -> None:
    order = _live_order(market, command.participant, command.order_id, command.client_order_id)
    by_operator = command.participant == OPERATOR
    if not by_operator:
        _check_cancel(order)
    _cancel(order, by_operator)
    settle(order.book)


def cancel_all(market: Market, command: CancelAll) -> None:
    """O(the participant's live orders). It leaves those that cannot be canceled yet."""
    owner = market.participant(command.participant)
    only = None if command.symbol is None else market.book(command.symbol)
    if only is not None and not command.by_operator:
        only.check_phase("cancel")
    books: dict[str, Book] = {}
    for order in list(owner.live.values()):
        is_meant = (only is None or order.book is only) and not order.is_ending
        if is_meant and order.unfilled and (command.by_operator or _can_cancel(order)):
            _cancel(order, command.by_operator)
            books[order.book.symbol] = order.book
    # Nothing settles until all are gone, so that none of them moves or trades on the way out.
    for book in books.values():
        settle(book)


def _as_the_rulebook_reads(book: Book | None, terms: Terms, price: int) -> Terms:
    features = frozenset() if book is None else book.rules.features
    if terms.min_quantity is not None and "minimum_volume" in features:
        return terms.with_entry_minimum()
    is_unseen = terms.display_instruction == "do_not_display" and terms.display_quantity is None
    is_priced = price != NO_PRICE or terms.peg is not None
    return terms.as_hidden() if is_unseen and is_priced and "hidden" in features else terms


def _check_order(book: Book, order: Order) -> None:
    terms = order.terms
    check_quantity(book, order.quantity)
    if order.price != NO_PRICE:
        check_price(book, order.price)
    if not terms.is_simple:
        check_terms(book, terms, order.quantity, order.price)
    _check_phase(order)
    if book.is_halted and order.is_immediate:
        raise book.halt_refusal()
    if not terms.is_simple and terms.is_for_a_call:
        book.check_phase(order.type)
    for behaviour in book.behaviours:
        behaviour.check_order(order)
    if order.is_pegged:
        _check_takes_pegs(book)
        if not book.phase.holds:
            book.pegs.reprice(order)
    check_risk(order)
    if terms.post_only:
        _check_would_rest(order, order.price, order.quantity)


def _check_takes_pegs(book: Book) -> None:
    if book.pegs_suspended:
        raise Refusal("pegs_suspended", f"the operator has suspended new pegs in {book.symbol}")


def _check_phase(order: Order) -> None:
    if order.book.phase.is_market_hours:
        return
    if order.price == NO_PRICE and not order.is_pegged:
        order.book.check_phase("market_order")
    else:
        order.book.check_phase("gtc_order" if order.terms.time_in_force == "gtc" else "limit_order")


def _check_amendment(order: Order, quantity: int, price: int | None) -> None:
    if order.terms.is_directed:
        raise Refusal(
            "invalid_terms", "a directed order cannot be amended; cancel and send another"
        )
    if order.delivered:
        raise Refusal(
            "in_delivery", f"order {order.id} cannot be amended until an ECN has answered"
        )
    check_quantity(order.book, quantity)
    if price is not None:
        if order.is_pegged or order.price == NO_PRICE:
            raise Refusal("invalid_terms", "a pegged or market order's price cannot be amended")
        check_price(order.book, price)
    _check_phase(order)
    for behaviour in order.book.behaviours:
        behaviour.check_amendment(order)
    is_repriced = price not in (None, order.price)
    if quantity > order.quantity or (is_repriced and quantity > order.filled):
        _check_as_if_new(order, quantity, price or order.price)


def _check_as_if_new(order: Order, quantity: int, price: int) -> None:
    book, terms = order.book, order.terms
    if terms.is_stop and order.awaits != TRIGGER:
        terms = terms.as_triggered()
    amended = book.draft(order.owner, order.side, quantity - order.filled, price, terms)
    if book.is_halted and order.is_immediate:
        raise book.halt_refusal()
    for behaviour in book.behaviours:
        behaviour.check_order(amended)
    if order.is_pegged:
        _check_takes_pegs(book)
    amended.quantity = quantity
    check_risk(amended, order.open)


def _check_cancel(order: Order) -> None:
    order.book.check_phase("cancel")
    for behaviour in order.book.behaviours:
        behaviour.check_cancel(order)


def _can_cancel(order: Order) -> bool:
    try:
        _check_cancel(order)
    except Refusal:
        return False
    return True


def _cancel(order: Order, by_operator: bool) -> None:
    if by_operator:
        withdraw_order(order, "operator")
        return
    book = order.book
    pull_own_order(order, "requested")
    fee = 0 if book.controls.fees is None else book.controls.fees.cancellation(order)
    if fee:
        book.position_of(order.owner).fees += fee
        charge: dict[str, object] = {"fee": format_price(fee)}
        book.tape.notice("cancel_fee", order.owner.id, book.symbol, charge, order.id)


def pull_own_order(order: Order, reason: str) -> None:
    """However its owner ends it: a cancel, an amendment, a kill switch or a timer."""
    if not order.terms.is_directed:
        for behaviour in order.book.behaviours:
            behaviour.on_canceling(order)
    withdraw_order(order, reason)


def withdraw_order(order: Order, reason: str) -> None:
    if order.terms.is_directed:
        end_directed(order.book.inbox[order.id], reason)
    else:
        order.book.end(order, reason)


def _resize(order: Order, quantity: int, left: int) -> None:
    order.quantity, order.open = quantity, left
    order.book.tape.report("amended", order)
    for behaviour in order.book.behaviours:
        behaviour.on_amended(order)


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
    if not order.unfilled:
        raise Refusal("too_late", f"order {order.id} is already {order.status}")
    if order.is_ending:
        raise Refusal("too_late", f"all that is left of order {order.id} is with a delivery ECN")
    return order
