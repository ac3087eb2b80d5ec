"""A change of tick size. No order is made more aggressive than its owner asked."""

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.commands import SetTickSize
from montage_engine.handlers.orders import withdraw_order
from montage_engine.inbox.item import DELIVERY
from montage_engine.market import Market
from montage_engine.matching.settling import settle
from montage_engine.refusal import Refusal
from montage_engine.units import MAX_PRICE, NO_PRICE, format_price, to_tick

TICK_CHANGED = "tick_size_changed"


def set_tick_size(market: Market, command: SetTickSize) -> None:
    book, tick = market.book(command.symbol), command.tick_size
    if any(item.kind == DELIVERY for item in book.inbox.values()):
        raise Refusal("in_delivery", f"an ECN has yet to answer in {book.symbol}; halt it first")
    moves = tick_moves(book, tick, command.cancels)
    sizes: dict[str, object] = {
        "old_tick_size": format_price(book.tick),
        "tick_size": format_price(tick),
    }
    market.tape.notice(TICK_CHANGED, None, book.symbol, sizes)
    book.tick = tick
    for order, price in moves:
        if price == NO_PRICE:
            _cancel(order)
        else:
            _move(order, price)
    book.bids.requeue_ranges()
    book.asks.requeue_ranges()
    book.pegs.recheck()
    settle(book)


def tick_moves(book: Book, tick: int, cancels: bool) -> list[tuple[Order, int]]:
    """Each order that is off the new tick, in priority, with its new price or else NO_PRICE."""
    moves = []
    for order in sorted(book.orders(), key=_priority):
        price = to_tick(order.price, tick, order.is_buy)
        # A peg follows its reference, and an auction has a tick of its own.
        is_exempt = order.is_pegged or order.type in ("auction", "guarantee", "improvement")
        if price != order.price and not is_exempt:
            moves.append((order, NO_PRICE if cancels or price > MAX_PRICE else price))
    directed = [item.order for item in book.inbox.values() if item.order.terms.is_directed]
    return moves + [(order, NO_PRICE) for order in directed if order.price % tick]


def _priority(order: Order) -> tuple[int, int]:
    key = order.price * order.book.side_of(order).sign
    return key, order.id if order.slot is None else order.slot.stamp


def _cancel(order: Order) -> None:
    if not order.unfilled:
        return  # The other side of its quote has closed it.
    withdraw_order(order, TICK_CHANGED)
    if order.terms.is_quote:
        for behaviour in order.book.behaviours:
            behaviour.on_used_up(order)


def _move(order: Order, price: int) -> None:
    book, was_resting, shown = order.book, order.slot is not None, order.shown
    if not order.unfilled:
        return
    book.lift(order)
    order.price = price
    book.tape.report("repriced", order)
    if was_resting:
        book.side_of(order).add(order, shown, book.tape.stamp())
    for behaviour in book.behaviours:
        behaviour.on_amended(order)
