"""The fee schedules. A negative fee is a rebate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from montage_engine.book.order import Order
from montage_engine.market.events import Execution
from montage_engine.market.participant import participant_of
from montage_engine.values.units import CENT, HUNDRED_PERCENT, UNIT, divide_up, times

if TYPE_CHECKING:
    from montage_engine.market.listing import Listing

_LARGE_ORDER: Final = 2000
_SMALL_ORDERS_IN_FIRST_TIER: Final = 150_000
_LIABILITY_ORDERS_IN_A_TIER: Final = 25_000


class FeeSchedule:
    """Charges nothing. `execution` is asked once both orders have been filled by `quantity`."""

    def execution(
        self, listing: Listing, incoming: Order, resting: Order, quantity: int, value: int
    ) -> tuple[int, int]:
        """The incoming party's fee, and the resting party's."""
        return 0, 0

    def cancellation(self, order: Order) -> int:
        return 0

    def to_hold(self, size: int, value: int, rounding: int) -> int:
        """The most that fills of this size and value can be charged. A flat fee is not held."""
        return 0

    def is_flat(self) -> bool:
        return True


class MakerTaker(FeeSchedule):
    """An order's fees so far are rounded up to 10^-8, so many small fills cost no more than one.

    Exact fees are counted in 1/HUNDRED_PERCENT of 10^-8.
    """

    def __init__(self, maker_rate: int, taker_rate: int) -> None:
        self._maker_rate = maker_rate
        self._taker_rate = taker_rate
        self._highest_rate = max(maker_rate, taker_rate, 0)

    def execution(
        self, listing: Listing, incoming: Order, resting: Order, quantity: int, value: int
    ) -> tuple[int, int]:
        basis = self.basis(quantity * listing.book.step, value)
        taker_fee = _rounded(listing, incoming, times(basis, self._taker_rate))
        return taker_fee, _rounded(listing, resting, times(basis, self._maker_rate))

    def to_hold(self, size: int, value: int, rounding: int) -> int:
        exact = times(self.basis(size, value), self._highest_rate)
        return divide_up(exact - rounding, HUNDRED_PERCENT)

    def is_flat(self) -> bool:
        return False

    def basis(self, size: int, value: int) -> int:
        """What the rate multiplies."""
        raise NotImplementedError


class PerUnit(MakerTaker):
    def basis(self, size: int, value: int) -> int:
        return times(size, HUNDRED_PERCENT // UNIT)


class Percent(MakerTaker):
    def basis(self, size: int, value: int) -> int:
        return value


def _rounded(listing: Listing, order: Order, exact: int) -> int:
    roundings = listing.fee_roundings
    if roundings:
        exact -= roundings.pop(order.id, 0)
    fee, rounding = -exact // HUNDRED_PERCENT, -exact % HUNDRED_PERCENT
    if rounding and order.unfilled:
        roundings[order.id] = rounding
    return -fee


class FeeDue:
    """What a funded party to a trade has yet to pay of its fee."""

    def __init__(self, execution: Execution, order: Order, amount: int) -> None:
        self.execution = execution
        self.order = order
        self.amount = amount


class Rule4714(FeeSchedule):
    """NASD Rules 4714 and 4757. They cover automatic executions, and so not directed orders."""

    def execution(
        self, listing: Listing, incoming: Order, resting: Order, quantity: int, value: int
    ) -> tuple[int, int]:
        if resting.terms.is_directed:
            return 0, 0
        return (50 * CENT if incoming.filled == quantity else 0), 50 * CENT

    def cancellation(self, order: Order) -> int:
        return 0 if order.terms.is_directed else 25 * CENT


class MonthlyTiers(FeeSchedule):
    """Notice 00-30, question 5: the sender pays once an order, and whoever executes it nothing."""

    def execution(
        self, listing: Listing, incoming: Order, resting: Order, quantity: int, value: int
    ) -> tuple[int, int]:
        if resting.terms.is_directed:
            return 0, _directed_order_fee(listing, resting) if resting.filled == quantity else 0
        return _automatic_order_fee(listing, incoming) if incoming.filled == quantity else 0, 0


def _automatic_order_fee(listing: Listing, order: Order) -> int:
    if order.quantity * order.book.step >= _LARGE_ORDER * UNIT:
        return 90 * CENT
    counts = participant_of(order).monthly
    counts.roll(listing.timeline.now)
    counts.small_orders += 1
    return 50 * CENT if counts.small_orders <= _SMALL_ORDERS_IN_FIRST_TIER else 30 * CENT


def _directed_order_fee(listing: Listing, order: Order) -> int:
    if not any(behaviour.is_liability(order) for behaviour in listing.behaviours):
        return 90 * CENT
    counts = participant_of(order).monthly
    counts.roll(listing.timeline.now)
    counts.liability_orders += 1
    if counts.liability_orders <= _LIABILITY_ORDERS_IN_A_TIER:
        return 70 * CENT
    return 50 * CENT if counts.liability_orders <= 2 * _LIABILITY_ORDERS_IN_A_TIER else 10 * CENT
