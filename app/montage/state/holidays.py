"""Tells the engine when the markets are closed, when they close early, and when nothing settles."""

import re
from datetime import datetime, timedelta
from functools import cache
from typing import Final

import holidays

from montage.state.venue_state import VenueState
from montage_engine.values.commands import SetHolidays

_YEARS: Final = range(1970, 2101)
_SUNDAY: Final = 6


@cache
def market_holidays() -> frozenset[str]:
    """The New York Stock Exchange's full-day closures, which the other US markets share."""
    return frozenset(day.isoformat() for day in holidays.financial_holidays("NYSE", years=_YEARS))


@cache
def market_calendar() -> SetHolidays:
    return SetHolidays(sorted(market_holidays()), _bank_holidays(), _early_closes())


def update_holidays(state: VenueState) -> None:
    known, wanted = state.engine.calendar, market_calendar()
    if (
        SetHolidays(sorted(known.holidays), sorted(known.bank_holidays), known.early_closes)
        != wanted
    ):
        state.apply(wanted)


def _bank_holidays() -> list[str]:
    """The Federal Reserve keeps a Sunday's holiday on the Monday, and a Saturday's not at all."""
    federal = holidays.country_holidays("US", years=_YEARS, observed=False, language="en_US")
    days = [day + timedelta(days=day.weekday() == _SUNDAY) for day in federal]
    return sorted({day.isoformat() for day in days if day.weekday() < 5} - market_holidays())


def _early_closes() -> dict[str, str]:
    """The library gives the hour only in the day's name."""
    half_days = holidays.financial_holidays(
        "NYSE", years=_YEARS, categories=("half_day",), language="en_US"
    )
    found = {}
    for day, name in sorted(half_days.items()):
        hour = re.search(r"\d{1,2}:\d\d(?=pm)", name)
        clock = datetime.strptime(hour[0] if hour else "1:00", "%I:%M") + timedelta(hours=12)
        found[day.isoformat()] = f"{clock:%H:%M}"
    return found
