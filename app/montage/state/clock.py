"""Where commands get their times. Whole microseconds, which is what the database keeps."""

import time

from montage_engine import SECOND_NS


class Clock:
    is_manual = False
    is_rewound = False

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


class RunningClock(Clock):
    """For a demo: it waits at a chosen time, and once started runs `speed` times as fast."""

    def __init__(self, start_ns: int, speed: float) -> None:
        self._start_ns = start_ns
        self._speed = speed
        self._started_ns: int | None = None

    def start(self, venue_now: int) -> None:
        self._start_ns = max(self._start_ns, venue_now)
        self._started_ns = time.monotonic_ns()

    def now(self) -> int:
        elapsed_ns = 0 if self._started_ns is None else time.monotonic_ns() - self._started_ns
        return (self._start_ns + int(elapsed_ns * self._speed)) // 1000 * 1000

    def seconds_until(self, time_ns: int) -> float:
        return super().seconds_until(time_ns) / self._speed


class RewoundClock(Clock):
    """Waits at an earlier time, so that a past can be made, and then is another clock."""

    def __init__(self, present: Clock, back_ns: int) -> None:
        self.present = present
        self.is_rewound = True
        self._past_ns = present.now() - back_ns

    def now(self) -> int:
        return self._past_ns if self.is_rewound else self.present.now()

    def seconds_until(self, time_ns: int) -> float:
        if self.is_rewound:
            return super().seconds_until(time_ns)
        return self.present.seconds_until(time_ns)
