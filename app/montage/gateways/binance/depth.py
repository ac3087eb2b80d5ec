"""A book's displayed levels, whole or as what has changed."""

from montage.gateways.binance.spelling import MILLISECOND_NS, ZERO, Json, decimal
from montage_engine import Book, Side, display

Level = tuple[str, str]


def depth_view(book: Book, depth: int) -> Json:
    bids, asks = (_levels(book, s, display.best_prices(s, depth)) for s in (book.bids, book.asks))
    return {"lastUpdateId": book.changes.seq, "bids": bids, "asks": asks}


def best_levels(book: Book) -> tuple[str, str, str, str]:
    """The bid and its size, and then the offer and its size."""
    bid, ask = (
        next(iter(_levels(book, side, display.best_prices(side, 1))), (ZERO, ZERO))
        for side in (book.bids, book.asks)
    )
    return *bid, *ask


class Differences:
    """The levels that have changed since the last update. Each one's `U` follows the last `u`."""

    def __init__(self, book: Book) -> None:
        self._book = book
        self._sent = book.changes.seq
        self._prices: dict[Side, set[int]] = {book.bids: set(), book.asks: set()}

    def note_change(self) -> None:
        for side, prices in self._prices.items():
            prices.update(display.changed_prices(self._book, side))

    def take_update(self, now: int) -> Json | None:
        book, first = self._book, self._sent + 1
        if book.changes.seq < first:
            return None
        self._sent = book.changes.seq
        update: Json = {"e": "depthUpdate", "E": now // MILLISECOND_NS, "s": book.symbol}
        update |= {"U": first, "u": self._sent}
        for name, (side, prices) in zip("ba", self._prices.items(), strict=True):
            update[name] = _levels(book, side, sorted(prices, reverse=side is book.bids))
            prices.clear()
        return update


def _levels(book: Book, side: Side, prices: list[int]) -> list[Level]:
    return [(decimal(p), decimal(display.size_at(side, p) * book.step)) for p in prices]
