"""Executions of an order's later places, held back until their turn in the queue.

The engine makes one trade with each resting order, at its first place. But a quote that has grown
has others further back, and those who stand between them were met in between.
"""

from heapq import heappop, heappush

from montage.feeds.orders.public_book import Place, PublicBook


class LaterTurns:
    def __init__(self, public: PublicBook) -> None:
        self.order_ids: set[int] = set()
        self._public = public
        self._sweep: tuple[int, int] | None = None
        self._held: list[tuple[int, Place, int, int]] = []

    def begin_trade(self, incoming_id: int, price: int) -> None:
        """Another incoming order or another price means that the last sweep of a queue is over."""
        if self._sweep != (incoming_id, price):
            self._sweep = (incoming_id, price)
            self.release()

    def execute(self, parts: list[tuple[Place, int]], time: int) -> None:
        for place, quantity in parts[:1]:
            while self._held and self._held[0][0] < place.stamp:
                self._release_one()
            self._public.execute(place, quantity, time, None)
        for place, quantity in parts[1:]:
            self.order_ids.add(place.order_id)
            heappush(self._held, (place.stamp, place, quantity, time))

    def release(self) -> None:
        while self._held:
            self._release_one()
        self.order_ids.clear()

    def _release_one(self) -> None:
        _, place, quantity, time = heappop(self._held)
        self._public.execute(place, quantity, time, None)
