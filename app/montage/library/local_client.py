"""A `Client` whose venue is in this process."""

import inspect
from collections.abc import Callable, Generator, Iterator
from functools import wraps
from itertools import count
from typing import Any

from msgspec import json

from montage.errors import ApiError
from montage.library import routing
from montage.library.local_venue import LocalVenue
from montage.state.venue_state import VenueState
from montage_client import Client, Stream
from montage_client.calls import Call, Reply
from montage_client.methods.building import MadeUpId
from montage_client.printing import Listed
from montage_engine import OPERATOR


class LocalClient(Client):
    """It has the key that its holder has now, and like any client it does not take up a new one."""

    def __init__(self, venue: LocalVenue, holder: str) -> None:
        self._venue, self._holder = venue, holder
        self._key_hash = venue.state.engine.keys.hashes.get(holder)

    def __repr__(self) -> str:
        who = "the operator" if self._holder == OPERATOR else self._holder
        return f"<montage client of {who}, in this process>"

    def stream(self, *, cancel_on_disconnect: bool = False) -> Stream:
        """The feeds, with the messages that a WebSocket gives. Use it in a `with`."""
        # The feeds bring the service's metrics, which few programs need.
        from montage.library.local_stream import LocalStream

        return LocalStream(self._venue, self._sender, self._key_hash, cancel_on_disconnect)

    def close(self) -> None:
        """There is no connection to close."""

    def _sender(self) -> str:
        if self._venue.state.engine.keys.hashes.get(self._holder) != self._key_hash:
            raise ApiError("unauthorized", "this API key is unknown, replaced or revoked")
        return self._holder

    def _send(self, call: Call[Reply]) -> Reply:
        def work(state: VenueState) -> bytes:
            names = (f"{state.recorder.last_event_id:024x}{n:08x}" for n in count())
            fields = _repeatable(call.given(), names)
            return json.encode(
                routing.answer(self._venue, self._sender, call.method, call.path, fields)
            )

        return call.load(json.decode(self._venue.do(work)))


def _printable(method: Callable[..., Generator[Any, None, None]]) -> Callable[..., Listed[Any]]:
    """A bare generator would show in a notebook only as its address."""
    return wraps(method)(lambda *args, **kwargs: Listed(method(*args, **kwargs)))


for _name, _method in inspect.getmembers(Client, inspect.isgeneratorfunction):
    setattr(LocalClient, _name, _printable(_method))


def _repeatable(fields: dict[str, Any], names: Iterator[str]) -> dict[str, Any]:
    """Random ids would give each run of a program another state."""
    found: dict[str, Any] = {
        n: next(names) if type(v) is MadeUpId else v for n, v in fields.items()
    }
    if "orders" in found:
        found["orders"] = [_repeatable(each, names) for each in found["orders"]]
    return found
