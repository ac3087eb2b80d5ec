"""Reports, streamed as JSON or CSV."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Final

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field
from starlette.types import Receive, Scope, Send

from montage.commands.base import check_sender
from montage.errors import ApiError
from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import service_of
from montage.gateways.rest.openapi import query_route
from montage.gateways.rest.reading import identify, sender_of
from montage.reports.auctions import AuctionReport, Month, auction_report, month_bounds
from montage.reports.catalog import REPORTS, Format, open_report
from montage.reports.scope import Filters
from montage.wire.views import Page
from montage_engine import OPERATOR, local

MAX_REPORTS_A_SENDER: Final = 8
_MEDIA_TYPES: Final = {"json": "application/json", "csv": "text/csv; charset=utf-8"}

router = APIRouter(dependencies=[Depends(identify)])


class ReportQuery(Filters):
    format: Format | None = Field(None, description="json, unless Accept is text/csv.")


@router.get("/v1/reports/auctions", **query_route(AuctionReport, "Operator"))
async def report_auctions(request: Request, query: Annotated[Month, Query()]) -> Response:
    """BOX's monthly statistics on its price improvement periods."""
    check_sender("operator", sender_of(request), "reading reports")
    now = await service_of(request).sequencer.do(lambda state: state.now, OPERATOR)
    month = query.month or f"{local(now):%Y-%m}"
    start, end = month_bounds(month)
    report = await service_of(request).look_up(
        lambda h: auction_report(month, h.ended_auctions(start, end, query.symbol)), OPERATOR
    )
    return json_response(report)


class _Report(StreamingResponse):
    """One sender's reports are counted, since each takes a thread while it makes a chunk."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        reader, counts = sender_of(request), service_of(request).open_reports
        if counts[reader] >= MAX_REPORTS_A_SENDER:
            message = f"{MAX_REPORTS_A_SENDER} of your reports are still being read"
            raise ApiError("too_many_reports", message)
        counts[reader] += 1
        try:
            await super().__call__(scope, receive, send)
        finally:
            counts[reader] -= 1


def _endpoint(name: str) -> Callable[..., Awaitable[Response]]:
    async def endpoint(request: Request, query: Annotated[ReportQuery, Query()]) -> Response:
        reader, wants_csv = sender_of(request), "text/csv" in request.headers.get("accept", "")
        form = query.format or ("csv" if wants_csv else "json")
        chunks = await service_of(request).look_up(
            lambda history: open_report(history, name, reader, query, form), reader
        )
        saved_as = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
        headers = saved_as if form == "csv" else None
        return _Report(chunks, media_type=_MEDIA_TYPES[form], headers=headers)

    return endpoint


for _name, _report in REPORTS.items():
    _tag = "Operator" if _report.is_for_the_operator else "Reports"
    _route = query_route(Page[_report.row], _tag, 404)  # type: ignore[name-defined]
    _route["responses"][200]["content"]["text/csv"] = {"schema": {"type": "string"}}
    router.add_api_route(
        f"/v1/reports/{_name}",
        _endpoint(_name),
        name=f"report_{_name}",
        description=_report.rows.__doc__,
        **_route,
    )
