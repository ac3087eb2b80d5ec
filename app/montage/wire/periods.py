"""Spans of time, as a query gives them, and the intervals of candles."""

from datetime import date, time, timedelta
from typing import Annotated, Final, Literal

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, WithJsonSchema

from montage_engine import SECOND_NS, format_time, local_date, moment, parse_time

Interval = Literal["1s", "5s", "15s", "1m", "5m", "15m", "1h", "1d"]

_UNIT_SECONDS: Final = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def _read_bound(value: object, days_later: int) -> str:
    """A date is a whole day in New York."""
    try:
        day = date.fromisoformat(str(value))
    except ValueError:
        return format_time(parse_time(str(value)))
    if not 1970 < day.year < 2100:
        raise ValueError("must be between the years 1971 and 2099")
    return format_time(moment(day + timedelta(days=days_later), time()))


_BOUND: Final = WithJsonSchema({"type": "string", "examples": ["2027-01-05"]})
Start = Annotated[str, PlainValidator(lambda value: _read_bound(value, 0)), _BOUND]
End = Annotated[str, PlainValidator(lambda value: _read_bound(value, 1)), _BOUND]


class Period(BaseModel):
    model_config = ConfigDict(extra="forbid")

    start: Start | None = Field(None, alias="from", description="A New York date, or a time.")
    end: End | None = Field(None, alias="to", description="Through a date, or up to a time.")


def seconds_in(interval: Interval) -> int:
    return int(interval[:-1]) * _UNIT_SECONDS[interval[-1]]


def interval_start(time_ns: int, interval: Interval) -> int:
    if interval == "1d":
        return moment(local_date(time_ns), time())
    return time_ns - time_ns % (seconds_in(interval) * SECOND_NS)


def intervals_later(time_ns: int, count: int, interval: Interval) -> int:
    """The start of the interval that is `count` after the one with this time in it."""
    # Half an interval more, since a day can have 23 or 25 hours.
    span_ns = (2 * count + 1) * seconds_in(interval) * SECOND_NS // 2
    return interval_start(interval_start(time_ns, interval) + span_ns, interval)


def day_bounds(day: date) -> tuple[str, str]:
    start, end = (format_time(moment(day + timedelta(days=n), time())) for n in (0, 1))
    return start, end


def whole_intervals(period: Period, interval: Interval) -> tuple[str | None, str | None]:
    """The period, widened to take in all of any interval that it cuts."""
    start = period.start and format_time(interval_start(parse_time(period.start), interval))
    end = period.end and format_time(intervals_later(parse_time(period.end) - 1, 1, interval))
    return start, end
