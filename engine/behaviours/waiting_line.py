"""Orders that wait, in time order, for one side of a dealer market."""

from collections import OrderedDict
from typing import Any

from sortedcontainers import SortedList

from engine.book.order import Order
from engine.book.side import Side
from engine.timers import NEVER
from engine.units import NO_PRICE


class WaitingLine:
    """No operation depends on how many wait, beyond the log of those with a limit."""

    def __init__(self, name: str, facing: Side, is_for_odd_lots: bool) -> None:
        self.name = name
        self.facing = facing
        self.is_for_odd_lots = is_for_odd_lots
        # Since when there has been no one at the best price to execute against.
        self.stalled_since = NEVER
        # Each order, when it began to wait, and its limit's key or NO_PRICE.
        self._places: OrderedDict[int, tuple[Order, int, int]] = OrderedDict()
        self._limits: SortedList[tuple[int, int]] = SortedList()

    def join(self, order: Order, now: int) -> None:
        key = order.price * self.facing.sign
        self._places[order.id] = (order, now, key)
        if key != NO_PRICE:
            self._limits.add((key, order.id))

    def leave(self, order: Order) -> None:
        place = self._places.pop(order.id, None)
        if place is not None and place[2] != NO_PRICE:
            self._limits.remove((place[2], order.id))

    def first(self) -> Order | None:
        return next(iter(self._places.values()))[0] if self._places else None

    def head_place(self) -> tuple[int, int]:
        """Sorts lines by how long their first orders have waited."""
        order, since, _ = next(iter(self._places.values()))
        return since, order.id

    def stalled_from(self, order: Order) -> int:
        return max(self.stalled_since, self._places[order.id][1])

    def no_longer_marketable(self) -> list[Order]:
        if not self._limits:
            return []
        beyond = self._limits.irange(maximum=(self.facing.displayed.best_key, 0))
        return [self._places[order_id][0] for order_id in sorted([pair[1] for pair in beyond])]

    def save(self) -> Any:
        places = [[order.id, since] for order, since, _ in self._places.values()]
        return {"stalled_since": self.stalled_since, "places": places}

    def load(self, state: Any, orders: dict[int, Order]) -> None:
        self.stalled_since = state["stalled_since"]
        for order_id, since in state["places"]:
            self.join(orders[order_id], since)
