"""Trades added up by the second, the minute and the hour, and kept so that asking again is cheap.

A page of bars is read from the database once, and from then on only its new trades are. So a
candle or a ticker costs the same however many trades it covers.
"""

import threading
from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, Final, NamedTuple

import sqlalchemy as sa

from montage.store.history import History
from montage.store.queries import Row
from montage.store.tables import executions
from montage.store.volumes import Volume, volume_on
from montage_engine import NO_PRICE, SECOND_NS, parse_price, parse_time

_KEY: Final = executions.c.execution_id
# For each length of a bar in seconds, the length of a page of them.
_PAGE_S: Final = {1: 600, 60: 6 * 3600, 3600: 24 * 3600}
_BARS_KEPT: Final = 100_000
_KEYS_KEPT: Final = 10_000


class Bar(NamedTuple):
    """Prices and volumes are in 10^-8, and values in 10^-16. `bought` is what takers bought."""

    start_s: int
    open: int
    high: int
    low: int
    close: int
    volume: int
    value: int
    trades: int
    bought: int
    bought_value: int
    first_id: int
    last_id: int


class Traded(NamedTuple):
    """A listing, as the database knows it."""

    listing_id: int
    step: int


def merged(start_s: int, bars: Sequence[Bar]) -> Bar:
    """Of one or more bars, in order of time."""
    columns: list[Any] = list(zip(*bars, strict=True))
    first, last = bars[0], bars[-1]
    totals = (sum(column) for column in columns[5:10])
    prices = first.open, max(columns[2]), min(columns[3]), last.close
    return Bar._make((start_s, *prices, *totals, first.first_id, last.last_id))


def regrouped(bars: Sequence[Bar], start_of: Callable[[int], int]) -> Iterator[Bar]:
    for start_s, group in groupby(bars, lambda bar: start_of(bar.start_s)):
        yield merged(start_s, list(group))


def grain_for(*seconds: int) -> int:
    """The longest bar that divides all of these."""
    return max(grain for grain in _PAGE_S if not any(each % grain for each in seconds))


class _Page:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.bars: list[Bar] = []
        self.next_key = 0
        self.weight = 0


class BarCache:
    """Shared by the threads that read history. It forgets the pages that were used longest ago."""

    def __init__(self) -> None:
        self.keys: dict[int, int] = {}
        self._lock = threading.Lock()
        self._pages: OrderedDict[tuple[int, int, int], _Page] = OrderedDict()
        self._weight = 0

    def page(self, name: tuple[int, int, int]) -> _Page:
        with self._lock:
            page = self._pages.setdefault(name, _Page())
            self._pages.move_to_end(name)
            return page

    def weigh(self, name: tuple[int, int, int], page: _Page) -> None:
        with self._lock:
            if self._pages.get(name) is page:
                self._weight += len(page.bars) + 1 - page.weight
                page.weight = len(page.bars) + 1
            while self._weight > _BARS_KEPT:
                self._weight -= self._pages.popitem(last=False)[1].weight


class Tape:
    """The trades that were committed when it was made. Times are whole seconds since 1970."""

    def __init__(self, history: History, cache: BarCache) -> None:
        self._history, self._cache = history, cache
        last = history.fetch(sa.select(_KEY, executions.c.time).order_by(_KEY.desc()).limit(1))
        self.end_key: int = last[0].execution_id + 1 if last else 1
        self._last_s = _second_of(last[0].time) if last else -1

    def key_at(self, second: int) -> int:
        """Of the first trade, in any symbol, from that time on. Keys have no gaps."""
        if second > self._last_s:
            return self.end_key
        keys = self._cache.keys
        if (key := keys.get(second)) is None:
            if len(keys) >= _KEYS_KEPT:
                keys.clear()
            key = keys[second] = 1 + bisect_left(range(1, self.end_key), second, key=self._time_of)
        return key

    def bars(self, traded: Traded, grain_s: int, start_s: int, end_s: int) -> list[Bar]:
        """Those that had a trade."""
        page_s, found = _PAGE_S[grain_s], []
        for page_start in range(start_s - start_s % page_s, min(end_s, self._last_s + 1), page_s):
            bars = self._page(traded, grain_s, page_start)
            first, stop = (bisect_left(bars, (each,)) for each in (start_s, end_s))
            found += bars[first:stop]
        return found

    def first_trade(self, traded: Traded, from_key: int = 0) -> Row | None:
        query = _trades(traded, range(from_key, self.end_key)).order_by(_KEY)
        return next(iter(self._history.fetch(query.limit(1))), None)

    def last_trade(self, traded: Traded, before_key: int) -> Row | None:
        query = _trades(traded, range(before_key)).order_by(_KEY.desc())
        return next(iter(self._history.fetch(query.limit(1))), None)

    def price_before(self, traded: Traded, second: int) -> int:
        trade = self.last_trade(traded, self.key_at(second))
        return NO_PRICE if trade is None else parse_price(trade.price)

    def read(self, traded: Traded, grain_s: int, keys: range) -> list[Bar]:
        """The database adds up quantities by time and price, and the rest is done here, exactly."""
        column, dialect = executions.c.time, self._history.engine.dialect
        sums = volume_on(dialect, traded.step)
        if dialect.name == "sqlite":
            seconds = sa.cast(sa.func.strftime("%s", sa.func.substr(column, 1, 19)), sa.BigInteger)
        else:
            seconds = sa.cast(sa.func.floor(sa.extract("epoch", column)), sa.BigInteger)
        alike = executions.c["price", "aggressor"]
        query = _trades(traded, keys).with_only_columns(
            (seconds // grain_s).label("slot"),
            *alike,
            *sums.columns,
            sa.func.count().label("trades"),
            sa.func.min(_KEY).label("first"),
            sa.func.max(_KEY).label("last"),
        )
        rows = self._history.fetch(query.group_by("slot", *alike, *sums.groups).order_by("slot"))
        by_slot = groupby(rows, lambda row: row.slot)
        return [_bar(slot * grain_s, list(group), sums) for slot, group in by_slot]

    def _page(self, traded: Traded, grain_s: int, start_s: int) -> list[Bar]:
        first, stop = self.key_at(start_s), self.key_at(start_s + _PAGE_S[grain_s])
        if first == stop:
            return []
        name = (traded.listing_id, grain_s, start_s)
        page = self._cache.page(name)
        with page.lock:
            if page.next_key < stop:
                old = page.bars
                new = self.read(traded, grain_s, range(max(first, page.next_key), stop))
                if old and new and old[-1].start_s == new[0].start_s:
                    old, new[0] = old[:-1], merged(new[0].start_s, [old[-1], new[0]])
                page.bars, page.next_key = old + new, stop
                self._cache.weigh(name, page)
            return page.bars

    def _time_of(self, key: int) -> int:
        return _second_of(
            self._history.fetch(
                sa.select(executions.c.time).where(executions.c.execution_id == key)
            )[0][0]
        )


def _second_of(time: str) -> int:
    return parse_time(time) // SECOND_NS


def _trades(traded: Traded, keys: range) -> sa.Select[*tuple[Any, ...]]:
    listed = executions.c.listing_id == traded.listing_id
    return executions.select().where(listed, keys.start <= _KEY, keys.stop > _KEY)


def _bar(start_s: int, rows: list[Row], sums: Volume) -> Bar:
    parts = [(parse_price(row.price), sums.read(row), row.aggressor == "buy") for row in rows]
    first, last = min(rows, key=lambda row: row.first), max(rows, key=lambda row: row.last)
    return Bar(
        start_s,
        parse_price(first.price),
        max(parts)[0],
        min(parts)[0],
        parse_price(last.price),
        sum(volume for _, volume, _ in parts),
        sum(price * volume for price, volume, _ in parts),
        sum(row.trades for row in rows),
        sum(volume for _, volume, is_buy in parts if is_buy),
        sum(price * volume for price, volume, is_buy in parts if is_buy),
        first.first,
        last.last,
    )
