"""Reading a request's key and body, and writing JSON back."""

import math
from typing import Any, Final

import msgspec
from fastapi import Request, Response
from starlette.requests import ClientDisconnect, HTTPConnection

from app.errors import ApiError
from app.keys import hash_key
from app.venue.venue import Venue
from app.wire.decoding import MAX_BODY_BYTES, read_object

# A client that is still sending when the socket closes sees a reset instead of the 413.
_MOST_DRAINED_BYTES: Final = 32 * MAX_BODY_BYTES

_encode: Final = msgspec.json.Encoder().encode


def venue_of(connection: HTTPConnection) -> Venue:
    venue: Venue = connection.app.state.venue
    return venue


def bearer_key(connection: HTTPConnection) -> str:
    scheme, _, key = connection.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer" or not key.strip():
        raise ApiError("unauthorized", "send your API key as the header Authorization: Bearer KEY")
    return key.strip()


async def identify(request: Request) -> None:
    """Runs before each route that reads what is private."""
    venue, key_hash = venue_of(request), hash_key(bearer_key(request))
    await venue.learn_of(key_hash)
    request.scope["sender"] = venue.holder_of(key_hash)
    venue.rates.charge(request.scope["sender"])


def sender_of(request: Request) -> str:
    sender: str = request.scope["sender"]
    return sender


def credentials_of(request: Request) -> tuple[str, str]:
    """For a command: the sender, and the hash of its key."""
    venue = venue_of(request)
    venue.sequencer.check_leads()
    key_hash = hash_key(bearer_key(request))
    return venue.holder_of(key_hash), key_hash


async def read_body(request: Request, most: int = MAX_BODY_BYTES) -> dict[str, Any]:
    """No body counts as no fields. Any content type is read as JSON."""
    if int(request.headers.get("content-length", 0)) > _MOST_DRAINED_BYTES:
        raise _too_large(most)
    chunks, size = [], 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            if size <= most:
                chunks.append(chunk)
            elif size > _MOST_DRAINED_BYTES:
                break
    except ClientDisconnect:
        raise ApiError("invalid_request", "the body was cut off") from None
    if size > most:
        raise _too_large(most)
    return read_object(b"".join(chunks)) if size else {}


def _too_large(most: int) -> ApiError:
    return ApiError("body_too_large", f"the body is larger than {most:,} bytes")


def json_response(content: object, status: int = 200) -> Response:
    return Response(_encode(content), status, media_type="application/json")


def error_response(error: ApiError) -> Response:
    response = json_response(error.body(), error.status)
    if error.status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    elif error.status in (429, 503):
        response.headers["Retry-After"] = str(math.ceil(error.retry_after_s))
    return response
