"""Recorded order flow, entered at its own times, for agents to trade among."""

from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Final

from montage.errors import FatalError
from montage.files.text import open_bytes
from montage.pit.pit import Pit
from montage.pit.post import Post
from montage.replay.detection import read_feed
from montage.replay.flow import Flow
from montage.replay.scoring import Tally
from montage.replay.targets import engine_command
from montage_engine import DOLLAR, SECOND_NS, Rejection

PARTICIPANTS: Final = ("RECORDED-MAKER", "RECORDED-TAKER")
GROUP: Final = "recorded"


class Background:
    """It reads the file as it goes. `begins_ns` is the second of the day in which that starts."""

    def __init__(self, path: Path, symbol: str | None, cleanup: ExitStack) -> None:
        self.commands = 0
        self.refusals: Counter[str] = Counter()
        self._path, self._file = path, cleanup.enter_context(open_bytes(path))
        feed = read_feed(self._file.content, path, symbol and symbol.upper(), is_timed=True)
        self._flow = Flow(feed, Tally())
        self._steps = self._flow.steps()
        self._next = next(self._steps, None)
        if self._next is None:
            raise FatalError(f"{path} has no orders{f' in {symbol}' if symbol else ''}")
        self.symbol, self.first_price = self._next.stock, self._next.price / DOLLAR
        self.begins_ns = self._flow.time_ns // SECOND_NS * SECOND_NS
        # Nasdaq's own: a cent, and below a dollar a hundredth of one.
        self.tick_size = "0.01" if self.first_price >= 1 else "0.0001"

    @property
    def is_over(self) -> bool:
        return self._next is None

    def share_read(self) -> float:
        on_disk = self._file.on_disk
        return on_disk.tell() / self._path.stat().st_size if on_disk.seekable() else 0.0

    def play_until(self, until: int, pit: Pit, post: Post) -> None:
        agenda = pit.agenda
        while (step := self._next) is not None:
            due = agenda.start + (self._flow.time_ns - self.begins_ns) // 1000 * 1000
            if due > until:
                return
            if step.stock != self.symbol:
                raise FatalError(
                    f"{self._path} has {self.symbol}, {step.stock} and perhaps more; give a symbol"
                )
            pit.run_until(max(due, agenda.now), True)
            if step.action == "take":
                post.drift.set(step.price / DOLLAR)
            events = pit.apply(engine_command(step, *PARTICIPANTS))
            self.commands += 1
            if events and isinstance(events[-1], Rejection):
                self.refusals[events[-1].code] += 1
            self._next = next(self._steps, None)
