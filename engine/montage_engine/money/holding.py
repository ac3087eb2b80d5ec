"""One account's two balances in one symbol, and what its orders there hold of them.

An event contract can be sold without being owned. Each one that is owed, or promised to an order
and not owned, is backed by the most that it can pay out. A buy there may spend that same cash,
since every contract that it gets is one less to back. So the cash held for both is the larger of
the two, and not their sum. No fill can raise it by more than the fill brings in or frees.
"""

from typing import Final

from montage_engine.money.accounts import Balance
from montage_engine.values.units import UNIT

# What orders hold: cash, cash that may also back short contracts, and the base asset.
Need = tuple[int, int, int]
NOTHING: Final = (0, 0, 0)


class Holding:
    """`payout` is the most that one unit can pay, for a funded account in an event contract."""

    def __init__(self, base: Balance, cash: Balance, payout: int) -> None:
        self.base = base
        self.cash = cash
        self.payout = payout
        self._bids = 0
        self._backing = 0

    def shortage(self, more: Need) -> tuple[Balance, int] | None:
        """A balance that cannot cover this much more, and the amount asked of it."""
        cash, bids, base = more
        if self.payout:
            cash += self._backing_with(bids, base) - self._backing
        elif base > 0 and base > self.base.spendable:
            return self.base, base
        return (self.cash, cash) if cash > 0 and cash > self.cash.spendable else None

    def hold(self, more: Need) -> None:
        cash, bids, base = more
        if base:
            self.base.hold(base)
        if cash:
            self.cash.hold(cash)
        if self.payout:
            self._bids += bids
            self.back_shorts()

    def back_shorts(self) -> None:
        """Call after any change in the base balance of an event contract."""
        backing = self._backing_with(0, 0)
        if backing != self._backing:
            self.cash.hold(backing - self._backing)
            self._backing = backing

    def _backing_with(self, more_bids: int, more_base: int) -> int:
        short = max(0, more_base - self.base.available)
        return max(short * self.payout // UNIT, self._bids + more_bids)


def plus(one: Need, other: Need) -> Need:
    return one[0] + other[0], one[1] + other[1], one[2] + other[2]


def less(one: Need, other: Need) -> Need:
    return one[0] - other[0], one[1] - other[1], one[2] - other[2]


def larger(one: Need, other: Need) -> Need:
    return max(one[0], other[0]), max(one[1], other[1]), max(one[2], other[2])
