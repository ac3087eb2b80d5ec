"""What a live symbol is worth, and how its agents come to learn that."""

import time
from math import exp, log
from typing import Final

from montage.pit.drift import Drift
from montage.state.news import is_worth_kept, set_worth, worth_of
from montage.state.venue_state import VenueState, Worth
from montage_engine import SECOND_NS, UNIT, Listing

# Agents learn news gradually, so that a person who reads it has time to trade on it.
_NEWS_HALF_LIFE_S: Final = 8.0
_KEEP_EVERY_S: Final = 2.0


class Valuation:
    """Between the agents' turns it takes in how their drift has moved, and sets it again."""

    def __init__(self, state: VenueState, listing: Listing, drift: Drift, elapsed_ns: int) -> None:
        self._state, self._listing, self._drift = state, listing, drift
        self._elapsed_ns, self._kept_at = elapsed_ns, time.monotonic()
        self._shown = drift.at(elapsed_ns)
        state.fundamentals[listing.id] = worth_of(state, listing) or Worth(self._shown, self._shown)
        self._show(state.fundamentals[listing.id].known)

    def follow(self, elapsed_ns: int) -> None:
        state, listing = self._state, self._listing
        (true, known), moved = (
            state.fundamentals[listing.id],
            self._drift.at(elapsed_ns) / self._shown,
        )
        seconds, self._elapsed_ns = (elapsed_ns - self._elapsed_ns) / SECOND_NS, elapsed_ns
        # While the whole venue is halted, nothing becomes dearer or cheaper.
        if not state.engine.is_halted:
            learned = log(true / known) * (1 - 0.5 ** (seconds / _NEWS_HALF_LIFE_S))
            true, known = true * moved, known * moved * exp(learned)
            self._drift.move_usual(learned)
            state.fundamentals[listing.id] = Worth(true, known)
            if time.monotonic() > self._kept_at + _KEEP_EVERY_S and is_worth_kept(state, listing):
                self._kept_at = time.monotonic()
                set_worth(state, listing, Worth(true, known))
        self._show(known)

    def _show(self, price: float) -> None:
        """Within half the price band, or their orders would be refused and trading stop."""
        listing = self._listing
        if listing.controls.band and listing.last_price:
            last, reach = listing.last_price / UNIT, min(listing.controls.band / UNIT / 200, 0.5)
            price = min(max(price, last * (1 - reach)), last * (1 + reach))
        self._shown = price
        self._drift.set(price)
