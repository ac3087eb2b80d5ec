"""A contest, its rounds, and the news."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from montage_client.models import Json
from montage_client.printing import Printable


@dataclass(frozen=True, kw_only=True)
class Contest(Printable):
    """`state` is ready, open, paused or ended. The last two fields are as the API spells them."""

    title: str
    round: int
    state: str
    cash: Decimal
    entrants: int
    opened_at: datetime | None
    ended_at: datetime | None
    symbols: list[Json]
    settlement_prices: Json


@dataclass(frozen=True, kw_only=True)
class News(Printable):
    news_id: int
    time: datetime
    headline: str
    symbol: str | None
