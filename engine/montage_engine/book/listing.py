"""What a symbol stands for. Its `id` outlasts any change of name."""

from typing import Any

from montage_engine.units import DOLLAR, parse_price


class Listing:
    """`details` are the reference data that have been given: name, market, coupon and so on."""

    def __init__(self, listing_id: int, usual_market: str) -> None:
        self.id = listing_id
        self.details: dict[str, Any] = {}
        # A bond is priced in percent of its par, so this many of its price make one bond's value.
        self.par_multiplier = 1
        self.former_symbols: list[str] = []
        self.is_deleted = False
        self._usual_market = usual_market

    def describe(self, details: dict[str, Any]) -> None:
        self.details = details
        self.par_multiplier = parse_price(details.get("par", 100)) // (100 * DOLLAR)

    @property
    def market(self) -> str:
        return str(self.details.get("market", self._usual_market))
