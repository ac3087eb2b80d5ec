"""What a symbol stands for. Its `id` outlasts any change of name."""

from typing import Any


class Listing:
    """`details` are the reference data that have been given: name, market, coupon and so on."""

    def __init__(self, listing_id: int, usual_market: str) -> None:
        self.id = listing_id
        self.details: dict[str, Any] = {}
        self.former_symbols: list[str] = []
        self.is_deleted = False
        self._usual_market = usual_market

    @property
    def market(self) -> str:
        return str(self.details.get("market", self._usual_market))
