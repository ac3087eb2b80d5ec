"""Who may hold a connection. When the venue is full, one with a key displaces one without."""

import asyncio
from collections.abc import Hashable
from contextlib import suppress
from typing import Final

_SPARE_FILES: Final = 256
_MOST_AT_THE_DOOR: Final = _SPARE_FILES // 2


class Admission:
    """A connection is known by its two addresses, which its requests' ASGI scopes also have."""

    def __init__(self, wanted: int) -> None:
        self.most = min(wanted, max(_raise_file_limit(wanted + _SPARE_FILES) - _SPARE_FILES, 16))
        self._keyed: dict[Hashable, asyncio.Transport] = {}
        # Both oldest first. Those at the door have no place, and a moment in which to show a key.
        self._keyless: dict[Hashable, asyncio.Transport] = {}
        self._at_the_door: dict[Hashable, asyncio.Transport] = {}

    def arrive(self, ends: Hashable, transport: asyncio.Transport) -> bool:
        """Whether it has a place."""
        if self._has_room():
            self._keyless[ends] = transport
            return True
        if len(self._at_the_door) >= _MOST_AT_THE_DOOR:
            _drop_oldest(self._at_the_door)
        self._at_the_door[ends] = transport
        return False

    def show_key(self, ends: Hashable) -> bool:
        """Whether it has a place, which it then keeps."""
        if ends in self._at_the_door and (self._has_room() or _drop_oldest(self._keyless)):
            self._keyless[ends] = self._at_the_door.pop(ends)
        if ends in self._keyless:
            self._keyed[ends] = self._keyless.pop(ends)
        return ends in self._keyed

    def hang_up(self, ends: Hashable) -> None:
        """With no farewell, as a failing network would."""
        if transport := self._keyed.get(ends) or self._keyless.get(ends):
            transport.abort()

    def leave(self, ends: Hashable) -> None:
        self._keyed.pop(ends, None)
        self._keyless.pop(ends, None)
        self._at_the_door.pop(ends, None)

    def _has_room(self) -> bool:
        return len(self._keyed) + len(self._keyless) < self.most


def _drop_oldest(connections: dict[Hashable, asyncio.Transport]) -> bool:
    if not connections:
        return False
    connections.pop(next(iter(connections))).abort()
    return True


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
