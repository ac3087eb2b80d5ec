"""An option series trades until the close on its expiry date."""

from datetime import date, time
from typing import ClassVar

from montage_engine.book.order import Order
from montage_engine.day.phases import Phase
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.participant import Participant
from montage_engine.trading import lifecycle
from montage_engine.values.commands import Command, NewQuote
from montage_engine.values.refusal import Refusal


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
        if self.listing.reference.series is not None and not self.listing.schedule.rows:
            self.timeline.timers.set(self.timer("expires"), self._expires_at())

    def on_timer(self, what: str, participant: str, number: int) -> None:
        if self._has_expired():
            self.on_phase(self.listing.phase)
        else:
            self.on_listed()  # The calendar has changed, or an upgrade has set the timer.

    def on_phase(self, before: Phase) -> None:
        if self._has_expired():
            for order in self.book.orders():
                if order.open:  # An auction's orders end together.
                    lifecycle.end(self.listing, order, "series_expired")

    def check_is_live(self) -> None:
        if self._has_expired():
            raise Refusal("series_expired", f"{self.listing.symbol} has expired")

    def _has_expired(self) -> bool:
        return self.listing.reference.series is not None and self.timeline.now >= self._expires_at()

    def _expires_at(self) -> int:
        listing = self.listing
        assert listing.reference.series is not None
        usual = time.fromisoformat(str(listing.rules.value("closes_at")))
        return listing.market.calendar.close_on(
            date.fromisoformat(listing.reference.series.expiry), usual
        )
