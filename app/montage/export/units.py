"""The engine's prices and quantities as the whole numbers that both formats hold."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Final

from montage.errors import FatalError
from montage_engine import DOLLAR, MAX_QUANTITY, UNIT, format_price

_PRICE_UNIT: Final = DOLLAR // 10_000
_MOST_DIGITS: Final = 8


@dataclass(frozen=True)
class Scale:
    """Multiplies amounts of 10^-8 by a power of ten, into whole numbers of `unit` up to `most`."""

    what: str
    exponent: int
    unit: int
    most: int

    @classmethod
    def of_prices(cls, factor: str, most: int) -> "Scale":
        return cls("price", _exponent(factor, "price"), _PRICE_UNIT, most)

    @classmethod
    def of_sizes(cls, factor: str) -> "Scale":
        # ITCH's field could hold four times as much, but `montage replay` could not.
        return cls("size", _exponent(factor, "size"), UNIT, MAX_QUANTITY)

    def __call__(self, amount: int) -> int:
        whole, rest = self._divided(amount, self.exponent)
        if rest or whole > self.most:
            raise self._misfit(amount, is_too_fine=bool(rest))
        return whole

    def nearest(self, amount: int) -> int:
        """For a figure that only describes the symbol, and need not be exact."""
        return min(max(self._divided(amount, self.exponent)[0], 1), self.most)

    def _divided(self, amount: int, exponent: int) -> tuple[int, int]:
        whole, rest = divmod(amount * 10 ** max(exponent, 0), self.unit * 10 ** max(-exponent, 0))
        return whole, rest

    def _misfit(self, amount: int, *, is_too_fine: bool) -> FatalError:
        what, step = self.what, _plain(Decimal(self.unit) / UNIT)
        limit = f"has steps of {step}"
        if not is_too_fine:
            limit = f"goes up to {_plain(Decimal(self.most * self.unit) / UNIT)}"
        scaled = f" times {_power(self.exponent)}" if self.exponent else ""
        spelled = format_price(amount) if what == "price" else _plain(Decimal(amount) / UNIT)
        cause = f"the {what} {spelled}{scaled} does not fit: a {what} in this format {limit}"
        tries = range(-_MOST_DIGITS, _MOST_DIGITS + 1)
        divided = {exponent: self._divided(amount, exponent) for exponent in tries}
        fitting = [each for each, (n, rest) in divided.items() if not rest and n <= self.most]
        if not fitting:
            wider = "Use --format lobster, or" if what == "price" else "Use"
            return FatalError(f"{cause}, and no scale helps. {wider} the `orders` channel.")
        nearest = min(fitting, key=lambda each: abs(each - self.exponent))
        return FatalError(
            f"{cause}. Give --{what}-scale {_power(nearest)} to multiply every {what} by that."
        )


def _exponent(factor: str, what: str) -> int:
    for exponent in range(-_MOST_DIGITS, _MOST_DIGITS + 1):
        if factor == _power(exponent):
            return exponent
    raise FatalError(
        f"--{what}-scale must be a power of ten from 0.00000001 to 100000000, not {factor!r}"
    )


def _power(exponent: int) -> str:
    return _plain(Decimal(10) ** exponent)


def _plain(number: Decimal) -> str:
    return f"{number.normalize():f}"
