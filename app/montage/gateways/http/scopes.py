"""What a request's ASGI scope holds: its key, the service, and what the server adds."""

from collections.abc import Hashable
from typing import Final

from starlette.requests import HTTPConnection
from starlette.types import Scope

from montage.access.service import Service
from montage.errors import ApiError

MAX_HEADER_BYTES: Final = 64 * 1024
# Two quicker ways to write, which a scope offers if the server has them.
FRAMES: Final = "montage.frames"
REPLY_AT_ONCE: Final = "montage.reply_at_once"
# How a slash that is part of a name stays in the path until the route has been found.
ESCAPED_SLASH: Final = "%2F"


def service_of(connection: HTTPConnection) -> Service:
    service: Service = connection.app.state.service
    return service


def ends_of(scope: Scope) -> Hashable:
    """What `Admission` knows the request's connection by."""
    return scope["client"], scope["server"]


def bearer_key(scope: Scope) -> str:
    given = {value for name, value in scope["headers"] if name == b"authorization"}
    if len(given) > 1:
        raise ApiError("unauthorized", "this has two Authorization headers; send one")
    scheme, _, key = str(given.pop() if given else b"", "latin-1").partition(" ")
    if scheme.lower() == "bearer" and key.strip():
        return key.strip()
    raise ApiError("unauthorized", "send your API key as the header Authorization: Bearer KEY")
