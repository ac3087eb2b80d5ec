"""Where pegged orders belong, and which of them are out of place."""

from typing import Final

from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.values.refusal import Refusal
from montage_engine.values.units import NO_PRICE, to_tick

# No price has this key.
_RECHECK: Final = 0


class Pegs:
    """Grouped by the price that they follow, so that a move visits only its followers."""

    def __init__(self, bids: Side, asks: Side) -> None:
        self.count = 0
        self._bids = bids
        self._asks = asks
        self._following_bid: dict[int, Order] = {}
        self._following_ask: dict[int, Order] = {}
        self._following_both: dict[int, Order] = {}
        self._bid_followed = _RECHECK
        self._ask_followed = _RECHECK

    def add(self, order: Order) -> None:
        self._group(order)[order.id] = order
        self.count += 1

    def discard(self, order: Order) -> None:
        if self._group(order).pop(order.id, None) is not None:
            self.count -= 1

    def orders(self) -> list[Order]:
        groups = (self._following_bid, self._following_ask, self._following_both)
        return [order for group in groups for order in group.values()]

    def best_bid_in_place(self) -> int:
        """The best displayed bid, but for pegs that have yet to follow their references."""
        bids = [
            order.price
            for order in self._following_ask.values()
            if order.is_buy and order.shown and self._target(order) == order.price
        ]
        return max([self._bids.peg_reference(), *bids])

    def recheck(self) -> None:
        self._bid_followed = self._ask_followed = _RECHECK

    def may_be_out_of_place(self) -> bool:
        return (
            self._bids.reference_key != self._bid_followed
            or self._asks.reference_key != self._ask_followed
        )

    def out_of_place(self) -> list[Order]:
        """The pegs that must move, in the order entered. O(1) while the references stand."""
        bid, ask = self._reference_keys()
        if bid == self._bid_followed and ask == self._ask_followed:
            return []
        followers = list(self._following_both.values())
        if bid != self._bid_followed:
            followers += self._following_bid.values()
        if ask != self._ask_followed:
            followers += self._following_ask.values()
        self._bid_followed = bid
        self._ask_followed = ask
        moving = {order.id: order for order in followers if self._target(order) != order.price}
        return [moving[order_id] for order_id in sorted(moving)]

    def reprice(self, order: Order) -> None:
        """Prices a peg that is off the book, and fixes it for good if it has reached its cap."""
        # This peg may follow a price that is gone again before the others are next looked at.
        bid, ask = self._reference_keys()
        if bid != self._bid_followed:
            self._bid_followed = _RECHECK
        if ask != self._ask_followed:
            self._ask_followed = _RECHECK
        target = self._target(order)
        if target is None:
            raise Refusal(
                "no_peg_reference",
                f"{order.book.symbol} has no displayed, unpegged price for this peg to follow",
            )
        cap = to_tick(order.terms.peg_cap or 0, order.book.tick, order.is_buy)
        if order.terms.peg_cap is not None and (target >= cap if order.is_buy else target <= cap):
            target = cap
        if target == cap and 0 < cap <= order.book.max_price:
            order.price = cap
            order.is_pegged = False
        elif order.book.tick <= target <= order.book.max_price:
            order.price = target
        else:
            raise Refusal(
                "price_out_of_range", "the peg's price would be below one tick or above the highest"
            )

    def _reference_keys(self) -> tuple[int, int]:
        self._bids.peg_reference()
        self._asks.peg_reference()
        return self._bids.reference_key, self._asks.reference_key

    def _target(self, order: Order) -> int | None:
        bid = self._bids.peg_reference()
        ask = self._asks.peg_reference()
        peg = order.terms.peg
        if peg == "midpoint":
            if bid == NO_PRICE or ask == NO_PRICE:
                return None
            # Only the finest ticks need rounding, which favors the owner.
            return to_tick(bid + ask, 2 * order.book.grain, order.is_buy) // 2
        reference = bid if order.is_buy == (peg == "primary") else ask
        if reference == NO_PRICE:
            return None
        if peg == "primary":
            return reference
        offset = to_tick(order.terms.peg_offset or 1, order.book.tick, False)
        return reference - offset if order.is_buy else reference + offset

    def _group(self, order: Order) -> dict[int, Order]:
        peg = order.terms.peg
        if peg == "midpoint":
            return self._following_both
        return self._following_bid if order.is_buy == (peg == "primary") else self._following_ask
