"""History in memory. It answers as the database does, and tests hold the two together."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import groupby, islice, takewhile
from operator import attrgetter
from typing import Any, Final, TypeVar

from montage.journal.recorder import Recorder
from montage.journal.records import STATES_TERMS, ExecutionRecord
from montage.queries.completion import fill_in
from montage.wire import public, views
from montage.wire.periods import (
    Interval,
    Period,
    day_bounds,
    interval_start,
    intervals_later,
    whole_intervals,
)
from montage.wire.private import OrderView
from montage.wire.views import AuditEvent, Page
from montage_engine import OPERATOR, format_time, parse_amount, parse_price, parse_time

Row = TypeVar("Row")
Item = TypeVar("Item")
Test = Callable[[Any], bool]

_AS_ENTERED: Final = ("order_id", "client_order_id", "participant", "side", "time")
_AS_IT_STANDS: Final = (
    *("symbol", "quantity", "price", "status", "filled_quantity", "open_quantity", "reason"),
)
_TIME: Final = attrgetter("time")


class MemoryHistory:
    """Reads the rows that a recorder has kept. `catch_up` indexes the new ones."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder, self._market = recorder, recorder.engine
        self._indexed = self._trades_indexed = 0
        # These three are by reader.
        self._audit: defaultdict[str, list[AuditEvent]] = defaultdict(list)
        self._accepted: defaultdict[str, list[AuditEvent]] = defaultdict(list)
        self._executions: defaultdict[str, list[ExecutionRecord]] = defaultdict(list)
        self._audit[OPERATOR], self._executions[OPERATOR] = recorder.audit, recorder.executions
        self._tapes: defaultdict[int, list[ExecutionRecord]] = defaultdict(list)
        self._lives: defaultdict[int, list[AuditEvent]] = defaultdict(list)

    def catch_up(self) -> None:
        recorder = self._recorder
        for row in recorder.audit[self._indexed :]:
            if row.participant is not None and row.seq is not None:
                self._audit[row.participant].append(row)
            if row.order_id is not None and row.status is not None:
                self._lives[row.order_id].append(row)
            if row.event == "accepted":
                for reader in (OPERATOR, str(row.participant)):
                    self._accepted[reader].append(row)
        for trade in recorder.executions[self._trades_indexed :]:
            self._tapes[trade.listing_id].append(trade)
            for party in {trade.buyer, trade.seller}:
                self._executions[party].append(trade)
        self._indexed, self._trades_indexed = len(recorder.audit), len(recorder.executions)

    def order(self, reader: str, order_id: int) -> views.OrderWithExecutions | None:
        for row in reversed(self._lives.get(order_id, ())):
            if row.event in STATES_TERMS and reader in (OPERATOR, row.participant):
                order = self._order_view(views.OrderWithExecutions, row, executions=[])
                self.add_earlier_executions(reader, [order])
                return order
        return None

    def orders(
        self, reader: str, after: int, limit: int, latest: bool, status: str | None, **equal: object
    ) -> Page[views.Order]:
        matches = self._matcher(equal)

        def is_wanted(row: AuditEvent) -> bool:
            return matches(row) and status in (None, self._lives[row.order_id or 0][-1].status)

        found = _page(self._accepted[reader], "order_id", after, limit, latest, is_wanted)
        return _viewed(found, lambda row: self._order_view(views.Order, row))

    def add_earlier_executions(
        self, reader: str, orders: Sequence[views.OrderWithExecutions]
    ) -> None:
        fill_in(orders, reader, lambda order_id, most: self._fills(OPERATOR, order_id)[:most])

    def executions(
        self,
        reader: str,
        after: int,
        limit: int,
        latest: bool,
        symbol: str | None,
        order_id: int | None,
    ) -> Page[views.Execution]:
        rows = self._executions[reader] if order_id is None else self._fills(reader, order_id)
        found = _page(rows, "execution_id", after, limit, latest, self._matcher({"symbol": symbol}))
        return _viewed(found, lambda row: row.seen_by(reader))

    def audit(
        self, reader: str, after: int, limit: int, latest: bool = False, **equal: object
    ) -> Page[AuditEvent]:
        return _page(self._audit[reader], "event_id", after, limit, latest, self._matcher(equal))

    def alerts(self, after: int, limit: int, latest: bool, **equal: object) -> Page[views.Alert]:
        return _viewed(
            self.audit(OPERATOR, after, limit, latest, event="alert", **equal),
            lambda r: views.Alert(str(r.reason), r.participant, r.symbol, r.time, r.detail or {}),
        )

    def trades(self, symbol: str, after: int, limit: int, latest: bool) -> Page[public.Trade]:
        found = _page(self._tape(symbol), "execution_id", after, limit, latest, lambda _: True)
        return _viewed(found, ExecutionRecord.as_trade)

    def statistics(self, symbol: str, day: date) -> public.Statistics:
        tape, step = self._tape(symbol), self._step(symbol)
        first, stop = (bisect_left(tape, each, key=_TIME) for each in day_bounds(day))
        candle = next(_candles(tape[first:stop], "1d", step), None)
        close = tape[first - 1].price if first else None
        return public.statistics_view(symbol, day, close, candle, step)

    def candles(
        self, symbol: str, interval: Interval, period: Period, after: int, limit: int
    ) -> Page[public.Candle]:
        tape, (start, end) = self._tape(symbol), whole_intervals(period, interval)
        first = bisect_right(tape, after, key=attrgetter("execution_id"))
        first = max(first, bisect_left(tape, start or "", key=_TIME))
        rest = tape[first : bisect_left(tape, end, key=_TIME) if end else None]
        if not rest:
            return Page([], None)
        page_end = format_time(intervals_later(parse_time(rest[0].time), limit, interval))
        shown = list(takewhile(lambda trade: trade.time < page_end, rest))
        cursor = str(shown[-1].execution_id) if len(shown) < len(rest) else None
        return Page(list(_candles(shown, interval, self._step(symbol))), cursor)

    def _matcher(self, equal: dict[str, object]) -> Test:
        wanted = {name: value for name, value in equal.items() if value is not None}
        if "symbol" in wanted:
            wanted["listing_id"] = self._listing_id(str(wanted.pop("symbol")))
        return lambda row: all(getattr(row, name) == value for name, value in wanted.items())

    def _listing_id(self, symbol: str) -> int:
        listing = self._market.last_named(symbol)
        return 0 if listing is None else listing.id

    def _tape(self, symbol: str) -> list[ExecutionRecord]:
        return self._tapes[self._listing_id(symbol)]

    def _step(self, symbol: str) -> int:
        return self._market.all_listings[self._listing_id(symbol) - 1].book.step

    def _fills(self, reader: str, order_id: int) -> list[ExecutionRecord]:
        return [
            self._recorder.executions[row.execution_id - 1]
            for row in self._lives.get(order_id, ())
            if row.execution_id is not None and reader in (OPERATOR, row.participant)
        ]

    def _order_view(self, view: type[OrderView], first: AuditEvent, **more: Any) -> OrderView:
        last = self._lives[first.order_id or 0][-1]
        fields = dict(first.detail or {})
        fields.pop("display_indicator", None)
        fields |= {name: getattr(first, name) for name in _AS_ENTERED}
        fields |= {name: getattr(last, name) for name in _AS_IT_STANDS}
        # A trailing stop's price is the one term that moves.
        fields |= {k: v for k, v in (last.detail or {}).items() if k == "stop_price"}
        return view(**fields | more)


def _page(
    rows: list[Row], key: str, after: int, limit: int, latest: bool, is_wanted: Test
) -> Page[Row]:
    places = range(bisect_right(rows, after, key=attrgetter(key)), len(rows))
    wanted = filter(is_wanted, map(rows.__getitem__, reversed(places) if latest else places))
    if latest:
        return Page(list(islice(wanted, limit))[::-1], None)
    found = list(islice(wanted, limit + 1))
    return Page(found[:limit], str(getattr(found[limit - 1], key)) if found[limit:] else None)


def _viewed(page: Page[Row], view: Callable[[Row], Item]) -> Page[Item]:
    return Page([view(row) for row in page.items], page.next)


def _candles(tape: list[ExecutionRecord], interval: Interval, step: int) -> Iterator[public.Candle]:
    for start, group in groupby(tape, lambda row: interval_start(parse_time(row.time), interval)):
        rows = list(group)
        volumes = [(parse_price(row.price), parse_amount(row.quantity) // step) for row in rows]
        yield public.candle_view(start, rows[0].price, rows[-1].price, volumes, len(rows), step)
