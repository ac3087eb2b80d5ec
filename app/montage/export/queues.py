"""The public orders in their queues, kept from the changes alone."""

from collections.abc import Iterator
from itertools import dropwhile

from montage.feeds.orders.changes import OrderChange


class Queues:
    """Each order is its latest change, whose `left` is its size. Memory is O(orders resting)."""

    def __init__(self) -> None:
        self._queues: dict[tuple[bool, int], dict[int, OrderChange]] = {}

    def __bool__(self) -> bool:
        return bool(self._queues)

    def __iter__(self) -> Iterator[OrderChange]:
        return (order for queue in self._queues.values() for order in queue.values())

    def apply(self, change: OrderChange) -> list[OrderChange]:
        """Gives the orders that an add has gone in front of."""
        level = (change.is_buy, change.price)
        queue = self._queues.setdefault(level, {})
        if not change.left:
            del queue[change.id]
            if not queue:
                del self._queues[level]
            return []
        passed = []
        if change.before is not None:
            passed = list(dropwhile(lambda each: each.id != change.before, queue.values()))
        queue[change.id] = change
        for order in passed:
            queue[order.id] = queue.pop(order.id)
        return passed
