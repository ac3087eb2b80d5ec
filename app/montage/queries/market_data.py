"""Market data, which needs no key."""

from datetime import date

from pydantic import Field

from montage.commands.operations import clock_view
from montage.errors import ApiError
from montage.queries.base import (
    Paging,
    Parameters,
    Reading,
    Scrolling,
    page,
)
from montage.state.venue_state import VenueState
from montage.wire import public
from montage.wire.fields import MAX_ID, Date
from montage.wire.periods import Interval, Period
from montage.wire.views import Page
from montage_engine import local_date


class Depth(Parameters):
    depth: int | None = Field(None, ge=1, le=MAX_ID, description="Prices a side; all if left out.")


class Day(Parameters):
    date: Date | None = Field(None, description="In New York; today if left out.")


class Candles(Paging, Period):
    interval: Interval = "1m"


def list_symbols(query: Paging) -> Reading:
    """Every symbol, with its rules."""

    def read(state: VenueState) -> Page[public.Symbol]:
        listings = ((listing.id, listing) for listing in state.engine.listings.values())
        return page(listings, query, public.symbol_view)

    return Reading(read)


def get_symbol(symbol: str) -> Reading:
    """A symbol's rulebook, parameters and status."""
    return Reading(lambda state: public.symbol_view(state.engine.listing(symbol)))


def get_book(symbol: str, query: Depth) -> Reading:
    """Displayed size by price."""
    depth = query.depth or public.WHOLE_BOOK
    return Reading(lambda state: public.book_view(state.engine.listing(symbol).book, depth))


def get_montage(symbol: str, query: Depth) -> Reading:
    """Displayed size by participant and price."""
    depth = query.depth or public.WHOLE_BOOK
    return Reading(lambda state: public.montage_view(state.engine.listing(symbol), depth))


def list_trades(symbol: str, query: Scrolling) -> Reading:
    """The tape. An `execution_id` also works as `after`."""
    return Reading(
        lambda state: _check_was_listed(state, symbol),
        lambda past, _: past.trades(symbol, **query.model_dump()),
    )


def get_clock() -> Reading:
    """The venue's time."""
    return Reading(clock_view)


def get_statistics(symbol: str, query: Day) -> Reading:
    """A day's last, open, high, low, volume and VWAP."""

    def find_day(state: VenueState) -> date:
        _check_was_listed(state, symbol)
        day = local_date(state.now) if query.date is None else date.fromisoformat(query.date)
        if not 1970 < day.year < 2100:
            raise ApiError("invalid_request", "date must be between the years 1971 and 2099")
        return day

    return Reading(find_day, lambda past, day: past.statistics(symbol, day))


def list_candles(symbol: str, query: Candles) -> Reading:
    """A candle for each interval that had a trade."""
    return Reading(
        lambda state: _check_was_listed(state, symbol),
        lambda past, _: past.candles(symbol, query.interval, query, query.after, query.limit),
    )


def _check_was_listed(state: VenueState, symbol: str) -> None:
    """History is still there under a name that has been retired."""
    if symbol not in state.engine.retired:
        state.engine.listing(symbol)
