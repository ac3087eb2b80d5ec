"""Reads a request's body, whole and plain, or refuses it."""

from typing import Any, Final

from starlette.types import Receive, Scope

from montage.errors import ApiError
from montage.wire.decoding import MAX_BODY_BYTES, excerpt, read_object, too_large

_OVERRIDES: Final = (b"x-http-method-override", b"x-http-method", b"x-method-override")
_CHANGES_THE_MEANING: Final = frozenset(
    {b"content-encoding", b"transfer-encoding", b"content-range", *_OVERRIDES}
)
# A client that is still sending when the socket closes sees a reset instead of the 413.
_MOST_DRAINED_BYTES: Final = 32 * MAX_BODY_BYTES


async def read_body(scope: Scope, receive: Receive, most: int = MAX_BODY_BYTES) -> dict[str, Any]:
    """No body counts as no fields. Any content type is read as JSON."""
    declared = 0
    for name, value in scope["headers"]:
        if name == b"content-length":
            declared = int(value)
        elif name in _CHANGES_THE_MEANING:
            _check_is_idle(name, value.decode("latin-1"), scope["method"])
    if declared > _MOST_DRAINED_BYTES:
        raise too_large(most)
    chunks, size, has_more = [], 0, True
    while has_more and size <= _MOST_DRAINED_BYTES:
        message = await receive()
        if message["type"] != "http.request":
            raise _cut_off()
        size, has_more = size + len(message["body"]), message["more_body"]
        if size <= most:
            chunks.append(message["body"])
    if size > most:
        raise too_large(most)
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
