"""A socket for the public streams, raw or combined."""

from collections.abc import Hashable
from functools import partial
from typing import Any, Final

from msgspec.json import encode

from montage.access.connection import answer
from montage.access.service import Service
from montage.commands.catalog import Result, failure
from montage.errors import ApiError
from montage.gateways.binance.broadcast import Broadcast, topic_of
from montage.gateways.http.sockets import Frame, SocketConnection
from montage.state.venue_state import VenueState
from montage.wire.decoding import excerpt, read_object

MAX_STREAMS: Final = 1024
_CODES: Final = {"unknown_property": 0, "not_boolean": 1, "invalid_json": 3}
_INVALID_REQUEST: Final = 2


def stream_names(path: str) -> list[str]:
    """Slashes part them, and a symbol may have one too. ccxt only numbers its sockets."""
    names: list[str] = []
    for part in [] if path.isdigit() else filter(None, path.split("/")):
        names.append(f"{names.pop()}/{part}" if names and "@" not in names[-1] else part)
    return names


class StreamSocket(SocketConnection):
    def __init__(self, service: Service, ends: Hashable, is_combined: bool) -> None:
        super().__init__(service, ends)
        self._is_combined = is_combined

    def spell(self, result: Result, request_id: object) -> bytes:
        if result["ok"]:
            return encode({"result": result["result"], "id": request_id})
        code = _CODES.get(result["error"]["code"], _INVALID_REQUEST)
        head = {2: "Invalid request: ", 3: "Invalid JSON: "}.get(code, "")
        error = {"code": code, "msg": head + result["error"]["message"]}
        return encode({"error": error, "id": request_id})

    async def receive(self, frame: Frame) -> None:
        request_id = None
        try:
            fields = read_object(frame)
            request_id = read_id(fields)
            self.check_queue_has_room(1)
            self.submit(partial(self._run, fields), 1, request_id)
        except ApiError as error:
            self.submit(answer(failure(error)), 1, request_id)

    def subscribe(self, names: list[str], state: VenueState) -> None:
        if len({*names, *self._names()}) > MAX_STREAMS:
            raise ApiError("invalid_request", f"a socket takes {MAX_STREAMS:,} streams")
        Broadcast.of(self.service, state).open(names)
        for name in names:
            self.feeds.subscribe(self.outbox, topic_of(name, self._is_combined))

    def _run(self, fields: dict[str, Any], state: VenueState) -> tuple[Result, None]:
        method, given = fields.get("method"), fields.get("params") or []
        result: object = None
        if not isinstance(given, list):
            raise ApiError("invalid_request", "params must be a list")
        if method == "SUBSCRIBE":
            self.subscribe(_texts(given), state)
        elif method == "UNSUBSCRIBE":
            self._unsubscribe(_texts(given))
        elif method == "LIST_SUBSCRIPTIONS":
            result = self._names()
        elif method in ("GET_PROPERTY", "SET_PROPERTY") and given[:1] != ["combined"]:
            raise ApiError("unknown_property", "Unknown property")
        elif method == "GET_PROPERTY":
            result = self._is_combined
        elif method == "SET_PROPERTY":
            self._set_combined(given[1:], state)
        else:
            raise ApiError("invalid_request", f"the method {excerpt(method)} is not served")
        return {"ok": True, "result": result}, None

    def _set_combined(self, given: list[object], state: VenueState) -> None:
        if len(given) != 1 or not isinstance(given[0], bool):
            raise ApiError("not_boolean", "Invalid value type: expected Boolean")
        names = self._names()
        self._unsubscribe(names)
        self._is_combined = given[0]
        self.subscribe(names, state)

    def _unsubscribe(self, names: list[str]) -> None:
        for name in names:
            self.feeds.unsubscribe(self.outbox, topic_of(name, self._is_combined))

    def _names(self) -> list[str]:
        return sorted(name for _, name in self.outbox.topics)


def read_id(fields: dict[str, Any]) -> object:
    value = fields.get("id")
    is_number = type(value) is int and abs(value) < 2**63
    if value is None or is_number or (isinstance(value, str) and len(value) <= 128):
        return value
    raise ApiError("invalid_request", "id must be a whole number, a short string or null")


def _texts(given: list[Any]) -> list[str]:
    if not all(isinstance(each, str) for each in given):
        raise ApiError("invalid_request", "params must be the names of streams")
    return given
