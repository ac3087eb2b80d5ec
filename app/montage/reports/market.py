"""A symbol's daily statistics and candles.

The database adds up quantities by interval and price, and the rest is done here, exactly.
"""

from datetime import date, time, timedelta
from itertools import groupby
from typing import Any, Final, Literal

import sqlalchemy as sa

from montage.reports.scope import Period, keys_between
from montage.store.history import History
from montage.store.queries import Row, matching
from montage.store.tables import executions
from montage.store.volumes import Volume, volume_on
from montage.wire import public
from montage.wire.views import Page
from montage_engine import (
    SECOND_NS,
    divide,
    format_price,
    format_time,
    local_date,
    moment,
    parse_price,
    parse_time,
    spell_quantity,
)

Interval = Literal["1s", "5s", "15s", "1m", "5m", "15m", "1h", "1d"]

_UNIT_SECONDS: Final = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_KEY: Final = executions.c.execution_id


def statistics(history: History, symbol: str, day: date) -> public.Statistics:
    start, end = (format_time(moment(day + timedelta(days=n), time())) for n in (0, 1))
    keys = keys_between(history, executions, start, end)
    before = history.fetch(_trades(symbol, keys.start > _KEY).order_by(_KEY.desc()).limit(1))
    close = before[0].price if before else None
    for each in _candles(history, symbol, "1d", keys):
        totals = each.open, each.high, each.low, each.volume, each.trades, each.vwap
        return public.Statistics(symbol, day.isoformat(), each.close, close, *totals)
    nothing = spell_quantity(0, history.instrument(symbol).step)
    return public.Statistics(symbol, day.isoformat(), close, close, volume=nothing)


def candles(
    history: History, symbol: str, interval: Interval, period: Period, after: int, limit: int
) -> Page[public.Candle]:
    """A page spans `limit` intervals from its first trade. One with no trade has no candle.

    An interval that the period cuts is given whole.
    """
    start = period.start and format_time(_start_of(parse_time(period.start), interval))
    end = period.end and format_time(_later(parse_time(period.end) - 1, 1, interval))
    keys = keys_between(history, executions, start, end)
    rest = _trades(symbol, after < _KEY, keys.start <= _KEY, keys.stop > _KEY).order_by(_KEY)
    first = history.fetch(rest.limit(1))
    if not first:
        return Page([], None)
    end_ns = _later(parse_time(first[0].time), limit, interval)
    stop = min(keys.stop, keys_between(history, executions, None, format_time(end_ns)).stop)
    has_more = bool(history.fetch(rest.where(stop <= _KEY).limit(1)))
    found = _candles(history, symbol, interval, range(first[0].execution_id, stop))
    return Page(found, str(stop - 1) if has_more else None)


def _trades(symbol: str, *conditions: sa.ColumnElement[bool]) -> sa.Select[*tuple[Any, ...]]:
    return executions.select().where(*matching(executions, {"symbol": symbol}), *conditions)


def _seconds(interval: Interval) -> int:
    return int(interval[:-1]) * _UNIT_SECONDS[interval[-1]]


def _start_of(time_ns: int, interval: Interval) -> int:
    if interval == "1d":
        return moment(local_date(time_ns), time())
    return time_ns - time_ns % (_seconds(interval) * SECOND_NS)


def _later(time_ns: int, count: int, interval: Interval) -> int:
    """The start of the interval that is `count` after the one with this time in it."""
    # Half an interval more, since a day can have 23 or 25 hours.
    span_ns = (2 * count + 1) * _seconds(interval) * SECOND_NS // 2
    return _start_of(_start_of(time_ns, interval) + span_ns, interval)


def _candles(history: History, symbol: str, interval: Interval, keys: range) -> list[public.Candle]:
    column, slot_s = executions.c.time, min(_seconds(interval), 3600)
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
    by_start = groupby(rows, lambda row: _start_of(row.slot * slot_s * SECOND_NS, interval))
    return [_candle(start_ns, list(prices), sums, step) for start_ns, prices in by_start]


def _candle(start_ns: int, rows: list[Row], sums: Volume, step: int) -> public.Candle:
    volumes = [(parse_price(row.price), sums.read(row) // step) for row in rows]
    volume = sum(steps for _, steps in volumes)
    return public.Candle(
        format_time(start_ns),
        min(rows, key=lambda row: row.first).price,
        format_price(max(volumes)[0]),
        format_price(min(volumes)[0]),
        max(rows, key=lambda row: row.last).price,
        spell_quantity(volume, step),
        sum(row.trades for row in rows),
        format_price(divide(sum(price * steps for price, steps in volumes), volume)),
    )
