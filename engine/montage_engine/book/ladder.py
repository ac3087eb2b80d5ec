"""Queues of orders, sorted by price key.

A key is the price of an offer and the negated price of a bid. The lower key is then the better
one on both sides, and no rule has to be written twice.
"""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Final

from mypy_extensions import mypyc_attr
from sortedcontainers import SortedList

if TYPE_CHECKING:
    from montage_engine.book.order import Order

END_KEY: Final = 1_000_000_000_000_000_000
# Real flow returns to the same few prices, so emptied levels stay in the index for a while.
EMPTY_LEVELS_KEPT: Final = 512


@mypyc_attr(acyclic=True, free_list_len=1)
class Slot:
    """A place in a queue. `size` is what it displays."""

    __slots__ = ("ahead", "behind", "level", "order", "size", "stamp")

    def __init__(self, order: Order, level: Level, size: int, stamp: int) -> None:
        self.order = order
        self.level = level
        self.size = size
        self.stamp = stamp
        self.ahead: Slot | None = level.last
        self.behind: Slot | None = None


class Level:
    """The queue at one price. `unpegged` counts the slots that a peg may follow."""

    __slots__ = (
        "better",
        "first",
        "is_parked",
        "key",
        "last",
        "size",
        "spelled",
        "spelled_size",
        "unpegged",
        "worse",
    )

    def __init__(self, key: int) -> None:
        self.key = key
        self.size = 0
        self.unpegged = 0
        self.is_parked = False
        # Kept for the feed's checksum, which spells the same best levels again and again.
        self.spelled = ""
        self.spelled_size = -1
        self.first: Slot | None = None
        self.last: Slot | None = None
        self.better: Level = self
        self.worse: Level = self

    def next(self) -> Level:
        """The next worse level that holds an order, or else the ladder's end."""
        level = self.worse
        while level.first is None and level.key != END_KEY:
            level = level.worse
        return level

    def head(self) -> Slot:
        assert self.first is not None
        return self.first

    def slots(self) -> list[Slot]:
        found = []
        slot = self.first
        while slot is not None:
            found.append(slot)
            slot = slot.behind
        return found


class Ladder:
    """`best` is the first level that holds an order; when none does, its key is END_KEY."""

    def __init__(self) -> None:
        self.best = Level(END_KEY)
        # Beside `best`, so that asking an empty ladder reads nothing more from memory.
        self.best_key = END_KEY
        self.levels = {END_KEY: self.best}
        self._index = SortedList([END_KEY])
        self._parked: deque[Level] = deque()

    def append(self, key: int, order: Order, size: int, stamp: int) -> Slot:
        """O(1) at a known price, O(log levels) at a new one."""
        level = self.levels.get(key)
        if level is None:
            level = self._insert(key)
        slot = Slot(order, level, size, stamp)
        last = level.last
        if last is None:
            level.first = slot
            if key < self.best_key:
                self.best, self.best_key = level, key
        else:
            last.behind = slot
        level.last = slot
        level.size += size
        return slot

    def move_up(self, slot: Slot) -> None:
        """Takes the last slot of a level to where its stamp belongs. O(slots that it passes)."""
        level, behind = slot.level, slot
        while behind.ahead is not None and behind.ahead.stamp > slot.stamp:
            behind = behind.ahead
        last = slot.ahead
        if behind is slot or last is None:
            return
        level.last, last.behind = last, None
        slot.ahead, slot.behind = behind.ahead, behind
        if behind.ahead is None:
            level.first = slot
        else:
            behind.ahead.behind = slot
        behind.ahead = slot

    def remove(self, slot: Slot) -> None:
        """O(1), or O(log levels) when it pushes a long-empty level out of the index."""
        level = slot.level
        ahead = slot.ahead
        behind = slot.behind
        if ahead is None:
            level.first = behind
        else:
            ahead.behind = behind
        if behind is None:
            level.last = ahead
        else:
            behind.ahead = ahead
        level.size -= slot.size
        if level.first is None:
            if level is self.best:
                self.best = level.next()
                self.best_key = self.best.key
            if not level.is_parked:
                self._park(level)

    def worst(self) -> Level:
        """The last level that holds an order, or else the ladder's end."""
        level = self.levels[END_KEY].better
        while level.first is None and level.key != END_KEY:
            level = level.better
        return level

    def occupied(self, most: int = END_KEY, worst_key: int = END_KEY - 1) -> list[Level]:
        """The levels that hold orders, best first."""
        found: list[Level] = []
        level = self.best
        while level.key <= worst_key and len(found) < most:
            found.append(level)
            level = level.next()
        return found

    def _insert(self, key: int) -> Level:
        worse = self.levels[next(self._index.irange(key))]
        level = Level(key)
        level.worse = worse
        level.better = worse.better
        worse.better.worse = level
        worse.better = level
        self._index.add(key)
        self.levels[key] = level
        return level

    def _park(self, level: Level) -> None:
        level.is_parked = True
        self._parked.append(level)
        if len(self._parked) > EMPTY_LEVELS_KEPT:
            oldest = self._parked.popleft()
            oldest.is_parked = False
            if oldest.first is None:
                oldest.better.worse = oldest.worse
                oldest.worse.better = oldest.better
                self._index.remove(oldest.key)
                del self.levels[oldest.key]
