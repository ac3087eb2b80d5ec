"""One symbol as the agents that trade it may see it: only what is public."""

from math import ceil, floor
from typing import Any, Final

from montage.pit.drift import Drift
from montage.pit.news import as_size
from montage_engine import MAX_PRICE, UNIT, Listing, display

# A price that is this close to a tick is on it, whatever floating point has done.
_SLACK: Final = 1e-6


class Post:
    def __init__(self, listing: Listing, drift: Drift, opening_price: float) -> None:
        self.listing = listing
        self.book = listing.book
        self.drift = drift
        self.opening_price = opening_price
        is_option = "option_series" in listing.rules.features
        self.lot_steps = max(listing.rules.round_lot, 1 if is_option else 100)
        self._top = (0, 0, 0, 0)

    def best_bid(self) -> int:
        """In the engine's units, and 0 if there is none."""
        key = self.book.bids.displayed.best_key
        return -key if key < 0 else 0

    def best_ask(self) -> int:
        key = self.book.asks.displayed.best_key
        return key if key <= MAX_PRICE else 0

    def bid(self) -> float | None:
        price = self.best_bid()
        return float(price) / 1e8 if price else None

    def ask(self) -> float | None:
        price = self.best_ask()
        return float(price) / 1e8 if price else None

    def last(self) -> float | None:
        price = self.listing.last_price
        return float(price) / 1e8 if price else None

    def mid(self) -> float:
        """With a side empty, the last price, but never beyond the side that there is."""
        bid, ask = self.best_bid(), self.best_ask()
        if bid and ask:
            return float(bid + ask) / 2e8
        last = self.listing.last_price
        price = float(last) / 1e8 if last else self.opening_price
        return min(price, float(ask) / 1e8) if ask else max(price, float(bid) / 1e8)

    def levels(self, is_bid: bool, depth: int) -> list[tuple[float, Any]]:
        side = self.book.bids if is_bid else self.book.asks
        return [
            (price / UNIT, as_size(self.book, display.size_at(side, price)))
            for price in display.best_prices(side, depth)
        ]

    def is_open(self) -> bool:
        listing = self.listing
        if listing.is_deleted:
            return False
        return listing.phase.is_market_hours or "limit_order" in listing.phase.takes

    def round_price(self, price: float, rounds_down: bool) -> float:
        tick = self.book.tick
        ticks = price * 1e8 / float(tick)
        count: int = floor(ticks + _SLACK) if rounds_down else ceil(ticks - _SLACK)
        highest = (self.book.max_price - 1) // tick
        return float(max(1, min(count, highest)) * tick) / 1e8

    def top_has_changed(self) -> bool:
        """Since this was last asked."""
        bids, asks = self.book.bids.displayed.best, self.book.asks.displayed.best
        top, before = (bids.key, bids.size, asks.key, asks.size), self._top
        self._top = top
        return top != before
