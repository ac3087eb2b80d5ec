"""Orders that wait, in time order, for one side of a dealer market."""

from typing import Any

from sortedcontainers import SortedDict, SortedList

from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.day.timers import NEVER
from montage_engine.values.units import NO_PRICE


class WaitingLine:
    """Each operation is O(log n)."""

    def __init__(self, name: str, facing: Side, is_for_odd_lots: bool) -> None:
        self.name = name
        self.facing = facing
        self.is_for_odd_lots = is_for_odd_lots
        # Since when there has been no one at the best price to execute against.
        self.stalled_since = NEVER
        self._in_turn: SortedDict[int, Order] = SortedDict()
        # For each order's id: its place, when it began to wait, and its limit's key or NO_PRICE.
        self._entries: dict[int, tuple[int, int, int]] = {}
        self._limits: SortedList[tuple[int, int]] = SortedList()

    def join(self, order: Order, since: int) -> None:
        key = order.price * self.facing.sign
        self._in_turn[order.place] = order
        self._entries[order.id] = (order.place, since, key)
        if key != NO_PRICE:
            self._limits.add((key, order.id))

    def leave(self, order: Order) -> int:
        """When it began to wait, or NEVER if it is not in this line."""
        if order.id not in self._entries:
            return NEVER
        place, since, key = self._entries.pop(order.id)
        del self._in_turn[place]
        if key != NO_PRICE:
            self._limits.remove((key, order.id))
        return since

    def first(self) -> Order | None:
        return self._in_turn.peekitem(0)[1] if self._entries else None

    def stalled_from(self, order: Order) -> int:
        return max(self.stalled_since, self._entries[order.id][1])

    def no_longer_marketable(self) -> list[Order]:
        if not self._limits:
            return []
        beyond = self._limits.irange(maximum=(self.facing.displayed.best_key, 0))
        order_ids = sorted([pair[1] for pair in beyond])
        return [self._in_turn[self._entries[order_id][0]] for order_id in order_ids]

    def save(self) -> Any:
        places = [[order.id, self._entries[order.id][1]] for order in self._in_turn.values()]
        return {"stalled_since": self.stalled_since, "places": places}

    def load(self, state: Any, orders: dict[int, Order]) -> None:
        self.stalled_since = state["stalled_since"]
        for order_id, since in state["places"]:
            self.join(orders[order_id], since)
