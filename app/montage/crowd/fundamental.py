"""What a symbol is really worth, as a user describes it."""

from collections.abc import Sequence
from math import log
from random import Random
from typing import Annotated

from pydantic import ConfigDict, Field
from pydantic.dataclasses import dataclass

from montage.pit.drift import Drift
from montage_engine import SECOND_NS

_Percent = Annotated[float, Field(ge=0, le=1000)]
_Shock = tuple[Annotated[float, Field(ge=0, le=1e9)], Annotated[float, Field(gt=-100, le=10_000)]]


@dataclass(frozen=True, kw_only=True, config=ConfigDict(extra="forbid", allow_inf_nan=False))
class Fundamental:
    """A random walk from `price`, of `volatility_percent` a trading day, with shocks.

    Random shocks come `shocks_an_hour` times, with a deviation of `shock_percent`. Each of `shocks`
    is a time in seconds and a change in percent. With `half_life_seconds` it returns to `price`.
    """

    price: Annotated[float, Field(gt=0, lt=10_000_000)] | None = None
    volatility_percent: _Percent = 1.5
    shocks_an_hour: Annotated[float, Field(ge=0, le=36_000)] = 6
    shock_percent: _Percent = 0.15
    shocks: Sequence[_Shock] = ()
    half_life_seconds: Annotated[float, Field(gt=0)] | None = None


def start_drift(wanted: Fundamental, price: float, seed: object) -> Drift:
    return Drift(
        price,
        Random(f"{seed} fundamental"),
        wanted.volatility_percent / 100,
        float(wanted.shocks_an_hour),
        wanted.shock_percent / 100,
        wanted.half_life_seconds or 0.0,
        [(round(at * SECOND_NS), log(1 + percent / 100)) for at, percent in wanted.shocks],
    )
