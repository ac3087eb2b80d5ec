"""Where commands get their times. Whole microseconds, which is what the database keeps."""

import time

from engine import SECOND_NS


class Clock:
    is_manual = False

    def now(self) -> int:
        return time.time_ns() // 1000 * 1000

    def seconds_until(self, time_ns: int) -> float:
        return (time_ns - self.now()) / SECOND_NS


class ManualClock(Clock):
    """Stays at its start. The engine keeps the later of this and the time of any `set_clock`."""

    is_manual = True

    def __init__(self, start_ns: int) -> None:
        self._start_ns = start_ns

    def now(self) -> int:
        return self._start_ns
