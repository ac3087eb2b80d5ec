"""BOX's own order types: market, BOX-Top, market-on-open and minimum volume."""

from typing import ClassVar

from montage_engine.book.order import Order
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.trading import lifecycle
from montage_engine.trading.gate import Gate
from montage_engine.values.parameters import Parameter, price
from montage_engine.values.units import NO_PRICE, parse_price


class BoxEntry(Behaviour):
    """What is decided before an order meets a price improvement period or the book."""

    name: ClassVar[str] = "box_entry"
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("nickel", "0.05", price),)

    def check_order(self, order: Order) -> None:
        if order.terms.type == "top" and order.price == NO_PRICE:
            self.listing.check_phase("top")

    def would_hold(self, order: Order) -> bool:
        return self._nickel_for(order) != NO_PRICE and not order.is_immediate

    def on_arriving(self, order: Order) -> None:
        nickel = self._nickel_for(order)
        if nickel != NO_PRICE:
            order.price = nickel
            lifecycle.release(self.listing, order)
            self.timeline.report("repriced", order)

    def _nickel_for(self, order: Order) -> int:
        """A market sell becomes a limit order when the lowest offer is a nickel."""
        listing = self.listing
        if order.type != "market" or order.price != NO_PRICE or order.is_buy:
            return NO_PRICE
        nickel = parse_price(str(listing.rules.value("nickel")))
        return (
            nickel
            if self.book.asks.national_key == nickel and nickel % self.book.tick == 0
            else NO_PRICE
        )


class BoxTrading(Behaviour):
    name: ClassVar[str] = "box_trading"

    def takes_over(self, order: Order) -> bool:
        listing = self.listing
        if lacks_its_minimum(listing, order, 0):
            lifecycle.end(listing, order, "unfilled")
            return True
        if order.terms.type == "top" and order.price == NO_PRICE:
            # As a limit order at the best price it takes that price only, and rests there.
            traded_at = listing.last_price if order.filled else NO_PRICE
            order.price = self.book.opposite(order).best_displayed() or traded_at
        return False


def lacks_its_minimum(listing: Listing, order: Order, elsewhere: int) -> bool:
    """For a minimum-volume order on entry, that can also get `elsewhere` off the book."""
    minimum = order.terms.entry_minimum
    if minimum is None or order.filled:
        return False
    limit = order.price
    if order.terms.type == "top":
        limit = order.book.opposite(order).best_displayed()
    sweep = Gate(listing).sweep(order, limit, order.open).plan()
    return sweep.traded + elsewhere < min(minimum, order.open)
