"""Rule 3350: no short sale at or below a best bid that is lower than the one before it."""

from typing import Any, ClassVar

from montage_engine.book.order import Order
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.listing import Listing
from montage_engine.trading import lifecycle
from montage_engine.values.parameters import Parameter, flag
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE, format_price


class BidTest(Behaviour):
    name: ClassVar[str] = "bid_test"
    parameters: ClassVar[tuple[Parameter, ...]] = (Parameter("bid_test", True, flag),)

    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self._applies = listing.rules.value("bid_test") is True
        self._last_bid = NO_PRICE
        self._was_down = False
        self._had_bid = False

    def floor(self) -> int:
        """The best bid if it is a down bid, and otherwise NO_PRICE."""
        bid = self._best_bid()
        is_down = bid < self._last_bid or (bid == self._last_bid and self._was_down)
        return bid if is_down and self._is_in_force() else NO_PRICE

    def takes_over(self, order: Order) -> bool:
        return order.terms.is_directed and self.cancels(order)

    def cancels(self, order: Order) -> bool:
        if not self._bars(order):
            return False
        lifecycle.end(self.listing, order, "short_sale_rule")
        return True

    def check_reply(self, order: Order) -> None:
        if self._bars(order):
            raise Refusal(
                "short_sale_rule",
                f"sell short only above the down bid, {format_price(self.floor())} (Rule 3350)",
            )

    def _bars(self, order: Order) -> bool:
        floor = self.floor()
        return order.side == "sell_short" and floor != NO_PRICE and order.price <= floor

    def down_bid(self, is_for_discretion: bool) -> int:
        # A new quote has already lifted its old bid, which was still there on its arrival.
        if is_for_discretion and self._had_bid and self._was_down and self._is_in_force():
            return max(self.floor(), self._last_bid)
        return self.floor()

    def on_still(self) -> None:
        bid = self._best_bid()
        self._had_bid = bid != NO_PRICE
        if bid not in (NO_PRICE, self._last_bid):
            self._was_down = bid < self._last_bid
            self._last_bid = bid

    def _best_bid(self) -> int:
        """Pegs stand still in a halt, and one that is left behind is no bid."""
        listing = self.listing
        if self.book.pegs.count and not listing.phase.trades:
            return self.book.pegs.best_bid_in_place()
        return self.book.bids.best_displayed()

    def _is_in_force(self) -> bool:
        return self._applies and self.listing.phase.is_market_hours

    def save(self) -> Any:
        return [self._last_bid, self._was_down, self._had_bid]

    def load(self, state: Any) -> None:
        self._last_bid, self._was_down, self._had_bid = state


class ArrivalBidTest(BidTest):
    """Where an order may wait for a dealer: it is tested once, as it joins the line."""

    def takes_over(self, order: Order) -> bool:
        return not self.listing.phase.holds and self.cancels(order)
