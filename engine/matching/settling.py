"""What follows a command's own trades: pegs move, then conditional orders try again, until still.

It ends because every further round needs a trade, a cancellation or a peg fixed at its cap, and
only auto-refresh adds shares, within the allowance that each command has.
"""

from engine.book.book import Book
from engine.book.ladder import END_KEY
from engine.book.order import CANCELED, Order
from engine.book.side import Side
from engine.matching.sweep import Sweep
from engine.matching.trading import carry_out, enter
from engine.refusal import Refusal


def settle(book: Book) -> None:
    is_moving = True
    while is_moving:
        is_moving = book.pegs.count > 0 and _move_pegs(book)
        if book.bids.conditional.best.key != END_KEY or book.asks.conditional.best.key != END_KEY:
            is_moving = _retry_conditional_orders(book) or is_moving
    book.bids.has_changed = False
    book.asks.has_changed = False
    book.auto_refreshes_left = book.rules.max_auto_refreshes


def _move_pegs(book: Book) -> bool:
    # All leave before any returns, so that none trades with another at a stale price.
    moving = book.pegs.out_of_place()
    for order in moving:
        book.lift(order)
    for order in moving:
        try:
            book.pegs.reprice(order)
        except Refusal as refusal:
            book.end(order, CANCELED, refusal.code)
            continue
        book.tape.report("repriced" if order.is_pegged else "capped", order)
        enter(book, order)
    return bool(moving)


def _retry_conditional_orders(book: Book) -> bool:
    first = _reaching(book.bids, book.asks)
    second = _reaching(book.asks, book.bids)
    if first and second and _stamp(second[0]) < _stamp(first[0]):
        first, second = second, first
    traded = _retry(book, first)
    return _retry(book, second) or traded


def _reaching(side: Side, opposite: Side) -> list[Order]:
    """The conditional orders, in priority, that reach an opposite side that has changed."""
    found: list[Order] = []
    if opposite.has_changed:
        opposite.has_changed = False
        level = side.conditional.best
        while level.key != END_KEY and opposite.reaches(-level.key):
            found += [slot.order for slot in level.slots()]
            level = level.next()
    return found


def _retry(book: Book, orders: list[Order]) -> bool:
    traded = False
    ceiling = END_KEY
    for order in orders:
        if not order.open or order.minimum > ceiling:
            continue
        sweep = Sweep(order, order.price, order.open, _stamp(order)).plan()
        if sweep.traded >= order.minimum:
            carry_out(book, sweep)
            traded = True
            ceiling = END_KEY
        elif ceiling == END_KEY and order is not orders[-1]:
            ceiling = _all_within_reach(order)
    return traded


def _all_within_reach(order: Order) -> int:
    """No order behind this one can get more, so a crowd of large ones costs a single sweep."""
    sweep = Sweep(order, order.price, END_KEY - 1)
    sweep.ignores_ownership = True
    sweep.plan()
    # Another order might spend the auto-refresh allowance on larger quotes.
    is_cut_short = sweep.renewals_planned == order.book.auto_refreshes_left
    return END_KEY - 1 if is_cut_short else sweep.traded


def _stamp(order: Order) -> int:
    assert order.slot is not None
    return order.slot.stamp
