"""A symbol's daily statistics and candles.

The database adds up quantities by interval and price, and the rest is done here, exactly.
"""

from datetime import date
from itertools import groupby
from typing import Any, Final

import sqlalchemy as sa

from montage.reports.scope import keys_between
from montage.store.history import History
from montage.store.queries import Row, matching
from montage.store.tables import executions
from montage.store.volumes import Volume, volume_on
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
from montage.wire.views import Page
from montage_engine import (
    SECOND_NS,
    format_time,
    parse_price,
    parse_time,
)

_KEY: Final = executions.c.execution_id


class MarketHistory(History):
    """All that a query can ask of the database."""

    def statistics(self, symbol: str, day: date) -> public.Statistics:
        keys = keys_between(self, executions, *day_bounds(day))
        before = self.fetch(_trades(symbol, keys.start > _KEY).order_by(_KEY.desc()).limit(1))
        close = before[0].price if before else None
        candle = next(iter(_candles(self, symbol, "1d", keys)), None)
        return public.statistics_view(symbol, day, close, candle, self.instrument(symbol).step)

    def candles(
        self, symbol: str, interval: Interval, period: Period, after: int, limit: int
    ) -> Page[public.Candle]:
        keys = keys_between(self, executions, *whole_intervals(period, interval))
        rest = _trades(symbol, after < _KEY, keys.start <= _KEY, keys.stop > _KEY).order_by(_KEY)
        first = self.fetch(rest.limit(1))
        if not first:
            return Page([], None)
        end_ns = intervals_later(parse_time(first[0].time), limit, interval)
        stop = min(keys.stop, keys_between(self, executions, None, format_time(end_ns)).stop)
        has_more = bool(self.fetch(rest.where(stop <= _KEY).limit(1)))
        found = _candles(self, symbol, interval, range(first[0].execution_id, stop))
        return Page(found, str(stop - 1) if has_more else None)


def _trades(symbol: str, *conditions: sa.ColumnElement[bool]) -> sa.Select[*tuple[Any, ...]]:
    return executions.select().where(*matching(executions, {"symbol": symbol}), *conditions)


def _candles(history: History, symbol: str, interval: Interval, keys: range) -> list[public.Candle]:
    column, slot_s = executions.c.time, min(seconds_in(interval), 3600)
    step = history.instrument(symbol).step
    sums = volume_on(history.engine.dialect, step)
    if history.engine.dialect.name == "sqlite":
        seconds = sa.cast(sa.func.strftime("%s", sa.func.substr(column, 1, 19)), sa.BigInteger)
    else:
        seconds = sa.cast(sa.func.floor(sa.extract("epoch", column)), sa.BigInteger)
    query = _trades(symbol, keys.start <= _KEY, keys.stop > _KEY).with_only_columns(
        (seconds // slot_s).label("slot"),
        executions.c.price,
        *sums.columns,
        sa.func.count().label("trades"),
        sa.func.min(_KEY).label("first"),
        sa.func.max(_KEY).label("last"),
    )
    rows = history.fetch(query.group_by("slot", executions.c.price, *sums.groups).order_by("slot"))
    by_start = groupby(rows, lambda row: interval_start(row.slot * slot_s * SECOND_NS, interval))
    return [_candle(start_ns, list(prices), sums, step) for start_ns, prices in by_start]


def _candle(start_ns: int, rows: list[Row], sums: Volume, step: int) -> public.Candle:
    volumes = [(parse_price(row.price), sums.read(row) // step) for row in rows]
    first, last = min(rows, key=lambda row: row.first), max(rows, key=lambda row: row.last)
    trades = sum(row.trades for row in rows)
    return public.candle_view(start_ns, first.price, last.price, volumes, trades, step)
