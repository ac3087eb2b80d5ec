"""Market data, which needs no key."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from montage.commands.operations import clock_view
from montage.errors import ApiError
from montage.gateways.http.scopes import service_of
from montage.gateways.rest.openapi import query_route
from montage.gateways.rest.reading import (
    Paging,
    Parameters,
    Scrolling,
    TickerInPath,
    live,
    page,
    stored,
)
from montage.reports import market
from montage.reports.scope import Period
from montage.state.venue_state import VenueState
from montage.wire import public
from montage.wire.fields import MAX_ID, Date
from montage.wire.views import Page
from montage_engine import local_date

router = APIRouter()


class Depth(Parameters):
    depth: int | None = Field(None, ge=1, le=MAX_ID, description="Prices a side; all if left out.")


class Day(Parameters):
    date: Date | None = Field(None, description="In New York; today if left out.")


class Candles(Paging, Period):
    interval: market.Interval = "1m"


@router.get("/v1/symbols", **query_route(Page[public.Symbol], "Market data"))
async def list_symbols(request: Request, query: Annotated[Paging, Query()]) -> Response:
    """Every symbol, with its rules."""

    def read(state: VenueState) -> Page[public.Symbol]:
        listings = ((listing.id, listing) for listing in state.engine.listings.values())
        return page(listings, query, public.symbol_view)

    return await live(request, read)


@router.get("/v1/symbols/{symbol}", **query_route(public.Symbol, "Market data", 404))
async def get_symbol(request: Request, symbol: TickerInPath) -> Response:
    """A symbol's rulebook, parameters and status."""
    return await live(request, lambda state: public.symbol_view(state.engine.listing(symbol)))


@router.get("/v1/symbols/{symbol}/book", **query_route(public.Book, "Market data", 404))
async def get_book(
    request: Request, symbol: TickerInPath, query: Annotated[Depth, Query()]
) -> Response:
    """Displayed size by price."""
    depth = query.depth or public.WHOLE_BOOK
    return await live(
        request, lambda state: public.book_view(state.engine.listing(symbol).book, depth)
    )


@router.get("/v1/symbols/{symbol}/montage", **query_route(public.Montage, "Market data", 404))
async def get_montage(
    request: Request, symbol: TickerInPath, query: Annotated[Depth, Query()]
) -> Response:
    """Displayed size by participant and price."""
    depth = query.depth or public.WHOLE_BOOK
    return await live(
        request, lambda state: public.montage_view(state.engine.listing(symbol), depth)
    )


@router.get("/v1/symbols/{symbol}/trades", **query_route(Page[public.Trade], "Market data", 404))
async def list_trades(
    request: Request, symbol: TickerInPath, query: Annotated[Scrolling, Query()]
) -> Response:
    """The tape. An `execution_id` also works as `after`."""
    await _check_was_listed(request, symbol)
    return await stored(request, lambda history: history.trades(symbol, **query.model_dump()))


@router.get("/v1/clock", **query_route(public.Clock, "Market data"))
async def get_clock(request: Request) -> Response:
    """The venue's time."""
    return await live(request, clock_view)


@router.get("/v1/symbols/{symbol}/statistics", **query_route(public.Statistics, "Market data", 404))
async def get_statistics(
    request: Request, symbol: TickerInPath, query: Annotated[Day, Query()]
) -> Response:
    """A day's last, open, high, low, volume and VWAP."""
    today = local_date(await _check_was_listed(request, symbol))
    day = today if query.date is None else date.fromisoformat(query.date)
    if not 1970 < day.year < 2100:
        raise ApiError("invalid_request", "date must be between the years 1971 and 2099")
    return await stored(request, lambda history: market.statistics(history, symbol, day))


@router.get("/v1/symbols/{symbol}/candles", **query_route(Page[public.Candle], "Market data", 404))
async def list_candles(
    request: Request, symbol: TickerInPath, query: Annotated[Candles, Query()]
) -> Response:
    """A candle for each interval that had a trade."""
    await _check_was_listed(request, symbol)
    return await stored(
        request,
        lambda h: market.candles(h, symbol, query.interval, query, query.after, query.limit),
    )


async def _check_was_listed(request: Request, symbol: str) -> int:
    """History is still there under a name that has been retired. Gives the venue's time."""

    def read(state: VenueState) -> int:
        if symbol not in state.engine.retired:
            state.engine.listing(symbol)
        return state.now

    return await service_of(request).sequencer.do(read)
