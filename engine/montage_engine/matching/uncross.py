"""SuperMontage's opening: Rule 4710(b)(3)(B).

While the book is locked or crossed, the first bid and the first offer in priority trade at the
price of the newer. At each price all displayed size goes before any reserve, so reserves refresh
only at the end. Pegs stay out of it.
"""

from collections import deque

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.matching.queue import Part, may_cross, queue_up
from montage_engine.matching.screen import Screen
from montage_engine.values.units import NO_PRICE


class Pairing:
    """A planned trade or, with no quantity, the cancellation of `newer` for `reason`."""

    def __init__(self, newer: Order, older: Order, reason: str) -> None:
        self.newer = newer
        self.older = older
        self.reason = reason
        self.quantity = 0


class Uncross:
    """Plans a pair of prices at a time, since what auto-refreshes joins the book in between."""

    def __init__(self, book: Book, screen: Screen) -> None:
        self._book = book
        self._screen = screen
        self._bids: deque[Part] = deque()
        self._asks: deque[Part] = deque()

    def is_locked(self) -> bool:
        return self._book.bids.peg_reference() >= self._book.asks.peg_reference() != NO_PRICE

    def next_pairings(self) -> list[Pairing]:
        self._bids = self._bids or _best_price(self._book.bids)
        self._asks = self._asks or _best_price(self._book.asks)
        return _pair_off(self._screen, self._bids, self._asks)


def _best_price(side: Side) -> deque[Part]:
    level = side.displayed.levels[side.key_of(side.peg_reference())]
    return deque(queue_up([slot for slot in level.slots() if not slot.order.is_pegged], [], []))


def _pair_off(screen: Screen, bids: deque[Part], asks: deque[Part]) -> list[Pairing]:
    """Until one of the two prices is used up. Two orders that meet again trade only once."""
    pairings: dict[tuple[int, int], Pairing] = {}
    canceled: set[int] = set()
    while bids and asks:
        newer, older = (bids[0], asks[0]) if bids[0].stamp > asks[0].stamp else (asks[0], bids[0])
        pair = (newer.order.id, older.order.id)
        if pair not in pairings:
            pairings[pair] = _pairing(screen, newer.order, older.order)
        pairing = pairings[pair]
        if pairing.reason:
            canceled.add(pairing.newer.id)
        else:
            quantity = min(newer.size, older.size)
            pairing.quantity += quantity
            newer.size -= quantity
            older.size -= quantity
        for parts in (bids, asks):
            while parts and (not parts[0].size or _is_gone(parts[0].order, canceled)):
                parts.popleft()
    return list(pairings.values())


def _pairing(screen: Screen, newer: Order, older: Order) -> Pairing:
    for order, other in ((newer, older), (older, newer)):
        code = screen.bars(order, newer.price, False)
        if code:
            return Pairing(order, other, code)
    return Pairing(newer, older, "" if may_cross(newer, older) else "self_trade")


def _is_gone(order: Order, canceled: set[int]) -> bool:
    return order.id in canceled or not order.open
