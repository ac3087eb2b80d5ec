"""The state machine: the same commands at the same times always give the same events."""

from collections.abc import Callable
from typing import Any, Final

from montage_engine.day.timers import DAY_ENDS, ORDER_EXPIRES, PHASE_ENDS, Timer
from montage_engine.handlers import (
    amending,
    borrow_lists,
    canceling,
    directed,
    halts,
    linked_orders,
    listings,
    operations,
    orders,
    quotes,
    safeguards,
    settlement,
    tick_size,
    transfers,
)
from montage_engine.handlers.checks import missing_feature
from montage_engine.market.breaker import BREAKER_RESUMES, BREAKER_TRIPS
from montage_engine.market.events import Event, Rejection
from montage_engine.market.inbox import ITEM_EXPIRES
from montage_engine.market.market import Market
from montage_engine.market.rulebook import Rulebook
from montage_engine.risk.limits import follow_exposure
from montage_engine.rulebooks.catalog import RULEBOOKS
from montage_engine.trading import expiry, phase_changes
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.paying import collect_fees_due
from montage_engine.values.commands import Cancel, Command, NewOrder, SetClock
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import format_time


class Engine(Market):
    def __init__(self, plugins: dict[str, Rulebook] | None = None) -> None:
        super().__init__(RULEBOOKS, plugins or {})

    def apply(self, command: Command, now: int) -> list[Event]:
        """Fires the timers due by `now`, then runs the command. Time never goes back."""
        timeline = self.timeline
        timeline.begin_command()
        if now >= timeline.timers.next_due:
            _fire_timers(self, now)
            follow_exposure(timeline)
        if now > timeline.now:
            timeline.now = now
        try:
            # Nearly all flow is these two, and a direct call is what mypyc makes fast.
            if isinstance(command, NewOrder):
                orders.new_order(self, command)
            elif isinstance(command, Cancel):
                canceling.cancel(self, command)
            else:
                _HANDLERS.get(command.op, _ask_rulebooks)(self, command)
        except Refusal as refusal:
            message = refusal.message + _citation(self, command, refusal)
            timeline.events.append(Rejection(timeline.now, command, refusal.code, message))
            return timeline.events
        if self.fees_due:
            collect_fees_due(self)
        if timeline.now >= timeline.timers.next_due:
            _fire_timers(self, timeline.now)
        if self.tracks_exposure:
            follow_exposure(timeline)
        return timeline.events


def _citation(market: Market, command: Command, refusal: Refusal) -> str:
    listing = market.listings.get(getattr(command, "symbol", None) or "")
    rule = None if listing is None else listing.rules.citations.get(f"{command.op} {refusal.code}")
    return "" if rule is None else f" (Rule {rule})"


def _ask_rulebooks(market: Market, command: Any) -> None:
    for state in market.shared.values():
        if state.handle(market.timeline, command):
            return
    listing = market.listing(command.symbol)
    listing.check_not_settled()
    for behaviour in listing.behaviours:
        if behaviour.handle(command):
            follow_through(listing)
            return
    raise missing_feature(listing, command.op)


def _fire_timers(market: Market, until: int) -> None:
    timeline = market.timeline
    while timeline.timers.next_due <= until:
        timeline.now = max(timeline.now, timeline.timers.next_due)
        timer = timeline.last_timer = timeline.timers.pop()
        if timer in market.suspect_timers:
            phase_changes.set_aside(market, timer)
        else:
            _TIMER_HANDLERS.get(timer.kind, _fire_behaviour)(market, timer)
        collect_fees_due(market)


def _fire_behaviour(market: Market, timer: Timer) -> None:
    listing = market.listings[timer.symbol]
    name, _, what = timer.kind.partition(".")
    for behaviour in listing.behaviours:
        if behaviour.name == name:
            behaviour.on_timer(what, timer.participant, timer.number)
    follow_through(listing)


def _set_clock(market: Market, command: SetClock) -> None:
    timeline = market.timeline
    if command.time < timeline.now:
        raise Refusal(
            "clock_backwards", f"the clock is at {format_time(timeline.now)} and only advances"
        )
    _fire_timers(market, command.time)
    timeline.now = command.time
    timeline.notice("clock_set", None, None, {})


def _tick(market: Market, command: Command) -> None:
    """`apply` has already fired the timers."""


_HANDLERS: Final[dict[str, Callable[[Market, Any], None]]] = {
    "linked_orders": linked_orders.linked_orders,
    "deposit": transfers.transfer,
    "withdraw": transfers.transfer,
    "set_credit": transfers.set_credit,
    "settle_symbol": settlement.settle_symbol,
    "halt_venue": halts.halt_venue,
    "resume_venue": halts.resume_venue,
    "direct": directed.direct,
    "respond": directed.respond,
    "set_holidays": operations.set_holidays,
    "offer_rulebooks": operations.offer_rulebooks,
    "halt": halts.halt,
    "resume": halts.resume,
    "suspect_timer": halts.suspect_timer,
    "amend": amending.amend,
    "cancel_all": canceling.cancel_all,
    "free_client_order_id": orders.free_client_order_id,
    "quote": quotes.new_quote,
    "withdraw_quote": quotes.withdraw_quote,
    "add_symbol": listings.add_symbol,
    "update_symbol": listings.update_symbol,
    "rename_symbol": listings.rename_symbol,
    "delete_symbol": listings.delete_symbol,
    "set_tick_size": tick_size.set_tick_size,
    "set_limits": safeguards.set_limits,
    "kill": safeguards.kill,
    "release_kill": safeguards.release_kill,
    "cancel_after": safeguards.cancel_after,
    "guard_connection": safeguards.guard_connection,
    "disconnect": safeguards.disconnect,
    "set_borrow_list": borrow_lists.set_borrow_list,
    "add_participant": operations.add_participant,
    "set_key": operations.set_key,
    "set_signing_key": operations.set_signing_key,
    "post_news": operations.post_news,
    "raise_alert": operations.raise_alert,
    "suspend_pegs": operations.suspend_pegs,
    "set_clock": _set_clock,
    "remember": _tick,
    "tick": _tick,
}
_TIMER_HANDLERS: Final[dict[str, Callable[[Market, Timer], None]]] = {
    DAY_ENDS: expiry.end_day,
    PHASE_ENDS: phase_changes.next_phase,
    ITEM_EXPIRES: directed.expire_item,
    ORDER_EXPIRES: expiry.expire_order,
    BREAKER_TRIPS: phase_changes.trip_breaker,
    BREAKER_RESUMES: phase_changes.resume_after_breaker,
    borrow_lists.LIST_LAPSES: borrow_lists.lapse,
    safeguards.DEAD_MAN: safeguards.fire_dead_man,
    **dict.fromkeys(safeguards.PULL_AGAIN.values(), safeguards.pull_again),
}
