"""The engine's numbers: prices and amounts in 10^-8, nanoseconds since 1970, and whole steps."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from math import gcd
from typing import Final

from mypy_extensions import i64

PRICE_DECIMALS: Final = 8
DOLLAR: Final = 100_000_000
CENT: Final = 1_000_000
NO_PRICE: Final = 0
# Fifteen digits: the most that SQLite's numbers, and JavaScript's, hold exactly.
MAX_PRICE: Final = 999_999_999_999_999
MAX_QUANTITY: Final = 1_000_000_000
MAX_STEPS: Final = 1_000_000_000_000_000
# One share, coin or contract, as an amount. It is also the usual quantity step.
UNIT: Final = 100_000_000
HUNDRED_PERCENT: Final = 10_000_000_000
SECOND_NS: Final = 1_000_000_000

_FITS: Final = 4e18
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_MOMENT: Final = datetime(2100, 1, 1, tzinfo=UTC)
_DECIMAL: Final = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_FRACTION: Final = re.compile(r"(?:([0-9]+) +)?([0-9]+)/([0-9]+)")
_LONGEST_PRICE: Final = 64
_TOO_FINE: Final = "has more than 8 decimal places"
_TOO_LARGE: Final = "must be below 10,000,000"


def parse_price(value: str | int | Decimal) -> int:
    """Reads 20.25, "20.25" or "20 1/4" exactly. Zero passes; anything unusable is a ValueError."""
    text = str(value).strip()
    if len(text) > _LONGEST_PRICE:
        raise ValueError(f"is longer than {_LONGEST_PRICE} characters")
    numerator, denominator = _ratio(text)
    if numerator < 0:
        raise ValueError("must not be negative")
    price, remainder = divmod(numerator * DOLLAR, denominator)
    if price > MAX_PRICE:
        raise ValueError(_TOO_LARGE)
    if remainder:
        raise ValueError(_TOO_FINE)
    return price


def parse_amount(value: str | int | Decimal) -> int:
    """As `parse_price`, for a sum of money: it may be negative, and far larger."""
    text = str(value).strip()
    if len(text) > _LONGEST_PRICE or not _DECIMAL.fullmatch(text):
        raise ValueError('must be a number such as "250000.00"')
    numerator, denominator = Decimal(text).as_integer_ratio()
    amount, remainder = divmod(numerator * DOLLAR, denominator)
    if remainder:
        raise ValueError(_TOO_FINE)
    return amount


def _ratio(text: str) -> tuple[int, int]:
    if _DECIMAL.fullmatch(text):
        return Decimal(text).as_integer_ratio()
    fraction = _FRACTION.fullmatch(text)
    if fraction is None or int(fraction[3]) == 0:
        raise ValueError('must be a number such as "20.25" or "20 1/4"')
    denominator = int(fraction[3])
    return int(fraction[1] or "0") * denominator + int(fraction[2]), denominator


def format_price(price: int) -> str:
    """The one spelling of a price: two decimals, or as many more as it needs."""
    digits = str(price).rjust(PRICE_DECIMALS + 1, "0")
    return f"{digits[:-8]}.{digits[-8:-6]}{digits[-6:].rstrip('0')}"


def format_amount(amount: int) -> str:
    return format_price(amount) if amount >= 0 else f"-{format_price(-amount)}"


def spell_quantity(steps: int, step: int) -> int | str:
    """In units: an integer where the step is a whole number, and otherwise a decimal string."""
    if step == UNIT:
        return steps
    return format_amount(steps * step) if step % UNIT else steps * step // UNIT


def format_units(amount: int) -> str:
    """For a message: an amount with no more decimals than it needs."""
    whole, fraction = divmod(abs(amount), UNIT)
    return f"{'-' if amount < 0 else ''}{whole:,}.{fraction:08}".rstrip("0").rstrip(".")


def price_grain(step: int) -> int:
    """The finest price at which one step costs a whole number of 10^-8."""
    return UNIT // gcd(step, UNIT)


def times(one: int, other: int) -> int:
    """Their product. Compiled code is slow to multiply over 2^30, unless it is sure to fit."""
    if -_FITS < float(one) * float(other) < _FITS and one and other:
        left: i64 = one
        right: i64 = other
        return left * right
    return one * other


def divide_up(amount: int, by: int) -> int:
    return -(-amount // by)


def to_tick(price: int, tick: int, rounds_down: bool) -> int:
    return price - price % tick if rounds_down else price + -price % tick


def to_time_ns(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(microseconds=1) * 1000


def to_datetime(time_ns: int) -> datetime:
    return _EPOCH + timedelta(microseconds=time_ns // 1000)


def parse_time(text: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("must be an ISO 8601 time such as 2027-01-04T14:30:00Z") from None
    if moment.utcoffset() is None:
        raise ValueError("needs a time zone, such as Z or -05:00")
    if not _EPOCH < moment < _LAST_MOMENT:
        raise ValueError("must be between the years 1970 and 2099")
    return to_time_ns(moment)


def format_time(time_ns: int) -> str:
    """UTC with six decimals, so that times sort as text."""
    microseconds = str(time_ns // 1000 % 1_000_000).rjust(6, "0")
    return f"{_format_second(time_ns // SECOND_NS)}.{microseconds}Z"


@lru_cache(maxsize=64)
def _format_second(second: int) -> str:
    return to_datetime(second * SECOND_NS).isoformat()[:-6]
