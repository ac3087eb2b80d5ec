"""Things that fall due, in order of time and then of setting. O(log n) unless it says so."""

from typing import Final, NamedTuple

from sortedcontainers import SortedDict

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


class Timers:
    def __init__(self) -> None:
        self.next_due = NEVER
        self._queue: SortedDict[tuple[int, int], Timer] = SortedDict()
        self._places: dict[Timer, tuple[int, int]] = {}
        self._times_set = 0

    def set(self, timer: Timer, due: int) -> None:
        """Starts a timer, or moves it if it is running."""
        self.cancel(timer)
        self._times_set += 1
        place = (due, self._times_set)
        self._queue[place] = timer
        self._places[timer] = place
        self.next_due = min(self.next_due, due)

    def cancel(self, timer: Timer) -> None:
        if timer in self._places:
            del self._queue[self._places.pop(timer)]
            self.next_due = self._queue.peekitem(0)[0][0] if self._places else NEVER

    def rename(self, old: str, new: str) -> None:
        """O(timers)."""
        for timer in [each for each in self._places if each.symbol == old]:
            renamed = Timer(timer.kind, new, timer.participant, timer.number)
            place = self._places[renamed] = self._places.pop(timer)
            self._queue[place] = renamed

    def cancel_symbol(self, symbol: str) -> None:
        """O(timers)."""
        for timer in [each for each in self._places if each.symbol == symbol]:
            self.cancel(timer)

    def wake(self, symbol: str, now: int) -> None:
        """Makes due those that were set for NEVER. O(their number)."""
        for place in list(self._queue.irange((NEVER, 0))):
            if self._queue[place].symbol == symbol:
                self.set(self._queue[place], now)

    def due(self, timer: Timer) -> int:
        return self._places[timer][0] if timer in self._places else NEVER

    def pop(self) -> Timer:
        timer = self._queue.peekitem(0)[1]
        self.cancel(timer)
        return timer

    def pending(self) -> list[tuple[int, Timer]]:
        return [(place[0], timer) for place, timer in self._queue.items()]
