"""New York time."""

from datetime import date, datetime, time, timedelta
from typing import Final
from zoneinfo import ZoneInfo

from engine.units import to_datetime, to_time_ns

NEW_YORK: Final = ZoneInfo("America/New_York")


def local_date(time_ns: int) -> date:
    return to_datetime(time_ns).astimezone(NEW_YORK).date()


def next_midnight(time_ns: int) -> int:
    tomorrow = local_date(time_ns) + timedelta(days=1)
    return to_time_ns(datetime.combine(tomorrow, time(), NEW_YORK))
