"""A contest, as its entrants and its operator see it."""

from typing import Any, Literal

from msgspec import Struct

from montage.wire.views import PriceText, TimeText

RoundState = Literal["ready", "open", "paused", "ended"]


class ContestSymbol(Struct):
    """Each round it starts at `price`, and each entrant starts with `shares` of it."""

    symbol: str
    price: PriceText
    shares: int
    name: str | None = None
    rulebook: str = "standard"
    tick_size: PriceText | None = None
    rules: dict[str, Any] = {}


class Contest(Struct):
    title: str
    round: int
    state: RoundState
    cash: PriceText
    symbols: list[ContestSymbol]
    entrants: int
    opened_at: TimeText | None
    ended_at: TimeText | None
    settlement_prices: dict[str, PriceText]


class Result(Struct):
    rank: int
    participant: str
    name: str | None
    equity: PriceText
    profit: PriceText
    email: str | None = None
    student_id: str | None = None


class Round(Struct):
    """Its audit events are those from `first_event_id` on, through `last_event_id` once it ends."""

    round: int
    first_event_id: int
    listing_ids: dict[str, int]
    opened_at: TimeText | None = None
    ended_at: TimeText | None = None
    last_event_id: int | None = None
    settlement_prices: dict[str, PriceText] = {}
    results: list[Result] = []


class ImportedParticipant(Struct):
    """The only time that this key is shown."""

    id: str
    name: str | None
    api_key: str


class ParticipantImport(Struct):
    participants: list[ImportedParticipant]


class Fundamental(Struct):
    symbol: str
    price: PriceText
