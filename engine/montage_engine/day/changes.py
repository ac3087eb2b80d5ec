"""What happens when a symbol moves from one phase to the next. `phases` has the theory."""

from dataclasses import replace

from montage_engine.book.book import PHASE_ENDS, Book
from montage_engine.commands import Halt, Resume, SuspectTimer
from montage_engine.day.expiry import expire_day_orders
from montage_engine.day.opening import begin_trading, release_held_orders
from montage_engine.day.phases import paused
from montage_engine.events import Alert
from montage_engine.inbox.answers import expire_directed_orders, recall_deliveries
from montage_engine.market import Market
from montage_engine.matching.settling import settle
from montage_engine.refusal import Refusal
from montage_engine.risk.breaker import BREAKER_RESUMES, BREAKER_TRIPS
from montage_engine.timers import NEVER, Timer
from montage_engine.units import format_price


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
    start, price = book.breaker.tripped_by
    move: dict[str, object] = {"from": format_price(start), "to": format_price(price)}
    market.tape.notice("breaker_tripped", None, book.symbol, move)
    _set_halt(book, "circuit_breaker", book.controls.breaker_halt_ns)


def resume_after_breaker(market: Market, timer: Timer) -> None:
    _set_halt(market.books[timer.symbol], None)


def _set_halt(book: Book, reason: str | None, duration_ns: int = 0) -> None:
    breaker, timers = book.breaker, book.tape.timers
    breaker.finishing = 0
    if reason is not None and book.phase.trades:
        _warn_of_closing(book)
    book.is_halted, book.halt_reason = reason is not None, reason
    breaker.tripped_by = []
    breaker.forget()
    timers.cancel(Timer(BREAKER_TRIPS, book.symbol))
    timers.cancel(Timer(BREAKER_RESUMES, book.symbol))
    if duration_ns:
        timers.set(Timer(BREAKER_RESUMES, book.symbol), book.tape.now + duration_ns)
    change_phase(book)


def change_phase(book: Book) -> None:
    before, scheduled = book.phase, book.schedule.phase
    closes = before.is_market_hours and not scheduled.is_market_hours
    if closes:
        _close(book)
    book.follow_schedule()
    phase = book.phase
    book.announce_status()
    if before.trades and not phase.trades:
        book.stopped_at_stamp = book.tape.last_stamp
    if closes:
        expire_day_orders(book)
    if not phase.trades:
        recall_deliveries(book)
    if "direct" not in scheduled.takes:
        expire_directed_orders(book, only_day_orders=False)
    if phase.trades and not before.trades:
        begin_trading(book)
    if phase.trades and not phase.holds:
        release_held_orders(book)
    for behaviour in book.behaviours:
        behaviour.on_phase(before)
    settle(book)


def _close(book: Book) -> None:
    _warn_of_closing(book)
    if book.rules.closing_call is not None and not book.is_halted:
        book.phase = replace(paused(book.phase), is_closing_call=True)
        recall_deliveries(book)
        settle(book)
        book.rules.closing_call(book)


def _warn_of_closing(book: Book) -> None:
    for behaviour in book.behaviours:
        behaviour.on_closing()
