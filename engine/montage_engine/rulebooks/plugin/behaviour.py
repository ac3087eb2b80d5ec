"""What a plug-in's behaviour can do to a symbol, each at a moment when it is safe."""

from typing import Final

from mypy_extensions import mypyc_attr

from montage_engine.book.order import Order
from montage_engine.book.wait import DELAY
from montage_engine.handlers.canceling import withdraw_order
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.events import Event, Execution
from montage_engine.market.listing import Listing
from montage_engine.trading import lifecycle
from montage_engine.trading.entering import arrive, enter_at_peg, must_wait, set_arriving_status
from montage_engine.trading.phase_changes import set_halt

_HALT_REASON: Final = "rulebook"
_OWN_TIMER: Final = "own."


@mypyc_attr(allow_interpreted_subclasses=True)
class PluginBehaviour(Behaviour):
    """It comes before the venue's own behaviours, so that a delay comes before their matching."""

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        # Only the order that a command enters or amends is delayed, and not one that returns.
        self._just_sent: list[Order] = []
        self._events: list[Event] = []
        self._events_read = 0

    def delay_ns(self, order: Order) -> int:
        return 0

    def on_trade(self, execution: Execution) -> None:
        """Once the book is still."""

    def on_own_timer(self, name: str) -> None:
        """The only hook in which to `cancel`, `halt` or `resume`."""

    def set_own_timer(self, name: str, delay_ns: int) -> None:
        self.set_timer(self.timer(_OWN_TIMER + name), delay_ns)

    def cancel(self, participant: str, order_id: int, reason: str) -> None:
        order = self.listing.market.participants[participant].live.get(order_id)
        if order is not None and order.book is self.book and not order.is_ending:
            withdraw_order(self.listing, order, reason)

    def halt(self) -> None:
        if not self.listing.is_halted and self.listing.settlement_price is None:
            set_halt(self.listing, _HALT_REASON)

    def resume(self) -> None:
        if self.listing.halt_reason == _HALT_REASON:
            set_halt(self.listing, None)

    def on_accepted(self, order: Order) -> None:
        self._just_sent.append(order)

    def on_amended(self, order: Order) -> None:
        self._just_sent.append(order)

    def takes_over(self, order: Order) -> bool:
        if order not in self._just_sent or order.terms.is_directed:
            return False
        self._just_sent.remove(order)
        delay_ns = self.delay_ns(order)
        if delay_ns:
            lifecycle.hold(self.listing, order, DELAY)
            self.set_timer(self.timer(DELAY, "", order.id), delay_ns)
        return delay_ns > 0

    def on_released(self, order: Order) -> None:
        self.timeline.timers.cancel(self.timer(DELAY, "", order.id))

    def on_finished(self, order: Order) -> None:
        self.on_released(order)

    def on_timer(self, what: str, participant: str, number: int) -> None:
        if what != DELAY:
            self.on_own_timer(what.removeprefix(_OWN_TIMER))
            return
        listing, order = self.listing, self.book.held[number]
        lifecycle.release(listing, order)
        if order.is_pegged and not must_wait(listing, order):
            enter_at_peg(listing, order, "released")
        else:
            set_arriving_status(listing, order)
            self.timeline.report("released", order)
            arrive(listing, order)

    def on_still(self) -> None:
        self._just_sent.clear()
        events = self.timeline.events
        if events is not self._events:
            self._events, self._events_read = events, 0
        while self._events_read < len(events):
            event = events[self._events_read]
            self._events_read += 1
            if isinstance(event, Execution) and event.incoming.order.book is self.book:
                self.on_trade(event)
