"""A symbol's daily statistics and candles."""

from datetime import date

from montage.reports.bars import Bar, BarCache, Tape, Traded, grain_for, merged, regrouped
from montage.store.database import Database
from montage.store.history import History
from montage.store.queries import Instrument, last_named
from montage.wire import public
from montage.wire.periods import (
    Interval,
    Period,
    day_bounds,
    interval_start,
    intervals_later,
    seconds_in,
    whole_intervals,
)
from montage.wire.private import price_text
from montage.wire.views import Page
from montage_engine import SECOND_NS, divide, format_price, format_time, parse_time, spell_quantity


class MarketHistory(History):
    """All that a query can ask of the database."""

    def __init__(self, database: Database, *, is_patient: bool = False) -> None:
        super().__init__(database, is_patient=is_patient)
        self._cache = BarCache()

    def tape(self) -> Tape:
        return Tape(self, self._cache)

    def forget_bars(self) -> None:
        """After a recovery, the database may be a replica that lacks trades already counted."""
        self._cache = BarCache()

    def statistics(self, symbol: str, day: date) -> public.Statistics:
        tape, traded = self.tape(), self._traded(symbol)
        start_s, end_s = map(_second_of, day_bounds(day))
        bars = tape.bars(traded, grain_for(start_s, end_s), start_s, end_s)
        candle = _candle(merged(start_s, bars), traded.step) if bars else None
        close = price_text(tape.price_before(traded, start_s))
        return public.statistics_view(symbol, day, close, candle, traded.step)

    def candles(
        self, symbol: str, interval: Interval, period: Period, after: int, limit: int
    ) -> Page[public.Candle]:
        def start_of(second: int) -> int:
            return interval_start(second * SECOND_NS, interval) // SECOND_NS

        tape, traded = self.tape(), self._traded(symbol)
        start, end = whole_intervals(period, interval)
        first = tape.first_trade(
            traded, max(after + 1, tape.key_at(_second_of(start)) if start else 0)
        )
        last_key = tape.key_at(_second_of(end)) if end else tape.end_key
        if first is None or first.execution_id >= last_key:
            return Page([], None)
        end_s = intervals_later(parse_time(first.time), limit, interval) // SECOND_NS
        end_s = min(end_s, _second_of(end)) if end else end_s
        grain_s, stop = grain_for(seconds_in(interval)), tape.key_at(end_s)
        bars = tape.bars(traded, grain_s, start_of(_second_of(first.time)), end_s)
        if bars[0].first_id <= after:
            # It is no cursor, but some trade's id, and cuts a candle in two.
            bars = tape.read(traded, grain_s, range(first.execution_id, stop))
        later = tape.first_trade(traded, stop)
        cursor = str(stop - 1) if later and later.execution_id < last_key else None
        return Page([_candle(bar, traded.step) for bar in regrouped(bars, start_of)], cursor)

    def _traded(self, symbol: str) -> Traded:
        rows = self.fetch(last_named(symbol, "listing_id", "detail"))
        listing_id, detail = rows[0] if rows else (0, {})
        return Traded(listing_id, Instrument.of(detail).step)


def _second_of(time: str) -> int:
    return parse_time(time) // SECOND_NS


def _candle(bar: Bar, step: int) -> public.Candle:
    first, high, low, last = map(format_price, (bar.open, bar.high, bar.low, bar.close))
    volume, vwap = spell_quantity(bar.volume // step, step), divide(bar.value, bar.volume)
    time = format_time(bar.start_s * SECOND_NS)
    return public.Candle(time, first, high, low, last, volume, bar.trades, format_price(vwap))
