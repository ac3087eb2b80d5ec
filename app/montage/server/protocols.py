"""Uvicorn's protocols, with bounds on connections and headers, and with fewer writes."""

import asyncio
import weakref
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from typing import Any, ClassVar, Final, cast

import httptools
from uvicorn.protocols.http.httptools_impl import (
    STATUS_LINE,
    HttpToolsProtocol,
    RequestResponseCycle,
)
from uvicorn.protocols.utils import ClientDisconnected
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.protocol import State

from montage.access.service import Service
from montage.access.sessions import sign_in
from montage.errors import ApiError
from montage.gateways.http.responses import error_response
from montage.gateways.http.scopes import FRAMES, MAX_HEADER_BYTES, REPLY_AT_ONCE, bearer_key

HEADERS_WITHIN_S: Final = 30
_LINGER_S: Final = 1.0
_KEY_WITHIN_S: Final = 5.0


def protocols_for(served: Service) -> tuple[type[asyncio.Protocol], type[asyncio.Protocol]]:
    class Http(_Http):
        service = served

    class WebSocket(_WebSocket):
        service = served

    return Http, WebSocket


class _WebSocket(WebSocketsSansIOProtocol):
    """ASGI takes one message a call, and a system call for each would bound the feeds."""

    service: ClassVar[Service]

    def connection_lost(self, exc: Exception | None) -> None:
        self.service.admission.leave((self.client, self.server))
        super().connection_lost(exc)

    async def run_asgi(self) -> None:
        self.scope.setdefault("extensions", {})[FRAMES] = {}
        await super().run_asgi()

    async def send(self, message: Any) -> None:
        if FRAMES not in message:
            await super().send(message)
            return
        await self.writable.wait()
        if self.conn.state is not State.OPEN or self.transport.is_closing():
            raise ClientDisconnected
        self.transport.write(message[FRAMES])


class _Http(HttpToolsProtocol):
    service: ClassVar[Service]
    _header_bytes = 0
    _has_place = _has_key = _is_refused = False
    _deadline: asyncio.TimerHandle | None = None
    # The head of a request whose offer of an upgrade is being declined, without that offer.
    _plain_head = b""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        # Uvicorn's own overlooks what follows a last request, which may be a body with no length.
        self.parser = httptools.HttpRequestParser(self)
        self._has_place = self.service.admission.arrive((self.client, self.server), transport)
        patience_s = HEADERS_WITHIN_S if self._has_place else _KEY_WITHIN_S
        self._deadline = self.loop.call_later(patience_s, transport.close)

    def connection_lost(self, exc: Exception | None) -> None:
        self._cancel_deadline()
        self.service.admission.leave((self.client, self.server))
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self._is_refused:
            return
        self._unset_keepalive_if_required()
        # Only reads that lie wholly within the headers are counted.
        counted = len(data) if self._header_bytes else 0
        while data:
            data = self._parse(data)
        if self._header_bytes and not self._is_refused:
            self._header_bytes += counted
            if self._header_bytes > MAX_HEADER_BYTES:
                message = f"the headers are larger than {MAX_HEADER_BYTES:,} bytes"
                self._refuse(ApiError("body_too_large", message))
            elif self._deadline is None:
                self._deadline = self.loop.call_later(HEADERS_WITHIN_S, self.transport.close)

    def _parse(self, data: bytes) -> bytes:
        """Gives what is still to be parsed."""
        earlier = self.cycle
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserError:
            if not self._is_refused:
                self._hang_up(earlier)
        except httptools.HttpParserUpgrade as upgrade:
            head, self._plain_head = self._plain_head, b""
            if not head:
                self.handle_websocket_upgrade()
                return b""
            # The parser has passed over the body, taking it for the other protocol's bytes.
            self.parser = httptools.HttpRequestParser(self)
            return head + data[upgrade.args[0] :]
        return b""

    def on_message_begin(self) -> None:
        self._header_bytes = 1
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        self._header_bytes = 0
        self._cancel_deadline()
        if not self._has_key:
            self._admit()
        if self.parser.should_upgrade() and not self._opens_a_websocket():
            self._plain_head = self._head_without_upgrade()
            return
        # A request has no fragment, so this is part of a symbol. The parser would cut it off.
        self.url = self.url.replace(b"#", b"%23")
        super().on_headers_complete()
        if self.cycle is not None:
            # Weakly, since the cycle holds the scope and both should go without a collection.
            scope = cast(dict[str, object], self.scope)
            scope[REPLY_AT_ONCE] = partial(_reply_at_once, weakref.proxy(self.cycle))

    def on_message_complete(self) -> None:
        if not self._plain_head:
            super().on_message_complete()

    def _admit(self) -> None:
        with suppress(ApiError):
            sign_in(self.service, bearer_key(cast(dict[str, Any], self.scope)))
            self._has_key = self.service.admission.show_key((self.client, self.server))
        if self._has_place or self._has_key:
            return
        if self.url == b"/readyz" and not self.parser.should_upgrade():
            # A proxy that heard a refusal here would send no trader on.
            self._deadline = self.loop.call_later(_LINGER_S, self.transport.close)
            return
        most = self.service.admission.most
        message = f"the venue has its most of {most:,} connections; this was not applied"
        self._refuse(ApiError("too_many_connections", message))
        raise ConnectionRefusedError  # It stops the parser.

    def _opens_a_websocket(self) -> bool:
        return self.parser.get_method() == b"GET" and self._should_upgrade()

    def _head_without_upgrade(self) -> bytes:
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":
            raise ValueError("CONNECT is an upgrade, whatever its headers")
        lines = [b": ".join(header) for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join([b"%b %b HTTP/%b" % (method, self.url, version), *lines, b"", b""])

    def _hang_up(self, earlier: RequestResponseCycle | None) -> None:
        """What is not HTTP may be a body with no length, so the request before it must not run."""
        cycle = self.cycle
        if cycle is not None and not cycle.response_complete:
            cycle.disconnected = True
            if self.pipeline or (cycle is earlier and not cycle.more_body):
                # A command is under way, and an error would be taken for its reply.
                self.transport.close()
                return
        self.send_400_response("This is not valid HTTP/1.1, or its body lacks a Content-Length.")

    def _cancel_deadline(self) -> None:
        if self._deadline is not None:
            self._deadline.cancel()
            self._deadline = None

    def _refuse(self, error: ApiError) -> None:
        self._is_refused = True
        if self.cycle is not None and not self.cycle.response_complete:
            # An earlier request is still owed its reply, which is then the last.
            self.cycle.keep_alive = False
            return
        response = error_response(error)
        status = response.status_code
        lines = [f"HTTP/1.1 {status} {HTTPStatus(status).phrase}".encode()]
        lines += [*map(b": ".join, response.raw_headers), b"connection: close", b""]
        self.transport.write(b"\r\n".join([*lines, bytes(response.body)]))
        # A client that is still sending when the socket closes sees a reset instead.
        self.connections.discard(self)
        self.loop.call_later(_LINGER_S, self.transport.close)


def _reply_at_once(cycle: RequestResponseCycle, status: int, body: bytes) -> bool:
    """Writes headers and JSON together, where ASGI takes two writes. False leaves it to ASGI."""
    if cycle.disconnected or cycle.flow.write_paused or not cycle.keep_alive:
        return False
    head = b"content-length: %d\r\ncontent-type: application/json\r\n\r\n" % len(body)
    cycle.transport.write(STATUS_LINE[status] + head + body)
    cycle.response_started = cycle.response_complete = True
    cycle.on_response()
    return True
