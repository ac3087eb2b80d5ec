"""The `orders` channel's messages. A symbol has a tracker only while somebody listens."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from montage.feeds.orders.changes import OrderChange
from montage.feeds.orders.tracker import OrderTracker, events_by_symbol
from montage_engine import Book, Engine, format_price

Fields = dict[str, Any]


@dataclass(slots=True)
class _Followed:
    tracker: OrderTracker
    seq: int = 0


class OrdersChannel:
    def __init__(self) -> None:
        self.followed: dict[str, _Followed] = {}

    def snapshot(self, book: Book) -> tuple[int, Fields]:
        """With the `seq` of the latest message that it takes in."""
        if book.symbol not in self.followed:
            self.followed[book.symbol] = _Followed(OrderTracker(book))
        followed = self.followed[book.symbol]
        sides: Fields = {"bids": [], "asks": []}
        for place in followed.tracker.standing(book):
            sides["bids" if place.is_buy else "asks"].append(
                {
                    "id": place.id,
                    "price": format_price(place.price),
                    "quantity": book.spell(place.size),
                }
            )
        return followed.seq, sides

    def forget(self, symbol: str) -> None:
        self.followed.pop(symbol, None)

    def updates(self, market: Engine) -> Iterator[tuple[str, str, int, int, Fields]]:
        """The symbol, type, seq, time and fields of each message for the latest command."""
        timeline = market.timeline
        events = events_by_symbol(timeline.events)
        touched = dict.fromkeys(timeline.display_changes.symbols())
        for symbol in events | touched:
            if (followed := self.followed.get(symbol)) is None:
                continue
            book, own = market.listings[symbol].book, events.get(symbol, [])
            for change in followed.tracker.follow(book, own, timeline.now, symbol in touched):
                if isinstance(change, OrderChange):
                    followed.seq += 1
                    yield symbol, change.kind, followed.seq, change.time, _fields(book, change)


def _fields(book: Book, change: OrderChange) -> Fields:
    fields: Fields = {
        "id": change.id,
        "side": "buy" if change.is_buy else "sell",
        "price": format_price(change.price),
        "quantity": book.spell(change.quantity),
    }
    if change.kind == "add":
        fields["before"] = change.before
    else:
        fields["open_quantity"] = book.spell(change.left)
    if change.kind == "execute":
        cross = change.cross_price
        fields["cross_price"] = None if cross is None else format_price(cross)
    return fields
