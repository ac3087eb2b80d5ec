"""What a plan asks of the rules above it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import mypyc_attr

from montage_engine.book.order import Order
from montage_engine.book.owner import Owner
from montage_engine.values.units import NO_PRICE

if TYPE_CHECKING:
    from montage_engine.matching.sweep import Sweep


@mypyc_attr(acyclic=True)
class Screen:
    """This one has no rules, and lets anything trade. `trading.gate.Gate` has the market's."""

    __slots__ = ("down_bid",)

    def __init__(self) -> None:
        # The price at or below which a short sale may not trade.
        self.down_bid = NO_PRICE

    def bars(self, order: Order, price: int, is_incoming: bool, beyond: int = 0) -> str:
        """The code of a rule that keeps one order from trading at a price, or "".

        `beyond` is what a dealer would trade on top of its quote.
        """
        return ""

    def affordable(self, order: Order, price: int, wanted: int) -> tuple[int, str]:
        """How much of `wanted` an order with a budget can have, and the reason if that is less."""
        return wanted, ""

    def spend(self, order: Order, price: int, quantity: int) -> None:
        """The plan has an order with a budget trade this much."""

    def lets_meet(self, sweep: Sweep, resting: Order, basis: str) -> bool:
        """False has a sweep pass over a resting order."""
        return True

    def linked_stop(self, order: Order) -> Order | None:
        """The stop whose trigger would cancel this linked order."""
        return None

    def delivers_to(self, owner: Owner) -> bool:
        """Whether this owner is asked before its orders trade."""
        return False

    def renewals_left(self) -> int:
        """How many more quote sides may auto-refresh."""
        return 0

    def plan_renewal(self, side: Order, price: int) -> int:
        """Where a quote side used up at `price` will come back, or NO_PRICE."""
        return side.renewal_price(price)
