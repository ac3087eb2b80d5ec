"""Symbols, the tape and its summaries, and the clock."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from montage_client.models import Json, Quantity
from montage_client.printing import Printable


@dataclass(frozen=True, kw_only=True)
class Symbol(Printable):
    """`rules`, `status` and `series` are as the API spells them. 0.1.0 names no `base_asset`."""

    symbol: str
    rulebook: str
    tick_size: Decimal
    features: list[str]
    rules: Json
    status: Json
    series: Json | None
    listing_id: int
    former_symbols: list[str]
    market: str
    quantity_step: Quantity = 1
    base_asset: str | None = None
    quote_asset: str = "USD"
    name: str | None = None
    coupon: Decimal | None = None
    maturity: date | None = None
    par: Decimal | None = None
    callable: bool = False
    restricted: bool = False


@dataclass(frozen=True, kw_only=True)
class Trade(Printable):
    execution_id: int
    symbol: str
    time: datetime
    price: Decimal
    quantity: Quantity
    aggressor: str
    conditions: list[str]


@dataclass(frozen=True, kw_only=True)
class Candle(Printable):
    """`time` is when its interval begins."""

    time: datetime
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    volume: Quantity
    trades: int
    vwap: Decimal


@dataclass(frozen=True, kw_only=True)
class Statistics(Printable):
    """One New York day. `last` is the last trade up to its end, on whichever day that was."""

    symbol: str
    date: date
    last: Decimal | None
    previous_close: Decimal | None
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    volume: Quantity
    trades: int
    vwap: Decimal | None


@dataclass(frozen=True, kw_only=True)
class Clock(Printable):
    time: datetime
    manual: bool
