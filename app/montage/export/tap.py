"""Gathers one listing's public changes as commands are played."""

from montage.feeds.orders.changes import Change, OrderChange
from montage.feeds.orders.tracker import OrderTracker, events_by_symbol
from montage.state.venue_state import Observer
from montage.wire.views import AuditEvent
from montage_engine import Engine, Listing, StatusChange


class Tap(Observer):
    """It writes nothing itself, since an error inside a command would count as the engine's."""

    def __init__(self, listing_id: int) -> None:
        self.listing: Listing | None = None
        self._listing_id = listing_id
        self._tracker: OrderTracker | None = None
        self._changes: list[Change] = []

    def publish(self, market: Engine, rows: list[AuditEvent], first_row: int) -> None:
        if self.listing is None or self._tracker is None:
            self.look(market)
            return
        timeline, book = market.timeline, self.listing.book
        if market.last_named(book.symbol) is not self.listing:
            return  # It was deleted, and another has its name.
        events = events_by_symbol(timeline.events).get(book.symbol, [])
        is_touched = book.symbol in timeline.display_changes.symbols()
        if events or is_touched:
            self._changes += self._tracker.follow(book, events, timeline.now, is_touched)

    def look(self, market: Engine) -> None:
        """Starts from the listing as it stands, if it is there yet."""
        if len(market.all_listings) < self._listing_id:
            return
        listing = self.listing = market.all_listings[self._listing_id - 1]
        now, self._tracker = market.timeline.now, OrderTracker(listing.book)
        self._changes.append(StatusChange(now, listing.symbol, 0, listing.status()))
        self._changes += [
            OrderChange("add", now, each.id, each.is_buy, each.price, each.size, each.size)
            for each in self._tracker.standing(listing.book)
        ]

    def take(self) -> list[Change]:
        changes, self._changes = self._changes, []
        return changes
