"""The WebSocket, kept connected: it logs in, subscribes and resumes again after any break."""

import asyncio
import itertools
import json
import logging
import time
from collections import deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Final, Literal, Self

from websockets.asyncio.client import ClientConnection, connect
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException

from montage_client.addresses import Addresses, Urls, is_loopback
from montage_client.calls import checked
from montage_client.errors import NOT_APPLIED, BookOutOfSync, MontageError
from montage_client.local_book import LocalBook
from montage_client.models import Json
from montage_client.spelling import read_quantities, to_json

Channel = Literal["book", "top", "montage", "orders", "trades", "status", "account", "news"]

# Past the first bound the socket is read only to reach a reply; past the second the stream fails.
# A socket that is not read answers no pings and is soon closed, so a guarded one never pauses.
_UNREAD_TO_PAUSE: Final = 250_000
_UNREAD_TO_FAIL: Final = 500_000
_PAUSE_S: Final = 0.05

_log = logging.getLogger("montage_client")


class AsyncStream:
    """Iterate over it for feed messages. `books` is as of the last message that you took.

    The first connection, and a command sent during a break, wait up to `retry_for` seconds.
    Reconnecting goes on until the stream is closed or its key is refused.
    """

    def __init__(
        self,
        url: Urls,
        key: str | None = None,
        *,
        retry_for: float = 10.0,
        cancel_on_disconnect: bool = False,
    ) -> None:
        self.books: dict[str, LocalBook] = {}
        self._addresses = Addresses(url)
        self._headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
        self._retry_for = retry_for
        self._cancel_on_disconnect = cancel_on_disconnect
        self._socket: ClientConnection | None = None
        self._keeper: asyncio.Task[None] | None = None
        self._failure: MontageError | None = None
        self._last_cause = "not connected; use the stream in a `with`"
        self._seeks_the_leader = False
        self._request_ids = itertools.count(1)
        self._replies: dict[int, asyncio.Future[Json]] = {}
        self._topics: set[tuple[str, str | None]] = set()
        self._account_seq: int | None = None
        self._unread: deque[Json] = deque()
        self._is_settled = asyncio.Event()
        self._has_unread = asyncio.Event()
        self._may_read = asyncio.Event()

    async def __aenter__(self) -> Self:
        self._keeper = asyncio.create_task(self._stay_connected())
        try:
            await self._connected()
        except BaseException:
            await self.close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Json:
        try:
            return await self.receive()
        except MontageError as error:
            if error.code == "closed":
                raise StopAsyncIteration from None
            raise

    async def close(self) -> None:
        self._fail(MontageError("closed", "the stream is closed"))
        if self._keeper is not None:
            self._keeper.cancel()
            await asyncio.wait([self._keeper])

    async def subscribe(
        self, channel: Channel, symbol: str | None = None, *, seq: int | None = None
    ) -> None:
        """For `account`, `seq` is the last one that you have: 0 gives the whole history."""
        is_new = (channel, symbol) not in self._topics
        await self._connected()
        if channel == "account" and seq is not None:
            self._account_seq = seq
        self._topics.add((channel, symbol))
        try:
            await self._ask("subscribe", {"channel": channel, "symbol": symbol, "seq": seq})
        except MontageError as error:
            # After a break the subscription is sent again, like any other.
            if error.code in ("not_ready", "outcome_unknown"):
                return
            if is_new:
                self._topics.discard((channel, symbol))
                self._account_seq = None if channel == "account" else self._account_seq
            raise

    async def unsubscribe(self, channel: Channel, symbol: str | None = None) -> None:
        self._topics.discard((channel, symbol))
        await self.command("unsubscribe", channel=channel, symbol=symbol)
        if channel == "account":
            self._account_seq = None

    async def command(self, op: str, **fields: object) -> Json:
        """Runs any command and gives its result. A break in between is `outcome_unknown`."""
        deadline = time.monotonic() + self._retry_for
        while True:
            try:
                return await self._ask(op, fields)
            except MontageError as error:
                pause_s = max(error.retry_after, _PAUSE_S)
                if error.code not in NOT_APPLIED or time.monotonic() + pause_s > deadline:
                    raise
            await asyncio.sleep(pause_s)

    async def _ask(self, op: str, fields: Json) -> Json:
        socket, request_id = await self._connected(), next(self._request_ids)
        text = to_json({"op": op, **fields, "request_id": request_id})
        reply = self._replies[request_id] = asyncio.get_running_loop().create_future()
        self._may_read.set()
        try:
            with suppress(ConnectionClosed):
                await socket.send(text)
            return checked(await reply)
        finally:
            self._replies.pop(request_id, None)

    async def batch(self, commands: Iterable[Mapping[str, object]]) -> list[Json]:
        """Runs up to 1,000 commands in order. A refusal is a result whose `ok` is false."""
        reply = await self.command("batch", commands=[dict(each) for each in commands])
        return list(reply["results"])

    async def receive(self) -> Json:
        """The next feed message."""
        while True:
            while not self._unread:
                if self._failure is not None:
                    raise self._failure
                self._has_unread.clear()
                await self._has_unread.wait()
            message = self._unread.popleft()
            self._may_read.set()
            if message["channel"] != "book" or await self._keep_book(message):
                return message

    async def _keep_book(self, message: Json) -> bool:
        symbol = message["symbol"]
        if message["type"] == "ended":
            self.books.pop(symbol, None)
            return True
        book = self.books.setdefault(symbol, LocalBook(symbol))
        if book.seq is None and message["type"] != "snapshot":
            return False
        try:
            book.apply(message)
        except BookOutOfSync as fault:
            _log.warning("asking for a new snapshot: %s", fault)
            if self._socket is not None:
                with suppress(ConnectionClosed):
                    await self._socket.send(self._subscription("book", symbol))
            return False
        return True

    async def _connected(self) -> ClientConnection:
        with suppress(TimeoutError):
            async with asyncio.timeout(max(self._retry_for, 1.0)):
                await self._is_settled.wait()
        if self._failure is not None:
            raise self._failure
        if self._socket is None:
            where = ", ".join(self._addresses.urls)
            raise MontageError("unreachable", f"cannot reach {where}: {self._last_cause}")
        return self._socket

    async def _stay_connected(self) -> None:
        pause_s = _PAUSE_S
        # With somewhere else to go, a venue that has frozen is given up sooner.
        patience_s = 2 if self._addresses.has_several else 20
        while self._failure is None:
            url = self._addresses.current
            try:
                async with connect(
                    f"{url.replace('http', 'ws', 1)}/v1/stream",
                    additional_headers=self._headers,
                    proxy=None if is_loopback(url) else True,
                    max_size=None,
                    compression=None,
                    open_timeout=patience_s,
                    ping_interval=patience_s / 2,
                    ping_timeout=patience_s * 1.5,
                    close_timeout=1,
                ) as socket:
                    pause_s = _PAUSE_S
                    await self._converse(socket)
            except (OSError, WebSocketException) as error:
                self._last_cause = str(error) or type(error).__name__
                _log.info("reconnecting: %s", self._last_cause)
                if isinstance(error, InvalidStatus) and error.response.status_code == 401:
                    self._fail(MontageError("unauthorized", "the venue refused this key", 401))
            except (ValueError, LookupError, TypeError, ArithmeticError) as error:
                self._fail(MontageError("bad_reply", f"{url} sent no Montage message: {error!r}"))
            self._addresses.pass_over(url)
            await asyncio.sleep(pause_s)
            pause_s = min(pause_s * 2, 1.0 / len(self._addresses.urls))

    async def _converse(self, socket: ClientConnection) -> None:
        self._seeks_the_leader = False
        try:
            if self._cancel_on_disconnect:
                # Answered first, or a standby that takes over just now could get unguarded orders.
                await socket.send(to_json({"op": "cancel_on_disconnect"}))
                while "ok" not in (reply := json.loads(await socket.recv())):
                    pass
                self._take_reply(reply)
                if not reply["ok"]:
                    self._last_cause = reply["error"]["message"]
                    return
            for channel, symbol in list(self._topics):
                await socket.send(self._subscription(channel, symbol))
            self._socket = socket
            self._is_settled.set()
            while self._failure is None:
                self._take(json.loads(await socket.recv()))
                if self._seeks_the_leader and all(each.done() for each in self._replies.values()):
                    return
                while self._should_pause():
                    self._may_read.clear()
                    await self._may_read.wait()
        finally:
            self._socket = None
            if self._failure is None:
                self._is_settled.clear()
            for reply in self._replies.values():
                if not reply.done():
                    reply.set_exception(
                        MontageError("outcome_unknown", "the connection broke before the reply")
                    )

    def _should_pause(self) -> bool:
        is_behind = len(self._unread) >= _UNREAD_TO_PAUSE
        return is_behind and not self._replies and not self._cancel_on_disconnect

    def _subscription(self, channel: str, symbol: str | None) -> str:
        seq = self._account_seq if channel == "account" else None
        return to_json({"op": "subscribe", "channel": channel, "symbol": symbol, "seq": seq})

    def _take(self, message: Json) -> None:
        if "ok" in message:
            self._take_reply(message)
        elif message["channel"] != "heartbeat":
            if message["channel"] == "account":
                self._account_seq = message["seq"]
            elif message["type"] == "ended":
                self._topics.discard((message["channel"], message["symbol"]))
            read_quantities(message)
            self._unread.append(message)
            self._has_unread.set()
            if len(self._unread) > _UNREAD_TO_FAIL:
                self._fail(MontageError("slow_reader", "feed messages are not being read"))

    def _take_reply(self, message: Json) -> None:
        if self._account_seq is None:
            self._account_seq = message.get("last_seq")
        request_id = message.pop("request_id")
        is_astray = not message["ok"] and message["error"]["code"] in ("not_leader", "not_ready")
        if is_astray and self._addresses.has_several:
            # New commands wait for the next connection.
            self._seeks_the_leader = True
            self._is_settled.clear()
        if request_id in self._replies and not self._replies[request_id].done():
            self._replies[request_id].set_result(message)
        elif request_id is None and not message["ok"]:
            # A subscription that cannot be renewed would leave a silent gap.
            error = message["error"]
            if error["code"] not in ("not_leader", "not_ready", "outcome_unknown"):
                self._fail(MontageError(error["code"], error["message"]))

    def _fail(self, error: MontageError) -> None:
        self._failure = self._failure or error
        self._is_settled.set()
        self._has_unread.set()
