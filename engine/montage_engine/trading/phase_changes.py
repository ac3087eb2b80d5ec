"""What happens when a symbol moves from one phase to the next. `day.phases` has the theory."""

from dataclasses import replace

from montage_engine.day.phases import paused
from montage_engine.day.timers import NEVER, PHASE_ENDS, Timer
from montage_engine.market.breaker import BREAKER_RESUMES, BREAKER_TRIPS
from montage_engine.market.events import Alert
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.answers import expire_directed_orders, recall_deliveries
from montage_engine.trading.expiry import expire_day_orders
from montage_engine.trading.opening import begin_trading, release_held_orders
from montage_engine.values.units import format_price


def set_phase_timer(listing: Listing) -> None:
    schedule = listing.schedule
    if schedule.rows:
        due = schedule.next_change(listing.timeline.now)
        listing.timeline.timers.set(Timer(PHASE_ENDS, listing.symbol), due)


def next_phase(market: Market, timer: Timer) -> None:
    listing = market.listings[timer.symbol]
    listing.schedule.index = listing.schedule.next_index
    set_phase_timer(listing)
    change_phase(listing)


def set_aside(market: Market, timer: Timer) -> None:
    """In place of a suspect timer's work, which waits until its symbol is resumed."""
    market.suspect_timers.remove(timer)
    timeline = market.timeline
    # The halt takes over from the breaker, as the operator's would.
    if timer.kind not in (BREAKER_TRIPS, BREAKER_RESUMES):
        timeline.timers.set(timer, NEVER)
    detail: dict[str, object] = {"timer": timer.kind, "number": timer.number}
    who, symbol = timer.participant.partition("/")[0] or None, timer.symbol or None
    timeline.events.append(Alert(timeline.now, "engine_fault", who, symbol, detail, None))
    if symbol is not None:
        set_halt(market.listings[symbol], "engine_fault")


def trip_breaker(market: Market, timer: Timer) -> None:
    listing = market.listings[timer.symbol]
    start, price = listing.breaker.tripped_by
    move: dict[str, object] = {"from": format_price(start), "to": format_price(price)}
    market.timeline.notice("breaker_tripped", None, listing.symbol, move)
    set_halt(listing, "circuit_breaker", listing.controls.breaker_halt_ns)


def resume_after_breaker(market: Market, timer: Timer) -> None:
    set_halt(market.listings[timer.symbol], None)


def set_halt(listing: Listing, reason: str | None, duration_ns: int = 0) -> None:
    breaker, timers = listing.breaker, listing.timeline.timers
    if reason is None and listing.market.is_halted:
        reason = "venue"
    breaker.finishing = 0
    if reason is not None and listing.phase.trades:
        _warn_of_closing(listing)
    listing.is_halted, listing.halt_reason = reason is not None, reason
    breaker.tripped_by = []
    breaker.forget()
    timers.cancel(Timer(BREAKER_TRIPS, listing.symbol))
    timers.cancel(Timer(BREAKER_RESUMES, listing.symbol))
    if duration_ns:
        timers.set(Timer(BREAKER_RESUMES, listing.symbol), listing.timeline.now + duration_ns)
    change_phase(listing)


def change_phase(listing: Listing) -> None:
    before, scheduled = listing.phase, listing.schedule.phase
    closes = before.is_market_hours and not scheduled.is_market_hours
    if closes:
        _close(listing)
    listing.follow_schedule()
    phase = listing.phase
    listing.announce_status()
    if before.trades and not phase.trades:
        listing.stopped_at_stamp = listing.timeline.stamps.last
    if closes:
        expire_day_orders(listing)
    if not phase.trades:
        recall_deliveries(listing)
    if "direct" not in scheduled.takes:
        expire_directed_orders(listing, only_day_orders=False)
    if phase.trades and not before.trades:
        begin_trading(listing)
    if phase.trades and not phase.holds:
        release_held_orders(listing)
    for behaviour in listing.behaviours:
        behaviour.on_phase(before)
    follow_through(listing)


def _close(listing: Listing) -> None:
    _warn_of_closing(listing)
    if listing.rules.closing_call is not None and not listing.is_halted:
        listing.phase = replace(paused(listing.phase), is_closing_call=True)
        recall_deliveries(listing)
        follow_through(listing)
        listing.rules.closing_call(listing)


def _warn_of_closing(listing: Listing) -> None:
    for behaviour in listing.behaviours:
        behaviour.on_closing()
