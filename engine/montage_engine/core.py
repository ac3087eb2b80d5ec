"""The state machine: the same commands at the same times always give the same events."""

from collections.abc import Callable
from typing import Any, Final

from montage_engine.book.book import DAY_ENDS, ORDER_EXPIRES, PHASE_ENDS
from montage_engine.commands import Cancel, Command, NewOrder, SetClock, Tick
from montage_engine.day import changes, expiry
from montage_engine.events import Event, Rejection
from montage_engine.handlers import (
    directed,
    express,
    listings,
    locates,
    operations,
    orders,
    quotes,
    risk,
    ticks,
)
from montage_engine.handlers.checks import missing_feature
from montage_engine.inbox.item import ITEM_EXPIRES
from montage_engine.market import Market
from montage_engine.matching.settling import settle
from montage_engine.refusal import Refusal
from montage_engine.risk.breaker import BREAKER_RESUMES, BREAKER_TRIPS
from montage_engine.risk.exposure import follow_exposure
from montage_engine.timers import Timer
from montage_engine.units import format_time


class Engine(Market):
    def apply(self, command: Command, now: int) -> list[Event]:
        """Fires the timers due by `now`, then runs the command. Time never goes back."""
        tape = self.tape
        tape.command_number += 1
        tape.events = []
        tape.last_changed = tape.last_timer = None
        if now >= tape.timers.next_due:
            _fire_timers(self, now)
            follow_exposure(tape)
        if now > tape.now:
            tape.now = now
        try:
            # Nearly all flow is these two, and a direct call is what mypyc makes fast.
            if isinstance(command, NewOrder):
                if not express.takes_order(self, command):
                    orders.new_order(self, command)
            elif isinstance(command, Cancel):
                if not express.takes_cancel(self, command):
                    orders.cancel(self, command)
            else:
                _HANDLERS.get(command.op, _ask_behaviours)(self, command)
        except Refusal as refusal:
            message = refusal.message + _citation(self, command, refusal)
            tape.events.append(Rejection(tape.now, command, refusal.code, message))
            return tape.events
        if tape.now >= tape.timers.next_due:
            _fire_timers(self, tape.now)
        if self.tracks_exposure:
            follow_exposure(tape)
        return tape.events


def _citation(market: Market, command: Command, refusal: Refusal) -> str:
    book = market.books.get(getattr(command, "symbol", None) or "")
    rule = None if book is None else book.rules.citations.get(f"{command.op} {refusal.code}")
    return "" if rule is None else f" (Rule {rule})"


def _ask_behaviours(market: Market, command: Any) -> None:
    book = market.book(command.symbol)
    for behaviour in book.behaviours:
        if behaviour.handle(command):
            settle(book)
            return
    raise missing_feature(book, command.op)


def _fire_timers(market: Market, until: int) -> None:
    tape = market.tape
    while tape.timers.next_due <= until:
        tape.now = max(tape.now, tape.timers.next_due)
        timer = tape.last_timer = tape.timers.pop()
        if timer in market.suspect_timers:
            changes.set_aside(market, timer)
        else:
            _TIMER_HANDLERS.get(timer.kind, _fire_behaviour)(market, timer)


def _fire_behaviour(market: Market, timer: Timer) -> None:
    book = market.books[timer.symbol]
    name, _, what = timer.kind.partition(".")
    for behaviour in book.behaviours:
        if behaviour.name == name:
            behaviour.on_timer(what, timer.participant, timer.number)
    settle(book)


def _set_clock(market: Market, command: SetClock) -> None:
    tape = market.tape
    if command.time < tape.now:
        raise Refusal(
            "clock_backwards", f"the clock is at {format_time(tape.now)} and only advances"
        )
    _fire_timers(market, command.time)
    tape.now = command.time
    tape.notice("clock_set", None, None, {})


def _tick(market: Market, command: Tick) -> None:
    """`apply` has already fired the timers."""


_HANDLERS: Final[dict[str, Callable[[Market, Any], None]]] = {
    "direct": directed.direct,
    "respond": directed.respond,
    "set_holidays": operations.set_holidays,
    "set_quote_assist": operations.set_quote_assist,
    "halt": changes.halt,
    "resume": changes.resume,
    "suspect_timer": changes.suspect_timer,
    "amend": orders.amend,
    "cancel_all": orders.cancel_all,
    "quote": quotes.new_quote,
    "withdraw_quote": quotes.withdraw_quote,
    "add_symbol": listings.add_symbol,
    "update_symbol": listings.update_symbol,
    "rename_symbol": listings.rename_symbol,
    "delete_symbol": listings.delete_symbol,
    "set_tick_size": ticks.set_tick_size,
    "set_limits": risk.set_limits,
    "kill": risk.kill,
    "release_kill": risk.release_kill,
    "cancel_after": risk.cancel_after,
    "guard_connection": risk.guard_connection,
    "disconnect": risk.disconnect,
    "set_borrow_list": locates.set_borrow_list,
    "add_participant": operations.add_participant,
    "set_key": operations.set_key,
    "suspend_pegs": operations.suspend_pegs,
    "set_clock": _set_clock,
    "tick": _tick,
}
_TIMER_HANDLERS: Final[dict[str, Callable[[Market, Timer], None]]] = {
    DAY_ENDS: expiry.end_day,
    PHASE_ENDS: changes.next_phase,
    ITEM_EXPIRES: directed.expire_item,
    ORDER_EXPIRES: expiry.expire_order,
    BREAKER_TRIPS: changes.trip_breaker,
    BREAKER_RESUMES: changes.resume_after_breaker,
    locates.LIST_LAPSES: locates.lapse,
    risk.DEAD_MAN: risk.fire_dead_man,
    **dict.fromkeys(risk.PULL_AGAIN.values(), risk.pull_again),
}
