"""Reading a request's key and body, and writing JSON back."""

import math
from typing import Any, Final

from fastapi import Request, Response
from msgspec.json import encode
from starlette.requests import HTTPConnection
from starlette.types import Receive, Scope

from montage.api.venue import Venue
from montage.errors import ApiError
from montage.keys import hash_key
from montage.wire.decoding import MAX_BODY_BYTES, excerpt, read_object

MAX_HEADER_BYTES: Final = 64 * 1024
# Two quicker ways to write, which a scope offers if the server has them.
FRAMES: Final = "montage.frames"
REPLY_AT_ONCE: Final = "montage.reply_at_once"
# How a slash that is part of a name stays in the path until the route has been found.
ESCAPED_SLASH: Final = "%2F"

_OVERRIDES: Final = (b"x-http-method-override", b"x-http-method", b"x-method-override")
_CHANGES_THE_MEANING: Final = frozenset(
    {b"content-encoding", b"transfer-encoding", b"content-range", *_OVERRIDES}
)
# A client that is still sending when the socket closes sees a reset instead of the 413.
_MOST_DRAINED_BYTES: Final = 32 * MAX_BODY_BYTES


def venue_of(connection: HTTPConnection) -> Venue:
    venue: Venue = connection.app.state.venue
    return venue


def bearer_key(scope: Scope) -> str:
    given = {value for name, value in scope["headers"] if name == b"authorization"}
    if len(given) > 1:
        raise ApiError("unauthorized", "this has two Authorization headers; send one")
    scheme, _, key = str(given.pop() if given else b"", "latin-1").partition(" ")
    if scheme.lower() == "bearer" and key.strip():
        return key.strip()
    raise ApiError("unauthorized", "send your API key as the header Authorization: Bearer KEY")


async def identify(request: Request) -> None:
    """Runs before each route that reads what is private."""
    venue, key_hash = venue_of(request), hash_key(bearer_key(request.scope))
    await venue.learn_of(key_hash)
    request.scope["sender"] = venue.holder_of(key_hash)
    venue.rates.charge(request.scope["sender"])


def sender_of(request: Request) -> str:
    sender: str = request.scope["sender"]
    return sender


async def read_body(scope: Scope, receive: Receive, most: int = MAX_BODY_BYTES) -> dict[str, Any]:
    """No body counts as no fields. Any content type is read as JSON."""
    declared = 0
    for name, value in scope["headers"]:
        if name == b"content-length":
            declared = int(value)
        elif name in _CHANGES_THE_MEANING:
            _check_is_idle(name, value.decode("latin-1"), scope["method"])
    if declared > _MOST_DRAINED_BYTES:
        raise _too_large(most)
    chunks, size, has_more = [], 0, True
    while has_more and size <= _MOST_DRAINED_BYTES:
        message = await receive()
        if message["type"] != "http.request":
            raise _cut_off()
        size, has_more = size + len(message["body"]), message["more_body"]
        if size <= most:
            chunks.append(message["body"])
    if size > most:
        raise _too_large(most)
    if size < declared:
        raise _cut_off()
    return read_object(b"".join(chunks)) if size else {}


def _check_is_idle(name: bytes, value: str, method: str) -> None:
    """A header that would change what the request means is refused, since none is obeyed."""
    idle = (method.lower(),) if name in _OVERRIDES else ("", "identity", "chunked", "utf-8", "utf8")
    if value.strip().lower() not in idle:
        raise ApiError(
            "invalid_request",
            f"{name.decode().title()}: {excerpt(value)} is not supported; "
            "send the whole body as plain JSON, by the route's own method",
        )


def _cut_off() -> ApiError:
    return ApiError("invalid_request", "the body was cut off; this was not applied")


def _too_large(most: int) -> ApiError:
    return ApiError("body_too_large", f"the body is larger than {most:,} bytes")


def json_response(content: object, status: int = 200) -> Response:
    return Response(encode(content), status, media_type="application/json")


def error_response(error: ApiError) -> Response:
    response = json_response(error.body(), error.status)
    if error.status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    elif error.status in (429, 503):
        response.headers["Retry-After"] = str(math.ceil(error.retry_after_s))
    return response
