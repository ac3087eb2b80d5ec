"""Sharing a price by size instead of by time."""

from mypy_extensions import mypyc_attr

from montage_engine.book.order import Order
from montage_engine.matching.allocation import Allocation
from montage_engine.matching.queue import second_of_each_list
from montage_engine.matching.sweep import Interest, Sweep


class Claim:
    """One order's displayed size at a price."""

    def __init__(self, order: Order, size: int, is_renewal: bool) -> None:
        self.order = order
        self.size = size
        self.is_renewal = is_renewal

    def meet(self, sweep: Sweep, quantity: int, basis: str) -> None:
        take = sweep.meet(self.order, quantity, basis) if quantity else None
        if take is not None:
            take.is_renewal = self.is_renewal


def pro_rata_shares(quantity: int, sizes: list[int]) -> list[int]:
    """Shares round down, and what that leaves goes one each, in the order given."""
    total = sum(sizes)
    if quantity >= total:
        return sizes
    shares = [quantity * size // total for size in sizes]
    for index in range(quantity - sum(shares)):
        shares[index] += 1
    return shares


@mypyc_attr(allow_interpreted_subclasses=True)
class ProRata(Allocation):
    """O(orders at the price)."""

    def share_displayed(self, sweep: Sweep, interest: Interest) -> None:
        slots = [] if interest.displayed is None else interest.displayed.level.slots()
        claims = [Claim(s.order, s.order.shown, False) for s in slots if s is s.order.slot]
        claims += [Claim(order, order.renewal_size, True) for order in interest.renewals]
        free = [claim for claim in claims if sweep.is_free_to_take(claim.order)]
        passed_over = second_of_each_list([claim.order for claim in free])
        self.share_claims(sweep, [claim for claim in free if claim.order not in passed_over])
        # The sender's own orders are reached, and self-trade prevention acts, only if size remains.
        for claim in claims:
            if not sweep.is_free_to_take(claim.order):
                claim.meet(sweep, claim.size, "pro_rata")

    def share_claims(self, sweep: Sweep, claims: list[Claim]) -> None:
        shares = pro_rata_shares(sweep.wanted, [claim.size for claim in claims])
        for index, claim in enumerate(claims):
            claim.meet(sweep, shares[index], "pro_rata")
