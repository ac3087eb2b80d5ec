"""What each of a WebSocket's frames asks for, and how its reply is spelled."""

from functools import partial
from typing import Annotated, Any, Final

from msgspec.json import encode
from pydantic import Field

from montage.access.connection import Work, answer
from montage.access.guard import Guard
from montage.access.resumption import resume_account
from montage.access.sessions import learn_of
from montage.commands.catalog import Result, failure, read_batch, read_to_run
from montage.errors import ApiError
from montage.feeds.channels import Topic, account_message
from montage.feeds.outbox import Burst, Message
from montage.feeds.subscription import Subscription
from montage.gateways.http.sockets import SocketConnection
from montage.state.venue_state import VenueState
from montage.wire.decoding import MAX_BODY_BYTES, Schema, read_object, validate

MAX_SUBSCRIPTIONS: Final = 10_000


class _Login(Schema):
    key: Annotated[str, Field(max_length=256)]


class _CancelOnDisconnect(Schema):
    enabled: bool = True


class Conversation(SocketConnection):
    heartbeat = Burst([encode({"channel": "heartbeat", "type": "heartbeat"})])

    def spell(self, result: Result, request_id: object) -> bytes:
        return encode({**result, "request_id": request_id})

    async def receive(self, frame: str | bytes) -> None:
        request_id = None
        work: Work
        try:
            if len(frame) > MAX_BODY_BYTES:
                raise ApiError("body_too_large", f"a frame takes {MAX_BODY_BYTES:,} bytes")
            fields = read_object(frame)
            request_id = _read_request_id(fields)
            if fields.get("op") == "login" and isinstance(key := fields.get("key"), str):
                await learn_of(self.service, key)
            if fields.get("op") not in ("subscribe", "cancel_on_disconnect"):
                # These are sent all at once after a break, and have bounds of their own.
                self.service.rates.charge(self.sender)
            work, size = self._read(fields)
            self.check_queue_has_room(size)
        except ApiError as error:
            work, size = answer(failure(error)), 1
        self.submit(work, size, request_id)

    def _read(self, fields: dict[str, Any]) -> tuple[Work, int]:
        op = fields.get("op")
        if op not in ("login", "subscribe", "unsubscribe"):
            self.service.sequencer.check_leads()
        if op not in ("login", "subscribe", "unsubscribe", "batch", "cancel_on_disconnect"):
            return self.as_fated(self.command_work(read_to_run(fields, self._logged_in()))), 1
        del fields["op"]
        if op == "login":
            self.sign_in(validate(_Login, fields).key)
            return answer({"ok": True, "participant": self.sender or None}), 1
        if op == "cancel_on_disconnect":
            guard = self.guard(self._logged_in())
            return partial(_switch, guard, validate(_CancelOnDisconnect, fields).enabled), 1
        if op == "batch":
            commands = read_batch(fields, self._logged_in())
            return self.as_fated(self.batch_work(commands)), len(commands) or 1
        wanted = validate(Subscription, fields)
        topic = wanted.topic(self._logged_in)
        if op == "subscribe":
            return lambda state: self._subscribe(state, topic, wanted.seq), 1
        return lambda _: self._unsubscribe(topic), 1

    def _logged_in(self) -> str:
        holder = self.holder()
        if holder is None:
            raise ApiError("unauthorized", 'log in first: {"op": "login", "key": "..."}')
        return holder

    def _subscribe(
        self, state: VenueState, topic: Topic, seq: int | None
    ) -> tuple[Result, Message | None]:
        channel, name = topic
        if topic not in self.outbox.topics and len(self.outbox.topics) >= MAX_SUBSCRIPTIONS:
            raise ApiError("too_many_subscriptions", f"a socket takes {MAX_SUBSCRIPTIONS:,}")
        if channel == "news":
            self.feeds.subscribe(self.outbox, topic)
            return {"ok": True}, None
        if channel != "account":
            snapshot = self.feeds.watch(self.outbox, channel, state.engine.listing(name), state.now)
            return {"ok": True}, snapshot
        latest, missed = resume_account(self.service, state, name, seq, account_message)
        self.feeds.subscribe(self.outbox, topic)
        return {"ok": True, "last_seq": latest}, missed

    def _unsubscribe(self, topic: Topic) -> tuple[Result, None]:
        self.feeds.unsubscribe(self.outbox, topic)
        return {"ok": True}, None


def _switch(guard: Guard, is_on: bool, state: VenueState) -> tuple[Result, None]:
    guard.switch(state, is_on)
    return {"ok": True, "cancel_on_disconnect": is_on}, None


def _read_request_id(fields: dict[str, Any]) -> object:
    value = fields.pop("request_id", None)
    is_number = isinstance(value, int) and abs(value) < 2**63
    if value is None or is_number or (isinstance(value, str) and len(value) <= 128):
        return value
    raise ApiError("invalid_request", "request_id must be a whole number or a short string")
