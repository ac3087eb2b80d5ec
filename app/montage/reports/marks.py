"""A symbol's mark: the volume-weighted median price of the latest tenth of its volume.

A small trade at a silly price cannot move it, as it would the last price.
"""

from array import array
from collections.abc import Iterable, Mapping
from typing import Final

_PARTS: Final = 10


def median_price(volumes: Mapping[int, int]) -> int:
    """The lowest price with at least half of the volume at or below it. With no volume, 0."""
    total, so_far = sum(volumes.values()), 0
    for price in sorted(volumes):
        so_far += volumes[price]
        if 2 * so_far >= total:
            return price
    return 0


def mark_of(trades: Iterable[tuple[int, int]]) -> int:
    """From the price and steps of each trade between two parties, oldest first."""
    latest = LatestTenth()
    for price, steps in trades:
        latest.add(price, steps)
    return latest.mark()


class LatestTenth:
    """Keeps only the trades in the tenth, at 16 bytes each. The oldest may count in part.

    Volume is in tenths of a step, so that nothing is rounded.
    """

    def __init__(self) -> None:
        self._prices, self._steps = array("q"), array("q")
        self._oldest = 0
        self._gone_from_oldest = 0
        self._volumes: dict[int, int] = {}
        self._mark: int | None = 0

    def add(self, price: int, steps: int) -> None:
        self._prices.append(price)
        self._steps.append(steps)
        self._volumes[price] = self._volumes.get(price, 0) + steps * _PARTS
        self._drop(steps * (_PARTS - 1))
        self._mark = None

    def mark(self) -> int:
        if self._mark is None:
            self._mark = median_price(self._volumes)
        return self._mark

    def _drop(self, volume: int) -> None:
        while volume:
            price = self._prices[self._oldest]
            left = self._steps[self._oldest] * _PARTS - self._gone_from_oldest
            part = min(volume, left)
            volume -= part
            self._gone_from_oldest += part
            self._volumes[price] -= part
            if not self._volumes[price]:
                del self._volumes[price]
            if part == left:
                self._oldest, self._gone_from_oldest = self._oldest + 1, 0
        if 2 * self._oldest > len(self._prices):
            del self._prices[: self._oldest], self._steps[: self._oldest]
            self._oldest = 0
