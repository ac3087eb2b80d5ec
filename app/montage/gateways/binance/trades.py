"""The tape, trade by trade or with each taker's trades at one price as one."""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import Final

from montage.gateways.binance.calls import Call
from montage.gateways.binance.errors import bad_combination
from montage.gateways.binance.spelling import MILLISECOND_NS, Json, decimal, milliseconds, respelled
from montage.gateways.binance.symbols import spot_listing
from montage.journal.records import ExecutionRecord
from montage.reports.scope import keys_between
from montage.store.history import History
from montage.store.tables import executions
from montage.wire.fields import MAX_ID
from montage_engine import UNIT, format_time, parse_amount

_KEY: Final = executions.c.execution_id
_ROWS_A_PAGE: Final = 1000


def time_bounds(start_ms: int | None, end_ms: int | None) -> tuple[str | None, str | None]:
    """Binance's period takes in both of its ends, and the venue's only the first."""
    start = None if start_ms is None else format_time(start_ms * MILLISECOND_NS)
    return start, None if end_ms is None else format_time((end_ms + 1) * MILLISECOND_NS)


def value_of(trade: ExecutionRecord) -> str:
    return decimal(parse_amount(trade.price) * parse_amount(trade.quantity) // UNIT)


async def recent_trades(call: Call) -> list[Json]:
    return await _list_trades(call, None)


async def historical_trades(call: Call) -> list[Json]:
    return await _list_trades(call, call.parameters.whole("fromId"))


async def _list_trades(call: Call, from_id: int | None) -> list[Json]:
    symbol, limit = call.parameters.required("symbol"), call.parameters.limit()
    listing_id = await call.do(lambda state: spot_listing(state.engine, symbol).id)

    def read(history: History) -> list[Json]:
        keys = range(from_id or 0, MAX_ID)
        found = sorted(islice(_scan(history, listing_id, keys, from_id is None), limit))
        return [_trade_view(trade) for trade in found]

    return await call.look_up(read)


async def aggregate_trades(call: Call) -> list[Json]:
    parameters = call.parameters
    symbol, limit = parameters.required("symbol"), parameters.limit()
    from_id, (start_ms, end_ms) = parameters.whole("fromId"), parameters.period_ms()
    if from_id is not None and (start_ms, end_ms) != (None, None):
        raise bad_combination("fromId goes without startTime and endTime")
    listing_id = await call.do(lambda state: spot_listing(state.engine, symbol).id)

    def read(history: History) -> list[Json]:
        keys = keys_between(history, executions, *time_bounds(start_ms, end_ms))
        if from_id is not None:
            # From one trade sooner, so that an aggregate which began before is seen, and dropped.
            keys = range(from_id - 1, keys.stop)
        is_backward = from_id is None and start_ms is None
        groups = aggregated(_scan(history, listing_id, keys, is_backward))
        wanted = (group for group in groups if group[0].execution_id >= (from_id or 0))
        return [aggregate_view(group) for group in sorted(islice(wanted, limit))]

    return await call.look_up(read)


def aggregated(trades: Iterable[ExecutionRecord]) -> Iterator[list[ExecutionRecord]]:
    def alike(trade: ExecutionRecord) -> object:
        taker = trade.buy_order_id if trade.aggressor == "buy" else trade.sell_order_id
        return taker, trade.price, trade.time

    return (sorted(group) for _, group in groupby(trades, alike))


def aggregate_view(group: list[ExecutionRecord]) -> Json:
    first = group[0]
    return {
        "a": first.execution_id,
        "p": respelled(first.price),
        "q": decimal(sum(parse_amount(trade.quantity) for trade in group)),
        "f": first.execution_id,
        "l": group[-1].execution_id,
        "T": milliseconds(first.time),
        "m": first.aggressor == "sell",
        "M": True,
    }


def _trade_view(trade: ExecutionRecord) -> Json:
    return {
        "id": trade.execution_id,
        "price": respelled(trade.price),
        "qty": respelled(trade.quantity),
        "quoteQty": value_of(trade),
        "time": milliseconds(trade.time),
        "isBuyerMaker": trade.aggressor == "sell",
        "isBestMatch": True,
    }


def _scan(
    history: History, listing_id: int, keys: range, is_backward: bool
) -> Iterator[ExecutionRecord]:
    query = executions.select().where(executions.c.listing_id == listing_id)
    query = query.order_by(_KEY.desc() if is_backward else _KEY).limit(_ROWS_A_PAGE)
    while keys:
        rows = history.fetch(query.where(keys.start <= _KEY, keys.stop > _KEY))
        yield from map(ExecutionRecord._make, rows)
        if len(rows) < _ROWS_A_PAGE:
            return
        last = rows[-1].execution_id
        keys = range(keys.start, last) if is_backward else range(last + 1, keys.stop)
