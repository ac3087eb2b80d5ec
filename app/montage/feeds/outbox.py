"""What waits to be written to one WebSocket. Adding to it never blocks the sequencer."""

import asyncio
import struct
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable
from functools import cached_property, lru_cache
from typing import Final, NamedTuple

from montage import metrics

MAX_BACKLOG_BYTES: Final = 8 * 1024 * 1024
MAX_BURST_BYTES: Final = 128 * 1024 * 1024
_WATCH_EVERY_S: Final = 1.0
POLICY_VIOLATION: Final = 1008
SERVICE_RESTART: Final = 1012
TRY_AGAIN_LATER: Final = 1013
# Once written, a burst no longer counts against its reader, so it is kept small.
_BURST_BYTES: Final = 256 * 1024


class Deferred(NamedTuple):
    """Messages that need the database first. They are fetched when their turn comes."""

    fetch: Callable[[], AsyncIterator[bytes]]
    size: int


Message = bytes | Deferred


class Burst:
    """JSON messages that go out in one write, framed once however many sockets get them."""

    def __init__(self, texts: list[bytes]) -> None:
        self.texts = texts
        self.size = sum(map(len, texts))

    @cached_property
    def frames(self) -> bytes:
        return b"".join([_frame_head(len(text)) + text for text in self.texts])


@lru_cache(maxsize=4096)
def _frame_head(length: int) -> bytes:
    """RFC 6455, section 5.2: a server's whole, unmasked text frame."""
    if length < 126:
        return struct.pack(">BB", 0x81, length)
    if length < 2**16:
        return struct.pack(">BBH", 0x81, 126, length)
    return struct.pack(">BBQ", 0x81, 127, length)


def in_bursts(messages: Iterable[Message]) -> list[Burst | Deferred]:
    found: list[Burst | Deferred] = []
    for message in messages:
        last = found[-1] if found else None
        if not isinstance(message, bytes):
            found.append(message)
        elif isinstance(last, Burst) and last.size < _BURST_BYTES:
            last.texts.append(message)
            last.size += len(message)
        else:
            found.append(Burst([message]))
    return found


class Outbox:
    def __init__(self) -> None:
        self.key_hash: str | None = None
        self.topics: set[tuple[str, str]] = set()
        self.farewell: tuple[int, str] | None = None
        self.has_news = asyncio.Event()
        self.is_closed = asyncio.Event()
        self._messages: deque[Burst | Deferred] = deque()
        self._bytes = 0
        self._is_watched = False

    def put(self, message: Burst | Deferred) -> None:
        if self.farewell is not None:
            return
        if self._bytes > MAX_BURST_BYTES:
            self._give_up()
            return
        self._messages.append(message)
        self._bytes += message.size
        self.has_news.set()
        if self._bytes > MAX_BACKLOG_BYTES and not self._is_watched:
            self._is_watched = True
            asyncio.get_running_loop().call_soon(self._watch, MAX_BURST_BYTES * 2)

    def _watch(self, bytes_before: int) -> None:
        """One command can queue a great deal at once. A reader is behind only if it stays so."""
        if self._bytes <= MAX_BACKLOG_BYTES or self.farewell is not None:
            self._is_watched = False
        elif self._bytes >= bytes_before:
            self._give_up()
        else:
            asyncio.get_running_loop().call_later(_WATCH_EVERY_S, self._watch, self._bytes)

    def _give_up(self) -> None:
        metrics.SLOW_READERS.inc()
        self._messages.clear()
        self.close(POLICY_VIOLATION, "slow_reader: more than 8 MiB of messages were waiting")

    def take(self) -> Burst | Deferred | None:
        if not self._messages:
            self.has_news.clear()
            return None
        message = self._messages.popleft()
        self._bytes -= message.size
        return message

    def close(self, code: int, reason: str) -> None:
        """What is already waiting still goes out first."""
        if self.farewell is None:
            self.farewell = (code, reason)
            self.has_news.set()
            self.is_closed.set()
