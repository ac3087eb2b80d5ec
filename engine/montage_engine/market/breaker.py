"""The circuit breaker: notices a trade that is too far from any other in the last few minutes."""

from collections import deque
from typing import Any, Final

from montage_engine.values.units import DOLLAR, NO_PRICE

BREAKER_TRIPS: Final = "breaker_trips"
BREAKER_RESUMES: Final = "breaker_resumes"


class Breaker:
    """O(1) a trade, amortized. `tripped_by` is the two prices, until the halt has begun."""

    def __init__(self) -> None:
        self.tripped_by: list[int] = []
        # The order that tripped it.
        self.finishing = 0
        # (time, key) with rising keys, so that the window's extreme is first. A high is negated.
        self._lows: deque[tuple[int, int]] = deque()
        self._highs: deque[tuple[int, int]] = deque()

    def stops(self, order_id: int) -> bool:
        return len(self.tripped_by) > 0 and order_id != self.finishing

    def trips(self, now: int, price: int, window_ns: int, percent: int) -> bool:
        low = _extreme(self._lows, now, price, window_ns)
        high = -_extreme(self._highs, now, -price, window_ns)
        start = NO_PRICE
        for extreme in (low, high):
            if abs(price - extreme) * 100 * DOLLAR >= extreme * percent:
                start = extreme
        if start == NO_PRICE or self.tripped_by:
            return False
        self.tripped_by = [start, price]
        return True

    def forget(self) -> None:
        self._lows.clear()
        self._highs.clear()

    def save(self) -> Any:
        return [[list(pair) for pair in each] for each in (self._lows, self._highs)]

    def load(self, state: Any) -> None:
        self._lows = deque([(time, key) for time, key in state[0]])
        self._highs = deque([(time, key) for time, key in state[1]])


def _extreme(queue: deque[tuple[int, int]], now: int, key: int, window_ns: int) -> int:
    while queue and queue[-1][1] >= key:
        queue.pop()
    queue.append((now, key))
    while queue[0][0] < now - window_ns:
        queue.popleft()
    return queue[0][1]
