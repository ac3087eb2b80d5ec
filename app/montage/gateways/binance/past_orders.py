"""Looking up one's own orders, lists and trades."""

from collections.abc import Sequence
from typing import Any, Final

import sqlalchemy as sa

from montage.gateways.binance.calls import Call
from montage.gateways.binance.errors import BinanceError, bad_combination, neither_sent
from montage.gateways.binance.order_lists import live_in_lists
from montage.gateways.binance.order_views import list_view, queried_view
from montage.gateways.binance.parameters import Parameters
from montage.gateways.binance.spelling import Json, milliseconds, respelled
from montage.gateways.binance.stories import Stories, Story, id_made_up_as, tag_of
from montage.gateways.binance.symbols import is_spot, spot_listing
from montage.gateways.binance.trades import time_bounds, value_of
from montage.journal.records import ExecutionRecord
from montage.reports.scope import keys_between
from montage.state.venue_state import VenueState
from montage.store.history import History
from montage.store.queries import Condition, is_event
from montage.store.tables import audit_events as audit
from montage.store.tables import executions

_LONGEST_PERIOD_MS: Final = 24 * 3600 * 1000


class _Span:
    """Which rows are wanted: the first from an id or a time on, or else the latest."""

    def __init__(self, parameters: Parameters, from_name: str) -> None:
        self.from_id, self.limit = parameters.whole(from_name), parameters.limit()
        self.start_ms, self.end_ms = parameters.period_ms()
        has_both = self.start_ms is not None and self.end_ms is not None
        if has_both and (self.end_ms or 0) - (self.start_ms or 0) > _LONGEST_PERIOD_MS:
            raise BinanceError(-1127, "More than 24 hours between startTime and endTime.")
        has_time = (self.start_ms, self.end_ms) != (None, None)
        if from_name == "fromId" and self.from_id is not None and has_time:
            raise bad_combination("fromId goes without startTime and endTime")

    def read(
        self, history: History, query: sa.Select[*tuple[Any, ...]], key: sa.Column[int]
    ) -> Sequence[Any]:
        table = key.table
        keys = keys_between(history, table, *time_bounds(self.start_ms, self.end_ms))
        row_key = table.primary_key.columns[0]
        query = query.where(key >= (self.from_id or 0)).limit(self.limit)
        if (self.start_ms, self.end_ms) != (None, None):
            query = query.where(row_key >= keys.start, row_key < keys.stop)
        if self.from_id is None and self.start_ms is None:
            return history.fetch(query.order_by(key.desc()))[::-1]
        return history.fetch(query.order_by(key))


async def query_order(call: Call) -> Json:
    parameters, owner = call.parameters, call.participant
    symbol = parameters.required("symbol")
    order_id, name = parameters.whole("orderId"), parameters.text("origClientOrderId")
    if order_id is None and name is None:
        raise neither_sent("origClientOrderId", "orderId")
    listing_id = await call.do(lambda state: spot_listing(state.engine, symbol).id)

    def read(history: History) -> Json:
        wanted = order_id or 0
        if order_id is None and name is not None:
            named = audit.c.client_order_id == name, audit.c.listing_id == listing_id
            wanted = (name.isprintable() and _latest(history, owner, *named)) or id_made_up_as(name)
        story = Stories.load(history, owner, [wanted]).get(wanted)
        if (
            not story
            or story.latest.listing_id != listing_id
            or name not in (None, story.client_id)
        ):
            raise BinanceError(-2013, "Order does not exist.")
        return queried_view(story)

    return await call.look_up(read)


async def open_orders(call: Call) -> list[Json]:
    symbol = call.parameters.text("symbol")

    def find(state: VenueState) -> tuple[list[int], int]:
        market = state.engine
        only = None if symbol is None else spot_listing(market, symbol)
        live = market.participants[call.participant].live.values()
        listed = ((order.id, market.listing_of(order)) for order in live)
        order_ids = [each for each, where in listed if only in (None, where) and is_spot(where)]
        return order_ids, state.recorder.last_event_id

    found = await call.do(find)
    return await call.look_up(lambda past: list(map(queried_view, _told(past, call, *found))))


async def all_orders(call: Call) -> list[Json]:
    symbol, span = call.parameters.required("symbol"), _Span(call.parameters, "orderId")
    listing_id = await call.do(lambda state: spot_listing(state.engine, symbol).id)

    def read(history: History) -> list[Json]:
        query = _accepted(call.participant, audit.c.listing_id == listing_id)
        order_ids = [row[0] for row in span.read(history, query, audit.c.order_id)]
        return [queried_view(story) for story in _told(history, call, order_ids)]

    return await call.look_up(read)


async def query_list(call: Call) -> Json:
    parameters, owner = call.parameters, call.participant
    list_id, name = parameters.whole("orderListId"), parameters.client_id("origClientOrderId")
    if list_id is None and name is None:
        raise neither_sent("origClientOrderId", "orderListId")
    await call.do(lambda state: None)

    def read(history: History) -> Json:
        wanted = list_id or 0
        if list_id is None and name is not None:
            tag, start = audit.c.detail["tag"].as_string() + "&", tag_of({"list": name}) + "&"
            named = sa.func.substr(tag, 1, len(start)) == start
            wanted = _latest(history, owner, named) or id_made_up_as(name)
        story = Stories.load(history, owner, [wanted]).get(wanted)
        if story is None or not story.members or list_id not in (None, story.list_id):
            raise BinanceError(-2018, "Order list does not exist.")
        return list_view(story.members)

    return await call.look_up(read)


async def open_lists(call: Call) -> list[Json]:
    def find(state: VenueState) -> tuple[list[int], int]:
        linked = live_in_lists(state.engine.participants[call.participant])
        return sorted({o.terms.list_id or 0 for o in linked}), state.recorder.last_event_id

    found = await call.do(find)
    return await call.look_up(lambda h: [list_view(s.members) for s in _told(h, call, *found)])


async def all_lists(call: Call) -> list[Json]:
    span = _Span(call.parameters, "fromId")
    await call.do(lambda state: None)

    def read(history: History) -> list[Json]:
        list_id = sa.cast(audit.c.detail["list_id"].as_string(), sa.BigInteger)
        query = _accepted(call.participant, list_id == audit.c.order_id)
        list_ids = [row[0] for row in span.read(history, query, audit.c.order_id)]
        return [list_view(story.members) for story in _told(history, call, list_ids)]

    return await call.look_up(read)


async def my_trades(call: Call) -> list[Json]:
    parameters, owner, columns = call.parameters, call.participant, executions.c
    symbol, order_id = parameters.required("symbol"), parameters.whole("orderId")
    span = _Span(parameters, "fromId")

    def find(state: VenueState) -> tuple[int, str]:
        listing = spot_listing(state.engine, symbol)
        return listing.id, listing.reference.quote.name

    def read(history: History) -> list[Json]:
        query = executions.select().where(columns.listing_id == listing_id)
        if order_id is None:
            query = query.where((columns.buyer == owner) | (columns.seller == owner))
        else:
            fills = sa.select(audit.c.execution_id).where(audit.c.order_id == order_id)
            query = query.where(columns.execution_id.in_(fills))
        trades = map(ExecutionRecord._make, span.read(history, query, columns.execution_id))
        own = [
            (trade, side, number)
            for trade in trades
            for side, party, number in (
                ("buy", trade.buyer, trade.buy_order_id),
                ("sell", trade.seller, trade.sell_order_id),
            )
            if party == owner and order_id in (None, number)
        ]
        in_lists = _accepted(owner, audit.c.order_id.in_({number for _, _, number in own}))
        terms = {row[0]: row[1] for row in history.fetch(in_lists.add_columns(audit.c.detail))}
        return [
            _trade_view(trade, side, number, terms.get(number, {}).get("list_id", -1))
            | {"symbol": symbol, "commissionAsset": quote_asset}
            for trade, side, number in own
        ]

    listing_id, quote_asset = await call.do(find)
    return await call.look_up(read)


def _trade_view(trade: ExecutionRecord, side: str, order_id: int, list_id: int) -> Json:
    return {
        "id": trade.execution_id,
        "orderId": order_id,
        "orderListId": list_id,
        "price": respelled(trade.price),
        "qty": respelled(trade.quantity),
        "quoteQty": value_of(trade),
        "commission": respelled(trade.buyer_fee if side == "buy" else trade.seller_fee),
        "time": milliseconds(trade.time),
        "isBuyer": side == "buy",
        "isMaker": side != trade.aggressor,
        "isBestMatch": True,
    }


def _accepted(owner: str, *conditions: Condition) -> sa.Select[*tuple[Any, ...]]:
    own = is_event("accepted"), audit.c.participant == owner
    return sa.select(audit.c.order_id).where(*own, *conditions)


def _latest(history: History, owner: str, *conditions: Condition) -> int:
    rows = history.fetch(_accepted(owner, *conditions).order_by(audit.c.order_id.desc()).limit(1))
    return rows[0].order_id if rows else 0


def _told(history: History, call: Call, order_ids: list[int], *last_event_id: int) -> list[Story]:
    stories = Stories.load(history, call.participant, order_ids, *last_event_id)
    return [stories[order_id] for order_id in order_ids]
