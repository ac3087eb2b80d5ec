"""Things that fall due, in order of time and then of setting. O(log n) unless it says so."""

from heapq import heapify, heappop, heappush
from typing import Any, Final, NamedTuple

from mypy_extensions import mypyc_attr

NEVER: Final = 4_600_000_000_000_000_000
DAY_ENDS: Final = "day_ends"
ORDER_EXPIRES: Final = "order_expires"
PHASE_ENDS: Final = "phase_ends"
_CANCELED_KEPT: Final = 64


class Timer(NamedTuple):
    """Plain data, so that it fits a snapshot. `number` is whichever id its `kind` needs."""

    kind: str
    symbol: str
    participant: str = ""
    number: int = 0


@mypyc_attr(acyclic=True)
class _Entry:
    """One that has been canceled stays in the heap, and is passed over."""

    __slots__ = ("due", "is_canceled", "kind", "number", "participant", "symbol")

    def __init__(self, due: int, kind: str, symbol: str, participant: str, number: int) -> None:
        self.due = due
        self.kind = kind
        self.symbol = symbol
        self.participant = participant
        self.number = number
        self.is_canceled = False

    def timer(self) -> Timer:
        return Timer(self.kind, self.symbol, self.participant, self.number)


class Timers:
    def __init__(self) -> None:
        self.next_due = NEVER
        # Each is a due time, the count of timers set until then, and its entry.
        self._heap: list[Any] = []
        self._entries: dict[Timer, _Entry] = {}
        # Many orders have one, so these go by the order's id alone.
        self._expiries: dict[int, _Entry] = {}
        self._times_set = 0
        self._canceled = 0

    def set(self, timer: Timer, due: int) -> None:
        """Starts a timer, or moves it if it is running."""
        self.cancel(timer)
        if timer.kind == ORDER_EXPIRES:
            self.set_expiry(timer.symbol, timer.participant, timer.number, due)
        else:
            entry = _Entry(due, timer.kind, timer.symbol, timer.participant, timer.number)
            self._entries[timer] = entry
            self._push(entry)

    def set_expiry(self, symbol: str, participant: str, order_id: int, due: int) -> None:
        """For an order that has none."""
        entry = self._expiries[order_id] = _Entry(due, ORDER_EXPIRES, symbol, participant, order_id)
        self._push(entry)

    def cancel(self, timer: Timer) -> None:
        if timer.kind == ORDER_EXPIRES:
            self.cancel_expiry(timer.number)
        else:
            self._drop(self._entries.pop(timer, None))

    def cancel_expiry(self, order_id: int) -> None:
        self._drop(self._expiries.pop(order_id, None))

    def rename(self, old: str, new: str) -> None:
        """O(timers)."""
        for entry in [*self._entries.values(), *self._expiries.values()]:
            if entry.symbol == old:
                entry.symbol = new
        self._entries = {entry.timer(): entry for entry in self._entries.values()}

    def cancel_symbol(self, symbol: str) -> None:
        """O(timers)."""
        for entry in [*self._entries.values(), *self._expiries.values()]:
            if entry.symbol == symbol:
                self.cancel(entry.timer())

    def wake(self, symbol: str, now: int) -> None:
        """Makes due those that were set for NEVER. O(timers)."""
        for _, _, entry in sorted([item for item in self._heap if item[0] == NEVER]):
            if entry.symbol == symbol and not entry.is_canceled:
                self.set(entry.timer(), now)

    def due(self, timer: Timer) -> int:
        is_expiry = timer.kind == ORDER_EXPIRES
        entry = self._expiries.get(timer.number) if is_expiry else self._entries.get(timer)
        return NEVER if entry is None else entry.due

    def pop(self) -> Timer:
        timer = _entry_of(self._heap[0]).timer()
        self.cancel(timer)
        return timer

    def pending(self) -> list[tuple[int, Timer]]:
        entries = [_entry_of(item) for item in sorted(self._heap)]
        return [(entry.due, entry.timer()) for entry in entries if not entry.is_canceled]

    def _push(self, entry: _Entry) -> None:
        self._times_set += 1
        heappush(self._heap, (entry.due, self._times_set, entry))
        self.next_due = min(self.next_due, entry.due)

    def _drop(self, entry: _Entry | None) -> None:
        if entry is None:
            return
        entry.is_canceled = True
        self._canceled += 1
        heap = self._heap
        if 2 * self._canceled > len(heap) + _CANCELED_KEPT:
            heap = self._heap = [item for item in heap if not _entry_of(item).is_canceled]
            heapify(heap)
            self._canceled = 0
        while heap and _entry_of(heap[0]).is_canceled:
            heappop(heap)
            self._canceled -= 1
        self.next_due = _entry_of(heap[0]).due if heap else NEVER


def _entry_of(item: tuple[Any, ...]) -> _Entry:
    entry: _Entry = item[2]
    return entry
