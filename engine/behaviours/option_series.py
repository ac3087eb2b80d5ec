"""An option series trades until the close on its expiry date."""

from typing import ClassVar

from engine.behaviours.behaviour import Behaviour
from engine.book.order import Order
from engine.commands import Command, NewQuote
from engine.day.calendar import local
from engine.day.phases import Phase
from engine.participant import Participant
from engine.refusal import Refusal


class SeriesExpiry(Behaviour):
    name: ClassVar[str] = "series_expiry"

    def check_order(self, order: Order) -> None:
        self.check_is_live()

    def check_quote(self, owner: Participant, command: NewQuote) -> None:
        self.check_is_live()

    def handle(self, command: Command) -> bool:
        if command.op == "start_auction":
            self.check_is_live()
        return False

    def on_phase(self, before: Phase) -> None:
        if self._has_expired():
            for order in self.book.orders():
                self.book.end(order, "series_expired")

    def check_is_live(self) -> None:
        if self._has_expired():
            raise Refusal("series_expired", f"{self.book.symbol} has expired")

    def _has_expired(self) -> bool:
        book = self.book
        if book.series is None:
            return False
        # ISO dates and times sort as text.
        close = f"{book.series.expiry}T{book.rules.value('closes_at')}"
        return local(book.tape.now).isoformat() >= close
