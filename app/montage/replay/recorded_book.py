"""A stock's book as the file tells it. Nothing trades here, so it can be crossed."""

from operator import attrgetter
from typing import Final

from montage.replay.scoring import Action, Step
from montage_engine import MAX_PRICE

# The best key of a side with no orders, which no price crosses.
_EMPTY: Final = -MAX_PRICE - 1


class Resting:
    """`number` and `total` are its name and quantity in the engine, if it `is_entered` there."""

    def __init__(
        self,
        book: "RecordedBook",
        reference: int,
        arrival: int,
        is_buy: bool,
        price: int,
        left: int,
    ) -> None:
        self.book = book
        self.reference = reference
        self.arrival = arrival
        self.is_buy = is_buy
        self.price = price
        self.left = left
        self.number = 0
        self.total = 0
        self.is_entered = False

    def step(self, action: Action, quantity: int) -> Step:
        is_buy = self.is_buy != (action == "take")
        is_last = self.left <= 0 or action == "cancel"
        return Step(action, self.book.stock, self.number, is_buy, quantity, self.price, is_last)


class RecordedBook:
    def __init__(self, stock: str) -> None:
        self.stock = stock
        self.is_halted = False
        # From the add that crosses the book for an auction, until the auction is over.
        self.is_gathering = False
        # Offers, then bids. A level's key is its price, negated for offers so that more is better.
        self._sides: tuple[dict[int, set[Resting]], ...] = ({}, {})
        # No key is better than this. It is made exact only when an order seems to cross.
        self._bounds = [_EMPTY, _EMPTY]

    def add(self, order: Resting) -> None:
        key = order.price if order.is_buy else -order.price
        self._sides[order.is_buy].setdefault(key, set()).add(order)
        if key > self._bounds[order.is_buy]:
            self._bounds[order.is_buy] = key

    def discard(self, order: Resting) -> None:
        levels, key = self._sides[order.is_buy], order.price if order.is_buy else -order.price
        if level := levels.get(key):
            level.discard(order)
            if not level:
                del levels[key]

    def crosses(self, order: Resting) -> bool:
        """O(1) unless it is priced through where the other side has been. Then O(levels)."""
        other, key = not order.is_buy, order.price if order.is_buy else -order.price
        return key + self._bounds[other] >= 0 and key + self._best(other) >= 0

    def is_crossed(self) -> bool:
        return self._best(True) + self._best(False) >= 0

    def crossed_by(self, order: Resting) -> list[Resting]:
        key, levels = order.price if order.is_buy else -order.price, self._sides[not order.is_buy]
        return _by_arrival([each for other in levels if key + other >= 0 for each in levels[other]])

    def queue(self, is_buy: bool, price: int) -> list[Resting]:
        return _by_arrival(list(self._sides[is_buy].get(price if is_buy else -price, ())))

    def orders(self) -> list[Resting]:
        levels = (level for side in self._sides for level in side.values())
        return _by_arrival([order for level in levels for order in level])

    def _best(self, is_buy: bool) -> int:
        self._bounds[is_buy] = max(self._sides[is_buy], default=_EMPTY)
        return self._bounds[is_buy]


def _by_arrival(orders: list[Resting]) -> list[Resting]:
    return sorted(orders, key=attrgetter("arrival"))
