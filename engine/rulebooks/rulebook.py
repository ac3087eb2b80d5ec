"""A rulebook: frozen parameters, and the few behaviours in which venues really differ."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Final, get_args

from engine.matching.allocation import Allocation
from engine.refusal import Refusal
from engine.terms import SelfTrade
from engine.units import CENT, MAX_QUANTITY


@dataclass(frozen=True)
class Rulebook:
    name: str
    features: frozenset[str]
    allocation: Allocation = field(default_factory=Allocation)
    tick_size: int = CENT
    self_trade: str = "allow"
    max_quantity: int = MAX_QUANTITY
    round_lot: int = 1
    min_reserve_display: int = 1
    refresh_size: int | None = None
    refresh_keeps_priority: bool = False
    auto_refresh_size: int = 1000
    max_auto_refreshes: int = 10_000

    def parameters(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in _READERS}

    def overridden(self, overrides: dict[str, object]) -> "Rulebook":
        values: dict[str, Any] = {}
        for name, value in overrides.items():
            if name not in _READERS:
                known = ", ".join(sorted(_READERS))
                raise Refusal("invalid_rules", f"{self.name} has no rule {name!r}; it has {known}")
            try:
                values[name] = _READERS[name](value)
            except ValueError as error:
                raise Refusal("invalid_rules", f"{name} {error}, not {value!r}") from None
        return replace(self, **values)


def _whole(least: int, most: int) -> Callable[[object], object]:
    def read(value: object) -> object:
        if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
            raise ValueError(f"must be a whole number from {least:,} to {most:,}")
        return value

    return read


def _one_of(choices: tuple[str, ...]) -> Callable[[object], object]:
    def read(value: object) -> object:
        if value not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}")
        return value

    return read


def _flag(value: object) -> object:
    if not isinstance(value, bool):
        raise ValueError("must be true or false")
    return value


_READERS: Final[dict[str, Callable[[object], object]]] = {
    "self_trade": _one_of(get_args(SelfTrade)),
    "max_quantity": _whole(1, MAX_QUANTITY),
    "round_lot": _whole(1, MAX_QUANTITY),
    "min_reserve_display": _whole(1, MAX_QUANTITY),
    "refresh_size": _whole(1, MAX_QUANTITY),
    "refresh_keeps_priority": _flag,
    "auto_refresh_size": _whole(1, MAX_QUANTITY),
    "max_auto_refreshes": _whole(1, 100_000),
}
