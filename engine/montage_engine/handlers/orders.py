"""Entering, amending and canceling orders."""

from montage_engine.book.order import HELD, Order
from montage_engine.book.wait import ENTRY, TRIGGER
from montage_engine.handlers.amounts import size_by_amount
from montage_engine.handlers.checks import check_price, check_quantity, check_terms, is_retry
from montage_engine.handlers.funds_checks import check_funds, check_funds_to_amend, check_notional
from montage_engine.handlers.risk_checks import check_risk
from montage_engine.handlers.steps import order_in_steps, quantity_in_steps
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.answers import end_directed
from montage_engine.trading.entering import arrive, must_wait
from montage_engine.trading.gate import Gate
from montage_engine.trading.paying import charge_for_cancel
from montage_engine.values.commands import OPERATOR, Amend, Cancel, CancelAll, NewOrder
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import Terms
from montage_engine.values.units import NO_PRICE, format_price


def new_order(market: Market, command: NewOrder) -> None:
    owner = market.participant(command.participant)
    if command.has_fractions or market.has_steps:
        command = order_in_steps(market, command)
    side, quantity, price = command.side, command.quantity, command.price
    terms, client_id = command.terms, command.client_order_id
    if not terms.is_simple:
        terms = as_the_rulebook_reads(market.last_named(command.symbol), terms, price)
    if client_id is not None and is_retry(
        market, owner, client_id, command.symbol, side, quantity, price, terms
    ):
        return
    listing = market.listing(command.symbol)
    order = listing.draft(owner, side, quantity, price, terms, client_id)
    if terms.quote_quantity is not None:
        size_by_amount(listing, order)
    check_order(listing, order)
    check_risk(listing, order)
    if owner.is_funded:
        check_funds(listing, order)
    if terms.post_only:
        check_would_rest(listing, order, price, quantity)

    if terms.is_stop or must_wait(listing, order):
        order.status = HELD
    lifecycle.accept(listing, order)
    set_to_work(listing, order)
    follow_through(listing)


def set_to_work(listing: Listing, order: Order) -> None:
    if order.terms.is_stop:
        lifecycle.hold(listing, order, TRIGGER)
        listing.book.stops.add(order, listing.last_price)
    else:
        arrive(listing, order)


def amend(market: Market, command: Amend) -> None:
    order = _live_order(market, command.participant, command.order_id, command.client_order_id)
    listing = market.listing_of(order)
    quantity = order.quantity
    if command.quantity is not None:
        quantity = quantity_in_steps(listing, command.quantity, command.has_fractions)
    price = order.price if command.price is None else command.price
    _check_amendment(listing, order, quantity, command.price)

    if quantity <= order.filled:
        pull_own_order(listing, order, "amended")
    elif price == order.price and quantity <= order.quantity:
        # What a market order or an IOC has already dropped does not come back.
        _resize(listing, order, quantity, min(order.open, quantity - order.filled))
        listing.book.side_of(order).show(order, min(order.shown, order.open))
        listing.book.note_smaller(order)
    else:
        _send_to_the_back(listing, order, quantity, price)
    follow_through(listing)


def _send_to_the_back(listing: Listing, order: Order, quantity: int, price: int) -> None:
    """The order then fares as a new one of this size and price would."""
    is_untriggered = order.awaits == TRIGGER
    is_unarmed = order.awaits == ENTRY
    if order.terms.post_only and not is_unarmed:
        check_would_rest(listing, order, price, quantity - order.filled)
    listing.book.lift(order)
    order.price, order.reason = price, None
    if must_wait(listing, order):
        order.status = HELD
    _resize(listing, order, quantity, quantity - order.filled)
    lifecycle.record_locate(listing, order)
    if is_untriggered:
        lifecycle.hold(listing, order, TRIGGER)
        listing.book.stops.follow_place(order)
    elif not is_unarmed:
        arrive(listing, order)


def cancel(market: Market, command: Cancel) -> None:
    order = _live_order(market, command.participant, command.order_id, command.client_order_id)
    listing, by_operator = market.listing_of(order), command.participant == OPERATOR
    if not by_operator:
        _check_cancel(listing, order)
    _cancel(listing, order, by_operator)
    follow_through(listing)


def cancel_all(market: Market, command: CancelAll) -> None:
    """O(the participant's live orders). It leaves those that cannot be canceled yet."""
    owner = market.participant(command.participant)
    only = None if command.symbol is None else market.listing(command.symbol)
    if only is not None and not command.by_operator:
        only.check_phase("cancel")
    listings: dict[str, Listing] = {}
    for order in list(owner.live.values()):
        listing = market.listing_of(order)
        is_meant = (only is None or listing is only) and not order.is_ending
        if is_meant and order.unfilled and (command.by_operator or _can_cancel(listing, order)):
            _cancel(listing, order, command.by_operator)
            listings[listing.symbol] = listing
    # All go before anything follows, so that none of them moves or trades on the way out.
    for listing in listings.values():
        follow_through(listing)


def as_the_rulebook_reads(listing: Listing | None, terms: Terms, price: int) -> Terms:
    features = frozenset() if listing is None else listing.rules.features
    if terms.min_quantity is not None and "minimum_volume" in features:
        return terms.with_entry_minimum()
    is_unseen = terms.display_instruction == "do_not_display" and terms.display_quantity is None
    is_priced = price != NO_PRICE or terms.peg is not None
    return terms.as_hidden() if is_unseen and is_priced and "hidden" in features else terms


def check_order(listing: Listing, order: Order) -> None:
    terms = order.terms
    check_quantity(listing, order.quantity)
    if order.price != NO_PRICE:
        check_price(listing, order.price)
    if not terms.is_simple:
        check_terms(listing, terms, order.quantity, order.price)
    _check_phase(listing, order)
    if listing.is_halted and order.is_immediate:
        raise listing.halt_refusal()
    if not terms.is_simple and terms.is_for_a_call:
        listing.check_phase(order.type)
    for behaviour in listing.behaviours:
        behaviour.check_order(order)
    if order.is_pegged:
        _check_takes_pegs(listing)
        if not listing.phase.holds:
            listing.book.pegs.reprice(order)


def _check_takes_pegs(listing: Listing) -> None:
    if listing.pegs_suspended:
        raise Refusal("pegs_suspended", f"the operator has suspended new pegs in {listing.symbol}")


def _check_phase(listing: Listing, order: Order) -> None:
    if listing.phase.is_market_hours:
        return
    if order.price == NO_PRICE and not order.is_pegged:
        listing.check_phase("market_order")
    else:
        listing.check_phase("gtc_order" if order.terms.time_in_force == "gtc" else "limit_order")


def _check_amendment(listing: Listing, order: Order, quantity: int, price: int | None) -> None:
    if order.terms.is_directed:
        raise Refusal(
            "invalid_terms", "a directed order cannot be amended; cancel and send another"
        )
    if order.delivered:
        raise Refusal(
            "in_delivery", f"order {order.id} cannot be amended until an ECN has answered"
        )
    is_exit = order.terms.link == "bracket" and order.id != order.terms.list_id
    if is_exit and quantity != order.quantity:
        raise Refusal("invalid_terms", "a bracket's exit takes its quantity from the entry's fills")
    check_quantity(listing, quantity)
    if price is not None:
        if order.is_pegged or order.price == NO_PRICE:
            raise Refusal("invalid_terms", "a pegged or market order's price cannot be amended")
        check_price(listing, price)
    _check_phase(listing, order)
    for behaviour in listing.behaviours:
        behaviour.check_amendment(order)
    is_repriced = price not in (None, order.price)
    if quantity > order.quantity or (is_repriced and quantity > order.filled):
        _check_as_if_new(listing, order, quantity, price or order.price)
    elif listing.controls.min_notional and order.filled < quantity < order.quantity:
        check_notional(listing, order, quantity)


def _check_as_if_new(listing: Listing, order: Order, quantity: int, price: int) -> None:
    terms = order.terms
    if terms.is_stop and order.awaits not in (TRIGGER, ENTRY):
        terms = terms.as_triggered()
    amended = listing.draft(order.owner, order.side, quantity - order.filled, price, terms)
    if listing.is_halted and order.is_immediate:
        raise listing.halt_refusal()
    for behaviour in listing.behaviours:
        behaviour.check_order(amended)
    if order.is_pegged:
        _check_takes_pegs(listing)
    amended.quantity = quantity
    check_risk(listing, amended, order.open)
    check_funds_to_amend(listing, order, amended.open, price)


def _check_cancel(listing: Listing, order: Order) -> None:
    if not listing.phase.is_market_hours:
        listing.check_phase("cancel")
    for behaviour in listing.behaviours:
        behaviour.check_cancel(order)


def _can_cancel(listing: Listing, order: Order) -> bool:
    try:
        _check_cancel(listing, order)
    except Refusal:
        return False
    return True


def _cancel(listing: Listing, order: Order, by_operator: bool) -> None:
    if by_operator:
        withdraw_order(listing, order, "operator")
        return
    pull_own_order(listing, order, "requested")
    if listing.controls.fees is not None:
        charge_for_cancel(listing, order, listing.controls.fees.cancellation(order))


def pull_own_order(listing: Listing, order: Order, reason: str) -> None:
    """However its owner ends it: a cancel, an amendment, a kill switch or a timer."""
    if not order.terms.is_directed:
        for behaviour in listing.behaviours:
            behaviour.on_canceling(order)
    withdraw_order(listing, order, reason)


def withdraw_order(listing: Listing, order: Order, reason: str) -> None:
    if order.terms.is_directed:
        end_directed(listing.inbox[order.id], reason)
    else:
        lifecycle.end(listing, order, reason)


def _resize(listing: Listing, order: Order, quantity: int, left: int) -> None:
    order.quantity, order.open = quantity, left
    lifecycle.follow_funds(listing, order)
    listing.timeline.report("amended", order)
    for behaviour in listing.behaviours:
        behaviour.on_amended(order)


def check_would_rest(listing: Listing, order: Order, price: int, quantity: int) -> None:
    sweep = Gate(listing).sweep(order, price, quantity).plan()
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
