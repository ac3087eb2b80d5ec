"""What happens when a symbol moves from one phase to the next. `phases` has the theory."""

from engine.book.book import PHASE_ENDS, Book
from engine.book.order import OPEN, Order
from engine.commands import Halt, Resume, SuspectTimer
from engine.events import Alert
from engine.inbox.answers import expire_directed_orders, recall_deliveries
from engine.market import Market
from engine.matching.settling import settle
from engine.matching.sweep import Sweep
from engine.matching.trading import enter, enter_at_peg, make_trades
from engine.refusal import Refusal
from engine.risk.band import cancel_if_past_ceiling
from engine.risk.breaker import BREAKER_RESUMES, BREAKER_TRIPS
from engine.timers import NEVER, Timer
from engine.units import format_price


def set_phase_timer(book: Book) -> None:
    schedule = book.schedule
    if schedule.rows:
        due = schedule.next_change(book.tape.now)
        book.tape.timers.set(Timer(PHASE_ENDS, book.symbol), due)


def next_phase(market: Market, timer: Timer) -> None:
    book = market.books[timer.symbol]
    book.schedule.index = book.schedule.next_index
    set_phase_timer(book)
    change_phase(book)


def halt(market: Market, command: Halt) -> None:
    book = market.book(command.symbol)
    if book.halt_reason == "operator":
        raise book.halt_refusal()
    # The operator's halt takes over from the breaker's, and has no end of its own.
    _set_halt(book, "operator")


def resume(market: Market, command: Resume) -> None:
    book = market.book(command.symbol)
    if not book.is_halted:
        raise Refusal("not_halted", f"{book.symbol} is not halted")
    market.tape.timers.wake(book.symbol, market.tape.now)
    _set_halt(book, None)


def suspect_timer(market: Market, command: SuspectTimer) -> None:
    timer = Timer(command.kind, command.symbol, command.owner, command.number)
    if timer not in market.suspect_timers:
        market.suspect_timers.append(timer)


def set_aside(market: Market, timer: Timer) -> None:
    """In place of a suspect timer's work, which waits until its symbol is resumed."""
    market.suspect_timers.remove(timer)
    tape = market.tape
    # The halt takes over from the breaker, as the operator's would.
    if timer.kind not in (BREAKER_TRIPS, BREAKER_RESUMES):
        tape.timers.set(timer, NEVER)
    detail: dict[str, object] = {"timer": timer.kind, "number": timer.number}
    who, symbol = timer.participant.partition("/")[0] or None, timer.symbol or None
    tape.events.append(Alert(tape.now, "engine_fault", who, symbol, detail, None))
    if symbol is not None:
        _set_halt(market.books[symbol], "engine_fault")


def trip_breaker(market: Market, timer: Timer) -> None:
    book = market.books[timer.symbol]
    (start, price), book.breaker.tripped_by = book.breaker.tripped_by, []
    if not book.is_halted:
        move: dict[str, object] = {"from": format_price(start), "to": format_price(price)}
        market.tape.notice("breaker_tripped", None, book.symbol, move)
        _set_halt(book, "circuit_breaker", book.controls.breaker_halt_ns)


def resume_after_breaker(market: Market, timer: Timer) -> None:
    _set_halt(market.books[timer.symbol], None)


def _set_halt(book: Book, reason: str | None, duration_ns: int = 0) -> None:
    book.is_halted, book.halt_reason = reason is not None, reason
    book.breaker.forget()
    book.tape.timers.cancel(Timer(BREAKER_RESUMES, book.symbol))
    if duration_ns:
        book.tape.timers.set(Timer(BREAKER_RESUMES, book.symbol), book.tape.now + duration_ns)
    change_phase(book)


def change_phase(book: Book) -> None:
    before, scheduled = book.phase, book.schedule.phase
    closes = before.is_market_hours and not scheduled.is_market_hours
    if closes or (book.is_halted and before.trades):
        for behaviour in book.behaviours:
            behaviour.on_closing()
    if closes and book.rules.closing_call is not None and not book.is_halted:
        book.rules.closing_call(book)
    book.follow_schedule()
    phase = book.phase
    book.announce_status()
    if closes:
        _expire_day_orders(book)
    if not phase.trades:
        recall_deliveries(book)
    if "direct" not in scheduled.takes:
        expire_directed_orders(book, only_day_orders=False)
    if phase.trades and not before.trades:
        book.rules.uncross(book)
        for behaviour in book.behaviours:
            behaviour.on_uncrossed()
        for order in book.orders() if book.controls.band else []:
            if order.slot is not None:
                cancel_if_past_ceiling(order)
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
    _try_discretion_again(book)
    for order in list(book.held.values()):
        if _joins_first(book, order):
            _release(book, order)
    # Conditional orders sat out the uncross.
    book.bids.has_changed = True
    book.asks.has_changed = True
    settle(book)
    for order in list(book.held.values()):
        # One that was already waiting for a dealer may have ended as an earlier one entered.
        if order.id in book.held and order.terms.type != "market_on_close":
            _release(book, order)
            settle(book)


def _try_discretion_again(book: Book) -> None:
    """Those on the book had no use of their ranges while nothing traded. They keep their places."""
    ranges = [*book.bids.ranges.occupied(), *book.asks.ranges.occupied()]
    slots = {slot.order.id: slot for level in ranges for slot in level.slots()}
    for order_id in sorted(slots):
        order = slots[order_id].order
        if order.slot is not None:
            make_trades(book, Sweep(order, order.limit, order.open, order.slot.stamp).plan())
            if order.open and not order.shown:
                book.refresh(order)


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
