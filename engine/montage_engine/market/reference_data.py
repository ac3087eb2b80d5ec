"""What a symbol stands for."""

from typing import Any

from montage_engine.values.commands import Series
from montage_engine.values.units import DOLLAR, parse_price


class ReferenceData:
    """`details` are those that have been given: name, market, coupon and so on."""

    def __init__(self, usual_market: str, series: Series | None) -> None:
        self.series = series
        self.details: dict[str, Any] = {}
        # How many of its price make one unit's value: an option's shares, or a bond's par in
        # hundreds, since a bond is priced in percent.
        self.multiplier = 1 if series is None else series.multiplier
        self.former_symbols: list[str] = []
        self._usual_market = usual_market

    def describe(self, details: dict[str, Any]) -> None:
        self.details = details
        if self.series is None:
            self.multiplier = parse_price(details.get("par", 100)) // (100 * DOLLAR)

    @property
    def market(self) -> str:
        return str(self.details.get("market", self._usual_market))
