"""The routes that only read: live state through the sequencer, history from the database."""

from collections.abc import Callable, Iterable
from heapq import nsmallest
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Path, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field

from app.api.http import json_response, sender_of, venue_of
from app.api.openapi import query_route
from app.commands.base import check_sender, subject
from app.commands.makers import standing_view
from app.commands.operations import clock_view, participant_view
from app.commands.options import wheel_view
from app.commands.quotes import own_quote
from app.errors import ApiError
from app.reports.auctions import AuctionReport, auction_report, month_bounds
from app.store.history import History
from app.venue.turn import Turn
from app.wire import public, views
from app.wire.fields import MAX_ID, NAME_PATTERN, Id, Name, Text
from app.wire.private import order_view
from app.wire.views import Page
from engine import OPERATOR, local

router = APIRouter()

Item = TypeVar("Item")
NameInPath = Annotated[str, Path(max_length=32, pattern=NAME_PATTERN)]


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Depth(Options):
    depth: int | None = Field(None, ge=1, le=MAX_ID, description="Prices a side; all if left out.")


class Paging(Options):
    after: int = Field(0, ge=0, le=MAX_ID, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=1000)


class Whose(Options):
    participant: Name | None = Field(None, description="For the operator: whose.")


class Month(Options):
    month: str | None = Field(
        None, pattern=r"^(19[7-9]|20[0-9])[0-9]-(0[1-9]|1[0-2])$", description="Such as 2027-01."
    )
    symbol: Name | None = None


class WhichQuote(Whose):
    agency: bool = False


class BySymbol(Paging, Whose):
    symbol: Name | None = None


class OrderFilter(BySymbol):
    client_order_id: Text | None = None
    status: views.OrderStatus | None = None


class ExecutionFilter(BySymbol):
    order_id: Id | None = None


class AuditFilter(ExecutionFilter):
    event: Name | None = None


async def _live(request: Request, read: Callable[[Turn], object]) -> Response:
    return json_response(await venue_of(request).sequencer.do(read))


async def _stored(request: Request, read: Callable[[History], object]) -> Response:
    return json_response(await venue_of(request).look_up(read))


def _page(
    numbered: Iterable[tuple[int, Any]], paging: Paging, view: Callable[[Any], Item]
) -> Page[Item]:
    later = (pair for pair in numbered if pair[0] > paging.after)
    found = nsmallest(paging.limit + 1, later, key=lambda pair: pair[0])
    cursor = str(found[-2][0]) if len(found) > paging.limit else None
    return Page([view(item) for _, item in found[: paging.limit]], cursor)


@router.get("/v1/orders", **query_route(Page[views.Order], "Orders"))
async def list_orders(request: Request, query: Annotated[OrderFilter, Query()]) -> Response:
    """Your orders, live and finished."""
    reader = subject(sender_of(request), query.participant)
    if query.status in ("open", "held") and query.client_order_id is None:
        return await _live(request, lambda turn: _live_orders(turn, reader, query))
    filters = query.model_dump(exclude={"participant"})
    return await _stored(request, lambda history: history.orders(reader, **filters))


def _live_orders(turn: Turn, reader: str, query: OrderFilter) -> Page[views.Order]:
    """Memory has just the live orders, where the database would search all that ever were."""
    matching = (
        (order.id, order)
        for owner in turn.engine.participants.values()
        if reader in (OPERATOR, owner.id)
        for order in owner.live.values()
        if order.status == query.status and query.symbol in (None, order.book.symbol)
    )
    return _page(matching, query, lambda order: order_view(views.Order, order))


@router.get("/v1/orders/{order_id}", **query_route(views.OrderWithExecutions, "Orders", 404))
async def get_order(request: Request, order_id: Annotated[int, Path(ge=1, le=MAX_ID)]) -> Response:
    """One order, live or finished, with its executions."""
    reader = sender_of(request)
    order = await venue_of(request).look_up(lambda history: history.order(reader, order_id))
    if order is None:
        raise ApiError("unknown_order", f"you have no order {order_id}")
    return json_response(order)


@router.get("/v1/quotes/{symbol}", **query_route(views.Quote, "Quotes", 404))
async def get_quote(
    request: Request, symbol: NameInPath, query: Annotated[WhichQuote, Query()]
) -> Response:
    """Your quote, with its reserve."""
    owner = subject(sender_of(request), query.participant)
    check_sender("participant", owner, "reading a quote without ?participant=")
    return await _live(request, lambda turn: own_quote(turn, owner, symbol, query.agency))


@router.get("/v1/makers", **query_route(Page[views.Standing], "Quotes"))
async def list_makers(request: Request, query: Annotated[BySymbol, Query()]) -> Response:
    """Your standing in each symbol that you have quoted; for the operator, every maker's."""
    reader = subject(sender_of(request), query.participant)

    def read(turn: Turn) -> Page[views.Standing]:
        firms = turn.engine.participants
        # Numbered by symbol and then by first quote, so a cursor outlasts new makers.
        makers = (
            (book_number << 24 | number, (book, name))
            for book_number, book in enumerate(turn.engine.books.values())
            if query.symbol in (None, book.symbol)
            for number, name in enumerate(book.quotes, 1)
            if name in firms and firms[name].kind == "market_maker" and reader in (OPERATOR, name)
        )
        return _page(makers, query, lambda maker: standing_view(*maker))

    return await _live(request, read)


@router.get("/v1/inbox", **query_route(Page[views.InboxItem], "Orders"))
async def list_inbox(request: Request, query: Annotated[BySymbol, Query()]) -> Response:
    """What waits for your answer; for the operator, for anyone's."""
    reader = subject(sender_of(request), query.participant)

    def read(turn: Turn) -> Page[views.InboxItem]:
        owner = None if reader == OPERATOR else turn.engine.participant(reader)
        items = (
            (item.id, item)
            for item in turn.engine.inbox.values()
            if (owner is None or item.is_for(owner))
            and query.symbol in (None, item.order.book.symbol)
        )
        return _page(items, query, lambda item: views.InboxItem(**item.view()))

    return await _live(request, read)


@router.get("/v1/executions", **query_route(Page[views.Execution], "History"))
async def list_executions(request: Request, query: Annotated[ExecutionFilter, Query()]) -> Response:
    """Your executions; for the operator, everyone's."""
    reader = subject(sender_of(request), query.participant)
    filters = query.model_dump(exclude={"participant"})
    return await _stored(request, lambda history: history.executions(reader, **filters))


@router.get("/v1/audit", **query_route(Page[views.AuditEvent], "History"))
async def list_audit_events(request: Request, query: Annotated[AuditFilter, Query()]) -> Response:
    """Your audit trail; for the operator, everyone's."""
    reader = sender_of(request)
    subject(reader, query.participant)
    filters = query.model_dump()
    return await _stored(request, lambda history: history.audit(reader, **filters))


@router.get("/v1/alerts", **query_route(Page[views.Alert], "Operator"))
async def list_alerts(request: Request, query: Annotated[BySymbol, Query()]) -> Response:
    """Surveillance alerts."""
    check_sender("operator", sender_of(request), "reading alerts")
    return await _stored(request, lambda history: history.alerts(**query.model_dump()))


@router.get("/v1/wheels/{symbol}", **query_route(views.Wheel, "Operator", 404))
async def get_wheel(request: Request, symbol: NameInPath) -> Response:
    """A RAES wheel, and whose turn it is."""
    check_sender("operator", sender_of(request), "reading a wheel")
    return await _live(request, lambda turn: wheel_view(turn.engine.book(symbol)))


@router.get("/v1/reports/auctions", **query_route(AuctionReport, "Operator"))
async def report_auctions(request: Request, query: Annotated[Month, Query()]) -> Response:
    """BOX's monthly statistics on its price improvement periods."""
    check_sender("operator", sender_of(request), "reading reports")
    now = await venue_of(request).sequencer.do(lambda turn: turn.now)
    month = query.month or f"{local(now):%Y-%m}"
    start, end = month_bounds(month)
    return await _stored(
        request, lambda h: auction_report(month, h.ended_auctions(start, end, query.symbol))
    )


@router.get("/v1/participants", **query_route(Page[views.Participant], "Operator"))
async def list_participants(request: Request, query: Annotated[Paging, Query()]) -> Response:
    """Every participant."""
    check_sender("operator", sender_of(request), "listing participants")

    def read(turn: Turn) -> Page[views.Participant]:
        names = enumerate(turn.engine.participants, 1)
        return _page(names, query, lambda name: participant_view(turn, name))

    return await _live(request, read)


@router.get("/v1/symbols", **query_route(Page[public.Symbol], "Market data"))
async def list_symbols(request: Request, query: Annotated[Paging, Query()]) -> Response:
    """Every symbol, with its rules."""
    return await _live(
        request, lambda t: _page(enumerate(t.engine.books.values(), 1), query, public.symbol_view)
    )


@router.get("/v1/symbols/{symbol}", **query_route(public.Symbol, "Market data", 404))
async def get_symbol(request: Request, symbol: NameInPath) -> Response:
    """A symbol's rulebook, parameters and status."""
    return await _live(request, lambda turn: public.symbol_view(turn.engine.book(symbol)))


@router.get("/v1/symbols/{symbol}/book", **query_route(public.Book, "Market data", 404))
async def get_book(
    request: Request, symbol: NameInPath, query: Annotated[Depth, Query()]
) -> Response:
    """Displayed size by price."""
    depth = query.depth or public.WHOLE_BOOK
    return await _live(request, lambda turn: public.book_view(turn.engine.book(symbol), depth))


@router.get("/v1/symbols/{symbol}/montage", **query_route(public.Montage, "Market data", 404))
async def get_montage(
    request: Request, symbol: NameInPath, query: Annotated[Depth, Query()]
) -> Response:
    """Displayed size by participant and price."""
    depth = query.depth or public.WHOLE_BOOK
    return await _live(request, lambda turn: public.montage_view(turn.engine.book(symbol), depth))


@router.get("/v1/symbols/{symbol}/trades", **query_route(Page[public.Trade], "Market data", 404))
async def list_trades(
    request: Request, symbol: NameInPath, query: Annotated[Paging, Query()]
) -> Response:
    """The tape. An `execution_id` also works as `after`."""
    await venue_of(request).sequencer.do(lambda turn: turn.engine.book(symbol))
    return await _stored(request, lambda history: history.trades(symbol, query.after, query.limit))


@router.get("/v1/clock", **query_route(public.Clock, "Market data"))
async def get_clock(request: Request) -> Response:
    """The venue's time."""
    return await _live(request, clock_view)
