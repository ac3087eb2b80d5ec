"""A firm, and the orders of its that the engine knows."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Final

from engine.markets_made import MarketsMade

if TYPE_CHECKING:
    from engine.book.order import Order

FINISHED_ORDERS_KEPT: Final = 10_000


class Participant:
    def __init__(self, participant_id: str, kind: str) -> None:
        self.id = participant_id
        self.kind = kind
        self.takes_deliveries = kind == "delivery_ecn"
        self.markets = MarketsMade()
        self.live: dict[int, Order] = {}
        self.finished: dict[int, Order] = {}
        self.finished_in_turn: deque[Order] = deque()
        self.by_client_id: dict[str, Order] = {}
        self.highest_forgotten_id = 0

    def adopt(self, order: Order) -> None:
        self.live[order.id] = order
        if order.client_id is not None:
            self.by_client_id[order.client_id] = order

    def retire(self, order: Order) -> None:
        """Keeps a finished order for retries, and forgets the oldest one kept. O(1)."""
        del self.live[order.id]
        self.finished[order.id] = order
        self.finished_in_turn.append(order)
        if len(self.finished) > FINISHED_ORDERS_KEPT:
            oldest = self.finished_in_turn.popleft()
            del self.finished[oldest.id]
            if oldest.client_id is not None:
                del self.by_client_id[oldest.client_id]
            self.highest_forgotten_id = max(self.highest_forgotten_id, oldest.id)

    def find(self, order_id: int, client_id: str | None) -> Order | None:
        if client_id is not None:
            return self.by_client_id.get(client_id)
        order = self.live.get(order_id)
        return self.finished.get(order_id) if order is None else order
