"""A `Stream` whose venue is in this process."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Final, Self

from msgspec import json

from montage.access.guard import Guard
from montage.commands.base import check_sender
from montage.errors import ApiError
from montage.feeds.channels import Feeds, account_message, release
from montage.feeds.outbox import Burst, Deferred, Outbox
from montage.feeds.subscription import Subscription, latest_seq
from montage.library.local_venue import LocalVenue
from montage.library.routing import as_received, run_batch
from montage.state.venue_state import VenueState
from montage.wire.decoding import validate
from montage.wire.fields import MAX_ID
from montage_client import LocalBook, MontageError, Stream
from montage_client.calls import checked
from montage_client.models import Json
from montage_client.spelling import read_quantities

_MOST_UNREAD: Final = 500_000


class _Unread(Outbox):
    def __init__(self) -> None:
        super().__init__()
        self.texts: deque[bytes] = deque()

    def put(self, message: Burst | Deferred) -> None:
        if len(self.texts) > _MOST_UNREAD:
            self.close("expelled", "slow_reader: feed messages are not being read")
        elif isinstance(message, Burst):
            self.texts += message.texts


class LocalStream(Stream):
    """Messages are there as soon as the command that causes them returns."""

    def __init__(
        self, venue: LocalVenue, sender: Callable[[], str], key_hash: str | None, is_guarded: bool
    ) -> None:
        self._venue, self._sender, self._is_guarded = venue, sender, is_guarded
        self._feeds, self._unread = Feeds(), _Unread()
        self._unread.key_hash = key_hash
        self._books: dict[str, LocalBook] = {}
        self._guard: Guard | None = None
        self._is_open = False

    @property
    def books(self) -> dict[str, LocalBook]:
        return self._books

    def __enter__(self) -> Self:
        self._venue.do(self._open)
        return self

    def __iter__(self) -> Iterator[Json]:
        try:
            yield from super().__iter__()
        except TimeoutError:
            return

    def close(self) -> None:
        with self._venue.turn:
            if not self._is_open:
                return
            self._is_open = False
            self._venue.state.observers.remove(self._feeds)
            self._venue.after_each_turn.remove(self._deliver)
            self._venue.turn.notify_all()
            if self._guard is not None:
                self._venue.do(self._guard.disconnect)

    def subscribe(self, channel: str, symbol: str | None = None, *, seq: int | None = None) -> None:
        self.command("subscribe", channel=channel, symbol=symbol, seq=seq)

    def unsubscribe(self, channel: str, symbol: str | None = None) -> None:
        self.command("unsubscribe", channel=channel, symbol=symbol)

    def command(self, op: str, **fields: object) -> Json:
        self._check_is_open()
        reply = self._venue.do(
            lambda state: json.encode(self._run_op(state, op, as_received(fields))),
            has_status=False,
        )
        return checked(json.decode(reply))

    def batch(self, commands: Iterable[Mapping[str, object]]) -> list[Json]:
        return list(self.command("batch", commands=[dict(each) for each in commands])["results"])

    def receive(self, timeout: float | None = None) -> Json:
        """It waits only where another thread could send. Otherwise it raises TimeoutError now."""
        is_in_charge = timeout is None and threading.current_thread() is self._venue.first_thread
        unread = self._unread
        with self._venue.turn:
            if threading.active_count() > 1 and not is_in_charge:
                self._venue.turn.wait_for(
                    lambda: unread.texts or unread.farewell or not self._is_open, timeout
                )
            if not unread.texts:
                self._check_is_open()
                raise TimeoutError("no message is waiting")
            message: Json = json.decode(unread.texts.popleft())
        read_quantities(message)
        if message["channel"] == "book":
            symbol = message["symbol"]
            self._books.setdefault(symbol, LocalBook(symbol)).apply(message)
            if message["type"] == "ended":
                del self._books[symbol]
        return message

    def _open(self, state: VenueState) -> None:
        sender = self._sender()
        if self._is_guarded:
            self._switch_guard(state, sender, True)
        self._feeds.outboxes.add(self._unread)
        state.observers.append(self._feeds)
        self._venue.after_each_turn.append(self._deliver)
        self._is_open = True

    def _switch_guard(self, state: VenueState, sender: str, is_on: bool) -> None:
        check_sender("participant", sender, "cancel_on_disconnect")
        self._guard = self._guard or Guard(sender)
        self._guard.switch(state, is_on)

    def _check_is_open(self) -> None:
        if not self._is_open:
            raise MontageError("closed", "the stream is not open; use it in a `with`")
        if self._unread.farewell is not None:
            code, _, message = self._unread.farewell[1].partition(": ")
            raise MontageError(code, message)

    def _deliver(self) -> None:
        release(self._feeds.take_held())
        self._feeds.close_revoked(self._venue.state.engine)
        self._venue.turn.notify_all()
        if self._unread.farewell is not None and (guard := self._guard) is not None:
            self._guard = None
            self._venue.do(guard.disconnect)

    def _run_op(self, state: VenueState, op: str, fields: dict[str, Any]) -> Json:
        if op == "batch":
            return {"ok": True, "results": run_batch(self._venue, self._sender(), fields)}
        if op == "cancel_on_disconnect":
            is_on = fields.get("enabled", True)
            if not isinstance(is_on, bool):
                raise ApiError("invalid_request", "enabled must be a valid boolean")
            self._switch_guard(state, self._sender(), is_on)
            return {"ok": True, "cancel_on_disconnect": is_on}
        if op not in ("subscribe", "unsubscribe"):
            return run_batch(self._venue, self._sender(), {"commands": [{"op": op, **fields}]})[0]
        wanted = validate(Subscription, fields)
        channel, name = topic = wanted.topic(self._sender)
        if op == "unsubscribe":
            self._feeds.unsubscribe(self._unread, topic)
        elif channel == "news":
            self._feeds.subscribe(self._unread, (channel, name))
        elif channel == "account":
            return self._follow_account(state, name, wanted.seq)
        elif first := self._feeds.watch(
            self._unread, channel, state.engine.listing(name), state.now
        ):
            self._feeds.hold(self._unread, first)
        return {"ok": True}

    def _follow_account(self, state: VenueState, name: str, seen: int | None) -> Json:
        latest = latest_seq(state, name, seen)
        if seen is not None:
            rows = self._venue.history.audit(name, 0, MAX_ID).items
            self._unread.texts += map(account_message, rows[seen:])
        self._feeds.subscribe(self._unread, ("account", name))
        return {"ok": True, "last_seq": latest}
