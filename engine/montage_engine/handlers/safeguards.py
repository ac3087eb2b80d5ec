"""Limits, and the three ways in which all of a firm's interest is pulled."""

from typing import Final

from montage_engine.book.order import Order
from montage_engine.day.timers import Timer
from montage_engine.handlers.canceling import pull_own_order, withdraw_order
from montage_engine.handlers.quotes import take_down
from montage_engine.market.limits import Limits
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import SIZE_LIMITS, Participant
from montage_engine.risk.limits import track_exposure
from montage_engine.trading.aftermath import follow_through
from montage_engine.values.commands import (
    CancelAfter,
    Disconnect,
    GuardConnection,
    Kill,
    ReleaseKill,
    SetLimits,
    quote_name,
)
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import SECOND_NS, UNIT, format_amount

DEAD_MAN: Final = "dead_man"
PULL_AGAIN: Final[dict[str, str]] = {
    each: f"pull_for_{each}" for each in ("kill_switch", "disconnected", DEAD_MAN)
}


def set_limits(market: Market, command: SetLimits) -> None:
    """What is already open stays. Limits are checked on the way in."""
    owner = market.participant(command.participant)
    owner.limits = Limits(limits_in(command))
    track_exposure(market, owner)
    market.timeline.notice("limits_set", owner.id, None, limits_view(owner))
    for listing in market.listings.values():
        if listing.book.held:
            follow_through(listing)  # An odd lot may have been waiting for a dealer with room.


def limits_in(command: SetLimits) -> dict[str, int]:
    """As a participant keeps them."""
    scale = 1 if command.has_fractions else UNIT
    return {n: most * scale if n in SIZE_LIMITS else most for n, most in command.limits.items()}


def limits_view(owner: Participant) -> dict[str, object]:
    view: dict[str, object] = {}
    for name, most in owner.limits.given.items():
        if name == "max_open_orders":
            view[name] = most
        else:
            is_whole = name in SIZE_LIMITS and not most % UNIT
            view[name] = most // UNIT if is_whole else format_amount(most)
    return view


def kill(market: Market, command: Kill) -> None:
    owner = market.participant(command.participant)
    owner.is_killed = True
    market.timeline.notice("killed", owner.id, None, {"by_operator": command.by_operator})
    _pull(market, owner, "kill_switch", command.by_operator)


def release_kill(market: Market, command: ReleaseKill) -> None:
    owner = market.participant(command.participant)
    if not owner.is_killed:
        raise Refusal("not_killed", f"{owner.id}'s kill switch is not on")
    owner.is_killed = False
    market.timeline.notice("kill_released", owner.id, None, {})


def cancel_after(market: Market, command: CancelAfter) -> None:
    """Sent every few seconds, so it leaves no audit row until it fires."""
    timer = dead_man_timer(market.participant(command.participant))
    if command.delay_ns:
        market.timeline.timers.set(timer, market.timeline.now + command.delay_ns)
    else:
        market.timeline.timers.cancel(timer)


def dead_man_timer(owner: Participant) -> Timer:
    return Timer(DEAD_MAN, "", owner.id)


def fire_dead_man(market: Market, timer: Timer) -> None:
    market.timeline.notice("dead_man_fired", timer.participant, None, {})
    _pull(market, market.participants[timer.participant], DEAD_MAN, False)


def guard_connection(market: Market, command: GuardConnection) -> None:
    """Journaled, so that a venue that crashed knows whose connections it has dropped."""
    market.participant(command.participant).guarded_connections += 1 if command.is_on else -1


def disconnect(market: Market, command: Disconnect) -> None:
    owner = market.participant(command.participant)
    owner.guarded_connections -= command.connections
    market.timeline.notice("disconnected", owner.id, None, {})
    _pull(market, owner, "disconnected", False)


def _pull(market: Market, owner: Participant, reason: str, overrides_rules: bool) -> None:
    """O(symbols + the firm's orders). All go before anything follows."""
    touched: dict[str, Listing] = {}
    for order in list(owner.live.values()):
        listing = market.listing_of(order)
        if _pull_order(listing, order, reason, overrides_rules):
            touched[listing.symbol] = listing
    for listing in market.listings.values():
        for is_agency in (False, True):
            quote = listing.book.quotes.get(quote_name(owner.id, is_agency))
            if quote is not None and quote.ended_as is None:
                take_down(listing, owner, is_agency, reason)
                touched[listing.symbol] = listing
        for behaviour in listing.behaviours:
            behaviour.on_pulled(owner)
    for listing in touched.values():
        follow_through(listing)


def _pull_order(listing: Listing, order: Order, reason: str, overrides_rules: bool) -> bool:
    """One that is still firm is tried again each second."""
    if not order.unfilled or order.is_ending:
        return False
    if overrides_rules:
        withdraw_order(listing, order, reason)
        return True
    if not _is_firm(listing, order):
        pull_own_order(listing, order, reason)
        return True
    again = Timer(PULL_AGAIN[reason], listing.symbol, order.owner.id, order.id)
    listing.timeline.timers.set(again, listing.timeline.now + SECOND_NS)
    return False


def pull_again(market: Market, timer: Timer) -> None:
    order = market.participants[timer.participant].live.get(timer.number)
    if order is None:
        return
    listing = market.listing_of(order)
    if _pull_order(listing, order, timer.kind.removeprefix("pull_for_"), False):
        follow_through(listing)


def _is_firm(listing: Listing, order: Order) -> bool:
    """Dropping a connection must not be a way out of an order that the rules make binding."""
    try:
        for behaviour in listing.hooks.check_cancel:
            behaviour.check_cancel(order)
    except Refusal:
        return True
    return False
