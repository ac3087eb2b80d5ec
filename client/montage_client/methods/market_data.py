"""What anyone may read, and the clock."""

from datetime import date, datetime
from typing import Literal

from montage_client.binding import paged, single
from montage_client.calls import Call
from montage_client.market_models import Candle, Clock, Statistics, Symbol, Trade
from montage_client.methods.building import path
from montage_client.models import Book, Montage
from montage_client.spelling import loader

Interval = Literal["1s", "5s", "15s", "1m", "5m", "15m", "1h", "1d"]


class MarketData:
    @single
    def book(self, /, symbol: str, depth: int | None = None) -> Call[Book]:
        """Displayed size by price."""
        return Call("GET", path("symbols", symbol, "book"), {"depth": depth}, loader(Book))

    @single
    def montage(self, /, symbol: str, depth: int | None = None) -> Call[Montage]:
        """Displayed size by participant and price."""
        return Call("GET", path("symbols", symbol, "montage"), {"depth": depth}, loader(Montage))

    @paged
    def symbols(self, /) -> Call[Symbol]:
        """Every symbol, with its rules."""
        return Call("GET", "/v1/symbols", {}, loader(Symbol))

    @single
    def get_symbol(self, /, symbol: str) -> Call[Symbol]:
        """A symbol's rules and status."""
        return Call("GET", path("symbols", symbol), {}, loader(Symbol))

    @paged
    def trades(self, /, symbol: str) -> Call[Trade]:
        """The tape, oldest first."""
        return Call("GET", path("symbols", symbol, "trades"), {}, loader(Trade))

    @paged
    def candles(
        self,
        /,
        symbol: str,
        interval: Interval = "1m",
        *,
        start: date | str | None = None,
        end: date | str | None = None,
    ) -> Call[Candle]:
        """A candle for each interval that had a trade. A date is a whole day in New York."""
        fields = {"interval": interval, "from": _in_query(start), "to": _in_query(end)}
        return Call("GET", path("symbols", symbol, "candles"), fields, loader(Candle))

    @single
    def statistics(self, /, symbol: str, day: date | str | None = None) -> Call[Statistics]:
        """The figures of one New York day, which is today unless given."""
        fields = {"date": _in_query(day)}
        return Call("GET", path("symbols", symbol, "statistics"), fields, loader(Statistics))

    @single
    def clock(self, /) -> Call[Clock]:
        """The venue's time."""
        return Call("GET", "/v1/clock", {}, loader(Clock))

    @single
    def set_clock(self, /, time: datetime | str) -> Call[Clock]:
        """As the operator, move a manual clock forward."""
        return Call("PUT", "/v1/clock", {"time": time}, loader(Clock))


def _in_query(when: date | str | None) -> str | None:
    return when.isoformat() if isinstance(when, date) else when
