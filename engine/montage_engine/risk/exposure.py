"""What a participant has open, for its position limit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from montage_engine.events import Execution, OrderEvent

if TYPE_CHECKING:
    from montage_engine.book.book import Book
    from montage_engine.book.order import Order
    from montage_engine.tape import Tape


class Exposure:
    """Unfilled quantity by symbol and side. Only a firm with a position limit pays to keep it."""

    def __init__(self) -> None:
        self._by_order: dict[int, int] = {}
        self._totals: dict[tuple[int, bool], int] = {}

    def update(self, order: Order) -> None:
        change = order.unfilled - self._by_order.pop(order.id, 0)
        if order.unfilled:
            self._by_order[order.id] = order.unfilled
        place = (order.book.listing.id, order.is_buy)
        self._totals[place] = self._totals.get(place, 0) + change

    def total(self, book: Book, is_buy: bool) -> int:
        return self._totals.get((book.listing.id, is_buy), 0)


def follow_exposure(tape: Tape) -> None:
    """Brings every firm's exposure up to the command's latest event."""
    first = tape.followed_events if tape.followed_command == tape.command_number else 0
    tape.followed_command, tape.followed_events = tape.command_number, len(tape.events)
    for event in tape.events[first:]:
        if isinstance(event, OrderEvent):
            _update(event.order)
        elif isinstance(event, Execution):
            _update(event.incoming.order)
            _update(event.resting.order)


def _update(order: Order) -> None:
    if order.owner.exposure is not None:
        order.owner.exposure.update(order)
