"""An option series trades until the close on its expiry date."""

from datetime import date, time
from typing import ClassVar

from montage_engine.behaviours.behaviour import Behaviour
from montage_engine.book.order import Order
from montage_engine.commands import Command, NewQuote
from montage_engine.day.phases import Phase
from montage_engine.participant import Participant
from montage_engine.refusal import Refusal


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

    def on_listed(self) -> None:
        # With hours, a change of phase falls on the close.
        if self.book.series is not None and not self.book.schedule.rows:
            self.book.tape.timers.set(self.timer("expires"), self._expires_at())

    def on_timer(self, what: str, participant: str, number: int) -> None:
        if self._has_expired():
            self.on_phase(self.book.phase)
        else:
            self.on_listed()  # The calendar has changed, or an upgrade has set the timer.

    def on_phase(self, before: Phase) -> None:
        if self._has_expired():
            for order in self.book.orders():
                if order.open:  # An auction's orders end together.
                    self.book.end(order, "series_expired")

    def check_is_live(self) -> None:
        if self._has_expired():
            raise Refusal("series_expired", f"{self.book.symbol} has expired")

    def _has_expired(self) -> bool:
        return self.book.series is not None and self.book.tape.now >= self._expires_at()

    def _expires_at(self) -> int:
        book = self.book
        assert book.series is not None
        usual = time.fromisoformat(str(book.rules.value("closes_at")))
        return book.market.calendar.close_on(date.fromisoformat(book.series.expiry), usual)
