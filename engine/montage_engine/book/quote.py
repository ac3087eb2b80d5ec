"""A participant's standing bid and offer."""

from typing import Final

from montage_engine.book.order import Order

WITHDRAWN: Final = "withdrawn"
TIMED_OUT: Final = "timed_out"


class Quote:
    """Each side is an `Order`, so the matching loop does not tell quotes from orders."""

    def __init__(self) -> None:
        self.bid: Order | None = None
        self.ask: Order | None = None
        self.ended_as: str | None = None
        # Sides that have been replaced, but still have shares out with a delivery ECN.
        self.former: dict[int, Order] = {}

    @property
    def status(self) -> str:
        if self.ended_as is not None:
            return self.ended_as
        return "closed" if self.bid is None and self.ask is None else "open"

    def side(self, is_buy: bool) -> Order | None:
        return self.bid if is_buy else self.ask

    def set_side(self, is_buy: bool, order: Order | None) -> None:
        if is_buy:
            self.bid = order
        else:
            self.ask = order

    def drop(self, order: Order) -> None:
        if order is self.side(order.is_buy):
            self.set_side(order.is_buy, None)
        if order.delivered:
            self.former[order.id] = order
        else:
            self.former.pop(order.id, None)

    def sides(self) -> list[Order]:
        return [order for order in (self.bid, self.ask) if order is not None]
