"""Numbers and times as Binance spells them."""

import time
from functools import lru_cache
from typing import Final

from montage_engine import UNIT, parse_amount, parse_time

ZERO: Final = "0.00000000"
MILLISECOND_NS: Final = 1_000_000

Json = dict[str, object]


def decimal(amount: int) -> str:
    whole, fraction = divmod(abs(amount), UNIT)
    return f"{'-' if amount < 0 else ''}{whole}.{fraction:08}"


def respelled(text: str | int | None) -> str:
    """One of the venue's own prices, sizes or amounts."""
    return decimal(parse_amount(text or 0))


@lru_cache(maxsize=256)
def milliseconds(text: str) -> int:
    return parse_time(text) // MILLISECOND_NS


def real_time_ms() -> int:
    """Signatures go by this, whatever the venue's own clock says."""
    return time.time_ns() // MILLISECOND_NS
