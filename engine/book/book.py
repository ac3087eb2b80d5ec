"""One symbol's orders and quotes, and the steps in an order's life that involve no trade."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from engine.book.changes import Changes
from engine.book.order import FILLED, Order
from engine.book.pegs import Pegs
from engine.book.quote import Quote
from engine.book.side import Side
from engine.calendar import next_midnight
from engine.events import StatusChange
from engine.tape import Tape
from engine.timers import Timer

if TYPE_CHECKING:
    from engine.rulebooks.rulebook import Rulebook

DAY_ENDS: Final = "day_ends"
ORDER_EXPIRES: Final = "order_expires"


class Book:
    def __init__(
        self, symbol: str, rules: Rulebook, overrides: dict[str, object], tick: int, tape: Tape
    ) -> None:
        self.symbol = symbol
        self.rules = rules
        self.overrides = overrides
        self.tick = tick
        self.tape = tape
        self.changes = Changes(symbol, tape)
        self.bids = Side(-1, self.changes)
        self.asks = Side(1, self.changes)
        self.pegs = Pegs(self.bids, self.asks)
        self.quotes: dict[str, Quote] = {}
        self.trade_seq = 0
        self.status_seq = 0
        self.pegs_suspended = False
        self.day_end_is_set = False
        self.auto_refreshes_left = rules.max_auto_refreshes

    def side_of(self, order: Order) -> Side:
        return self.bids if order.is_buy else self.asks

    def opposite(self, order: Order) -> Side:
        return self.asks if order.is_buy else self.bids

    def rest(self, order: Order) -> None:
        """Puts what is left of an order at the back of its queue."""
        terms = order.terms
        display = terms.display_quantity
        shown = order.open if display is None else min(display, order.open)
        self.side_of(order).add(order, shown, self.tape.stamp())
        if order.is_pegged:
            self.pegs.add(order)
        if not self.day_end_is_set and terms.time_in_force == "day":
            self.day_end_is_set = True
            self.tape.timers.set(Timer(DAY_ENDS, self.symbol), next_midnight(self.tape.now))

    def lift(self, order: Order) -> None:
        """Takes an order off the book, if it is on it, and leaves it live."""
        self.side_of(order).remove(order)
        if order.is_pegged:
            self.pegs.discard(order)

    def refresh(self, order: Order) -> None:
        """Displays more of an order whose displayed size is used up."""
        terms = order.terms
        size = terms.refresh_quantity or self.rules.refresh_size or terms.display_quantity
        shown = min(size or order.open, order.open)
        side = self.side_of(order)
        if self.rules.refresh_keeps_priority:
            side.show(order, shown)
        else:
            side.remove(order)
            side.add(order, shown, self.tape.stamp())
        self.tape.report("refreshed", order)

    def fill(self, order: Order, quantity: int) -> None:
        order.filled += quantity
        order.open -= quantity
        if not order.open:
            self._finish(order, FILLED)
        elif order.slot is not None:
            self.side_of(order).use_up(order, quantity)
            self.note_smaller(order)

    def note_smaller(self, order: Order) -> None:
        """A conditional order that has shrunk may now fit what was too little for it."""
        if order.terms.is_conditional:
            self.opposite(order).has_changed = True

    def end(self, order: Order, status: str, reason: str) -> None:
        order.open = 0
        order.reason = reason
        self._finish(order, status)
        self.tape.report(status, order)

    def expiry_timer(self, order: Order) -> Timer:
        return Timer(ORDER_EXPIRES, self.symbol, order.owner.id, order.id)

    def orders(self) -> list[Order]:
        """All that rests here, in the order entered. O(n log n)."""
        found = {
            slot.order.id: slot.order
            for side in (self.bids, self.asks)
            for ladder in (side.displayed, side.hidden, side.conditional)
            for level in ladder.occupied()
            for slot in level.slots()
        }
        return [found[order_id] for order_id in sorted(found)]

    def status(self) -> dict[str, object]:
        return {"phase": "open", "pegs_suspended": self.pegs_suspended}

    def announce_status(self) -> None:
        self.status_seq += 1
        self.tape.events.append(
            StatusChange(self.tape.now, self.symbol, self.status_seq, self.status())
        )

    def _finish(self, order: Order, status: str) -> None:
        order.status = status
        self.lift(order)
        if order.terms.is_quote:
            self.quotes[order.owner.id].set_side(order.is_buy, None)
            return
        order.owner.retire(order)
        if order.terms.expire_at is not None:
            self.tape.timers.cancel(self.expiry_timer(order))
