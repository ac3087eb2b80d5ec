"""The fee schedules. A negative fee is a rebate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from montage_engine.book.order import Order
from montage_engine.market.participant import participant_of
from montage_engine.values.units import CENT

if TYPE_CHECKING:
    from montage_engine.market.listing import Listing

_LARGE_ORDER: Final = 2000
_SMALL_ORDERS_IN_FIRST_TIER: Final = 150_000
_LIABILITY_ORDERS_IN_A_TIER: Final = 25_000


class FeeSchedule:
    """Charges nothing. `execution` is asked once both orders have been filled by `quantity`."""

    def execution(
        self, listing: Listing, incoming: Order, resting: Order, quantity: int
    ) -> tuple[int, int]:
        """The incoming party's fee, and the resting party's."""
        return 0, 0

    def cancellation(self, order: Order) -> int:
        return 0


class MakerTaker(FeeSchedule):
    def __init__(self, maker_fee: int, taker_fee: int) -> None:
        self._maker_fee = maker_fee
        self._taker_fee = taker_fee

    def execution(
        self, listing: Listing, incoming: Order, resting: Order, quantity: int
    ) -> tuple[int, int]:
        return self._taker_fee * quantity, self._maker_fee * quantity


class Rule4714(FeeSchedule):
    """NASD Rules 4714 and 4757. They cover automatic executions, and so not directed orders."""

    def execution(
        self, listing: Listing, incoming: Order, resting: Order, quantity: int
    ) -> tuple[int, int]:
        if resting.terms.is_directed:
            return 0, 0
        return (50 * CENT if incoming.filled == quantity else 0), 50 * CENT

    def cancellation(self, order: Order) -> int:
        return 0 if order.terms.is_directed else 25 * CENT


class MonthlyTiers(FeeSchedule):
    """Notice 00-30, question 5: the sender pays once an order, and whoever executes it nothing."""

    def execution(
        self, listing: Listing, incoming: Order, resting: Order, quantity: int
    ) -> tuple[int, int]:
        if resting.terms.is_directed:
            return 0, _directed_order_fee(listing, resting) if resting.filled == quantity else 0
        return _automatic_order_fee(listing, incoming) if incoming.filled == quantity else 0, 0


def _automatic_order_fee(listing: Listing, order: Order) -> int:
    if order.quantity >= _LARGE_ORDER:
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
