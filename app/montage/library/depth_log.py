"""Every change to the displayed books, which the audit trail does not give directly."""

from typing import NamedTuple

from montage.state.venue_state import Observer
from montage.wire.views import AuditEvent
from montage_engine import Engine, display


class DepthChange(NamedTuple):
    """In the engine's units. `size` is all that is displayed at the price from then on."""

    time: int
    listing_id: int
    is_bid: bool
    price: int
    size: int


class DepthLog(Observer):
    def __init__(self) -> None:
        self.changes: list[DepthChange] = []

    def publish(self, market: Engine, rows: list[AuditEvent], first_row: int) -> None:
        now = market.timeline.now
        for symbol in market.timeline.display_changes.symbols():
            if (listing := market.listings.get(symbol)) is None:
                continue
            book = listing.book
            for side in (book.bids, book.asks):
                self.changes += [
                    DepthChange(now, listing.id, side is book.bids, p, display.size_at(side, p))
                    for p in display.changed_prices(book, side)
                ]
