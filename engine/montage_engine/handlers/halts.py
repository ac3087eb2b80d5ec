"""Halting and resuming a symbol, and setting aside a timer that has hit a bug."""

from montage_engine.day.timers import Timer
from montage_engine.market.market import Market
from montage_engine.trading.phase_changes import set_halt
from montage_engine.values.commands import Halt, Resume, SuspectTimer
from montage_engine.values.refusal import Refusal


def halt(market: Market, command: Halt) -> None:
    listing = market.listing(command.symbol)
    if listing.halt_reason == "operator":
        raise listing.halt_refusal()
    # The operator's halt takes over from the breaker's, and has no end of its own.
    set_halt(listing, "operator")


def resume(market: Market, command: Resume) -> None:
    listing = market.listing(command.symbol)
    if not listing.is_halted:
        raise Refusal("not_halted", f"{listing.symbol} is not halted")
    market.timeline.timers.wake(listing.symbol, market.timeline.now)
    set_halt(listing, None)


def suspect_timer(market: Market, command: SuspectTimer) -> None:
    timer = Timer(command.kind, command.symbol, command.owner, command.number)
    if timer not in market.suspect_timers:
        market.suspect_timers.append(timer)
