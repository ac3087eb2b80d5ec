"""Halting and resuming a symbol or the venue, and setting aside a timer that has hit a bug."""

from montage_engine.day.timers import Timer
from montage_engine.market.market import Market
from montage_engine.trading.phase_changes import set_halt
from montage_engine.values.commands import Halt, HaltVenue, Resume, ResumeVenue, SuspectTimer
from montage_engine.values.refusal import Refusal


def halt(market: Market, command: Halt) -> None:
    listing = market.listing(command.symbol)
    listing.check_not_settled()
    if listing.halt_reason == "operator":
        raise listing.halt_refusal()
    # The operator's halt takes over from the breaker's, and has no end of its own.
    set_halt(listing, "operator")


def resume(market: Market, command: Resume) -> None:
    listing = market.listing(command.symbol)
    listing.check_not_settled()
    if listing.halt_reason == "venue":
        raise Refusal("halted", "the whole venue is halted, which only resume_venue ends")
    if not listing.is_halted:
        raise Refusal("not_halted", f"{listing.symbol} is not halted")
    market.timeline.timers.wake(listing.symbol, market.timeline.now)
    set_halt(listing, None)


def halt_venue(market: Market, command: HaltVenue) -> None:
    if market.is_halted:
        raise Refusal("halted", "the venue is already halted")
    market.is_halted = True
    market.timeline.notice("venue_halted", None, None, {})
    for listing in market.listings.values():
        if not listing.is_halted and listing.settlement_price is None:
            set_halt(listing, "venue")


def resume_venue(market: Market, command: ResumeVenue) -> None:
    """A symbol that has a halt of its own keeps it."""
    if not market.is_halted:
        raise Refusal("not_halted", "the venue is not halted")
    market.is_halted = False
    market.timeline.notice("venue_resumed", None, None, {})
    for listing in market.listings.values():
        if listing.halt_reason == "venue":
            set_halt(listing, None)


def suspect_timer(market: Market, command: SuspectTimer) -> None:
    timer = Timer(command.kind, command.symbol, command.owner, command.number)
    if timer not in market.suspect_timers:
        market.suspect_timers.append(timer)
