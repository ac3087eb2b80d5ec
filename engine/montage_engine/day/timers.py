"""Things that fall due, in order of time and then of setting. O(log n) unless it says so."""

from typing import Final, NamedTuple

from mypy_extensions import mypyc_attr

from montage_engine.day.due_queue import DueQueue, Queued

NEVER: Final = 4_600_000_000_000_000_000
DAY_ENDS: Final = "day_ends"
ORDER_EXPIRES: Final = "order_expires"
PHASE_ENDS: Final = "phase_ends"


class Timer(NamedTuple):
    """Plain data, so that it fits a snapshot. `number` is whichever id its `kind` needs."""

    kind: str
    symbol: str
    participant: str = ""
    number: int = 0


@mypyc_attr(acyclic=True)
class _Entry(Queued):
    __slots__ = ("kind", "number", "participant", "symbol")

    def __init__(self, due: int, kind: str, symbol: str, participant: str, number: int) -> None:
        super().__init__(due)
        self.kind = kind
        self.symbol = symbol
        self.participant = participant
        self.number = number

    def timer(self) -> Timer:
        return Timer(self.kind, self.symbol, self.participant, self.number)


class Timers:
    def __init__(self) -> None:
        self.next_due = NEVER
        self._queue = DueQueue()
        self._entries: dict[Timer, _Entry] = {}
        # Many orders have one, so these go by the order's id alone.
        self._expiries: dict[int, _Entry] = {}
        # Only a fault sets a timer for NEVER, so until one has, a resumption need not look.
        self._has_had_sleepers = False

    def set(self, timer: Timer, due: int) -> None:
        """Starts a timer, or moves it if it is running."""
        self.cancel(timer)
        self._has_had_sleepers = self._has_had_sleepers or due == NEVER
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
        """Makes due those that were set for NEVER. O(timers), once there has been one."""
        if not self._has_had_sleepers:
            return
        for queued in self._queue.in_turn(NEVER):
            if _entry_of(queued).symbol == symbol:
                self.set(_entry_of(queued).timer(), now)

    def due(self, timer: Timer) -> int:
        is_expiry = timer.kind == ORDER_EXPIRES
        entry = self._expiries.get(timer.number) if is_expiry else self._entries.get(timer)
        return NEVER if entry is None else entry.due

    def pop(self) -> Timer:
        timer = _entry_of(self._queue.first()).timer()
        self.cancel(timer)
        return timer

    def pending(self) -> list[tuple[int, Timer]]:
        return [(queued.due, _entry_of(queued).timer()) for queued in self._queue.in_turn(0)]

    def _push(self, entry: _Entry) -> None:
        self._queue.add(entry)
        self.next_due = min(self.next_due, entry.due)

    def _drop(self, entry: _Entry | None) -> None:
        if entry is not None:
            self._queue.remove(entry)
            if entry.due == self.next_due:
                self.next_due = self._queue.first().due if self._queue.size else NEVER


def _entry_of(queued: Queued) -> _Entry:
    assert isinstance(queued, _Entry)
    return queued
