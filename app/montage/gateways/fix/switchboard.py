"""The sessions that are logged on to one state of the venue, and the news that each is given."""

from collections import defaultdict
from typing import Protocol

import montage_engine as engine
from montage.gateways.fix.market_data import Watch
from montage.gateways.fix.securities import Listener
from montage.gateways.fix.session import Shelf
from montage.state.venue_state import Observer, VenueState
from montage.wire.views import AuditEvent
from montage_engine import display


class Line(Protocol):
    is_over: bool

    def hear(self, row: AuditEvent) -> None: ...
    def flush(self) -> None: ...
    def leave(self) -> None: ...
    def log_out(self, text: str) -> None: ...


class Switchboard(Observer):
    def __init__(self, state: VenueState) -> None:
        self.state = state
        # By participant, and then by SenderCompID.
        self.lines: dict[str, dict[str, Line]] = {}
        self.changed: dict[Line, None] = {}
        self.watches: dict[int, dict[Watch, None]] = {}
        self.status_listeners: dict[int, dict[Listener, None]] = {}
        self._shelves: dict[str, Shelf] = {}
        self._touched: defaultdict[int, dict[int, set[int]]] = defaultdict(
            lambda: {1: set(), -1: set()}
        )
        self._trades: defaultdict[int, list[engine.Execution]] = defaultdict(list)
        state.observers.append(self)

    def shelf(self, participant: str) -> Shelf:
        if participant not in self._shelves:
            self._shelves[participant] = Shelf(self.state, participant)
        return self._shelves[participant]

    def publish(self, market: engine.Engine, rows: list[AuditEvent], first_row: int) -> None:
        if not self.lines:
            return
        for row in rows[first_row:]:
            if row.seq and (lines := self.lines.get(row.participant or "")):
                for line in lines.values():
                    line.hear(row)
            elif row.event == "status_changed":
                for listener in self.status_listeners.get(row.listing_id or 0, ()):
                    listener(row.detail or {})
            elif row.event in ("symbol_renamed", "symbol_deleted"):
                for watch in self.watches.pop(row.listing_id or 0, ()):
                    watch.send_end()
        if self.watches:
            self._note_market_data(market)

    def finish_batch(self) -> None:
        for listing_id in self._touched.keys() | self._trades.keys():
            for watch in self.watches.get(listing_id, ()):
                watch.send_changes(self._touched[listing_id], self._trades[listing_id])
        self._touched.clear()
        self._trades.clear()
        while self.changed:
            next(iter(self.changed)).flush()

    def _note_market_data(self, market: engine.Engine) -> None:
        for event in market.timeline.events:
            if isinstance(event, engine.Execution):
                listing_id = event.incoming.order.book.listing_id
                if self.watches.get(listing_id):
                    self._trades[listing_id].append(event)
        for symbol in market.timeline.display_changes.symbols():
            if (listing := market.listings.get(symbol)) and self.watches.get(listing.id):
                for side in (listing.book.bids, listing.book.asks):
                    self._touched[listing.id][side.sign].update(
                        display.changed_prices(listing.book, side)
                    )
