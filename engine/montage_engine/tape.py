"""What all books share: the clock, the timers, the counters and the current command's events."""

from __future__ import annotations

from typing import TYPE_CHECKING

from montage_engine.events import Alert, Event, Notice, OrderEvent
from montage_engine.timers import Timer, Timers

if TYPE_CHECKING:
    from montage_engine.book.changes import Changes
    from montage_engine.book.order import Order


class Tape:
    def __init__(self) -> None:
        self.now = 0
        self.timers = Timers()
        self.last_order_id = 0
        self.last_execution_id = 0
        self.last_stamp = 0
        self.command_number = 0
        self.events: list[Event] = []
        # How far into which command's events the firms' exposures have been brought.
        self.followed_command = 0
        self.followed_events = 0
        self.last_changed: Changes | None = None
        self.last_timer: Timer | None = None

    def changed_symbols(self) -> list[str]:
        """Those whose display the latest command touched, in that order."""
        found, changes = [], self.last_changed
        while changes is not None:
            found.append(changes.symbol)
            changes = changes.earlier
        found.reverse()
        return found

    def stamp(self) -> int:
        """A time stamp for priority. A counter, since many orders can share one clock time."""
        self.last_stamp += 1
        return self.last_stamp

    def report(self, kind: str, order: Order) -> None:
        self.events.append(OrderEvent(self.now, kind, order))

    def notice(
        self,
        kind: str,
        participant: str | None,
        symbol: str | None,
        detail: dict[str, object],
        order_id: int | None = None,
    ) -> None:
        self.events.append(Notice(self.now, kind, participant, symbol, detail, order_id))

    def alert(self, kind: str, participant: str, symbol: str, detail: dict[str, object]) -> None:
        self.events.append(Alert(self.now, kind, participant, symbol, detail, None))
