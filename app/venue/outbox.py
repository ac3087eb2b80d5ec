"""What waits to be written to one WebSocket. Adding to it never blocks the sequencer."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable
from typing import Final

from app import metrics

MAX_BACKLOG_BYTES: Final = 8 * 1024 * 1024
MAX_BURST_BYTES: Final = 128 * 1024 * 1024
_WATCH_EVERY_S: Final = 1.0
POLICY_VIOLATION: Final = 1008
SERVICE_RESTART: Final = 1012
TRY_AGAIN_LATER: Final = 1013
_DEFERRED_BYTES: Final = 1024

# Messages that need the database first. They are fetched when their turn comes.
Deferred = Callable[[], AsyncIterator[str]]
Message = str | Deferred


class Outbox:
    def __init__(self) -> None:
        self.key_hash: str | None = None
        self.topics: set[tuple[str, str]] = set()
        self.farewell: tuple[int, str] | None = None
        self.has_news = asyncio.Event()
        self.is_closed = asyncio.Event()
        self._messages: deque[Message] = deque()
        self._bytes = 0
        self._is_watched = False

    def put(self, message: Message) -> None:
        if self.farewell is not None:
            return
        if self._bytes > MAX_BURST_BYTES:
            self._give_up()
            return
        self._messages.append(message)
        self._bytes += _size(message)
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

    def take(self) -> Message | None:
        if not self._messages:
            self.has_news.clear()
            return None
        message = self._messages.popleft()
        self._bytes -= _size(message)
        return message

    def close(self, code: int, reason: str) -> None:
        """What is already waiting still goes out first."""
        if self.farewell is None:
            self.farewell = (code, reason)
            self.has_news.set()
            self.is_closed.set()


def _size(message: Message) -> int:
    return len(message) if isinstance(message, str) else _DEFERRED_BYTES
