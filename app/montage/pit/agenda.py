"""What is still to happen, in order of time and then of asking."""

from heapq import heappop, heappush
from typing import Any

from montage_engine import NEVER


class Agenda:
    def __init__(self, start: int) -> None:
        self.start = start
        self.now = start
        self.next_due = NEVER
        self._entries: list[tuple[int, int, object]] = []
        self._count = 0

    def add(self, delay_ns: int, what: object) -> None:
        due = self.now + delay_ns
        self._count += 1
        entry: Any = (due, self._count, what)
        heappush(self._entries, entry)
        if due < self.next_due:
            self.next_due = due

    def take(self) -> object:
        """Moves the time on to it."""
        entries: list[Any] = self._entries
        what = heappop(entries)[2]
        self.now = self.next_due
        self.next_due = entries[0][0] if entries else NEVER
        return what
