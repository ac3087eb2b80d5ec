"""Orders that wait, in time order, for one side of a dealer market."""

from heapq import heapify, heappop, heappush
from typing import Any

from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.day.timers import NEVER
from montage_engine.values.units import NO_PRICE


class WaitingLine:
    """Each operation is O(log n), amortized."""

    def __init__(self, name: str, facing: Side, is_for_odd_lots: bool) -> None:
        self.name = name
        self.facing = facing
        self.is_for_odd_lots = is_for_odd_lots
        # Since when there has been no one at the best price to execute against.
        self.stalled_since = NEVER
        self.may_have_timer = True
        self._by_place: dict[int, Order] = {}
        # For each order's id: its place, when it began to wait, and its limit's key or NO_PRICE.
        self._entries: dict[int, tuple[int, int, int]] = {}
        # Two heaps, of places and of keys with ids. Those who have left are passed over.
        self._places: list[int] = []
        self._limits: list[tuple[int, int]] = []

    def join(self, order: Order, since: int) -> None:
        if len(self._places) + len(self._limits) > 4 * len(self._entries):
            self._forget_those_who_left()
        key = self.facing.key_of(order.price)
        self._by_place[order.place] = order
        self._entries[order.id] = (order.place, since, key)
        heappush(self._places, order.place)
        if key != NO_PRICE:
            heappush(self._limits, (key, order.id))

    def leave(self, order: Order) -> int:
        """When it began to wait, or NEVER if it is not in this line."""
        if not self._entries or order.id not in self._entries:
            return NEVER
        place, since, _ = self._entries.pop(order.id)
        del self._by_place[place]
        return since

    def first(self) -> Order | None:
        if not self._entries:
            return None
        while self._places[0] not in self._by_place:
            heappop(self._places)
        return self._by_place[self._places[0]]

    def stalled_from(self, order: Order) -> int:
        return max(self.stalled_since, self._entries[order.id][1])

    def no_longer_marketable(self) -> list[Order]:
        """The caller ends them."""
        found: dict[int, Order] = {}
        while self._limits and self._limits[0][0] < self.facing.displayed.best_key:
            key, order_id = heappop(self._limits)
            if order_id in self._entries and self._entries[order_id][2] == key:
                found[order_id] = self._by_place[self._entries[order_id][0]]
        return [found[order_id] for order_id in sorted(found)] if found else []

    def _forget_those_who_left(self) -> None:
        self._places = list(self._by_place)
        self._limits = [(key, n) for n, (_, _, key) in self._entries.items() if key != NO_PRICE]
        heapify(self._places)
        heapify(self._limits)

    def save(self) -> Any:
        in_turn = [self._by_place[place] for place in sorted(self._by_place)]
        places = [[order.id, self._entries[order.id][1]] for order in in_turn]
        return {"stalled_since": self.stalled_since, "places": places}

    def load(self, state: Any, orders: dict[int, Order]) -> None:
        self.stalled_since = state["stalled_since"]
        for order_id, since in state["places"]:
            self.join(orders[order_id], since)
