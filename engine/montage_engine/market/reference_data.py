"""What a symbol stands for."""

from typing import Any

from montage_engine.money.assets import Asset
from montage_engine.values.commands import Series
from montage_engine.values.units import DOLLAR, UNIT, parse_price, times


class ReferenceData:
    """`details` are those that have been given: name, market, coupon and so on."""

    def __init__(
        self, usual_market: str, series: Series | None, step: int, base: Asset, quote: Asset
    ) -> None:
        self.step = step
        self.base = base
        self.quote = quote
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

    def value(self, steps: int, price: int) -> int:
        """In the quote asset. It is exact, since every price is on the book's grain."""
        amount = times(steps, price)
        if self.multiplier == 1 and self.step == UNIT:
            return amount
        return times(amount, self.multiplier) * self.step // UNIT

    @property
    def market(self) -> str:
        return str(self.details.get("market", self._usual_market))
