"""A rulebook: frozen parameters, and the few behaviours in which venues really differ."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import time
from typing import Any, Final, get_args

from montage_engine.book.defaults import TermDefaults
from montage_engine.day.phases import Day, Phase
from montage_engine.market.behaviour import Behaviour
from montage_engine.market.controls import CONTROLS
from montage_engine.market.listing import Listing
from montage_engine.market.shared_state import SharedState
from montage_engine.matching.allocation import Allocation
from montage_engine.matching.pro_rata import ProRata
from montage_engine.values.parameters import (
    Parameter,
    Reader,
    flag,
    one_of,
    price,
    seconds,
    time_of_day,
    to_duration_ns,
    whole,
    whole_steps,
)
from montage_engine.values.refusal import Refusal
from montage_engine.values.terms import SelfTrade
from montage_engine.values.units import (
    CENT,
    MAX_QUANTITY,
    MAX_STEPS,
    NO_PRICE,
    UNIT,
    divide_up,
    parse_price,
    spell_quantity,
)


@dataclass(frozen=True)
class Rulebook:
    """`values` holds the day's times and the behaviours' parameters, where not the defaults."""

    name: str
    features: frozenset[str]
    day: Day
    behaviours: tuple[type[Behaviour], ...] = ()
    values: dict[str, object] = field(default_factory=dict)
    # The rule behind each refusal, by the command's op and the refusal's code.
    citations: dict[str, str] = field(default_factory=dict)
    shared: tuple[type[SharedState], ...] = ()
    allocation: type[Allocation] = Allocation
    # How a locked or crossed book opens. With None it stays so.
    uncross: Callable[[Listing], None] | None = None
    closing_call: Callable[[Listing], None] | None = None
    # For a rulebook that opens with a call: a behaviour that runs only while orders gather for one.
    while_gathering: type[Behaviour] | None = None
    market_on_open_rests: bool = False
    # Whether resting pegs follow their references through a halt, and trade in the reopening.
    pegs_join_opening: bool = False
    tick_size: int = CENT
    usual_market: str = "national_market"
    off_hours_condition: str = ""
    preferenced_is_ioc: bool = False
    auto_refresh_is_largest_order: bool = False
    # The symbol's quantity step. The sizes below count these.
    step: int = UNIT

    self_trade: str = "allow"
    max_quantity: int = MAX_QUANTITY
    round_lot: int = 1
    min_reserve_display: int = 1
    refresh_size: int | None = None
    refresh_keeps_priority: bool = False
    auto_refresh_size: int = 1000
    max_auto_refreshes: int = 10_000
    gtc_years: int | None = None
    always_open: bool = False

    # Parameters that have been asked for, since a behaviour asks on every order.
    _found: dict[str, object] = field(default_factory=dict, init=False, compare=False, repr=False)
    _durations: dict[str, int] = field(default_factory=dict, init=False, compare=False, repr=False)

    def parameters(self) -> dict[str, object]:
        """Every parameter, as it stands."""
        fields = {name: getattr(self, name) for name in _FIELD_READERS}
        found = fields | {each.name: each.default for each in self._declared()} | self.values
        for name in _SIZES:
            steps = found.get(name)
            if isinstance(steps, int):
                found[name] = spell_quantity(steps, self.step)
        return found

    def max_price(self) -> int:
        """An event contract's, or NO_PRICE."""
        return parse_price(str(self.values.get("max_price", NO_PRICE)))

    def largest_quote(self) -> int:
        return max(self.max_quantity, MAX_QUANTITY if self.step == UNIT else _most_steps(self.step))

    def number(self, name: str) -> int:
        value = self.value(name)
        assert isinstance(value, int)
        return value

    def duration_ns(self, name: str) -> int:
        duration = self._durations.get(name)
        if duration is None:
            duration = self._durations[name] = to_duration_ns(self.value(name))
        return duration

    def value(self, name: str) -> object:
        if not self._found:
            self._found.update({each.name: each.default for each in self._declared()} | self.values)
        return self._found[name]

    def term_defaults(self) -> TermDefaults:
        is_fixed = self.auto_refresh_is_largest_order
        return TermDefaults(
            self_trade=self.self_trade,
            preferenced_is_ioc=self.preferenced_is_ioc,
            refresh_size=self.refresh_size,
            refresh_keeps_priority=self.refresh_keeps_priority,
            auto_refresh_size=self.max_quantity if is_fixed else self.auto_refresh_size,
            auto_refresh_size_is_fixed=is_fixed,
        )

    def hours(self) -> list[tuple[time, Phase]]:
        """The rows of the day that have a time."""
        if self.always_open:
            return []
        timed = [(self.values[name], phase) for name, phase in self.day if name in self.values]
        return [(time.fromisoformat(str(start)), phase) for start, phase in timed]

    def open_phase(self) -> Phase:
        """For a symbol with no hours, and so with no close to trade at."""
        phase = dict(self.day)["opens_at"]
        return replace(phase, takes=phase.takes - {"market_on_close"})

    def overridden(self, overrides: dict[str, object], step: int = UNIT) -> "Rulebook":
        if not overrides and step == UNIT:
            return self
        readers = _FIELD_READERS | {each.name: each.read for each in self._declared()}
        fields: dict[str, Any] = {"values": dict(self.values)}
        if step != UNIT:
            most = _most_steps(step)
            readers |= {name: whole_steps(step, most) for name in _SIZES if name in readers}
            fields |= {"step": step, "max_quantity": most}
            fields["auto_refresh_size"] = divide_up(self.auto_refresh_size * UNIT, step)
            directed = divide_up(self.number("max_directed_quantity") * UNIT, step)
            fields["values"]["max_directed_quantity"] = directed
        for name, value in overrides.items():
            if name not in readers:
                known = ", ".join(sorted(readers))
                raise Refusal("invalid_rules", f"{self.name} has no rule {name!r}; it has {known}")
            try:
                (fields if name in _FIELD_READERS else fields["values"])[name] = readers[name](
                    value
                )
            except ValueError as error:
                raise Refusal("invalid_rules", f"{name} {error}, not {value!r}") from None
        if overrides.get("allocation") == "pro_rata":
            fields["allocation"] = ProRata
        rules = replace(self, **fields)
        rules._check_hours()
        return rules

    def _declared(self) -> list[Parameter]:
        found = [Parameter(name, None, time_of_day) for name, _ in self.day]
        found += [*CONTROLS, Parameter("max_price", None, price)]
        for feature, parameters in _FEATURE_PARAMETERS.items():
            if feature in self.features:
                found += parameters
        found += self.allocation.parameters
        for behaviour in self.behaviours:
            found += behaviour.parameters
        return found

    def _check_hours(self) -> None:
        starts = [start for start, _ in self.hours()]
        if not starts:
            return
        if "opens_at" not in self.values or "closes_at" not in self.values:
            raise Refusal("invalid_rules", "hours need both opens_at and closes_at")
        if starts != sorted(starts) or self.values["opens_at"] == self.values["closes_at"]:
            order = ", ".join(name for name, _ in self.day)
            raise Refusal("invalid_rules", f"the day's times must run in this order: {order}")


def _most_steps(step: int) -> int:
    return min(MAX_STEPS, MAX_STEPS * UNIT // step)


_SIZES: Final = (
    "max_quantity",
    "round_lot",
    "min_reserve_display",
    "refresh_size",
    "auto_refresh_size",
    "max_directed_quantity",
)
_FIELD_READERS: Final[dict[str, Reader]] = {
    "self_trade": one_of(get_args(SelfTrade)),
    "max_quantity": whole(1, MAX_STEPS),
    "round_lot": whole(1, MAX_QUANTITY),
    "min_reserve_display": whole(1, MAX_QUANTITY),
    "refresh_size": whole(1, MAX_QUANTITY),
    "refresh_keeps_priority": flag,
    "auto_refresh_size": whole(1, MAX_QUANTITY),
    "max_auto_refreshes": whole(1, 100_000),
    "gtc_years": whole(1, 10),
    "always_open": flag,
}
_FEATURE_PARAMETERS: Final = {
    "pro_rata": [Parameter("allocation", "time", one_of(("time", "pro_rata")))],
    "delivery": [Parameter("delivery_seconds", 7, seconds(1))],
    "directed": [
        Parameter("max_directed_quantity", 999_999, whole(1, MAX_QUANTITY)),
        Parameter("min_directed_minutes", 3, whole(1, 1440)),
        Parameter("max_directed_minutes", 99, whole(1, 1440)),
    ],
}
