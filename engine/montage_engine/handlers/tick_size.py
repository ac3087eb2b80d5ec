"""A change of tick size. No order is made more aggressive than its owner asked."""

from montage_engine.book.order import Order
from montage_engine.handlers.all_orders import fund_all_again
from montage_engine.handlers.canceling import withdraw_order
from montage_engine.handlers.checks import check_is_exact
from montage_engine.market.inbox import DELIVERY
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.trading.aftermath import follow_through
from montage_engine.values.commands import SetTickSize
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE, format_price, to_tick

TICK_CHANGED = "tick_size_changed"


def set_tick_size(market: Market, command: SetTickSize) -> None:
    listing, tick = market.listing(command.symbol), command.tick_size
    if any(item.kind == DELIVERY for item in listing.inbox.values()):
        raise Refusal("in_delivery", f"an ECN has yet to answer in {listing.symbol}; halt it first")
    moves = tick_moves(listing, tick, command.cancels)
    sizes: dict[str, object] = {
        "old_tick_size": format_price(listing.book.tick),
        "tick_size": format_price(tick),
    }
    market.timeline.notice(TICK_CHANGED, None, listing.symbol, sizes)
    listing.book.tick = tick
    for order, price in moves:
        if price == NO_PRICE:
            _cancel(listing, order)
        else:
            _move(listing, order, price)
    listing.book.bids.requeue_ranges()
    listing.book.asks.requeue_ranges()
    listing.book.pegs.recheck()
    fund_all_again(listing)
    follow_through(listing)


def tick_moves(listing: Listing, tick: int, cancels: bool) -> list[tuple[Order, int]]:
    """Each order that is off the new tick, in priority, with its new price or else NO_PRICE."""
    check_is_exact(tick, listing.book.step, "tick_size", "invalid_rules")
    moves = []
    for order in sorted(listing.book.orders(), key=_priority):
        price = to_tick(order.price, tick, order.is_buy)
        # A peg follows its reference, and an auction has a tick of its own.
        is_exempt = order.is_pegged or order.type in ("auction", "guarantee", "improvement")
        if price != order.price and not is_exempt:
            moves.append((order, NO_PRICE if cancels or price > listing.book.max_price else price))
    directed = [item.order for item in listing.inbox.values() if item.order.terms.is_directed]
    return moves + [(order, NO_PRICE) for order in directed if order.price % tick]


def _priority(order: Order) -> tuple[int, int]:
    key = order.price * order.book.side_of(order).sign
    return key, order.id if order.slot is None else order.slot.stamp


def _cancel(listing: Listing, order: Order) -> None:
    if not order.unfilled:
        return  # The other side of its quote has closed it.
    withdraw_order(listing, order, TICK_CHANGED)
    if order.terms.is_quote:
        for behaviour in listing.behaviours:
            behaviour.on_used_up(order)


def _move(listing: Listing, order: Order, price: int) -> None:
    was_resting, shown = order.slot is not None, order.shown
    if not order.unfilled:
        return
    listing.book.lift(order)
    order.price = price
    listing.timeline.report("repriced", order)
    if was_resting:
        listing.book.side_of(order).add(order, shown, listing.timeline.stamps.next())
    for behaviour in listing.behaviours:
        behaviour.on_amended(order)
