"""New York time, and the days on which its markets open."""

from datetime import date, datetime, time, timedelta
from typing import Final
from zoneinfo import ZoneInfo

from montage_engine.values.units import format_time, to_datetime, to_time_ns

NEW_YORK: Final = ZoneInfo("America/New_York")
ONE_DAY: Final = timedelta(days=1)
_HOUR_NS: Final = 3_600_000_000_000


class Calendar:
    """Its days arrive by a command, so that replay never depends on a library's version."""

    def __init__(self) -> None:
        self.holidays: frozenset[str] = frozenset()
        # The markets trade on these, but the banks are shut and nothing settles.
        self.bank_holidays: frozenset[str] = frozenset()
        self.early_closes: dict[str, str] = {}
        # Today's settlement dates, by the number of days, and when today ends.
        self._settlement_dates: dict[int, str] = {}
        self._day_ends_at = 0
        # The hour and the years that `years_later` was last asked about, and how long that is.
        self._last_span = (-1, 0, 0)

    def set_days(
        self, holidays: list[str], bank_holidays: list[str], early_closes: dict[str, str]
    ) -> None:
        self.holidays, self.bank_holidays = frozenset(holidays), frozenset(bank_holidays)
        self.early_closes = dict(early_closes)
        self._settlement_dates = {}

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and day.isoformat() not in self.holidays

    def business_day_after(self, day: date, count: int = 1) -> date:
        while count:
            day += ONE_DAY
            if self.is_business_day(day):
                count -= 1
        return day

    def settlement_date(self, trade_date: date, days: int) -> date:
        day = trade_date
        while days or not self._settles(day):
            day += ONE_DAY
            if days and self._settles(day):
                days -= 1
        return day

    def settles_on(self, now: int, days: int) -> str:
        """For a trade made now. Worked out once a day."""
        if now >= self._day_ends_at:
            self._settlement_dates, self._day_ends_at = {}, next_midnight(now)
        found = self._settlement_dates.get(days)
        if found is None:
            found = self.settlement_date(local_date(now), days).isoformat()
            self._settlement_dates[days] = found
        return found

    def years_later(self, now: int, years: int) -> int:
        """At the same time of day. Clocks change on the hour, so it is worked out once an hour."""
        now, hour = now - now % 1000, now // _HOUR_NS
        if self._last_span[0] != hour or self._last_span[1] != years:
            self._last_span = (hour, years, _years_later(now, years) - now)
        return now + self._last_span[2]

    def close_on(self, day: date, usual: time) -> int:
        early = self.early_closes.get(day.isoformat())
        return moment(day, usual if early is None else min(usual, time.fromisoformat(early)))

    def _settles(self, day: date) -> bool:
        return self.is_business_day(day) and day.isoformat() not in self.bank_holidays


def local(time_ns: int) -> datetime:
    return to_datetime(time_ns).astimezone(NEW_YORK)


def local_date(time_ns: int) -> date:
    return local(time_ns).date()


def moment(day: date, clock: time) -> int:
    return to_time_ns(datetime.combine(day, clock, NEW_YORK))


def next_midnight(time_ns: int) -> int:
    return moment(local_date(time_ns) + ONE_DAY, time())


def _years_later(time_ns: int, years: int) -> int:
    start = local(time_ns)
    day = 28 if (start.month, start.day) == (2, 29) else start.day
    return to_time_ns(start.replace(year=start.year + years, day=day))


def describe(time_ns: int) -> str:
    """A time as a refusal gives it: for a trader, and then for a program."""
    return f"{local(time_ns):%H:%M:%S New York time on %Y-%m-%d} ({format_time(time_ns)})"
