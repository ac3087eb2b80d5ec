"""What a participant has open, for its position limit."""

from montage_engine.book.order import Order


class _Totals:
    def __init__(self) -> None:
        self.buying = 0
        self.selling = 0


class Exposure:
    """Unfilled quantity by symbol and side. Only a firm with a position limit pays to keep it."""

    def __init__(self) -> None:
        self._by_listing: dict[int, _Totals] = {}

    def add(self, order: Order) -> None:
        """For an order that an earlier exposure may have counted."""
        order.exposed = 0
        self.update(order)

    def update(self, order: Order) -> None:
        totals = self._by_listing.get(order.book.listing_id)
        if totals is None:
            totals = self._by_listing[order.book.listing_id] = _Totals()
        change, order.exposed = order.unfilled - order.exposed, order.unfilled
        if order.is_buy:
            totals.buying += change
        else:
            totals.selling += change

    def total(self, listing_id: int, is_buy: bool) -> int:
        totals = self._by_listing.get(listing_id)
        return 0 if totals is None else totals.buying if is_buy else totals.selling
