"""SuperMontage's opening: Rule 4710(b)(3)(B).

While the book is locked or crossed, the first bid and the first offer in priority trade at the
price of the newer. At each price all displayed size goes before any reserve, so reserves refresh
only at the end. Pegs stay out of it.
"""

from collections import deque

from montage_engine.book.book import Book
from montage_engine.book.order import Order
from montage_engine.book.side import Side
from montage_engine.matching.gate import OPENING, Gate
from montage_engine.matching.trading import after_used_up
from montage_engine.units import NO_PRICE


class _Part:
    """Displayed size with its own time stamp, or an order's reserve."""

    def __init__(self, order: Order, size: int, stamp: int) -> None:
        self.order = order
        self.size = size
        self.stamp = stamp


class _Pairing:
    """A planned trade or, with no quantity, the cancellation of `newer` for `reason`."""

    def __init__(self, newer: Order, older: Order, reason: str) -> None:
        self.newer = newer
        self.older = older
        self.reason = reason
        self.quantity = 0


def uncross(book: Book) -> None:
    bids: deque[_Part] = deque()
    asks: deque[_Part] = deque()
    traded: dict[int, Order] = {}
    gate = Gate(book, OPENING)
    while _is_locked_without_pegs(book):
        bids = bids or _best_price(book.bids)
        asks = asks or _best_price(book.asks)
        for pairing in _pair_off(gate, bids, asks):
            newer, older = pairing.newer, pairing.older
            if not pairing.quantity:
                book.end(newer, pairing.reason)
                continue
            gate.trade(newer, older, newer.price, pairing.quantity, "uncross")
            for order in (older, newer):
                traded[order.id] = order
                renewed = after_used_up(book, order)
                if renewed is not None:
                    book.rest(renewed)
    for order in traded.values():
        if order.open and not order.shown:
            book.refresh(order)


def _is_locked_without_pegs(book: Book) -> bool:
    return book.bids.peg_reference() >= book.asks.peg_reference() != NO_PRICE


def _best_price(side: Side) -> deque[_Part]:
    level = side.displayed.levels[side.peg_reference() * side.sign]
    slots = [slot for slot in level.slots() if not slot.order.is_pegged]
    parts = deque([_Part(slot.order, slot.size, slot.stamp) for slot in slots])
    for slot in slots:
        order = slot.order
        if slot is order.slot and order.open > order.shown:
            parts.append(_Part(order, order.open - order.shown, slot.stamp))
    return parts


def _pair_off(gate: Gate, bids: deque[_Part], asks: deque[_Part]) -> list[_Pairing]:
    """Until one of the two prices is used up. Two orders that meet again trade only once."""
    pairings: dict[tuple[int, int], _Pairing] = {}
    canceled: set[int] = set()
    while bids and asks:
        newer, older = (bids[0], asks[0]) if bids[0].stamp > asks[0].stamp else (asks[0], bids[0])
        pair = (newer.order.id, older.order.id)
        if pair not in pairings:
            pairings[pair] = _pairing(gate, newer.order, older.order)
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


def _pairing(gate: Gate, newer: Order, older: Order) -> _Pairing:
    for order, other in ((newer, older), (older, newer)):
        code = gate.bars(order, newer.price, False)
        if code:
            return _Pairing(order, other, code)
    return _Pairing(newer, older, "" if may_cross(newer, older) else "self_trade")


def _is_gone(order: Order, canceled: set[int]) -> bool:
    return order.id in canceled or not order.open


def may_cross(one: Order, other: Order) -> bool:
    """Where neither order is the incoming one, either's self-trade mode can forbid the trade."""
    return one.owner is not other.owner or (
        one.self_trade in ("allow", "internalize") and other.self_trade in ("allow", "internalize")
    )
