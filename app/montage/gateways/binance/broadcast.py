"""Runs the public streams that anyone listens to. Each event is made once, for all of them."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from itertools import count
from typing import Final

from msgspec.json import encode

import montage_engine as engine
from montage.access.service import Service
from montage.errors import ApiError
from montage.feeds.channels import Topic
from montage.gateways.binance.calls import Call
from montage.gateways.binance.depth import depth_view
from montage.gateways.binance.market_streams import DepthUpdates, Reading, Stream, open_stream
from montage.gateways.binance.spelling import Json
from montage.gateways.binance.symbols import spot_listing
from montage.journal.recorder import execution_record
from montage.journal.records import ExecutionRecord
from montage.logs import log
from montage.reports.market import MarketHistory
from montage.state.venue_state import Observer, VenueState
from montage.wire.views import AuditEvent

_BEATS_A_SECOND: Final = 10
# No participant can have this name, so the streams have a place of their own in the queue.
_SENDER: Final = "/binance"


def topic_of(name: str, is_combined: bool) -> Topic:
    return "binance combined" if is_combined else "binance raw", name


class Broadcast(Observer):
    """One for each state of the venue. Its methods are work for the sequencer."""

    def __init__(self, service: Service, state: VenueState) -> None:
        self._service, self._state, self._feeds = service, state, service.sequencer.feeds
        self._streams: dict[str, Stream] = {}
        self._by_listing: dict[int, dict[str, Stream]] = defaultdict(dict)
        self._tasks: list[asyncio.Task[None]] = []
        state.observers.append(self)

    @classmethod
    def of(cls, service: Service, state: VenueState) -> "Broadcast":
        return next((o for o in state.observers if isinstance(o, cls)), None) or cls(service, state)

    def open(self, names: list[str]) -> None:
        """All of them, or none."""
        new = {n: open_stream(self._state, n) for n in names if n not in self._streams}
        for name, stream in new.items():
            self._streams[name] = stream
            if stream.listing is not None:
                self._by_listing[stream.listing.id][name] = stream
        if not self._tasks:
            self._tasks = [asyncio.create_task(job) for job in (self._beat(), self._poll())]

    def send_depth_updates(self, listing: engine.Listing) -> None:
        for name, stream in self._by_listing.get(listing.id, {}).items():
            if isinstance(stream, DepthUpdates):
                self._send(name, stream.on_beat(self._state.now))

    def publish(self, market: engine.Engine, rows: list[AuditEvent], first_row: int) -> None:
        if not self._streams:
            return
        trades: dict[int, list[ExecutionRecord]] = defaultdict(list)
        for event in market.timeline.events:
            if isinstance(event, engine.Execution):
                listing_id = event.incoming.order.book.listing_id
                if self._by_listing.get(listing_id):
                    trades[listing_id].append(execution_record(event))
        for listing_id, records in trades.items():
            for name, stream in self._by_listing[listing_id].items():
                self._send(name, stream.on_trades(records))
        for symbol in market.timeline.display_changes.symbols():
            if listing := market.last_named(symbol):
                for name, stream in self._by_listing.get(listing.id, {}).items():
                    self._send(name, stream.on_book())
        for row in rows[first_row:]:
            if row.event in ("symbol_renamed", "symbol_deleted"):
                self._end_streams_of(row.listing_id or 0)

    def _end_streams_of(self, listing_id: int) -> None:
        for name, stream in self._by_listing.pop(listing_id, {}).items():
            self._send(name, stream.on_beat(self._state.now))
            del self._streams[name]
            for is_combined in (False, True):
                self._feeds.end(topic_of(name, is_combined))

    def _send(self, name: str, events: Iterable[object]) -> None:
        raw, combined = topic_of(name, False), topic_of(name, True)
        for event in events:
            if self._feeds.is_heard(raw):
                self._feeds.hold_for(raw, encode(event))
            if self._feeds.is_heard(combined):
                self._feeds.hold_for(combined, encode({"stream": name, "data": event}))

    async def _beat(self) -> None:
        try:
            for number in count():
                await asyncio.sleep(1 / _BEATS_A_SECOND)
                work = partial(self._on_beat, number % _BEATS_A_SECOND == 0)
                if not await self._service.sequencer.do(work, _SENDER):
                    return
        except ApiError:
            # Every socket is being closed, and a later one will find another state.
            self._stop()

    def _on_beat(self, is_second: bool, state: VenueState) -> bool:
        """Whether to go on."""
        for name, stream in list(self._streams.items()):
            if not any(self._feeds.is_heard(topic_of(name, each)) for each in (False, True)):
                del self._streams[name]
                self._by_listing.get(stream.listing.id if stream.listing else 0, {}).pop(name, None)
            elif state is self._state and (is_second or stream.is_fast):
                self._send(name, stream.on_beat(state.now))
        if state is self._state and self._streams:
            return True
        self._stop()
        return False

    def _stop(self) -> None:
        for polling in self._tasks[1:]:
            polling.cancel()
        self._tasks.clear()

    async def _poll(self) -> None:
        def prepare(state: VenueState) -> list[tuple[str, Reading]]:
            readings = ((name, stream.reading(state)) for name, stream in self._streams.items())
            return [(name, reading) for name, reading in readings if reading]

        def read(
            readings: list[tuple[str, Reading]], history: MarketHistory
        ) -> list[tuple[str, list[object]]]:
            tape = history.tape()
            return [(name, list(reading(tape))) for name, reading in readings]

        def send(news: list[tuple[str, list[object]]], state: VenueState) -> None:
            for name, events in news if state is self._state else ():
                self._send(name, events)

        sequencer, loop = self._service.sequencer, asyncio.get_running_loop()
        while True:
            started = loop.time()
            try:
                if readings := await sequencer.do(prepare, _SENDER):
                    news = await self._service.look_up(partial(read, readings), _SENDER)
                    await sequencer.do(partial(send, news), _SENDER)
            except ApiError:
                pass
            except Exception:
                log.exception("a reading for the streams failed")
            took_s = loop.time() - started
            await asyncio.sleep(max(1 - took_s, took_s))


async def depth(call: Call) -> Json:
    symbol, limit = call.parameters.required("symbol"), call.parameters.limit(100, 5000)

    def read(state: VenueState) -> Json:
        listing = spot_listing(state.engine, symbol)
        # Then the next update begins just after this snapshot, which is what ccxt insists on.
        Broadcast.of(call.service, state).send_depth_updates(listing)
        return depth_view(listing.book, limit)

    return await call.do(read)
