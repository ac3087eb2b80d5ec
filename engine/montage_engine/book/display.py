"""All that the public may see of a book. Market data is built from this file alone."""

from typing import Final

from montage_engine.book.book import Book
from montage_engine.book.ladder import Slot
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.values.units import format_price

ANONYMOUS: Final = "SIZE"


def best_prices(side: Side, most: int) -> list[int]:
    return [abs(level.key) for level in side.displayed.occupied(most)]


def changed_levels(book: Book, side: Side) -> list[tuple[str, int | str]]:
    """Each of `changed_prices`, spelled, with its size."""
    prices = changed_prices(book, side)
    return [(format_price(price), book.spell(size_at(side, price))) for price in prices]


def changed_prices(book: Book, side: Side) -> list[int]:
    """The prices, best first, at which the book's latest change touched the display."""
    return [abs(key) for key in book.changes.keys(side.sign)]


def size_at(side: Side, price: int) -> int:
    level = side.displayed.levels.get(price * side.sign)
    return 0 if level is None else level.size


def names_at(side: Side, price: int) -> dict[str, int]:
    """Displayed size by participant, earliest time stamp first. O(orders at the price)."""
    level = side.displayed.levels.get(price * side.sign)
    sizes: dict[str, int] = {}
    if level is not None:
        for slot in level.slots():
            name = slot.order.owner.id if slot.order.terms.attributable else ANONYMOUS
            sizes[name] = sizes.get(name, 0) + slot.size
    return sizes


def queue_at(side: Side, price: int) -> list[Slot]:
    """The places that display size at a price, first in line first."""
    level = side.displayed.levels.get(price * side.sign)
    return [] if level is None else [slot for slot in level.slots() if slot.size]


def places_of(order: Order) -> list[Slot]:
    """Where an order displays size, oldest first. Only a quote or a returned order has several."""
    first = order.slot
    if first is None or not order.shown:
        return []
    return [slot for slot in [first, *(order.later_slots or [])] if slot.size]


def top_as_text(book: Book, depth: int) -> str:
    """`price:size` for the best bids and then the best offers, with commas between."""
    parts: list[str] = []
    for side in (book.bids, book.asks):
        for level in side.displayed.occupied(depth):
            if level.spelled_size != level.size:
                level.spelled = f"{format_price(abs(level.key))}:{book.spell(level.size)}"
                level.spelled_size = level.size
            parts.append(level.spelled)
    return ",".join(parts)
