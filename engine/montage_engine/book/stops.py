"""Stop orders. A trade costs O(log n) for each one that it moves or sets off."""

from sortedcontainers import SortedList

from montage_engine.book.order import Order
from montage_engine.values.units import HUNDRED_PERCENT, NO_PRICE, divide_up

# Sorts a trailing stop that has seen no trade before any price.
_UNSET = -(10**18)


def _first(entries: "SortedList[tuple[int, int]]") -> int:
    return entries[0][0] if entries else -_UNSET


class _Watchers:
    """The stops that wait for a rise, or for a fall.

    Prices are signed so that a trade sets off those at or below it.
    """

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.triggers: SortedList[tuple[int, int]] = SortedList()
        # Trailing stops, by the negated best price since entry: those below a trade's must move.
        self.marks: SortedList[tuple[int, int]] = SortedList()


class Stops:
    def __init__(self) -> None:
        self.orders: dict[int, Order] = {}
        self.prices: dict[int, int] = {}
        # For each trailing stop, the best price since its entry.
        self.marks: dict[int, int] = {}
        self.triggered: dict[int, int] = {}
        # The place and id of each that has been set off.
        self._in_turn: SortedList[tuple[int, int]] = SortedList()
        self.trailed: dict[int, Order] = {}
        # Whether any has been set off or has trailed, and is yet to be entered or reported.
        self.has_news = False
        # A trade from the one to the other of these prices affects no stop.
        self._quiet_from = self._quiet_to = NO_PRICE
        self._rises = _Watchers(1)
        self._falls = _Watchers(-1)

    def add(self, order: Order, last_price: int) -> None:
        """A trailing stop starts from `last_price`, unless it waits for its `trail_from`."""
        self.watch(order, last_price if order.terms.trail_from is None else NO_PRICE)

    def watch(self, order: Order, mark: int) -> None:
        """`mark` is the best price that a trailing stop has seen, if it has seen any."""
        terms = order.terms
        self._quiet_to = NO_PRICE
        self.orders[order.id] = order
        if terms.is_trailing and mark != NO_PRICE:
            self.marks[order.id] = mark
        side, price = self._side(order), terms.stop_price or terms.trail_from
        if self._trails(order):
            side.marks.add(self._mark(order))
            if mark != NO_PRICE:
                price = mark + side.sign * _trail(order, mark)
        if price is not None:
            self.prices[order.id] = price
            side.triggers.add((price * side.sign, order.id))

    def is_dormant(self, order: Order) -> bool:
        """Whether it has yet to see its `trail_from`."""
        return order.terms.trail_from is not None and order.id not in self.marks

    def is_reached(self, order: Order, price: int) -> bool:
        """Whether a trade at this price would set off a stop that is being watched."""
        return not self.is_dormant(order) and self._is_past(order, price)

    def catch_up(self, order: Order, price: int) -> None:
        """For a stop that should have seen the last trade."""
        if self._is_past(order, price):
            self._reach(order, price)

    def set_off(self, order: Order) -> None:
        self.orders[order.id] = order
        self.triggered[order.id] = order.place
        self._in_turn.add((order.place, order.id))
        self.has_news = True

    def next_triggered(self) -> Order:
        return self.orders[self._in_turn[0][1]]

    def follow_place(self, order: Order) -> None:
        if order.id in self.triggered:
            self.discard(order)
            self.set_off(order)

    def discard(self, order: Order) -> None:
        if self.orders.pop(order.id, None) is None:
            return
        self.trailed.pop(order.id, None)
        if order.id in self.triggered:
            self._in_turn.remove((self.triggered.pop(order.id), order.id))
        else:
            self._unwatch(order)

    def on_trade(self, price: int) -> None:
        if self._quiet_from <= price <= self._quiet_to:
            return
        for side in (self._rises, self._falls):
            key = price * side.sign
            while side.triggers and side.triggers[0][0] <= key:
                self._reach(self.orders[side.triggers[0][1]], price)
            while side.marks and side.marks[0][0] < -key:
                self._trail_to(self.orders[side.marks[0][1]], price)
        rises, falls = self._rises, self._falls
        self._quiet_from = max(1 - _first(falls.triggers), -_first(rises.marks))
        self._quiet_to = min(_first(rises.triggers) - 1, _first(falls.marks))

    def _is_past(self, order: Order, price: int) -> bool:
        awaited, sign = self.prices.get(order.id), self._side(order).sign
        return awaited is not None and awaited * sign <= price * sign

    def _reach(self, order: Order, price: int) -> None:
        if self.is_dormant(order):
            self._trail_to(order, price)
        else:
            self._unwatch(order)
            self.set_off(order)

    def _trail_to(self, order: Order, price: int) -> None:
        self._unwatch(order)
        self.watch(order, price)
        self.trailed[order.id] = order
        self.has_news = True

    def _trails(self, order: Order) -> bool:
        return order.terms.is_trailing and not self.is_dormant(order)

    def _unwatch(self, order: Order) -> None:
        side = self._side(order)
        if self._trails(order):
            side.marks.remove(self._mark(order))
            self.marks.pop(order.id, None)
        if order.id in self.prices:
            side.triggers.remove((self.prices.pop(order.id) * side.sign, order.id))

    def _mark(self, order: Order) -> tuple[int, int]:
        if order.id not in self.marks:
            return _UNSET, order.id
        return -self.marks[order.id] * self._side(order).sign, order.id

    def _side(self, order: Order) -> _Watchers:
        takes_profit = order.terms.trigger == "favorable" and not self._trails(order)
        return self._rises if order.is_buy != takes_profit else self._falls


def _trail(order: Order, mark: int) -> int:
    percent = order.terms.trail_percent
    if percent is None:
        return order.terms.trail_offset or 0
    return divide_up(mark * percent, HUNDRED_PERCENT)
