"""How trading begins, at the open or after a halt.

The call or the uncross comes first, with continuous trading still off. Then pegs find their new
prices, and only then does anything else trade: what reaches the other side from its place on the
book, and last the orders that were held. Once the breaker has tripped, the rest stay as they are.
"""

from montage_engine.book import wait
from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.day.phases import paused
from montage_engine.matching.gate import CONTINUOUS, WAITED
from montage_engine.matching.settling import enter_one_stop, move_pegs, settle
from montage_engine.matching.sweep import Sweep
from montage_engine.matching.trading import (
    arrive,
    cancel_if_past_ceiling,
    enter_at_peg,
    enter_renewal,
    make_trades,
)
from montage_engine.refusal import Refusal


def begin_trading(book: Book) -> None:
    phase, trades_before, last_id = book.phase, book.trade_seq, book.tape.last_order_id
    book.phase = paused(phase)
    while enter_one_stop(book):
        pass
    book.rules.uncross(book)
    book.phase = phase
    for behaviour in book.behaviours:
        behaviour.on_uncrossed()
    if book.controls.band:
        # With no new price, what passed the band before the halt is not tested again.
        tested_up_to = book.stopped_at_stamp if book.trade_seq == trades_before else 0
        for order in book.orders():
            if order.slot is not None and order.place > tested_up_to and not order.is_pegged:
                cancel_if_past_ceiling(order)
    book.phase = paused(phase)
    while move_pegs(book):
        pass
    book.phase = phase
    sides = [side for quote in book.quotes.values() for side in quote.sides()]
    _try_again(book, [side for side in sides if side.id > last_id])


def release_held_orders(book: Book) -> None:
    """Rule 4706(a)(1)(B) and (F): first what can simply join the book, then the queue."""
    ranges = [*book.bids.ranges.occupied(), *book.asks.ranges.occupied()]
    _try_again(book, book.pegs.orders() + [s.order for level in ranges for s in level.slots()])
    for order in book.waiting(wait.OPENING, wait.REOPENING):
        if book.is_trading and _joins_first(book, order):
            _release(book, order)
    # Conditional orders sat out the uncross.
    book.bids.has_changed = True
    book.asks.has_changed = True
    settle(book)
    for order in book.waiting(wait.OPENING, wait.REOPENING):
        if book.is_trading and order.open:
            _release(book, order)
            settle(book)


def _try_again(book: Book, orders: list[Order]) -> None:
    """Auto-refreshed sides, pegs and ranges can reach the other side. They keep their places."""
    by_place = {order.place: order for order in orders if not order.has_minimum}
    for place in sorted(by_place):
        order = by_place[place]
        opposite = book.opposite(order)
        if order.slot is None or not opposite.reaches(order.limit * opposite.sign):
            continue
        if not book.is_trading:
            return
        sweep = Sweep(order, order.limit, order.open, order.place)
        sweep.meets_conditional = False  # Those have a try of their own.
        is_locking = min(opposite.displayed.best_key, opposite.hidden.best_key) <= (
            order.price * opposite.sign
        )
        # An order that can stay as it is must not be ended by a rule that it has passed.
        if not (sweep.plan().traded or is_locking):
            continue
        make_trades(book, sweep)
        if order.open and not order.shown and order.terms.is_displayed:
            book.refresh(order)
        enter_renewal(book, order)
        while book.is_trading and move_pegs(book):
            pass


def _joins_first(book: Book, order: Order) -> bool:
    if order.terms.discretion is None:
        return order.is_pegged
    if order.is_pegged:
        try:
            book.pegs.reprice(order)
        except Refusal:
            return True
    opposite = book.opposite(order)
    return not opposite.reaches(order.limit * opposite.sign)


def _release(book: Book, order: Order) -> None:
    route = WAITED if order.awaits == wait.REOPENING else CONTINUOUS
    book.release(order)
    if order.is_pegged:
        enter_at_peg(book, order, "released")
    else:
        book.tape.report("released", order)
        arrive(book, order, route)
