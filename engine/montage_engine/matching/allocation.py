"""How an incoming order is shared out among those at one price."""

from collections.abc import Callable
from typing import ClassVar

from mypy_extensions import mypyc_attr

from montage_engine.book.ladder import Level
from montage_engine.matching.sweep import Interest, Sweep
from montage_engine.values.parameters import Parameter


@mypyc_attr(allow_interpreted_subclasses=True)
class Allocation:
    """Time priority: displayed size, reserve size, hidden orders, then conditional orders.

    A rulebook that shares a price in another way overrides `share_displayed`.
    """

    parameters: ClassVar[tuple[Parameter, ...]] = ()

    def read_parameters(self, number: Callable[[str], int]) -> None:
        """Once, as a symbol is listed. `number` gives the value of one of `parameters`."""

    def share(self, sweep: Sweep, interest: Interest) -> None:
        first_take = len(sweep.takes)
        self.share_displayed(sweep, interest)
        for index in range(first_take, len(sweep.takes)):
            take = sweep.takes[index]
            reserve = take.order.open - take.order.shown
            if reserve and take.quantity and not take.is_renewal:
                sweep.meet(take.order, reserve, "reserve")
        slot = interest.hidden
        while slot is not None and sweep.wanted:
            sweep.meet(slot.order, slot.order.open, "hidden")
            slot = slot.behind
        slot = interest.conditional
        while slot is not None and sweep.wanted:
            if slot.order.minimum <= sweep.wanted:
                sweep.meet(slot.order, slot.order.open, "conditional")
            slot = slot.behind
        if interest.ranges is not None:
            _share_discretion(sweep, interest.ranges)

    def share_displayed(self, sweep: Sweep, interest: Interest) -> None:
        slot = interest.displayed
        while slot is not None and sweep.wanted:
            sweep.meet(slot.order, slot.size, "displayed")
            slot = slot.behind
        for order in interest.renewals:
            take = sweep.meet(order, order.renewal_size, "displayed")
            if take is not None:
                take.is_renewal = True


def _share_discretion(sweep: Sweep, level: Level) -> None:
    while level.key <= sweep.limit_key and sweep.wanted:
        slot = level.first
        while slot is not None and sweep.wanted:
            # One displayed within the limit has already been met, at its displayed price.
            if slot.order.price * sweep.side.sign > sweep.limit_key:
                sweep.meet(slot.order, slot.order.open, "discretion")
            slot = slot.behind
        level = level.next()
