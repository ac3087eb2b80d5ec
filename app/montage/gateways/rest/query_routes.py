"""The routes that read what is private: orders, quotes, history and accounts."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import Field

from montage.commands.base import check_sender, subject
from montage.commands.makers import standing_view
from montage.commands.operations import participant_view
from montage.commands.options import wheel_view
from montage.commands.quotes import own_quote
from montage.commands.risk import borrow_list_view
from montage.errors import ApiError
from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import service_of
from montage.gateways.rest.openapi import query_route
from montage.gateways.rest.reading import (
    NameInPath,
    Paging,
    Parameters,
    Scrolling,
    TickerInPath,
    identify,
    live,
    page,
    sender_of,
    stored,
)
from montage.state.venue_state import VenueState
from montage.wire import views
from montage.wire.fields import MAX_ID, Id, Name, Text, Ticker
from montage.wire.private import balance_view, listed_position_view, order_view, quote_view
from montage.wire.views import Page
from montage_engine import OPERATOR
from montage_engine.values.commands import quote_name

router = APIRouter(dependencies=[Depends(identify)])


class Whose(Parameters):
    participant: Name | None = Field(None, description="For the operator: whose.")


class WhichQuote(Whose):
    agency: bool = False


class BySymbol(Scrolling, Whose):
    symbol: Ticker | None = None


class OrderFilter(BySymbol):
    client_order_id: Text | None = None
    status: views.OrderStatus | None = None
    shown: bool = Field(False, description="With a status of open or held: add `shown_quantity`.")


class ExecutionFilter(BySymbol):
    order_id: Id | None = None


class BalanceFilter(Paging, Whose):
    asset: Ticker | None = None


class AuditFilter(ExecutionFilter):
    event: Name | None = None


@router.get("/v1/orders", **query_route(Page[views.Order], "Orders"))
async def list_orders(request: Request, query: Annotated[OrderFilter, Query()]) -> Response:
    """Your orders, live and finished."""
    reader = subject(sender_of(request), query.participant)
    if query.status in ("open", "held") and query.client_order_id is None:
        return await live(request, lambda state: _live_orders(state, reader, query))
    filters = query.model_dump(exclude={"participant", "shown"})
    return await stored(request, lambda history: history.orders(reader, **filters))


def _live_orders(state: VenueState, reader: str, query: OrderFilter) -> Page[views.Order]:
    """Memory has just the live orders, where the database would search all that ever were."""
    matching = (
        (order.id, order)
        for owner in state.engine.participants.values()
        if reader in (OPERATOR, owner.id)
        for order in owner.live.values()
        if order.status == query.status and query.symbol in (None, order.book.symbol)
    )
    if query.shown:
        return page(
            matching,
            query,
            lambda o: order_view(views.LiveOrder, o, shown_quantity=o.book.spell(o.shown)),
        )
    return page(matching, query, lambda order: order_view(views.Order, order))


@router.get("/v1/orders/{order_id}", **query_route(views.OrderWithExecutions, "Orders", 404))
async def get_order(request: Request, order_id: Annotated[int, Path(ge=1, le=MAX_ID)]) -> Response:
    """One order, live or finished, with its executions."""
    reader = sender_of(request)
    order = await service_of(request).look_up(
        lambda history: history.order(reader, order_id), reader
    )
    if order is None:
        raise ApiError("unknown_order", f"you have no order {order_id}")
    return json_response(order)


@router.get("/v1/quotes", **query_route(Page[views.Quote], "Quotes"))
async def list_quotes(request: Request, query: Annotated[BySymbol, Query()]) -> Response:
    """Your quotes, Agency Quotes included."""
    owner = subject(sender_of(request), query.participant)
    check_sender("participant", owner, "listing quotes without ?participant=")

    def read(state: VenueState) -> Page[views.Quote]:
        quotes = (
            (listing.id * 2 + is_agency, (listing.symbol, quote, is_agency))
            for listing in state.engine.listings.values()
            if query.symbol in (None, listing.symbol)
            for is_agency in (False, True)
            if (quote := listing.book.quotes.get(quote_name(owner, is_agency)))
        )
        return page(quotes, query, lambda fields: quote_view(*fields))

    return await live(request, read)


@router.get("/v1/quotes/{symbol}", **query_route(views.Quote, "Quotes", 404))
async def get_quote(
    request: Request, symbol: TickerInPath, query: Annotated[WhichQuote, Query()]
) -> Response:
    """Your quote, with its reserve."""
    owner = subject(sender_of(request), query.participant)
    check_sender("participant", owner, "reading a quote without ?participant=")
    return await live(request, lambda state: own_quote(state, owner, symbol, query.agency))


@router.get("/v1/makers", **query_route(Page[views.Standing], "Quotes"))
async def list_makers(request: Request, query: Annotated[BySymbol, Query()]) -> Response:
    """Your standing in each symbol that you have quoted; for the operator, every maker's."""
    reader = subject(sender_of(request), query.participant)

    def read(state: VenueState) -> Page[views.Standing]:
        firms = state.engine.participants
        # Numbered by symbol and then by first quote, so a cursor outlasts new makers.
        makers = (
            (listing.id << 24 | number, (listing, name))
            for listing in state.engine.listings.values()
            if query.symbol in (None, listing.symbol)
            for number, name in enumerate(listing.book.quotes, 1)
            if name in firms and firms[name].kind == "market_maker" and reader in (OPERATOR, name)
        )
        return page(makers, query, lambda maker: standing_view(*maker))

    return await live(request, read)


@router.get("/v1/inbox", **query_route(Page[views.InboxItem], "Orders"))
async def list_inbox(request: Request, query: Annotated[BySymbol, Query()]) -> Response:
    """What waits for your answer; for the operator, for anyone's."""
    reader = subject(sender_of(request), query.participant)

    def read(state: VenueState) -> Page[views.InboxItem]:
        owner = None if reader == OPERATOR else state.engine.participant(reader)
        items = (
            (item.id, item)
            for item in state.engine.inbox.values()
            if (owner is None or item.is_for(owner))
            and query.symbol in (None, item.order.book.symbol)
        )
        return page(items, query, lambda item: views.InboxItem(**item.view()))

    return await live(request, read)


@router.get("/v1/executions", **query_route(Page[views.Execution], "History"))
async def list_executions(request: Request, query: Annotated[ExecutionFilter, Query()]) -> Response:
    """Your executions; for the operator, everyone's."""
    reader = subject(sender_of(request), query.participant)
    filters = query.model_dump(exclude={"participant"})
    return await stored(request, lambda history: history.executions(reader, **filters))


@router.get("/v1/audit", **query_route(Page[views.AuditEvent], "History"))
async def list_audit_events(request: Request, query: Annotated[AuditFilter, Query()]) -> Response:
    """Your audit trail; for the operator, everyone's."""
    reader = sender_of(request)
    subject(reader, query.participant)
    filters = query.model_dump()
    return await stored(request, lambda history: history.audit(reader, **filters))


@router.get("/v1/alerts", **query_route(Page[views.Alert], "Operator"))
async def list_alerts(request: Request, query: Annotated[BySymbol, Query()]) -> Response:
    """Surveillance alerts."""
    check_sender("operator", sender_of(request), "reading alerts")
    return await stored(request, lambda history: history.alerts(**query.model_dump()))


@router.get("/v1/wheels/{symbol}", **query_route(views.Wheel, "Operator", 404))
async def get_wheel(request: Request, symbol: TickerInPath) -> Response:
    """A RAES wheel, and whose turn it is."""
    check_sender("operator", sender_of(request), "reading a wheel")
    return await live(request, lambda state: wheel_view(state.engine.listing(symbol)))


@router.get("/v1/participants", **query_route(Page[views.Participant], "Operator"))
async def list_participants(request: Request, query: Annotated[Paging, Query()]) -> Response:
    """Every participant."""
    check_sender("operator", sender_of(request), "listing participants")

    def read(state: VenueState) -> Page[views.Participant]:
        names = enumerate(state.engine.participants, 1)
        return page(names, query, lambda name: participant_view(state, name))

    return await live(request, read)


@router.get("/v1/participants/{participant}", **query_route(views.Participant, "Account", 404))
async def get_participant(request: Request, participant: NameInPath) -> Response:
    """A participant's limits, kill switch and dead-man timer."""
    subject(sender_of(request), participant)
    return await live(request, lambda state: participant_view(state, participant))


@router.get("/v1/positions", **query_route(Page[views.Position], "Account"))
async def list_positions(request: Request, query: Annotated[BySymbol, Query()]) -> Response:
    """Your positions and profit; for the operator, everyone's."""
    reader = subject(sender_of(request), query.participant)

    def read(state: VenueState) -> Page[views.Position]:
        named = state.engine.last_named(query.symbol or "")
        held = (
            (listing.id << 24 | number, (listing, owner.id, position))
            for listing in state.engine.all_listings
            if query.symbol is None or listing is named
            for number, (owner, position) in enumerate(listing.positions.items())
            if reader in (OPERATOR, owner.id)
        )
        return page(held, query, lambda fields: listed_position_view(*fields))

    return await live(request, read)


@router.get("/v1/balances", **query_route(Page[views.Balance], "Account", 404))
async def list_balances(request: Request, query: Annotated[BalanceFilter, Query()]) -> Response:
    """Your balance in each asset; for the operator, everyone's."""
    reader = subject(sender_of(request), query.participant)

    def read(state: VenueState) -> Page[views.Balance]:
        if reader != OPERATOR:
            state.engine.participant(reader)
        balances = (
            (number << 24 | balance.asset.id, balance)
            for number, owner in enumerate(state.engine.participants.values())
            if reader in (OPERATOR, owner.id)
            for balance in owner.account.balances()
            if query.asset in (None, balance.asset.name)
        )
        return page(balances, query, balance_view)

    return await live(request, read)


@router.get("/v1/borrow-lists", **query_route(Page[views.BorrowList], "Account", 404))
async def list_borrow_lists(request: Request, query: Annotated[Whose, Query()]) -> Response:
    """Your Easy and Hard to Borrow lists. Earlier ones are in the audit trail."""
    owner = subject(sender_of(request), query.participant)
    check_sender("participant", owner, "reading borrow lists without ?participant=")

    def read(state: VenueState) -> Page[views.BorrowList]:
        firm = state.engine.participant(owner)
        return Page([borrow_list_view(firm, kind) for kind in sorted(firm.borrow_lists)], None)

    return await live(request, read)
