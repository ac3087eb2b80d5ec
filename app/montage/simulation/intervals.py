"""Means, with 95% confidence intervals by Student's t."""

from collections.abc import Iterable
from functools import cache
from math import cos, isfinite, pi, sin, sqrt, tan
from statistics import fmean, stdev
from typing import Final, NamedTuple

_CONFIDENCE: Final = 0.95


class Estimate(NamedTuple):
    """The interval is `mean` give or take `margin`. One run gives no margin."""

    mean: float
    margin: float | None
    runs: int


def estimate(values: Iterable[float | None]) -> Estimate | None:
    known = [each for each in values if each is not None and isfinite(each)]
    if len(known) < 2:
        return Estimate(known[0], None, 1) if known else None
    margin = critical_t(len(known) - 1) * stdev(known) / sqrt(len(known))
    return Estimate(fmean(known), margin, len(known))


@cache
def critical_t(freedom: int) -> float:
    """By bisection, since SciPy is a large dependency for one number."""
    low, high = 0.0, pi / 2
    for _ in range(50):
        angle = (low + high) / 2
        low, high = (angle, high) if _within(angle, freedom) < _CONFIDENCE else (low, angle)
    return sqrt(freedom) * tan(low)


def _within(angle: float, freedom: int) -> float:
    """The chance that |t| is under sqrt(freedom) tan(angle). It is a finite sum."""
    is_odd = freedom % 2
    term, total = cos(angle) if is_odd else 1.0, 0.0
    for power in range(is_odd, freedom - 1, 2):
        total += term
        term *= cos(angle) ** 2 * (power + 1) / (power + 2)
    return (angle + sin(angle) * total) * 2 / pi if is_odd else sin(angle) * total
