"""Borrow lists, and the short sales that last only as long as one covers them (Rule 3370)."""

from typing import Final

from montage_engine.book.book import Book
from montage_engine.commands import SetBorrowList
from montage_engine.handlers.orders import withdraw_order
from montage_engine.inbox.answers import recall_deliveries
from montage_engine.market import Market
from montage_engine.matching.settling import settle
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal
from montage_engine.risk.borrowing import LIST_LIFE_NS, BorrowList, is_located
from montage_engine.timers import Timer
from montage_engine.units import format_time

LIST_LAPSES: Final = "list_lapses"


def set_borrow_list(market: Market, command: SetBorrowList) -> None:
    owner, now = market.participant(command.participant), market.tape.now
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
    market.tape.notice("borrow_list_set", owner.id, None, record)
    end_unlocated(market, owner)


def lapse(market: Market, timer: Timer) -> None:
    end_unlocated(market, market.participants[timer.participant])


def end_unlocated(market: Market, owner: Participant) -> None:
    """Ends the short sales that nothing covers, and waits for the next list to lapse.

    O(the firm's live orders).
    """
    ended: dict[Book, set[int]] = {}
    for order in list(owner.live.values()):
        if order.unfilled and not is_located(order):
            if not order.is_ending:
                withdraw_order(order, "locate_required")
            ended.setdefault(order.book, set()).add(order.id)
    for book, order_ids in ended.items():
        recall_deliveries(book, order_ids)
        settle(book)
    timer, tape = Timer(LIST_LAPSES, "", owner.id), market.tape
    tape.timers.cancel(timer)
    lapses = [each.as_of + LIST_LIFE_NS for each in owner.borrow_lists.values()]
    if max(lapses) > tape.now:
        tape.timers.set(timer, min([due for due in lapses if due > tape.now]))
