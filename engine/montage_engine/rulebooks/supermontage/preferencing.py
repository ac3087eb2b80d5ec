"""SuperMontage's preferenced orders."""

from typing import ClassVar

from montage_engine.book.order import Order
from montage_engine.market.behaviour import Behaviour
from montage_engine.matching.sweep import Sweep
from montage_engine.values.refusal import Refusal


class AtBestPreferencing(Behaviour):
    """An IOC that trades only with the participant named, while that is at the best price."""

    name: ClassVar[str] = "preferencing"

    def check_order(self, order: Order) -> None:
        if order.terms.preferenced_to is not None and order.terms.time_in_force == "gtc":
            raise Refusal("invalid_terms", "a preferenced order is immediate-or-cancel, not gtc")

    def lets_meet(self, sweep: Sweep, resting: Order, basis: str) -> bool:
        named = sweep.order.terms.preferenced_to
        if named is None or resting.owner.id == named:
            return True
        if basis == "displayed":
            sweep.is_at_last_price = True
        return False
