"""FIX's time stamps, which are in UTC."""

import time
from datetime import UTC, datetime
from functools import lru_cache


def sending_time() -> str:
    seconds, milliseconds = divmod(time.time_ns() // 1_000_000, 1000)
    return f"{_second(seconds)}.{milliseconds:03}"


@lru_cache(maxsize=4)
def _second(seconds: int) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y%m%d-%H:%M:%S}"


@lru_cache(maxsize=64)
def from_iso(text: str) -> str:
    """To the millisecond, which is all that these versions have."""
    return f"{text[:4]}{text[5:7]}{text[8:10]}-{text[11:23]}"


def to_iso(stamp: str) -> str:
    return f"{stamp[:4]}-{stamp[4:6]}-{stamp[6:8]}T{stamp[9:24]}Z"


@lru_cache(maxsize=256)
def seconds_of(whole_stamp: str) -> float:
    """Since 1970, of a stamp without its fraction. One that names no moment gives 0."""
    try:
        minute = datetime.strptime(whole_stamp[:14], "%Y%m%d-%H:%M").replace(tzinfo=UTC)
        return minute.timestamp() + int(whole_stamp[15:])
    except ValueError:
        return 0
