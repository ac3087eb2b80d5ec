"""One symbol's live orders: those that rest in its queues, and those that wait beside them."""

from montage_engine.book.defaults import TermDefaults
from montage_engine.book.display_changes import ChangeLog, DisplayChanges
from montage_engine.book.order import Order
from montage_engine.book.pegs import Pegs
from montage_engine.book.quote import Quote
from montage_engine.book.side import Side
from montage_engine.book.stamps import Stamps
from montage_engine.book.stops import Stops
from montage_engine.book.wait import Wait
from montage_engine.values.units import (
    MAX_PRICE,
    UNIT,
    format_units,
    price_grain,
    spell_quantity,
    to_tick,
)


class Book:
    """A symbol and a tick are enough to make one. The rest is for a book that is one of many."""

    def __init__(
        self,
        symbol: str,
        tick: int,
        defaults: TermDefaults | None = None,
        listing_id: int = 0,
        stamps: Stamps | None = None,
        log: ChangeLog | None = None,
        tracks_owners: bool = False,
        step: int = UNIT,
        max_price: int = MAX_PRICE,
    ) -> None:
        self.symbol = symbol
        self.tick = tick
        # Quantities here count steps, and a step is this many 10^-8 of a unit.
        self.step = step
        self.grain = price_grain(step)
        self.max_price = to_tick(max_price, self.grain, True)
        self.defaults = defaults or TermDefaults()
        self.listing_id = listing_id
        self.changes = DisplayChanges(symbol, log or ChangeLog())
        self.bids = Side(-1, self.changes, tracks_owners)
        self.asks = Side(1, self.changes, tracks_owners)
        self.pegs = Pegs(self.bids, self.asks)
        self.stops = Stops()
        self.quotes: dict[str, Quote] = {}
        self.held: dict[int, Order] = {}
        # Until it has, it has no pegs, stops or unseen orders, and need not read their indexes.
        self.has_had_special_terms = False
        self._stamps = stamps or Stamps()

    @property
    def is_locked(self) -> bool:
        return self.bids.displayed.best_key + self.asks.displayed.best_key <= 0

    def side_of(self, order: Order) -> Side:
        return self.bids if order.is_buy else self.asks

    def opposite(self, order: Order) -> Side:
        return self.asks if order.is_buy else self.bids

    def spell(self, steps: int) -> int | str:
        return spell_quantity(steps, self.step)

    def in_words(self, steps: int) -> str:
        return format_units(steps * self.step)

    def rename(self, symbol: str) -> None:
        self.symbol = self.changes.symbol = symbol

    def add(self, order: Order, place: int = 0) -> None:
        """Puts what is left of an order at the back of its queue, or in a place that it had."""
        display = order.terms.display_quantity
        shown = order.open if display is None else min(display, order.open)
        side = self.bids if order.is_buy else self.asks
        if place:
            side.put_back(order, shown, place)
        else:
            side.add(order, shown, self._stamps.next())
        if order.is_pegged:
            self.pegs.add(order)

    def add_shares(self, order: Order, quantity: int, place: int) -> None:
        """Shows more of a resting order, as far as it displays: at the back, or at a place."""
        side, most = self.side_of(order), order.terms.display_quantity
        side.has_changed = True
        self.note_smaller(order)
        if not order.terms.is_displayed:
            return
        shown = order.shown + quantity
        if most is not None:
            shown = max(order.shown, min(shown, most))
        if 0 < place < order.place:
            side.put_ahead(order, min(quantity, shown), shown, place)
        elif shown > order.shown and (place or order.range_slot is not None):
            side.show(order, shown)
        elif shown > order.shown:
            side.add(order, shown - order.shown, self._stamps.next())

    def refresh(self, order: Order) -> None:
        """Displays more of an order whose displayed size is used up."""
        terms = order.terms
        size = terms.refresh_quantity or self.defaults.refresh_size or terms.display_quantity
        shown = min(size or order.open, order.open)
        side = self.side_of(order)
        if self.defaults.refresh_keeps_priority:
            side.show(order, shown)
        else:
            side.remove(order)
            side.add(order, shown, self._stamps.next())

    def note_smaller(self, order: Order) -> None:
        """A conditional order that has shrunk may now fit what was too little for it."""
        if order.terms.is_conditional:
            self.opposite(order).has_changed = True

    def lift(self, order: Order) -> None:
        """Takes an order out of its queue, if it is in one."""
        (self.bids if order.is_buy else self.asks).remove(order)
        if order.is_pegged:
            self.pegs.discard(order)

    def begin_wait(self, order: Order, awaits: str, place: int = 0) -> None:
        """Has an order that is in no queue wait: at the back, or in a place that it had."""
        order.wait = Wait(awaits, place or self._stamps.next())
        self.held[order.id] = order

    def end_wait(self, order: Order) -> None:
        order.wait = None
        del self.held[order.id]

    def waiting(self, *awaited: str) -> list[Order]:
        """Those that wait for any of these, in their turn. O(n log n)."""
        found = {order.place: order for order in self.held.values() if order.awaits in awaited}
        return [found[place] for place in sorted(found)]

    def dismantle(self) -> None:
        """Lets go of every order, once the market is garbage. O(n)."""
        for side in (self.bids, self.asks):
            for ladder in (side.displayed, side.hidden, side.conditional):
                for level in ladder.occupied():
                    while level.first is not None:
                        self.lift(level.first.order)
        self.quotes, self.held, self.stops = {}, {}, Stops()
        self.pegs = Pegs(self.bids, self.asks)

    def orders(self) -> list[Order]:
        """All that is live here but directed orders, in the order entered. O(n log n)."""
        found = {
            slot.order.id: slot.order
            for side in (self.bids, self.asks)
            for ladder in (side.displayed, side.hidden, side.conditional)
            for level in ladder.occupied()
            for slot in level.slots()
        }
        found.update({n: order for n, order in self.held.items() if not order.terms.is_directed})
        return [found[order_id] for order_id in sorted(found)]
