"""What happens when a symbol moves from one phase to the next. `phases` has the theory."""

from engine.book.book import PHASE_ENDS, Book
from engine.book.order import OPEN, Order
from engine.day.phases import Phase
from engine.inbox.answers import expire_directed_orders, recall_deliveries
from engine.market import Market
from engine.matching.settling import settle
from engine.matching.trading import enter, enter_at_peg
from engine.refusal import Refusal
from engine.timers import Timer


def set_phase_timer(book: Book) -> None:
    schedule = book.schedule
    if schedule.rows:
        due = schedule.next_start(schedule.next_index, book.tape.now)
        book.tape.timers.set(Timer(PHASE_ENDS, book.symbol), due)


def next_phase(market: Market, timer: Timer) -> None:
    book = market.books[timer.symbol]
    book.schedule.index = book.schedule.next_index
    set_phase_timer(book)
    change_phase(book, book.schedule.phase)


def change_phase(book: Book, phase: Phase) -> None:
    before = book.phase
    if before.is_market_hours and not phase.is_market_hours:
        for behaviour in book.behaviours:
            behaviour.on_closing()
    book.phase = phase
    book.announce_status()
    if before.is_market_hours and not phase.is_market_hours:
        _expire_day_orders(book)
        recall_deliveries(book)
    if "direct" not in phase.takes:
        expire_directed_orders(book, only_day_orders=False)
    if phase.trades and not before.trades:
        book.rules.uncross(book)
        for behaviour in book.behaviours:
            behaviour.on_uncrossed()
    if phase.trades and not phase.holds:
        _release_held_orders(book)
    for behaviour in book.behaviours:
        behaviour.on_phase(before)
    settle(book)


def end_day(market: Market, timer: Timer) -> None:
    """Midnight, for a symbol that has no hours."""
    book = market.books[timer.symbol]
    book.day_end_is_set = False
    _expire_day_orders(book)
    settle(book)


def _expire_day_orders(book: Book) -> None:
    expire_directed_orders(book, only_day_orders=True)
    for order in book.orders():
        if order.terms.time_in_force == "day" and not order.is_ending:
            book.end(order, "end_of_day")


def _release_held_orders(book: Book) -> None:
    """Rule 4706(a)(1)(B) and (F): first what can simply join the book, then the queue."""
    for order in list(book.held.values()):
        if _joins_first(book, order):
            _release(book, order)
    # Hidden and conditional orders from an earlier day sat out the uncross.
    for side, facing in ((book.bids, book.asks), (book.asks, book.bids)):
        for slot in [slot for level in side.hidden.occupied() for slot in level.slots()]:
            if slot.order.slot is slot and facing.reaches(-slot.level.key):
                book.lift(slot.order)
                enter(book, slot.order)
    book.bids.has_changed = True
    book.asks.has_changed = True
    settle(book)
    for order in list(book.held.values()):
        _release(book, order)
        settle(book)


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
    del book.held[order.id]
    order.status = OPEN
    if order.is_pegged:
        enter_at_peg(book, order, "released")
    else:
        book.tape.report("released", order)
        enter(book, order)
