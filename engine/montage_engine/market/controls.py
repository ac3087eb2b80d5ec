"""The parameters that every rulebook has, and that can be changed while a symbol trades."""

from __future__ import annotations

from math import gcd
from typing import TYPE_CHECKING, Final

from montage_engine.market.fees import FeeSchedule, MonthlyTiers, Percent, PerUnit, Rule4714
from montage_engine.values.parameters import (
    Parameter,
    fee,
    fee_percent,
    flag,
    money,
    one_of,
    percent,
    seconds,
    whole,
)
from montage_engine.values.units import HUNDRED_PERCENT, parse_amount, times

if TYPE_CHECKING:
    from montage_engine.market.rulebook import Rulebook

CONTROLS: Final = (
    Parameter("price_band_percent", None, percent),
    Parameter("breaker_percent", None, percent),
    Parameter("breaker_window_seconds", 300, seconds(1)),
    Parameter("breaker_halt_seconds", 300, seconds()),
    Parameter("require_locate", False, flag),
    Parameter(
        "fees", "none", one_of(("none", "maker_taker", "percent", "rule_4714", "monthly_tiers"))
    ),
    Parameter("maker_fee", "-0.002", fee),
    Parameter("taker_fee", "0.003", fee),
    Parameter("maker_fee_percent", 0, fee_percent),
    Parameter("taker_fee_percent", 0, fee_percent),
    Parameter("min_notional", None, money),
    Parameter("settlement_days", 1, whole(0, 30)),
)


class Controls:
    """Those parameters, read once. A percentage is in 10^-8 of a percent, and 0 when off."""

    def __init__(self, rules: Rulebook) -> None:
        self.band = _amount(rules, "price_band_percent")
        # In its lowest terms, so that a price times it stays a machine word.
        common = gcd(self.band, HUNDRED_PERCENT)
        self._band_share = (self.band // common, HUNDRED_PERCENT // common)
        self.breaker = _amount(rules, "breaker_percent")
        self.breaker_window_ns = rules.duration_ns("breaker_window_seconds")
        self.breaker_halt_ns = rules.duration_ns("breaker_halt_seconds")
        self.require_locate = rules.value("require_locate") is True
        self.fees = _fee_schedule(rules)
        self.min_notional = _amount(rules, "min_notional")
        self.settlement_days = rules.number("settlement_days")
        # These two cannot change, but every trade asks for them.
        self.delivers = "delivery" in rules.features
        self.filters_trade_through = rules.values.get("trade_through_filter") is True

    def band_width(self, reference: int) -> int:
        return times(reference, self._band_share[0]) // self._band_share[1]


def _amount(rules: Rulebook, name: str) -> int:
    return parse_amount(str(rules.value(name) or 0))


def _fee_schedule(rules: Rulebook) -> FeeSchedule | None:
    name = rules.value("fees")
    if name == "maker_taker":
        return PerUnit(_amount(rules, "maker_fee"), _amount(rules, "taker_fee"))
    if name == "percent":
        return Percent(_amount(rules, "maker_fee_percent"), _amount(rules, "taker_fee_percent"))
    if name == "rule_4714":
        return Rule4714()
    return MonthlyTiers() if name == "monthly_tiers" else None
