"""Canceling orders, and finding the one that a command names."""

from montage_engine.book.order import Order
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.trading import lifecycle
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.answers import end_directed
from montage_engine.trading.paying import charge_for_cancel
from montage_engine.values.commands import OPERATOR, Cancel, CancelAll
from montage_engine.values.refusal import Refusal


def cancel(market: Market, command: Cancel) -> None:
    order = live_order(market, command.participant, command.order_id, command.client_order_id)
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


def pull_own_order(listing: Listing, order: Order, reason: str) -> None:
    """However its owner ends it: a cancel, an amendment, a kill switch or a timer."""
    if not order.terms.is_directed:
        for behaviour in listing.hooks.on_canceling:
            behaviour.on_canceling(order)
    withdraw_order(listing, order, reason)


def withdraw_order(listing: Listing, order: Order, reason: str) -> None:
    if order.terms.is_directed:
        end_directed(listing.inbox[order.id], reason)
    else:
        lifecycle.end(listing, order, reason)


def live_order(market: Market, sender: str, order_id: int, client_id: str | None) -> Order:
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


def _check_cancel(listing: Listing, order: Order) -> None:
    if not listing.phase.is_market_hours:
        listing.check_phase("cancel")
    for behaviour in listing.hooks.check_cancel:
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
