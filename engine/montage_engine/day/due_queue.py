"""A binary heap from which any item can be taken, which `heapq` does not allow.

Nearly every timer is set later than the rest and canceled early. Both cost O(1) on average here.
"""

from mypy_extensions import mypyc_attr


@mypyc_attr(acyclic=True)
class Queued:
    __slots__ = ("due", "index", "turn")

    def __init__(self, due: int) -> None:
        self.due = due
        # It breaks a tie: the first added is the first out.
        self.turn = 0
        self.index = 0


class DueQueue:
    def __init__(self) -> None:
        self._heap: list[Queued] = []
        self._turns = 0

    @property
    def size(self) -> int:
        return len(self._heap)

    def first(self) -> Queued:
        return self._heap[0]

    def in_turn(self, earliest: int) -> list[Queued]:
        """Those that are due at that time or later. O(n log n)."""
        found = [item for item in self._heap if item.due >= earliest]
        return sorted(found, key=lambda item: (item.due, item.turn))

    def add(self, item: Queued) -> None:
        self._turns += 1
        item.turn = self._turns
        self._heap.append(item)
        self._settle(item, len(self._heap) - 1)

    def remove(self, item: Queued) -> None:
        last = self._heap.pop()
        if last is not item:
            self._settle(last, item.index)

    def _settle(self, item: Queued, index: int) -> None:
        """Puts an item where it belongs, above or below a place that is free."""
        heap = self._heap
        while index and _is_before(item, heap[(index - 1) >> 1]):
            index = self._move((index - 1) >> 1, index)
        while (child := 2 * index + 1) < len(heap):
            if child + 1 < len(heap) and _is_before(heap[child + 1], heap[child]):
                child += 1
            if not _is_before(heap[child], item):
                break
            index = self._move(child, index)
        heap[index], item.index = item, index

    def _move(self, source: int, target: int) -> int:
        """Gives the place that is then free."""
        moved = self._heap[target] = self._heap[source]
        moved.index = target
        return source


def _is_before(one: Queued, other: Queued) -> bool:
    return one.due < other.due or (one.due == other.due and one.turn < other.turn)
