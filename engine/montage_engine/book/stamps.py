"""Time stamps for priority."""


class Stamps:
    """A counter, since many orders can share one clock time. The books of a market share one."""

    __slots__ = ("last",)

    def __init__(self) -> None:
        self.last = 0

    def next(self) -> int:
        self.last += 1
        return self.last
