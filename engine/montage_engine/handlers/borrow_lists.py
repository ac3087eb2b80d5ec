"""Borrow lists, and the short sales that last only as long as one covers them (Rule 3370)."""

from typing import Final

from montage_engine.day.timers import Timer
from montage_engine.handlers.canceling import withdraw_order
from montage_engine.market.borrow_list import LIST_LIFE_NS, BorrowList
from montage_engine.market.listing import Listing
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant
from montage_engine.risk.locates import is_located
from montage_engine.trading.aftermath import follow_through
from montage_engine.trading.answers import recall_deliveries
from montage_engine.values.commands import SetBorrowList
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import format_time

LIST_LAPSES: Final = "list_lapses"


def set_borrow_list(market: Market, command: SetBorrowList) -> None:
    owner, now = market.participant(command.participant), market.timeline.now
    as_of = now if command.as_of is None else command.as_of
    if as_of > now:
        raise Refusal("invalid_terms", f"as_of is after the venue's time, {format_time(now)}")
    symbols = {name.upper() for name in command.symbols}
    # A list may still use a symbol's old name.
    symbols |= {b.symbol.upper() for name, b in market.retired.items() if name.upper() in symbols}
    owner.borrow_lists[command.kind] = BorrowList(
        symbols, command.assured_by, as_of, command.attested
    )
    record: dict[str, object] = {
        "kind": command.kind,
        "symbols": sorted(symbols),
        "assured_by": command.assured_by,
        "as_of": format_time(as_of),
        "attested": command.attested,
    }
    market.timeline.notice("borrow_list_set", owner.id, None, record)
    end_unlocated(market, owner)


def lapse(market: Market, timer: Timer) -> None:
    end_unlocated(market, market.participants[timer.participant])


def end_unlocated(market: Market, owner: Participant) -> None:
    """Ends the short sales that nothing covers, and waits for the next list to lapse.

    O(the firm's live orders).
    """
    ended: dict[Listing, set[int]] = {}
    for order in list(owner.live.values()):
        listing = market.listing_of(order)
        if order.unfilled and not is_located(listing, order):
            if not order.is_ending:
                withdraw_order(listing, order, "locate_required")
            ended.setdefault(listing, set()).add(order.id)
    for listing, order_ids in ended.items():
        recall_deliveries(listing, order_ids)
        follow_through(listing)
    timer, timeline = Timer(LIST_LAPSES, "", owner.id), market.timeline
    timeline.timers.cancel(timer)
    lapses = [each.as_of + LIST_LIFE_NS for each in owner.borrow_lists.values()]
    if max(lapses) > timeline.now:
        timeline.timers.set(timer, min([due for due in lapses if due > timeline.now]))
