"""What a participant has open, for its position limit."""

from montage_engine.book.order import Order


class Exposure:
    """Unfilled quantity by symbol and side. Only a firm with a position limit pays to keep it."""

    def __init__(self) -> None:
        self._by_order: dict[int, int] = {}
        self._totals: dict[tuple[int, bool], int] = {}

    def update(self, order: Order) -> None:
        change = order.unfilled - self._by_order.pop(order.id, 0)
        if order.unfilled:
            self._by_order[order.id] = order.unfilled
        place = (order.book.listing_id, order.is_buy)
        self._totals[place] = self._totals.get(place, 0) + change

    def total(self, listing_id: int, is_buy: bool) -> int:
        return self._totals.get((listing_id, is_buy), 0)
