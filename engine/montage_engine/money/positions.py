"""One participant's holding in one symbol."""

from montage_engine.values.units import times


class Position:
    """Kept by average cost. `cost` is what the open quantity cost, and is negative when short.

    Both are in steps times prices, and `cash` is exact. Closing part of a position rounds only
    the split between realized and unrealized profit, so their sum is exact too.
    """

    def __init__(self) -> None:
        self.bought = 0
        self.sold = 0
        self.cost = 0
        self.cash = 0
        self.fees = 0
        # The quantity that settlement closed.
        self.settled = 0

    @property
    def quantity(self) -> int:
        return self.bought - self.sold - self.settled

    @property
    def average_cost(self) -> int | None:
        return divide(abs(self.cost), abs(self.quantity)) if self.quantity else None

    @property
    def realized(self) -> int:
        return self.cash + self.cost

    def unrealized(self, price: int) -> int:
        return self.quantity * price - self.cost

    def trade(self, change: int, price: int) -> None:
        """`change` is positive for a purchase."""
        before = self.quantity
        after = before + change
        if change > 0:
            self.bought += change
        else:
            self.sold -= change
        value = times(change, price)
        self.cash -= value
        if before == 0 or (before > 0) == (change > 0):
            self.cost += value
        elif after != 0 and (before > 0) == (after > 0):
            self.cost = _share_of(self.cost, abs(after), abs(before))
        else:
            self.cost = times(after, price)

    def settle(self, price: int) -> None:
        self.cash += self.quantity * price
        self.settled += self.quantity
        self.cost = 0

    def save(self) -> list[int]:
        return [self.bought, self.sold, self.cost, self.cash, self.fees, self.settled]

    def load(self, state: list[int]) -> None:
        self.bought, self.sold, self.cost, self.cash, self.fees, self.settled = state


def post_trade(buyer: Position, seller: Position, quantity: int, price: int) -> None:
    if buyer is seller:
        # A trade with oneself changes no holding, and so must not move its average cost.
        buyer.bought += quantity
        buyer.sold += quantity
    else:
        buyer.trade(quantity, price)
        seller.trade(-quantity, price)


def divide(amount: int, by: int) -> int:
    """To the nearest, and a half away from zero. `by` is positive."""
    size = (abs(amount) + by // 2) // by
    return size if amount >= 0 else -size


def _share_of(amount: int, part: int, whole: int) -> int:
    """`divide(amount * part, whole)`, with no product that is larger than it needs to be."""
    size = abs(amount)
    share = times(size // whole, part) + divide(times(size % whole, part), whole)
    return share if amount >= 0 else -share
