"""Refuses what a funded participant cannot pay for, or an order that is worth too little."""

from montage_engine.book.order import Order
from montage_engine.market.hold import Hold, hold_of
from montage_engine.market.listing import Listing
from montage_engine.market.participant import participant_of
from montage_engine.money.holding import Holding, Need, larger, less
from montage_engine.risk.funds import (
    INSUFFICIENT_FUNDS,
    Budget,
    cover_for,
    has_unknown_cost,
    need_at,
    need_of,
    shortage_refusal,
    worst_price,
)
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE, format_amount


def check_funds(listing: Listing, order: Order) -> None:
    """`order` is a draft. It is given the hold that accepting it will place."""
    owner = participant_of(order)
    if not owner.is_funded:
        return
    if order.price == NO_PRICE:
        check_needs_no_call(listing, order)
    holding = listing.holding_of(owner)
    need = need_at(listing, holding, order, order.open, worst_price(order), cover_for(holding, 0))
    shortage = holding.shortage(need)
    if shortage is not None:
        raise shortage_refusal(order, *shortage)
    hold = order.backing = Hold(holding, need)
    hold.price = order.price


def check_funds_together(listing: Listing, drafts: list[Order], replaced: list[Order]) -> None:
    """For one owner's new orders, which take the place of some quote sides."""
    if not participant_of(drafts[0]).is_funded:
        return
    budget = Budget(listing)
    for side in replaced:
        budget.release(side)
    for order in drafts:
        budget.promise(order, worst_price(order), order.open)
    budget.check(drafts[0])


def check_funds_for_either(listing: Listing, one: Order, other: Order) -> None:
    """For a one-cancels-other pair."""
    if one.is_buy != other.is_buy:
        check_funds_together(listing, [one, other], [])
    elif participant_of(one).is_funded:
        holding = listing.holding_of(participant_of(one))
        cover = cover_for(holding, 0)
        needs = [
            need_at(listing, holding, each, each.open, each.limit, cover) for each in (one, other)
        ]
        _check(one, holding, larger(needs[0], needs[1]))


def check_funds_for_exits(listing: Listing, entry: Order, exits: list[Order]) -> None:
    """What a bracket's sale gets, and what is free now, must pay for buying it back."""
    owner = participant_of(entry)
    if not owner.is_funded or entry.is_buy or listing.rules.max_price():
        return
    holding = listing.holding_of(owner)
    costs = [need_at(listing, holding, each, each.open, worst_price(each), 0)[0] for each in exits]
    price = worst_price(entry) or entry.terms.stop_price or listing.book.bids.best_displayed()
    _check(entry, holding, (max(costs) - listing.reference.value(entry.open, price), 0, 0))


def check_funds_to_amend(listing: Listing, order: Order, left: int, price: int) -> None:
    if order.backing is None:
        return
    hold, before = hold_of(order), (order.open, order.price)
    # A linked order's need depends on its partner's, so it is asked of the order itself.
    order.open, order.price = left, price
    need = need_of(listing, hold.holding, order, cover_for(hold.holding, hold.need[2]))
    order.open, order.price = before
    _check(order, hold.holding, less(need, hold.need))


def check_needs_no_call(listing: Listing, order: Order) -> None:
    terms = order.terms
    is_gathered = listing.phase.holds and listing.rules.while_gathering is not None
    sits_out = terms.is_stop or order.is_pegged or order.has_minimum
    if (terms.is_for_a_call or (is_gathered and not sits_out)) and has_unknown_cost(listing, order):
        raise Refusal(
            INSUFFICIENT_FUNDS,
            f"a call can trade at any price, and {order.owner.id} is funded; give a limit",
        )


def check_notional(listing: Listing, order: Order, quantity: int) -> None:
    """An order with no price is valued at its stop price, or at the best that it faces."""
    least, terms = listing.controls.min_notional, order.terms
    price = order.price or terms.stop_price or terms.trail_from
    price = price or listing.book.opposite(order).best_displayed()
    worth = terms.quote_quantity or listing.reference.value(quantity, price or listing.last_price)
    if 0 < worth < least and terms.type != "response":
        raise Refusal(
            "too_small",
            f"this is worth {format_amount(worth)} {listing.reference.quote.name}, below "
            f"{listing.symbol}'s min_notional of {format_amount(least)}",
        )


def _check(order: Order, holding: Holding, more: Need) -> None:
    shortage = holding.shortage(more)
    if shortage is not None:
        raise shortage_refusal(order, *shortage)
