"""Sharing a price by size instead of by time."""

from montage_engine.book.order import Order
from montage_engine.matching.allocation import Allocation
from montage_engine.matching.sweep import Interest, Sweep, renewal_size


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


class ProRata(Allocation):
    """O(orders at the price)."""

    def share_displayed(self, sweep: Sweep, interest: Interest) -> None:
        slots = [] if interest.displayed is None else interest.displayed.level.slots()
        claims = [Claim(s.order, s.order.shown, False) for s in slots if s is s.order.slot]
        claims += [Claim(order, renewal_size(order), True) for order in interest.renewals]
        self.share_claims(sweep, [claim for claim in claims if sweep.is_free_to_take(claim.order)])
        # The sender's own orders are reached, and self-trade prevention acts, only if size remains.
        for claim in claims:
            if not sweep.is_free_to_take(claim.order):
                claim.meet(sweep, claim.size, "pro_rata")

    def share_claims(self, sweep: Sweep, claims: list[Claim]) -> None:
        shares = pro_rata_shares(sweep.wanted, [claim.size for claim in claims])
        for index, claim in enumerate(claims):
            claim.meet(sweep, shares[index], "pro_rata")


class PreferredProRata(ProRata):
    """ISE Rule 713: customers by time, then the preferred market maker, then pro rata."""

    def share_claims(self, sweep: Sweep, claims: list[Claim]) -> None:
        others: list[Claim] = []
        for claim in claims:
            if claim.order.is_customers:
                claim.meet(sweep, claim.size, "customer")
            else:
                others.append(claim)
        preferred = _preferred(sweep, others)
        if preferred is not None:
            others.remove(preferred)
            preferred.meet(sweep, _entitlement(sweep, preferred, others), "preferred")
        super().share_claims(sweep, others)


def _preferred(sweep: Sweep, claims: list[Claim]) -> Claim | None:
    # A plan changes nothing, so the book is still as it was on the order's arrival.
    if sweep.price * sweep.side.sign != sweep.side.national_key:
        return None
    for claim in claims:
        order = claim.order
        is_makers_quote = order.terms.is_quote and order.owner.kind == "market_maker"
        if is_makers_quote and order.owner.id == sweep.order.terms.preferenced_to:
            return claim
    return None


def _entitlement(sweep: Sweep, preferred: Claim, others: list[Claim]) -> int:
    left, others_size = sweep.wanted, sum([claim.size for claim in others])
    rivals = {claim.order.owner.id for claim in others} - {preferred.order.owner.id}
    name = "preferred_percent_one" if len(rivals) <= 1 else "preferred_percent_more"
    enhanced = left * preferred.order.book.rules.number(name) // 100
    pro_rata = left * preferred.size // (preferred.size + others_size)
    return min(max(enhanced, pro_rata, left - others_size), preferred.size)
