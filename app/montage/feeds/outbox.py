"""What waits to be written to one connection. Adding to it never blocks the sequencer."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterable
from typing import Final, Literal, NamedTuple

from montage import metrics

MAX_BACKLOG_BYTES: Final = 8 * 1024 * 1024
MAX_BURST_BYTES: Final = 128 * 1024 * 1024
_WATCH_EVERY_S: Final = 1.0
# Once written, a burst no longer counts against its reader, so it is kept small.
_BURST_BYTES: Final = 256 * 1024


class Deferred(NamedTuple):
    """Messages that need the database first. They are fetched when their turn comes."""

    fetch: Callable[[], AsyncIterator[bytes]]
    size: int


Message = bytes | Deferred
# Why the venue ends a connection: for what its client did, to stop, or to recover.
Ending = Literal["expelled", "stopping", "recovering"]


class Burst:
    """Messages that go out in one write, framed once however many sockets get them."""

    def __init__(self, texts: list[bytes]) -> None:
        self.texts = texts
        self.size = sum(map(len, texts))
        self._framed: tuple[object, bytes] = (None, b"")

    def framed(self, framing: Callable[[list[bytes]], bytes]) -> bytes:
        if self._framed[0] is not framing:
            self._framed = (framing, framing(self.texts))
        return self._framed[1]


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
        self.farewell: tuple[Ending, str] | None = None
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
        self.close("expelled", "slow_reader: more than 8 MiB of messages were waiting")

    def take(self) -> Burst | Deferred | None:
        if not self._messages:
            self.has_news.clear()
            return None
        message = self._messages.popleft()
        self._bytes -= message.size
        return message

    def close(self, ending: Ending, reason: str) -> None:
        """What is already waiting still goes out first."""
        if self.farewell is None:
            self.farewell = (ending, reason)
            self.has_news.set()
            self.is_closed.set()
