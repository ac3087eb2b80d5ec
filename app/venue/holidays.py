"""Tells the engine which weekdays the market is closed."""

from functools import cache

import holidays

from app.venue.turn import Turn
from engine.commands import SetHolidays


@cache
def market_holidays() -> frozenset[str]:
    """The New York Stock Exchange's full-day closures, which the other US markets share."""
    days = holidays.financial_holidays("NYSE", years=range(1970, 2101))
    return frozenset(day.isoformat() for day in days)


def update_holidays(turn: Turn) -> None:
    if turn.engine.calendar.holidays != market_holidays():
        turn.apply(SetHolidays(sorted(market_holidays())))
