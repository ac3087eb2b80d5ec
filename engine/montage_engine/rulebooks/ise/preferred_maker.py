"""ISE Rule 713: how a price is shared out."""

from collections.abc import Callable
from typing import ClassVar

from montage_engine.matching.pro_rata import Claim, ProRata
from montage_engine.matching.sweep import Sweep
from montage_engine.values.parameters import Parameter, whole


class PreferredProRata(ProRata):
    """Customers by time, then the preferred market maker, then pro rata."""

    parameters: ClassVar[tuple[Parameter, ...]] = (
        Parameter("preferred_percent_one", 60, whole(0, 100)),
        Parameter("preferred_percent_more", 40, whole(0, 100)),
    )

    def read_parameters(self, number: Callable[[str], int]) -> None:
        self._percent_one = number("preferred_percent_one")
        self._percent_more = number("preferred_percent_more")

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
            preferred.meet(sweep, self._entitlement(sweep, preferred, others), "preferred")
        super().share_claims(sweep, others)

    def _entitlement(self, sweep: Sweep, preferred: Claim, others: list[Claim]) -> int:
        left, others_size = sweep.wanted, sum([claim.size for claim in others])
        rivals = {claim.order.owner.id for claim in others} - {preferred.order.owner.id}
        percent = self._percent_one if len(rivals) <= 1 else self._percent_more
        enhanced = left * percent // 100
        pro_rata = left * preferred.size // (preferred.size + others_size)
        return min(max(enhanced, pro_rata, left - others_size), preferred.size)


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
