"""Publishes the price at which a call would trade now, as far as displayed size tells."""

from typing import Any, ClassVar

from montage_engine.book.order import Order
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.matching.call import clearing_price, displayed_sizes, waits_for_call
from montage_engine.trading.call import call_reference
from montage_engine.values.units import NO_PRICE, format_price


class IndicativePrice(Behaviour):
    name: ClassVar[str] = "indicative_price"

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self._shown = (NO_PRICE, 0)
        # Running totals of the held market orders, so that no command has to add them up.
        self._sizes: dict[int, int] = {}
        self._market_buys = 0
        self._market_sells = 0
        self._count_held()

    def on_held(self, order: Order) -> None:
        self._count(order)

    def on_released(self, order: Order) -> None:
        self._count(order)

    def on_amended(self, order: Order) -> None:
        self._count(order)

    def on_finished(self, order: Order) -> None:
        self._count(order)

    def on_still(self) -> None:
        listing = self.listing
        indicative = (NO_PRICE, 0)
        if self.book.is_locked or self._sizes:
            indicative = clearing_price(
                call_reference(listing),
                displayed_sizes(self.book.bids),
                displayed_sizes(self.book.asks),
                self._market_buys,
                self._market_sells,
            )
        if indicative != self._shown:
            self._shown = indicative
            listing.announce_status()

    def status(self) -> dict[str, object]:
        price, quantity = self._shown
        return {
            "indicative_price": format_price(price) if price else None,
            "indicative_quantity": self.book.spell(quantity),
        }

    def _count(self, order: Order) -> None:
        takes_part = waits_for_call(order, self.listing.phase.is_closing_call)
        size = order.open if takes_part and order.price == NO_PRICE else 0
        change = size - self._sizes.pop(order.id, 0)
        if size:
            self._sizes[order.id] = size
        if order.is_buy:
            self._market_buys += change
        else:
            self._market_sells += change

    def save(self) -> Any:
        return list(self._shown)

    def load(self, state: Any) -> None:
        self._shown = (state[0], state[1])
        self._count_held()

    def _count_held(self) -> None:
        for order in self.book.held.values():
            self._count(order)
