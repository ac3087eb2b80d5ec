"""Entering an order."""

from montage_engine.book.order import HELD, Order
from montage_engine.book.wait import TRIGGER
from montage_engine.handlers.amounts import size_by_amount
from montage_engine.handlers.checks import check_price, check_quantity, check_terms, is_retry
from montage_engine.handlers.funds_checks import check_funds
from montage_engine.handlers.risk_checks import check_risk
from montage_engine.handlers.steps import order_in_steps
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.entering import arrive, must_wait
from montage_engine.trading.gate import Gate
from montage_engine.values.commands import FreeClientOrderId, NewOrder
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


def try_out(market: Market, command: NewOrder) -> None:
    """Refuses an order for its terms or its risk, as entering it would, and enters nothing."""
    command = order_in_steps(market, command)
    listing, owner = market.listing(command.symbol), market.participant(command.participant)
    terms = as_the_rulebook_reads(listing, command.terms, command.price)
    order = listing.draft(owner, command.side, command.quantity, command.price, terms)
    if terms.quote_quantity is not None:
        size_by_amount(listing, order)
    check_order(listing, order)
    check_risk(listing, order)


def free_client_order_id(market: Market, command: FreeClientOrderId) -> None:
    owner, name = market.participant(command.participant), command.client_order_id
    order = owner.by_client_id.get(name)
    if order is None:
        return
    if order.id in owner.live:
        raise Refusal(
            "duplicate_client_order_id",
            f"client_order_id {name!r} belongs to order {order.id}, which is live",
        )
    del owner.by_client_id[name]
    order.client_id = None


def set_to_work(listing: Listing, order: Order) -> None:
    if order.terms.is_stop:
        lifecycle.hold(listing, order, TRIGGER)
        listing.book.stops.add(order, listing.last_price)
    else:
        arrive(listing, order)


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
    check_is_taken_now(listing, order)
    if listing.is_halted and order.is_immediate:
        raise listing.halt_refusal()
    if not terms.is_simple and terms.is_for_a_call:
        listing.check_phase(order.type)
    for behaviour in listing.hooks.check_order:
        behaviour.check_order(order)
    if order.is_pegged:
        check_takes_pegs(listing)
        if not listing.phase.holds:
            listing.book.pegs.reprice(order)


def check_takes_pegs(listing: Listing) -> None:
    if listing.pegs_suspended:
        raise Refusal("pegs_suspended", f"the operator has suspended new pegs in {listing.symbol}")


def check_is_taken_now(listing: Listing, order: Order) -> None:
    if listing.phase.is_market_hours:
        return
    if order.price == NO_PRICE and not order.is_pegged:
        listing.check_phase("market_order")
    else:
        listing.check_phase("gtc_order" if order.terms.time_in_force == "gtc" else "limit_order")


def check_would_rest(listing: Listing, order: Order, price: int, quantity: int) -> None:
    sweep = Gate(listing).sweep(order, price, quantity).plan()
    if sweep.traded or sweep.stop_reason is not None:
        raise Refusal("would_trade", f"a post-only order at {format_price(price)} would trade")
