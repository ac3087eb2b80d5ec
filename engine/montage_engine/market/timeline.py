"""What all listings share: the clock, timers, the next ids, and the current command's events."""

from montage_engine.book.display_changes import ChangeLog
from montage_engine.book.order import Order
from montage_engine.book.stamps import Stamps
from montage_engine.day.timers import Timer, Timers
from montage_engine.market.events import Alert, Event, Notice, OrderEvent, Posting
from montage_engine.money.accounts import BalanceLog
from montage_engine.money.entries import Entry


class Timeline:
    def __init__(self) -> None:
        self.now = 0
        self.timers = Timers()
        self.stamps = Stamps()
        self.last_order_id = 0
        self.last_execution_id = 0
        self.events: list[Event] = []
        # How many of those the firms' exposures have been brought up to.
        self.followed_events = 0
        self.display_changes = ChangeLog()
        self.balance_changes = BalanceLog()
        self.last_timer: Timer | None = None

    def begin_command(self) -> None:
        self.events = []
        self.followed_events = 0
        self.display_changes.begin_command()
        self.balance_changes.begin_command()
        self.last_timer = None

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

    def post(
        self,
        kind: str,
        participant: str | None,
        symbol: str | None,
        detail: dict[str, object],
        entries: list[Entry],
        order_id: int | None = None,
    ) -> None:
        """A notice of something other than a trade that has moved assets."""
        posting = Posting(self.now, kind, participant, symbol, detail, order_id)
        posting.entries = [entry for entry in entries if entry.amount]
        self.events.append(posting)

    def alert(self, kind: str, participant: str, symbol: str, detail: dict[str, object]) -> None:
        self.events.append(Alert(self.now, kind, participant, symbol, detail, None))
