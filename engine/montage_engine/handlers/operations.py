"""Participants, keys, holidays, plug-ins, and suspending pegs."""

from montage_engine.book.display import ANONYMOUS
from montage_engine.day.timers import NEVER, PHASE_ENDS, Timer
from montage_engine.market.market import Market
from montage_engine.market.participant import Participant
from montage_engine.money.accounts import Account
from montage_engine.trading.phase_changes import set_phase_timer
from montage_engine.values.commands import (
    OPERATOR,
    AddParticipant,
    OfferRulebooks,
    PostNews,
    RaiseAlert,
    SetHolidays,
    SetKey,
    SetSigningKey,
    SuspendPegs,
)
from montage_engine.values.refusal import Refusal


def add_participant(market: Market, command: AddParticipant) -> None:
    name = command.participant
    if name in market.participants:
        raise Refusal("duplicate_participant", f"the participant {name!r} already exists")
    if name.upper() in (OPERATOR, ANONYMOUS):
        raise Refusal("reserved_name", f"{name!r} is reserved and cannot name a participant")
    _check_unused(market, command.key_hash)

    account = Account(name, command.funded, market.timeline.balance_changes)
    market.participants[name] = Participant(account, command.kind, command.name)
    market.keys.assign(name, command.key_hash)
    detail: dict[str, object] = {
        "kind": command.kind,
        "funded": command.funded,
        "name": command.name,
    }
    market.timeline.notice("participant_added", name, None, {n: v for n, v in detail.items() if v})


def set_key(market: Market, command: SetKey) -> None:
    holder = None if command.participant == OPERATOR else market.participant(command.participant).id
    _check_unused(market, command.key_hash)

    market.keys.assign(command.participant, command.key_hash)
    if command.key_hash is None:
        market.signing_keys.revoke(command.participant)
    kind = "key_revoked" if command.key_hash is None else "key_issued"
    market.timeline.notice(kind, holder, None, {})


def set_signing_key(market: Market, command: SetSigningKey) -> None:
    holder = market.participant(command.participant).id
    if market.signing_keys.holder(command.key_hash) is not None:
        raise Refusal("duplicate_key", "that key is already in use")

    market.signing_keys.assign(holder, command.key_hash, command.salt)
    market.timeline.notice("signing_key_issued", holder, None, {})


def suspend_pegs(market: Market, command: SuspendPegs) -> None:
    if command.symbol is None:
        listings = list(market.listings.values())
        market.pegs_suspended = command.suspended
    else:
        listings = [market.listing(command.symbol)]
    kind = "pegs_suspended" if command.suspended else "pegs_resumed"
    market.timeline.notice(kind, None, command.symbol, {})
    for listing in listings:
        if listing.pegs_suspended != command.suspended:
            listing.pegs_suspended = command.suspended
            listing.announce_status()


def set_holidays(market: Market, command: SetHolidays) -> None:
    """A day that has begun stays a business day, though its close can move."""
    timeline = market.timeline
    market.calendar.set_days(command.dates, command.bank_holidays, command.early_closes)
    timeline.notice("holidays_set", None, None, {"count": len(command.dates)})
    for listing in market.listings.values():
        due = timeline.timers.due(Timer(PHASE_ENDS, listing.symbol))
        if due != NEVER and due != listing.schedule.next_change(timeline.now):
            set_phase_timer(listing)


def offer_rulebooks(market: Market, command: OfferRulebooks) -> None:
    market.rulebooks.offered = dict(command.origins)
    market.timeline.notice("rulebooks_offered", None, None, dict(command.origins))


def _check_unused(market: Market, key_hash: str | None) -> None:
    if key_hash is not None and market.keys.holder(key_hash) is not None:
        raise Refusal("duplicate_key", "that key is already in use")


def post_news(market: Market, command: PostNews) -> None:
    if command.symbol is not None:
        market.listing(command.symbol)
    market.timeline.notice("news", None, command.symbol, {"headline": command.headline})


def raise_alert(market: Market, command: RaiseAlert) -> None:
    market.timeline.alert(command.kind, command.participant, command.symbol, command.detail)
