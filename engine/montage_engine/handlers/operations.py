"""The operator's commands."""

from montage_engine.book.book import PHASE_ENDS
from montage_engine.book.display import ANONYMOUS
from montage_engine.commands import (
    OPERATOR,
    AddParticipant,
    SetHolidays,
    SetKey,
    SetQuoteAssist,
    SuspendPegs,
)
from montage_engine.day.changes import set_phase_timer
from montage_engine.market import LONGEST_QUOTE_ASSIST_S, Market
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal
from montage_engine.timers import NEVER, Timer
from montage_engine.units import SECOND_NS


def add_participant(market: Market, command: AddParticipant) -> None:
    name = command.participant
    if name in market.participants:
        raise Refusal("duplicate_participant", f"the participant {name!r} already exists")
    if name.upper() in (OPERATOR, ANONYMOUS):
        raise Refusal("reserved_name", f"{name!r} is reserved and cannot name a participant")
    _check_unused(market, command.key_hash)

    market.participants[name] = Participant(name, command.kind)
    market.keys.assign(name, command.key_hash)
    market.tape.notice("participant_added", name, None, {"kind": command.kind})


def set_key(market: Market, command: SetKey) -> None:
    holder = None if command.participant == OPERATOR else market.participant(command.participant).id
    _check_unused(market, command.key_hash)

    market.keys.assign(command.participant, command.key_hash)
    kind = "key_revoked" if command.key_hash is None else "key_issued"
    market.tape.notice(kind, holder, None, {})


def suspend_pegs(market: Market, command: SuspendPegs) -> None:
    if command.symbol is None:
        books = list(market.books.values())
        market.pegs_suspended = command.suspended
    else:
        books = [market.book(command.symbol)]
    kind = "pegs_suspended" if command.suspended else "pegs_resumed"
    market.tape.notice(kind, None, command.symbol, {})
    for book in books:
        if book.pegs_suspended != command.suspended:
            book.pegs_suspended = command.suspended
            book.announce_status()


def set_holidays(market: Market, command: SetHolidays) -> None:
    """A day that has begun stays a business day, though its close can move."""
    calendar, tape = market.calendar, market.tape
    calendar.holidays = frozenset(command.dates)
    calendar.bank_holidays = frozenset(command.bank_holidays)
    calendar.early_closes = dict(command.early_closes)
    tape.notice("holidays_set", None, None, {"count": len(command.dates)})
    for book in market.books.values():
        book.settles_until = 0
        due = tape.timers.due(Timer(PHASE_ENDS, book.symbol))
        if due != NEVER and due != book.schedule.next_change(tape.now):
            set_phase_timer(book)


def set_quote_assist(market: Market, command: SetQuoteAssist) -> None:
    if not 1 <= command.seconds <= LONGEST_QUOTE_ASSIST_S:
        raise Refusal(
            "invalid_rules",
            f"quote assist takes 1 to {LONGEST_QUOTE_ASSIST_S} seconds (Amex Rule 958A(e))",
        )
    market.quote_assist_ns = command.seconds * SECOND_NS
    market.tape.notice("quote_assist_set", None, None, {"seconds": command.seconds})


def _check_unused(market: Market, key_hash: str | None) -> None:
    if key_hash is not None and market.keys.holder(key_hash) is not None:
        raise Refusal("duplicate_key", "that key is already in use")
