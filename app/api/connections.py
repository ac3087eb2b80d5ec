"""Uvicorn's protocols, with bounds on connections and headers, and with fewer writes."""

import asyncio
import weakref
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from typing import Any, Final, cast

from uvicorn.protocols.http.httptools_impl import (
    STATUS_LINE,
    HttpToolsProtocol,
    RequestResponseCycle,
)
from uvicorn.protocols.utils import ClientDisconnected
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.protocol import State

from app.api.http import error_response
from app.errors import ApiError

FRAMES: Final = "montage.frames"
REPLY_AT_ONCE: Final = "montage.reply_at_once"
MAX_HEADER_BYTES: Final = 64 * 1024
HEADERS_WITHIN_S: Final = 30
_SPARE_FILES: Final = 256
_LINGER_S: Final = 1.0


class FramesProtocol(WebSocketsSansIOProtocol):
    """ASGI takes one message a call, and a system call for each would bound the feeds."""

    async def send(self, message: Any) -> None:
        if FRAMES not in message:
            await super().send(message)
            return
        await self.writable.wait()
        if self.conn.state is not State.OPEN or self.transport.is_closing():
            raise ClientDisconnected
        self.transport.write(message[FRAMES])


def bounded_protocol(wanted: int) -> type[asyncio.Protocol]:
    most = min(wanted, max(_raise_file_limit(wanted + _SPARE_FILES) - _SPARE_FILES, 16))

    class Bounded(HttpToolsProtocol):
        _header_bytes = 0
        _is_extra = _is_refused = False
        _deadline: asyncio.TimerHandle | None = None

        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            self._is_extra = len(self.connections) >= most
            super().connection_made(transport)
            patience_s = _LINGER_S if self._is_extra else HEADERS_WITHIN_S
            self._deadline = self.loop.call_later(patience_s, transport.close)

        def connection_lost(self, exc: Exception | None) -> None:
            self._cancel_deadline()
            super().connection_lost(exc)

        def data_received(self, data: bytes) -> None:
            if self._is_refused:
                return
            if self._is_extra:
                message = f"the venue has its most of {most:,} connections; this was not applied"
                self._refuse(ApiError("too_many_connections", message))
                return
            # Only reads that lie wholly within the headers are counted.
            counted = len(data) if self._header_bytes else 0
            super().data_received(data)
            if self._header_bytes:
                self._header_bytes += counted
                if self._header_bytes > MAX_HEADER_BYTES:
                    self._refuse(_headers_too_large())
                elif self._deadline is None:
                    self._deadline = self.loop.call_later(HEADERS_WITHIN_S, self.transport.close)

        def on_message_begin(self) -> None:
            self._header_bytes = 1
            super().on_message_begin()

        def on_headers_complete(self) -> None:
            self._header_bytes = 0
            self._cancel_deadline()
            super().on_headers_complete()
            if self.cycle is not None:
                # Weakly, since the cycle holds the scope and both should go without a collection.
                scope = cast(dict[str, object], self.scope)
                scope[REPLY_AT_ONCE] = partial(_reply_at_once, weakref.proxy(self.cycle))

        def _cancel_deadline(self) -> None:
            if self._deadline is not None:
                self._deadline.cancel()
                self._deadline = None

        def _refuse(self, error: ApiError) -> None:
            response = error_response(error)
            lines = [f"HTTP/1.1 {error.status} {HTTPStatus(error.status).phrase}".encode()]
            lines += [*map(b": ".join, response.raw_headers), b"connection: close", b""]
            self.transport.write(b"\r\n".join([*lines, bytes(response.body)]))
            # A client that is still sending when the socket closes sees a reset instead.
            self._is_refused = True
            self.connections.discard(self)
            self.loop.call_later(_LINGER_S, self.transport.close)

    return Bounded


def _reply_at_once(cycle: RequestResponseCycle, status: int, body: bytes) -> bool:
    """Writes headers and JSON together, where ASGI takes two writes. False leaves it to ASGI."""
    if cycle.disconnected or cycle.flow.write_paused or not cycle.keep_alive:
        return False
    head = b"content-length: %d\r\ncontent-type: application/json\r\n\r\n" % len(body)
    cycle.transport.write(STATUS_LINE[status] + head + body)
    cycle.response_started = cycle.response_complete = True
    cycle.on_response()
    return True


def _headers_too_large() -> ApiError:
    return ApiError("body_too_large", f"the headers are larger than {MAX_HEADER_BYTES:,} bytes")


def _raise_file_limit(wanted: int) -> int:
    """Gives the limit in force. Many systems start a process with 1,024."""
    with suppress(ImportError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < wanted:
            with suppress(ValueError, OSError):
                raised = wanted if hard < 0 else min(wanted, hard)
                resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
                return raised
            return soft
    return wanted
