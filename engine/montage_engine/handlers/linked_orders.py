"""Entering a one-cancels-other pair or a bracket. The whole list is accepted or refused."""

from dataclasses import replace
from typing import Final

from montage_engine.book import wait
from montage_engine.book.order import HELD, Order
from montage_engine.handlers.checks import check_terms, is_retry
from montage_engine.handlers.funds_checks import (
    check_funds_for_either,
    check_funds_for_exits,
    check_funds_together,
    check_needs_no_call,
)
from montage_engine.handlers.orders import (
    as_the_rulebook_reads,
    check_order,
    check_would_rest,
    set_to_work,
)
from montage_engine.handlers.risk_checks import check_position, check_risk
from montage_engine.handlers.steps import order_in_steps
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant, participant_of
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.entering import must_wait
from montage_engine.values.commands import LinkedOrders, NewOrder
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE

_SIZES: Final = {"oco": 2, "bracket": 3}


def linked_orders(market: Market, command: LinkedOrders) -> None:
    owner = market.participant(command.participant)
    _check_list(command)
    given = [order_in_steps(market, each) for each in command.orders]
    named = market.last_named(command.symbol)
    for index, each in enumerate(given):
        terms = replace(as_the_rulebook_reads(named, each.terms, each.price), link=command.kind)
        given[index] = replace(each, terms=terms)
    if _is_retry(market, owner, given):
        return
    listing = market.listing(command.symbol)
    orders = [_draft(listing, owner, each, index) for index, each in enumerate(given)]
    entry = orders[0] if command.kind == "bracket" else None
    _check_orders(listing, orders, entry)

    for order in orders:
        is_exit = entry is not None and order is not entry
        if is_exit or order.terms.is_stop or must_wait(listing, order):
            order.status = HELD
        if is_exit:
            listing.book.begin_wait(order, wait.ENTRY)
            lifecycle.set_day_end(listing)
        lifecycle.accept(listing, order)
    # A stop first, so that it is in place before its partner can trade.
    for order in [entry] if entry else sorted(orders, key=lambda each: not each.terms.is_stop):
        if not listing.links.rules_out(order):
            set_to_work(listing, order)
    follow_through(listing)


def _check_list(command: LinkedOrders) -> None:
    kind, orders = command.kind, command.orders
    if len(orders) != _SIZES[kind]:
        raise Refusal(
            "invalid_terms", f"kind {kind} takes {_SIZES[kind]} orders, not {len(orders)}"
        )
    if len({each.symbol for each in orders}) > 1:
        raise Refusal("invalid_terms", "linked orders must be in one symbol")
    names = [each.client_order_id for each in orders if each.client_order_id is not None]
    if len(set(names)) < len(names):
        raise Refusal("invalid_terms", "each linked order needs a client_order_id of its own")


def _is_retry(market: Market, owner: Participant, given: list[NewOrder]) -> bool:
    """Then every client_order_id must be that of the order in the same place of one list."""
    # For each name that is known, where its list would have to start, and where that does.
    starts: set[int | None] = set()
    has_new_names = False
    for index, each in enumerate(given):
        name, fields = each.client_order_id, (each.side, each.quantity, each.price, each.terms)
        if name is not None and is_retry(market, owner, name, each.symbol, *fields):
            known = owner.by_client_id[name]
            starts |= {known.id - index, known.terms.list_id}
        elif name is not None:
            has_new_names = True
    if len(starts) > 1 or (starts and has_new_names):
        raise Refusal(
            "duplicate_client_order_id", "a client_order_id belongs to a list that differs"
        )
    return bool(starts)


def _draft(listing: Listing, owner: Participant, given: NewOrder, index: int) -> Order:
    terms = replace(given.terms, list_id=listing.timeline.last_order_id + 1)
    name = given.client_order_id
    order = listing.draft(owner, given.side, given.quantity, given.price, terms, name)
    order.id += index
    return order


def _check_orders(listing: Listing, orders: list[Order], entry: Order | None) -> None:
    for index, order in enumerate(orders):
        try:
            _check_one(listing, order, orders[:index], entry)
        except Refusal as refusal:
            raise Refusal(refusal.code, f"order {index + 1}: {refusal.message}") from None
    one, other = orders[-2], orders[-1]
    if entry is not None:
        if entry.price == NO_PRICE:
            check_needs_no_call(listing, entry)
        check_funds_together(listing, [entry], [])
        check_funds_for_exits(listing, entry, [one, other])
        return
    if one.is_buy != other.is_buy and not (one.terms.is_stop or other.terms.is_stop):
        raise Refusal("invalid_terms", "an oco of a buy and a sale needs one of them to be a stop")
    check_funds_for_either(listing, one, other)


def _check_one(listing: Listing, order: Order, earlier: list[Order], entry: Order | None) -> None:
    terms = order.terms
    check_terms(listing, terms, max(order.quantity, 1), order.price)
    is_exit = entry is not None and order is not entry
    if order is not entry and (order.is_pegged or not (terms.is_stop or order.can_rest)):
        raise Refusal("invalid_terms", "it must be a stop, or a limit order that can rest")
    if (
        entry is not None
        and is_exit
        and (order.is_buy == entry.is_buy or order.quantity != entry.quantity)
    ):
        raise Refusal("invalid_terms", "an exit must have the entry's quantity, on the other side")
    check_order(listing, order)
    check_risk(listing, order, 0, len(earlier))
    if participant_of(order).exposure is not None:
        alongside = sum([each.open for each in earlier if each.is_buy == order.is_buy])
        check_position(listing, order, -alongside)
    if terms.post_only and not is_exit:
        check_would_rest(listing, order, order.price, order.quantity)
