"""One WebSocket's side of the protocol. Every frame gets one reply, in the order sent."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from functools import partial
from typing import Annotated, Any, Final

from msgspec.json import encode
from pydantic import Field

from montage.api.venue import Venue, incomplete_orders
from montage.commands.base import check_sender
from montage.commands.catalog import (
    Result,
    failure,
    read_batch,
    read_command,
    run_command,
    run_commands,
)
from montage.errors import ApiError
from montage.feeds.channels import Channel, Topic, account_message
from montage.feeds.outbox import Burst, Deferred, Message, Outbox
from montage.keys import hash_key
from montage.sequencing.jobs import Job, Sender
from montage.state.venue_state import VenueState
from montage.store.history import History
from montage.wire.decoding import MAX_BODY_BYTES, Schema, read_object, validate
from montage.wire.fields import MAX_ID, Ticker
from montage_engine import OPERATOR, Refusal
from montage_engine.commands import Disconnect, GuardConnection

MAX_SUBSCRIPTIONS: Final = 10_000
# Past this many unanswered commands the socket is not read, so TCP slows the sender down.
MAX_UNANSWERED: Final = 2_000

Work = Callable[[VenueState], tuple[Result, Message | None]]


class _Login(Schema):
    key: Annotated[str, Field(max_length=256)]


class _Guard(Schema):
    enabled: bool = True


class _Subscription(Schema):
    channel: Channel
    symbol: Ticker | None = None
    seq: Annotated[int, Field(ge=0, le=MAX_ID)] | None = None


class Session:
    def __init__(self, venue: Venue, on_login: Callable[[], object]) -> None:
        self.outbox = Outbox()
        self.has_room = asyncio.Event()
        self.has_room.set()
        self._venue = venue
        self._feeds = venue.sequencer.feeds
        self._on_login = on_login
        self._sender: str | None = None
        self._unanswered = 0
        # Whose place in the queue its frames take. It changes only when none is waiting.
        self._queues_as: Sender = None
        # Replies to frames that a stopping venue refused. They wait for those to earlier frames.
        self._refused: list[bytes] = []
        self._refused_size = 0
        self._has_asked_for_guard = False
        # The state in which this socket is counted as guarded. A recovery starts another.
        self._guarded_in: VenueState | None = None

    def close(self) -> None:
        def disconnect(state: VenueState) -> None:
            if self._guarded_in is state:
                state.apply(Disconnect(self._sender or ""))

        if self._has_asked_for_guard:
            with suppress(ApiError):
                self._venue.sequencer.submit(Job(disconnect, lambda _: None, 0, self._queues_as))

    def log_in(self, key: str) -> None:
        holder = self._venue.holder_of(hash_key(key))
        if self._sender not in (None, holder):
            raise ApiError("forbidden", "this socket is logged in as someone else; open another")
        self._sender = holder
        self.outbox.key_hash = hash_key(key)
        self._on_login()
        self._count_unanswered(0)

    async def receive(self, frame: str | bytes) -> None:
        request_id = None
        work: Work
        try:
            if len(frame) > MAX_BODY_BYTES:
                raise ApiError("body_too_large", f"a frame takes {MAX_BODY_BYTES:,} bytes")
            fields = read_object(frame)
            request_id = _read_request_id(fields)
            if fields.get("op") == "login" and isinstance(key := fields.get("key"), str):
                await self._venue.learn_of(hash_key(key))
            if fields.get("op") not in ("subscribe", "cancel_on_disconnect"):
                # These are sent all at once after a break, and have bounds of their own.
                self._venue.rates.charge(self._sender)
            work, size = self._read(fields)
            self._venue.sequencer.resources.jobs.check_has_room(self._queues_as, size)
        except ApiError as error:
            work, size = _answer(failure(error)), 1
        self._submit(work, size, request_id)

    def _read(self, fields: dict[str, Any]) -> tuple[Work, int]:
        op, key = fields.get("op"), self.outbox.key_hash or ""
        if op not in ("login", "subscribe", "unsubscribe"):
            self._venue.sequencer.check_leads()
        if op not in ("login", "subscribe", "unsubscribe", "batch", "cancel_on_disconnect"):
            command = read_command(fields, self._logged_in())
            return lambda state: (run_command(state, command, state.holder_of(key)), None), 1
        del fields["op"]
        if op == "login":
            self.log_in(validate(_Login, fields).key)
            return _answer({"ok": True, "participant": self._sender or None}), 1
        if op == "cancel_on_disconnect":
            check_sender("participant", self._logged_in(), op)
            self._has_asked_for_guard = True
            return partial(self._guard, validate(_Guard, fields).enabled), 1
        if op == "batch":
            commands = read_batch(fields, self._logged_in())
            self._venue.rates.charge_batch(self._logged_in(), len(commands))

            def run_all(state: VenueState) -> tuple[Result, None]:
                results = run_commands(state, commands, state.holder_of(key))
                return {"ok": True, "results": results}, None

            return run_all, len(commands) or 1
        wanted = validate(_Subscription, fields)
        topic = self._topic(wanted)
        if op == "subscribe":
            return lambda state: self._subscribe(state, topic, wanted.seq), 1
        return lambda state: self._unsubscribe(state, topic), 1

    def _guard(self, is_on: bool, state: VenueState) -> tuple[Result, None]:
        if is_on != (self._guarded_in is state):
            state.apply(GuardConnection(self._sender or "", is_on))
            self._guarded_in = state if is_on else None
        return {"ok": True, "cancel_on_disconnect": is_on}, None

    def _logged_in(self) -> str:
        if self.outbox.key_hash is None:
            raise ApiError("unauthorized", 'log in first: {"op": "login", "key": "..."}')
        return self._venue.holder_of(self.outbox.key_hash)

    def _topic(self, wanted: _Subscription) -> Topic:
        if wanted.channel == "account":
            check_sender("participant", self._logged_in(), "the account channel")
            if wanted.symbol is not None:
                raise ApiError("invalid_request", "account covers all symbols; leave symbol out")
            return "account", self._logged_in()
        if wanted.symbol is None:
            raise ApiError("invalid_request", f"symbol is required for {wanted.channel}")
        if wanted.seq is not None:
            raise ApiError("invalid_request", "seq is only for the account channel")
        return wanted.channel, wanted.symbol

    def _subscribe(
        self, state: VenueState, topic: Topic, seq: int | None
    ) -> tuple[Result, Message | None]:
        channel, name = topic
        if topic not in self.outbox.topics and len(self.outbox.topics) >= MAX_SUBSCRIPTIONS:
            raise ApiError("too_many_subscriptions", f"a socket takes {MAX_SUBSCRIPTIONS:,}")
        if channel != "account":
            return {"ok": True}, self._feeds.watch(
                self.outbox, channel, state.engine.book(name), state.now
            )
        latest = state.recorder.account_seqs.get(name, 0)
        if seq is not None and seq > latest:
            raise ApiError("invalid_request", f"seq {seq} is past this account's latest, {latest}")
        self._feeds.subscribe(self.outbox, topic)
        missed = None if seq is None or seq == latest else self._missed(name, seq, latest)
        return {"ok": True, "last_seq": latest}, missed

    def _unsubscribe(self, state: VenueState, topic: Topic) -> tuple[Result, None]:
        self._feeds.unsubscribe(self.outbox, topic)
        return {"ok": True}, None

    def _missed(self, participant: str, seen: int, latest: int) -> Deferred:
        async def messages() -> AsyncIterator[bytes]:
            after = await self._venue.look_up(
                lambda h: h.event_id_at(participant, seen), participant
            )
            for start in range(seen, latest, 1000):
                count = min(1000, latest - start)
                read = partial(History.audit, reader=participant, after=after, limit=count)
                page = await self._venue.look_up(read, participant)
                after = page.items[-1].event_id
                for row in page.items:
                    yield account_message(row)

        return Deferred(messages, 1024)

    def _submit(self, work: Work, size: int, request_id: object) -> None:
        def run(state: VenueState) -> None:
            try:
                result, then = work(state)
            except Refusal as refusal:
                result, then = failure(ApiError.of(refusal)), None
            except ApiError as error:
                result, then = failure(error), None
            self._feeds.hold(self.outbox, self._reply({**result, "request_id": request_id}))
            if then is not None:
                self._feeds.hold(self.outbox, then)

        def done(outcome: object) -> None:
            if isinstance(outcome, ApiError):
                self.outbox.put(Burst([encode({**failure(outcome), "request_id": request_id})]))
            self._count_unanswered(-size)

        self._count_unanswered(size)
        try:
            self._venue.sequencer.submit(Job(run, done, size, self._queues_as))
        except ApiError as error:
            self._refused.append(encode({**failure(error), "request_id": request_id}))
            self._refused_size += size
            self._count_unanswered(0)

    def _reply(self, result: Result) -> Message:
        orders = incomplete_orders(each.get("order") for each in result.get("results", [result]))
        if not orders:
            return encode(result)

        async def completed() -> AsyncIterator[bytes]:
            await self._venue.complete(self._sender or OPERATOR, orders)
            yield encode(result)

        return Deferred(completed, len(encode(result)))

    def _count_unanswered(self, change: int) -> None:
        self._unanswered += change
        if self._refused and self._unanswered == self._refused_size:
            self.outbox.put(Burst(self._refused))
            self._refused, self._refused_size, self._unanswered = [], 0, 0
        if not self._unanswered:
            self._queues_as = self._sender
        if self._unanswered < MAX_UNANSWERED and self._queues_as == self._sender:
            self.has_room.set()
        else:
            self.has_room.clear()


def _answer(result: Result) -> Work:
    return lambda _: (result, None)


def _read_request_id(fields: dict[str, Any]) -> object:
    value = fields.pop("request_id", None)
    is_number = isinstance(value, int) and abs(value) < 2**63
    if value is None or is_number or (isinstance(value, str) and len(value) <= 128):
        return value
    raise ApiError("invalid_request", "request_id must be a whole number or a short string")
