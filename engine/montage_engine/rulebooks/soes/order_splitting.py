"""Rule 4753(c)(3): a larger order may not be divided to fit."""

from typing import Any, ClassVar

from montage_engine.book.order import Order
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.values.parameters import Parameter, seconds


class OrderSplitting(Behaviour):
    name: ClassVar[str] = "order_splitting"
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("splitting_seconds", 300, seconds()),)

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        # The times, sizes and ids of each firm's latest orders on a side.
        self._recent: dict[str, list[list[int]]] = {}

    def on_accepted(self, order: Order) -> None:
        if order.type in ("market", "limit"):
            self._count(order)

    def on_amended(self, order: Order) -> None:
        if order.quantity > order.entered_quantity:
            self._count(order)

    def _count(self, order: Order) -> None:
        rules, name = self.listing.rules, f"{order.owner.id} {'buy' if order.is_buy else 'sell'}"
        now = self.timeline.now
        start = now - rules.duration_ns("splitting_seconds")
        recent = [
            each for each in self._recent.get(name, []) if each[0] > start and each[2] != order.id
        ]
        recent.append([now, order.quantity, order.id])
        total = sum([each[1] for each in recent])
        if total > rules.max_quantity:
            self.alert("order_splitting", order.owner.id, {"order_id": order.id, "shares": total})
        # The oldest is of no more use once the others pass the limit without it.
        while total - recent[0][1] > rules.max_quantity:
            total -= recent.pop(0)[1]
        self._recent[name] = recent

    def save(self) -> Any:
        return dict(self._recent)

    def load(self, state: Any) -> None:
        self._recent = dict(state)
