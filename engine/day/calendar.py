"""New York time, and the days on which its markets open."""

from datetime import date, datetime, time, timedelta
from typing import Final
from zoneinfo import ZoneInfo

from engine.units import format_time, to_datetime, to_time_ns

NEW_YORK: Final = ZoneInfo("America/New_York")
ONE_DAY: Final = timedelta(days=1)


class Calendar:
    """Holidays arrive by a command, so that replay never depends on a library's version."""

    def __init__(self) -> None:
        self.holidays: frozenset[str] = frozenset()

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and day.isoformat() not in self.holidays

    def business_day_after(self, day: date, count: int = 1) -> date:
        while count:
            day += ONE_DAY
            if self.is_business_day(day):
                count -= 1
        return day

    def settlement_date(self, trade_date: date, days: int) -> date:
        is_same_day = not days and self.is_business_day(trade_date)
        return trade_date if is_same_day else self.business_day_after(trade_date, days or 1)


def local(time_ns: int) -> datetime:
    return to_datetime(time_ns).astimezone(NEW_YORK)


def local_date(time_ns: int) -> date:
    return local(time_ns).date()


def moment(day: date, clock: time) -> int:
    return to_time_ns(datetime.combine(day, clock, NEW_YORK))


def next_midnight(time_ns: int) -> int:
    return moment(local_date(time_ns) + ONE_DAY, time())


def years_later(time_ns: int, years: int) -> int:
    start = local(time_ns)
    day = 28 if (start.month, start.day) == (2, 29) else start.day
    return to_time_ns(start.replace(year=start.year + years, day=day))


def describe(time_ns: int) -> str:
    """A time as a refusal gives it: for a trader, and then for a program."""
    return f"{local(time_ns):%H:%M:%S New York time on %Y-%m-%d} ({format_time(time_ns)})"
