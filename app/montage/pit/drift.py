"""What a symbol is really worth, from moment to moment."""

from math import exp, log, sqrt
from random import Random
from typing import Final

from montage_engine import SECOND_NS

_STEP_NS: Final = SECOND_NS // 10
_STEPS_AN_HOUR: Final = 36_000
_STEPS_A_DAY: Final = 234_000
# No price that the engine can hold is further than this from another, in logarithms.
_WIDEST: Final = 35.0


class Drift:
    """A random walk in the logarithm, with jumps.

    It moves on a fixed grid with its own random numbers, so a seed gives one path, whoever reads
    it and when. `shocks` are times since the start, each with its change in the logarithm.
    """

    def __init__(
        self,
        price: float,
        random: Random,
        volatility: float = 0.0,
        shocks_an_hour: float = 0.0,
        shock_size: float = 0.0,
        half_life_s: float = 0.0,
        shocks: list[tuple[int, float]] | None = None,
    ) -> None:
        self._value = price
        self._usual = price
        self._away = 0.0
        self._random = random
        self._deviation = volatility / sqrt(_STEPS_A_DAY)
        self._shock_chance = shocks_an_hour / _STEPS_AN_HOUR
        self._shock_size = shock_size
        self._kept = 0.5 ** (_STEP_NS / SECOND_NS / half_life_s) if half_life_s else 1.0
        self._shocks = sorted(shocks or [], reverse=True)
        self._next_step = _STEP_NS

    def set(self, price: float) -> None:
        self._value, self._away = price, log(price / self._usual)

    def move_usual(self, change: float) -> None:
        """By a change in its logarithm. Call `set` next."""
        self._usual *= exp(change)

    def at(self, elapsed_ns: int) -> float:
        while self._next_step <= elapsed_ns:
            away = self._away * self._kept + self._deviation * float(self._random.gauss(0.0, 1.0))
            if self._random.random() < self._shock_chance:
                away += self._shock_size * float(self._random.gauss(0.0, 1.0))
            while self._shocks and self._shocks[-1][0] <= self._next_step:
                away += self._shocks.pop()[1]
            self._away = max(-_WIDEST, min(away, _WIDEST))
            self._value = self._usual * exp(self._away)
            self._next_step += _STEP_NS
        return self._value
