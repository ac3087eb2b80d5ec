"""All that the public may see of a book. Market data is built from this file alone."""

from typing import Final

from engine.book.book import Book
from engine.book.side import Side

ANONYMOUS: Final = "SIZE"


def best_prices(side: Side, most: int) -> list[int]:
    return [level.key * side.sign for level in side.displayed.occupied(most)]


def changed_prices(book: Book, side: Side) -> list[int]:
    """The prices, best first, at which the book's latest change touched the display."""
    return [key * side.sign for key in book.changes.keys(side.sign)]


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
