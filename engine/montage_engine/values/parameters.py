"""The numbers of a rulebook that an operator can override, and what each may be."""

from collections.abc import Callable
from datetime import time
from typing import Final

from montage_engine.values.units import (
    DOLLAR,
    HUNDRED_PERCENT,
    SECOND_NS,
    format_price,
    format_units,
    parse_amount,
    parse_price,
)

# Gives back the value to keep, or raises a ValueError that says what it must be.
Reader = Callable[[object], object]

_MICROSECOND: Final = DOLLAR // 1_000_000


class Parameter:
    def __init__(self, name: str, default: object, read: Reader) -> None:
        self.name = name
        self.default = default
        self.read = read


def whole(least: int, most: int) -> Reader:
    def read(value: object) -> object:
        if isinstance(value, bool) or not isinstance(value, int) or not least <= value <= most:
            raise ValueError(f"must be a whole number from {least:,} to {most:,}")
        return value

    return read


def whole_steps(step: int, most: int) -> Reader:
    """A quantity that is given in units, and kept in steps."""

    def read(value: object) -> object:
        steps, rest = divmod(_amount(value, 0), step)
        if rest or not 1 <= steps <= most:
            raise ValueError(
                f"must be a multiple of the quantity step, {format_units(step)}, "
                f"up to {format_units(most * step)}"
            )
        return steps

    return read


def seconds(least: int = 0, most: int = 86_400) -> Reader:
    """A duration, kept as given: a whole number, or a decimal as text."""

    def read(value: object) -> object:
        try:
            amount = parse_price(str(value))
        except ValueError:
            amount = -1
        if not least * DOLLAR <= amount <= most * DOLLAR or amount % _MICROSECOND:
            raise ValueError(f"must be a number of seconds from {least:,} to {most:,}")
        return value

    return read


def to_duration_ns(value: object) -> int:
    return parse_price(str(value)) * (SECOND_NS // DOLLAR)


def one_of(choices: tuple[str, ...]) -> Reader:
    def read(value: object) -> object:
        if value not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}")
        return value

    return read


def flag(value: object) -> object:
    if not isinstance(value, bool):
        raise ValueError("must be true or false")
    return value


def time_of_day(value: object) -> object:
    try:
        clock = time.fromisoformat(value if isinstance(value, str) and ":" in value else "")
    except ValueError:
        raise ValueError('must be a New York time such as "09:30"') from None
    if clock.tzinfo is not None:
        raise ValueError("must be a New York time, with no zone")
    return clock.isoformat()


def price(value: object) -> object:
    try:
        amount = parse_price(str(value))
    except ValueError:
        amount = 0
    if not amount:
        raise ValueError("must be a price above 0")
    return format_price(amount)


def percent(value: object) -> object:
    if not 0 < _amount(value) <= 100 * DOLLAR:
        raise ValueError("must be a percentage above 0 and at most 100")
    return value


def fee(value: object) -> object:
    amount = _amount(value)
    if abs(amount) >= 10 * DOLLAR or amount % 1000:
        raise ValueError("must be an amount a share between -10 and 10, to at most 5 decimals")
    return value


def fee_percent(value: object) -> object:
    if abs(_amount(value)) >= HUNDRED_PERCENT:
        raise ValueError("must be a percentage between -100 and 100")
    return value


def money(value: object) -> object:
    if not 0 < _amount(value, 0) < 10**26:
        raise ValueError("must be an amount above 0")
    return value


def _amount(value: object, otherwise: int = 1000 * DOLLAR) -> int:
    try:
        return parse_amount(str(value))
    except ValueError:
        return otherwise


def participant_id(value: object) -> object:
    if not isinstance(value, str) or not value:
        raise ValueError("must be a participant's id")
    return value
