"""The routes under /binance."""

import math
import re
from collections.abc import Iterator
from functools import partial
from typing import Final
from urllib.parse import parse_qsl, unquote

from fastapi import APIRouter, Request, Response, WebSocket

from montage.errors import ApiError
from montage.gateways.binance.api_socket import ApiSocket
from montage.gateways.binance.calls import Call, answer
from montage.gateways.binance.endpoints import ROUTES
from montage.gateways.binance.errors import BinanceError, not_served, translated, unsupported
from montage.gateways.binance.parameters import Parameters
from montage.gateways.binance.stream_socket import StreamSocket, stream_names
from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import ESCAPED_SLASH, ends_of, service_of
from montage.gateways.http.sockets import serve_socket

_MOST_BODY_BYTES: Final = 64 * 1024
# Bots read these in order to pace themselves. The venue counts no weight against anyone.
_WEIGHTS: Final = {"x-mbx-used-weight": "0", "x-mbx-used-weight-1m": "0"}

router = APIRouter(prefix="/binance", include_in_schema=False)


@router.api_route("/{path:path}", methods=["GET", "POST", "PUT", "DELETE"])
async def binance(request: Request, path: str) -> Response:
    try:
        query, body = request.scope["query_string"], await _read_body(request)
        endpoint = ROUTES.get(f"{request.method} /{path}")
        if endpoint is None:
            raise not_served(f"{request.method} /{path}")
        _check_spelling(request.headers.get("x-mbx-time-unit"), request.headers.get("x-mbx-sbe"))
        parameters = Parameters(_read_pairs(body) | _read_pairs(query))
        call = Call(service_of(request), ends_of(request.scope), parameters)
        key = request.headers.get("x-mbx-apikey")
        response = json_response(await answer(endpoint, call, key, _payloads(query, body)))
    except ApiError as error:
        response = _refusal(error)
    response.headers.update(_WEIGHTS)
    return response


@router.websocket("/{path:path}")
async def binance_socket(socket: WebSocket, path: str) -> None:
    service, ends = service_of(socket), ends_of(socket.scope)
    # A plus sign in a stream's name is no space.
    query = dict(parse_qsl(socket.scope["query_string"].decode("latin-1").replace("+", "%2B")))
    kind, _, rest = path.replace(ESCAPED_SLASH, "/").partition("/")
    try:
        _check_spelling(query.get("timeUnit"), query.get("sbeSchemaId"))
        if path != "ws-api/v3" and kind not in ("ws", "stream"):
            raise not_served(f"/{path}")
    except ApiError as error:
        await socket.send_denial_response(_refusal(error))
        return
    if path == "ws-api/v3":
        await serve_socket(socket, ApiSocket(service, ends), _refusal)
        return
    connection = StreamSocket(service, ends, is_combined=kind == "stream")
    names = stream_names(query.get("streams", "") if kind == "stream" else rest)

    async def subscribe() -> None:
        try:
            await service.sequencer.do(partial(connection.subscribe, names))
        except ApiError as error:
            raise unsupported(error.message) if error.code == "invalid_request" else error from None

    await serve_socket(socket, connection, _refusal, subscribe)


def _refusal(error: ApiError) -> Response:
    fault = translated(error)
    response = json_response(fault.body(), fault.status)
    if fault.message:
        response.headers["x-montage-cause"] = fault.message.encode("unicode_escape").decode()[:500]
    if fault.status == 429:
        response.headers["retry-after"] = str(math.ceil(fault.retry_after_s))
    return response


def _check_spelling(time_unit: str | None, sbe_schema: str | None) -> None:
    if (time_unit or "MILLISECOND").upper() != "MILLISECOND":
        raise unsupported("a time unit other than MILLISECOND")
    if sbe_schema is not None:
        raise BinanceError(-1155, "SBE is not enabled.")


async def _read_body(request: Request) -> bytes:
    body = bytearray()
    while (message := await request.receive())["type"] == "http.request":
        body += message["body"]
        if len(body) > _MOST_BODY_BYTES:
            raise ApiError("body_too_large", f"the body is over {_MOST_BODY_BYTES:,} bytes")
        if not message["more_body"]:
            return bytes(body)
    raise ApiError("not_ready", "the body was cut off; this was not applied")


def _read_pairs(raw: bytes) -> dict[str, str]:
    pairs = parse_qsl(raw.decode(errors="replace"), keep_blank_values=True)
    if len(dict(pairs)) < len(pairs):
        raise BinanceError(-1101, "Duplicate values for a parameter detected.")
    return dict(pairs)


def _payloads(query: bytes, body: bytes) -> Iterator[bytes]:
    parts = (re.sub(rb"^signature=[^&]*&?|&signature=[^&]*", b"", part) for part in (query, body))
    yield (sent := b"".join(parts))
    # python-binance signs a slash or a colon as it is, and its HTTP library then escapes it.
    yield unquote(sent).encode()
