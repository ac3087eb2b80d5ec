"""The user data stream: a participant's audit rows, as Binance's events."""

from collections.abc import AsyncIterator, Iterator
from copy import copy
from functools import partial
from typing import Any, Final, NamedTuple

from msgspec.json import encode

import montage_engine as engine
from montage.access.service import Service
from montage.access.sessions import Session
from montage.feeds.outbox import Deferred, Outbox
from montage.gateways.binance.account import is_spot_asset
from montage.gateways.binance.order_views import cancel_id, list_view, order_fields
from montage.gateways.binance.spelling import (
    MILLISECOND_NS,
    ZERO,
    Json,
    decimal,
    milliseconds,
    respelled,
)
from montage.gateways.binance.stories import LIST_SIZES, NOT_WORKING, Stories, Story, fill_value
from montage.gateways.binance.symbols import is_spot
from montage.journal.records import STATES_TERMS
from montage.state.venue_state import Observer, VenueState
from montage.wire.views import AuditEvent

_BYTES_A_ROW: Final = 600
_REPORTED: Final = {
    **dict.fromkeys((*STATES_TERMS, "triggered"), "NEW"),
    **dict.fromkeys(("requoted", "amended", "repriced", "armed"), "REPLACED"),
    "execution": "TRADE",
}
_ORDER_LETTERS: Final = {
    "symbol": "s",
    "clientOrderId": "c",
    "side": "S",
    "type": "o",
    "timeInForce": "f",
    "origQty": "q",
    "price": "p",
    "stopPrice": "P",
    "icebergQty": "F",
    "orderListId": "g",
    "status": "X",
    "orderId": "i",
    "executedQty": "z",
    "cummulativeQuoteQty": "Z",
    "origQuoteOrderQty": "Q",
    "workingTime": "W",
    "selfTradePreventionMode": "V",
    "trailingDelta": "d",
    "trailingTime": "D",
    "strategyId": "j",
    "strategyType": "J",
}
_LIST_LETTERS: Final = {
    "symbol": "s",
    "orderListId": "g",
    "contingencyType": "c",
    "listStatusType": "l",
    "listOrderStatus": "L",
    "listClientOrderId": "C",
    "transactionTime": "T",
}


class _News(NamedTuple):
    """One command's rows. `takers` has the incoming order of each of its executions."""

    rows: list[AuditEvent]
    takers: dict[int, int]
    quote_assets: dict[int | None, str]


class UserStream:
    """One subscription. It learns of an older order from the database, when that next changes."""

    def __init__(self, service: Service, outbox: Outbox, session: Session, number: int) -> None:
        self.outbox, self.session, self.number = outbox, session, number
        self.is_over = False
        self._service = service
        self._stories = Stories()

    def hear(self, news: _News) -> None:
        message = Deferred(partial(self._messages, news), _BYTES_A_ROW * len(news.rows))
        self._service.sequencer.feeds.hold(self.outbox, message)

    def end(self, now: int) -> None:
        self.is_over = True
        event: Json = {"e": "eventStreamTerminated", "E": now // MILLISECOND_NS}
        self._service.sequencer.feeds.hold(self.outbox, self._wrapped(event))

    async def _messages(self, news: _News) -> AsyncIterator[bytes]:
        owner, stories = self.session.sender, self._stories
        of_orders = [row for row in news.rows if row.status is not None]
        new = {row.order_id for row in of_orders if row.event == "accepted"}
        if unknown := [*{row.order_id or 0 for row in of_orders} - new - stories.keys()]:
            before = news.rows[0].event_id - 1
            load = partial(Stories.load, owner=owner, order_ids=unknown, last_event_id=before)
            stories.update(await self._service.look_up(load, owner))
        for event in (*self._order_events(of_orders, news), *_balance_events(news.rows)):
            yield self._wrapped(event)

    def _order_events(self, rows: list[AuditEvent], news: _News) -> Iterator[Json]:
        for row in rows:
            story = self._stories.tell(row)
            members = story.members
            if not members or row.event != "accepted":
                yield from _execution_report(story, news)
            elif len(members) == LIST_SIZES[story.terms["link"]]:
                yield _list_status(members)
                for member in members:
                    yield from _execution_report(member, news)
            if not any(each.is_live for each in members or [story]):
                if members:
                    yield _list_status(members)
                for each in members or [story]:
                    del self._stories[each.id]

    def _wrapped(self, event: Json) -> bytes:
        return encode({"subscriptionId": self.number, "event": event})


class UserStreams(Observer):
    """One for each state of the venue."""

    def __init__(self, state: VenueState) -> None:
        self._by_owner: dict[str | None, list[UserStream]] = {}
        state.observers.append(self)

    @classmethod
    def of(cls, state: VenueState) -> "UserStreams":
        return next((o for o in state.observers if isinstance(o, cls)), None) or cls(state)

    def add(self, stream: UserStream) -> None:
        owner = stream.session.sender
        self._by_owner[owner] = [*self._listening(owner), stream]

    def publish(self, market: engine.Engine, rows: list[AuditEvent], first_row: int) -> None:
        if not self._by_owner:
            return
        heard: dict[str | None, list[AuditEvent]] = {}
        for row in rows[first_row:]:
            if row.seq and row.participant in self._by_owner and _is_about_spot(market, row):
                # Closing a batch uses its rows up.
                heard.setdefault(row.participant, []).append(copy(row))
        if not heard:
            return
        trades = [event for event in market.timeline.events if isinstance(event, engine.Execution)]
        takers = {trade.id: trade.incoming.order.id for trade in trades}
        listings = [market.listing_of(trade.incoming.order) for trade in trades]
        assets: dict[int | None, str] = {each.id: each.reference.quote.name for each in listings}
        for owner, own_rows in heard.items():
            for stream in self._listening(owner):
                if market.signing_keys.holder(stream.session.key_hash) is None:
                    stream.end(market.timeline.now)
                else:
                    stream.hear(_News(own_rows, takers, assets))

    def _listening(self, owner: str | None) -> list[UserStream]:
        streams = [each for each in self._by_owner.pop(owner, ()) if not each.is_over]
        if streams:
            self._by_owner[owner] = streams
        return streams


def _is_about_spot(market: engine.Engine, row: AuditEvent) -> bool:
    if row.listing_id is not None:
        return is_spot(market.all_listings[row.listing_id - 1])
    is_money = row.event in ("balance", "deposit", "withdrawal")
    return not is_money or is_spot_asset(market, (row.detail or {}).get("listing_id"))


def _execution_report(story: Story, news: _News) -> Iterator[Json]:
    row, fields = story.latest, order_fields(story)
    kind = _REPORTED.get(row.event)
    if row.event in ("canceled", "expired"):
        kind = "TRADE_PREVENTION" if story.status == "EXPIRED_IN_MATCH" else story.status
    if kind is None:
        return
    time, is_working = milliseconds(row.time), story.working_ms != NOT_WORKING
    event: Json = {"e": "executionReport", "E": time, "P": ZERO, "F": ZERO, "C": ""}
    event |= {letter: fields[name] for name, letter in _ORDER_LETTERS.items() if name in fields}
    if kind == "CANCELED":
        event |= {"c": cancel_id(story), "C": story.client_id}
    if not is_working:
        del event["W"]
    is_trade = row.execution_id is not None
    yield event | {
        "x": kind,
        "r": "NONE",
        "l": respelled(row.execution_quantity),
        "L": respelled(row.execution_price),
        "n": respelled((row.detail or {}).get("fee")) if is_trade else "0",
        "N": news.quote_assets[row.listing_id] if is_trade else None,
        "T": time,
        "t": row.execution_id or -1,
        "I": row.event_id,
        "w": is_working and story.is_live,
        "m": is_trade and news.takers[row.execution_id or 0] != story.id,
        "M": is_trade,
        "O": story.time_ms,
        "Y": decimal(fill_value(row)),
    }


def _list_status(members: list[Story]) -> Json:
    view = list_view(members)
    event = {letter: view[name] for name, letter in _LIST_LETTERS.items()}
    orders = [{"s": event["s"], "i": each.id, "c": each.client_id} for each in members]
    return {"e": "listStatus", "E": event["T"], **event, "r": "NONE", "O": orders}


def _balance_events(rows: list[AuditEvent]) -> Iterator[Json]:
    time, balances = milliseconds(rows[-1].time), []
    for row in rows:
        detail: dict[str, Any] = row.detail or {}
        if row.event == "balance":
            free, held = respelled(detail["available"]), respelled(detail["held"])
            balances.append({"a": detail["asset"], "f": free, "l": held})
        elif row.event in ("deposit", "withdrawal"):
            change = ("" if row.event == "deposit" else "-") + respelled(detail["amount"])
            yield {"e": "balanceUpdate", "E": time, "a": detail["asset"], "d": change, "T": time}
    if balances:
        yield {"e": "outboundAccountPosition", "E": time, "u": time, "B": balances}
