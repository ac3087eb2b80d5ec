"""Amending an order."""

from montage_engine.book.order import HELD, Order
from montage_engine.book.wait import ENTRY, TRIGGER
from montage_engine.handlers.canceling import live_order, pull_own_order
from montage_engine.handlers.checks import check_price, check_quantity
from montage_engine.handlers.funds_checks import check_funds_to_amend, check_notional
from montage_engine.handlers.orders import check_is_taken_now, check_takes_pegs, check_would_rest
from montage_engine.handlers.risk_checks import check_risk
from montage_engine.handlers.steps import quantity_in_steps
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.entering import arrive, must_wait
from montage_engine.values.commands import Amend
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE


def amend(market: Market, command: Amend) -> None:
    order = live_order(market, command.participant, command.order_id, command.client_order_id)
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
    check_is_taken_now(listing, order)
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
    for behaviour in listing.hooks.check_order:
        behaviour.check_order(amended)
    if order.is_pegged:
        check_takes_pegs(listing)
    amended.quantity = quantity
    check_risk(listing, amended, order.open)
    check_funds_to_amend(listing, order, amended.open, price)


def _resize(listing: Listing, order: Order, quantity: int, left: int) -> None:
    order.quantity, order.open = quantity, left
    lifecycle.follow_funds(listing, order)
    listing.timeline.report("amended", order)
    for behaviour in listing.behaviours:
        behaviour.on_amended(order)
