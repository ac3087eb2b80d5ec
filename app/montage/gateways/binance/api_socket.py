"""The WebSocket API: the same requests as by REST, and the user data stream."""

import asyncio
from collections.abc import AsyncIterator, Hashable, Iterator
from functools import partial
from itertools import count
from typing import Any, Final
from urllib.parse import urlencode

import msgspec
from msgspec.json import encode

from montage.access.service import Service
from montage.commands.catalog import Result
from montage.errors import ApiError
from montage.feeds.outbox import Deferred
from montage.gateways.binance.calls import Call, Endpoint, answer
from montage.gateways.binance.endpoints import METHODS
from montage.gateways.binance.errors import BinanceError, not_served
from montage.gateways.binance.parameters import Parameters
from montage.gateways.binance.spelling import Json
from montage.gateways.binance.stream_socket import read_id
from montage.gateways.binance.user_stream import UserStream, UserStreams
from montage.gateways.http.sockets import Frame, SocketConnection
from montage.state.venue_state import VenueState

_MOST_UNDER_WAY: Final = 256
_MOST_SUBSCRIPTIONS: Final = 1000
_BYTES_A_REPLY: Final = 1024
# A number is signed as it was written, so it stays text.
_DECODER: Final = msgspec.json.Decoder(dict[str, Any], float_hook=str)


class ApiSocket(SocketConnection):
    """Requests run side by side. Their replies go out in order, before the events they cause."""

    delays_frames = False

    def __init__(self, service: Service, ends: Hashable) -> None:
        super().__init__(service, ends)
        self._under_way: set[asyncio.Task[bytes]] = set()
        self._streams: list[UserStream] = []
        self._numbers = count()
        self._methods = METHODS | {
            "userDataStream.subscribe.signature": Endpoint(self._subscribe, "signed"),
            "userDataStream.unsubscribe": Endpoint(self._unsubscribe),
            "session.subscriptions": Endpoint(self._list_subscriptions),
        }

    def spell(self, result: Result, request_id: object) -> bytes:
        return encode({"id": request_id, **result})

    async def receive(self, frame: Frame) -> None:
        task = asyncio.create_task(self._reply_to(frame))
        self._under_way.add(task)
        if len(self._under_way) >= _MOST_UNDER_WAY:
            self.has_room.clear()
        self.outbox.put(Deferred(partial(self._when_done, task), _BYTES_A_REPLY))

    def close(self) -> None:
        super().close()
        for stream in self._streams:
            stream.is_over = True

    async def _when_done(self, task: asyncio.Task[bytes]) -> AsyncIterator[bytes]:
        reply = await asyncio.shield(task)
        self._under_way.discard(task)
        self.has_room.set()
        yield reply

    async def _reply_to(self, frame: Frame) -> bytes:
        request_id = None
        reply: Json
        try:
            fields = _read_frame(frame)
            request_id = fields["id"]
            given = _as_texts(fields.get("params") or {})
            reply = {"status": 200, "result": await self._run(fields.get("method"), given)}
            if given.get("returnRateLimits", "").lower() != "false":
                reply["rateLimits"] = []
        except BinanceError as error:
            reply = {"status": error.status, "error": error.body()}
            reply |= {"cause": error.message} if error.message else {}
        return self.spell(reply, request_id)

    async def _run(self, method: object, given: dict[str, str]) -> object:
        if not isinstance(method, str):
            Parameters({}).require("method")
        endpoint = self._methods.get(str(method).removeprefix("v3/"))
        if endpoint is None:
            raise not_served(str(method))
        parameters = Parameters(given)
        parameters.flag("returnRateLimits")
        if endpoint.access != "public":
            parameters.require("apiKey")
        call = Call(self.service, self.ends, parameters)
        try:
            return await answer(endpoint, call, parameters.text("apiKey"), _payloads(given))
        finally:
            self.sender = call.sender or self.sender

    async def _subscribe(self, call: Call) -> Json:
        def subscribe(state: VenueState) -> Json:
            assert call.session is not None
            streams = self._streams = [each for each in self._streams if not each.is_over]
            if any(each.session == call.session for each in streams):
                raise BinanceError(-2035, "User Data Stream subscription already active.")
            if len(streams) >= _MOST_SUBSCRIPTIONS:
                raise BinanceError(-2042, "Maximum active subscriptions reached.")
            stream = UserStream(self.service, self.outbox, call.session, next(self._numbers))
            # The socket may have closed while this waited.
            stream.is_over = self.outbox not in self.feeds.outboxes
            streams.append(stream)
            UserStreams.of(state).add(stream)
            return {"subscriptionId": stream.number}

        return await call.do(subscribe)

    async def _unsubscribe(self, call: Call) -> Json:
        number = call.parameters.whole("subscriptionId")

        def unsubscribe(state: VenueState) -> Json:
            streams = [s for s in self._streams if number in (None, s.number) and not s.is_over]
            if number is not None and not streams:
                raise BinanceError(-2036, "User Data Stream subscription not active.")
            for stream in streams:
                stream.end(state.now)
            return {}

        return await call.do(unsubscribe)

    async def _list_subscriptions(self, call: Call) -> list[Json]:
        def read(state: VenueState) -> list[Json]:
            return [{"subscriptionId": s.number} for s in self._streams if not s.is_over]

        return await call.do(read)


def _read_frame(frame: Frame) -> dict[str, Any]:
    try:
        fields = _DECODER.decode(frame)
        return fields | {"id": read_id(fields)}
    except (ValueError, RecursionError, msgspec.DecodeError, ApiError) as error:
        raise BinanceError(-1135, "Invalid JSON Request.", cause=str(error)) from None


def _as_texts(given: object) -> dict[str, str]:
    if not isinstance(given, dict):
        raise BinanceError(-1135, "Invalid JSON Request.", cause="params must be an object")
    return {
        name: value if isinstance(value, str) else encode(value).decode()
        for name, value in given.items()
        if value is not None
    }


def _payloads(given: dict[str, str]) -> Iterator[bytes]:
    pairs = sorted((name, value) for name, value in given.items() if name != "signature")
    yield "&".join(map("=".join, pairs)).encode()
    # As python-binance signs it, with its Booleans as Python spells them.
    yield urlencode([(n, v.title() if v in ("true", "false") else v) for n, v in pairs]).encode()
