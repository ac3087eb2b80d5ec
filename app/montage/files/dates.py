"""Dates and times as people write them. Each fault is a ValueError that says why."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from decimal import Decimal
from typing import Final, Literal

from dateutil import parser

Order = Literal["mdy", "dmy"]
# A time, with a zone only if one was given, and whether it came with a date.
Moment = tuple[datetime, bool]

_YEAR_LAST: Final = re.compile(r"\s*([0-9]{1,2})([/.-]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})\b")
_COUNT: Final = re.compile(r"[0-9]{1,7}([.,][0-9]*)?|[0-9]{9,}([.,][0-9]*)?")
_COUNT_WITH_EXPONENT: Final = re.compile(r"[0-9][.,][0-9]+[eE]\+?[0-9]{1,2}")
_ZONE_HOURS: Final = {"UTC": 0, "GMT": 0, "Z": 0, "EST": -5, "EDT": -4}
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
# From 1990, so that digits such as 202701050930 are not taken for a count.
_EPOCH_SECONDS: Final = range(631_152_000, 4_102_444_800)
# Whatever differs between these two was not in the text.
_FILLERS: Final = (datetime(2000, 1, 1), datetime(2004, 3, 3))


def date_order(cells: Iterable[str]) -> Order | None:
    """The order that a file's dates show it to use, as 08/15/03 does."""
    found: set[Order] = set()
    for cell in cells:
        if parts := _YEAR_LAST.match(cell):
            if int(parts[3]) > 12:
                found.add("mdy")
            elif int(parts[1]) > 12:
                found.add("dmy")
    return found.pop() if len(found) == 1 else None


def read_date(cell: str, order: Order | None) -> date:
    moment, has_date = read_moment(cell, order)
    if not has_date:
        raise ValueError("is not a date")
    return moment.date()


def read_moment(cell: str, order: Order | None) -> Moment:
    text = cell.strip()
    if _COUNT.fullmatch(text):
        return _since_epoch(Decimal(text.replace(",", "."))), True
    if _COUNT_WITH_EXPONENT.fullmatch(text):
        # A float holds an epoch time to the microsecond, but a spreadsheet keeps only six digits.
        if len(text) < len("1.799161E+12"):
            raise ValueError("may have been rounded; save it in full")
        return _since_epoch(Decimal(text.replace(",", "."))), True
    try:
        return datetime.fromisoformat(text), True
    except ValueError:
        pass
    # dateutil reads UTC+1 as POSIX does, as an hour behind.
    text = re.sub(r"(?:UTC|GMT) ?([+-])([0-9]{1,2}):?([0-9]{2})?$", _offset, text)
    if parts := _YEAR_LAST.match(text):
        text = _iso_date(parts, order) + text[parts.end() :]
    try:
        one, other = (parser.parse(text, default=each, tzinfos=_zone) for each in _FILLERS)
    except (ValueError, OverflowError):
        raise ValueError("is not a date or a time") from None
    if one.date() == other.date():
        return _in_century(one, text), True
    if ":" not in text or (one.date(), other.date()) != tuple(each.date() for each in _FILLERS):
        raise ValueError("lacks its day, month or year")
    return one, False


def _since_epoch(count: Decimal) -> datetime:
    """Its size tells seconds from milliseconds, microseconds and nanoseconds."""
    for per_second in (1, 10**3, 10**6, 10**9):
        if _EPOCH_SECONDS.start * per_second <= count < _EPOCH_SECONDS.stop * per_second:
            return _EPOCH + timedelta(microseconds=int(count * 10**6 / per_second))
    raise ValueError(
        "is a bare number, and no epoch time from 1990 to 2099; "
        "write it as a date or a time, such as 2027-01-05 09:30"
    )


def _offset(parts: re.Match[str]) -> str:
    return f"{parts[1]}{parts[2]:0>2}:{parts[3] or '00'}"


def _iso_date(parts: re.Match[str], order: Order | None) -> str:
    first, second, year = int(parts[1]), int(parts[3]), int(parts[4])
    if order is None:
        if parts[2] == "." or first > 12:
            order = "dmy"
        elif second <= 12 and first != second:
            raise ValueError(
                "could have its month or its day first; say which with --dates mdy or --dates dmy"
            )
    month, day = (second, first) if order == "dmy" else (first, second)
    try:
        return date(_full_year(year), month, day).isoformat()
    except ValueError:
        raise ValueError(f"is not a date in the order {order or 'mdy'}") from None


def _full_year(year: int) -> int:
    return year if year > 99 else year + (1900 if year >= 70 else 2000)


def _in_century(moment: datetime, text: str) -> datetime:
    """dateutil places a two-digit year by today's date, and a file must not change with time."""
    has_century = str(moment.year) in text
    return moment if has_century else moment.replace(year=_full_year(moment.year % 100))


def _zone(name: str | None, offset_s: int | None) -> tzinfo | None:
    if offset_s is not None:
        return timezone(timedelta(seconds=offset_s))
    if name is None or name == "ET":
        return None
    if name not in _ZONE_HOURS:
        raise ValueError(name)
    return timezone(timedelta(hours=_ZONE_HOURS[name]))
