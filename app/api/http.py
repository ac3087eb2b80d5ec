"""Reading a request's key and body, and writing JSON back."""

import math
from typing import Any, Final

from fastapi import Request, Response
from msgspec.json import encode
from starlette.requests import HTTPConnection
from starlette.types import Receive, Scope

from app.api.venue import Venue
from app.errors import ApiError
from app.keys import hash_key
from app.wire.decoding import MAX_BODY_BYTES, read_object

# A client that is still sending when the socket closes sees a reset instead of the 413.
_MOST_DRAINED_BYTES: Final = 32 * MAX_BODY_BYTES


def venue_of(connection: HTTPConnection) -> Venue:
    venue: Venue = connection.app.state.venue
    return venue


def bearer_key(scope: Scope) -> str:
    for name, value in scope["headers"]:
        if name == b"authorization":
            scheme, _, key = str(value, "latin-1").partition(" ")
            if scheme.lower() == "bearer" and key.strip():
                return key.strip()
            break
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
    for name, value in scope["headers"]:
        if name == b"content-length" and int(value) > _MOST_DRAINED_BYTES:
            raise _too_large(most)
    chunks, size, has_more = [], 0, True
    while has_more and size <= _MOST_DRAINED_BYTES:
        message = await receive()
        if message["type"] != "http.request":
            raise ApiError("invalid_request", "the body was cut off")
        size, has_more = size + len(message["body"]), message["more_body"]
        if size <= most:
            chunks.append(message["body"])
    if size > most:
        raise _too_large(most)
    return read_object(b"".join(chunks)) if size else {}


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
