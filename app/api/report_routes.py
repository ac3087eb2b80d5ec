"""Reports, streamed as JSON or CSV."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Final

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import Field

from app.api.http import sender_of, venue_of
from app.api.openapi import query_route
from app.api.reading import Options, stored
from app.commands.base import check_sender
from app.reports.auctions import AuctionReport, auction_report, month_bounds
from app.reports.catalog import REPORTS, Format, open_report
from app.reports.scope import Filters
from app.wire.fields import Name
from app.wire.views import Page
from engine import local

_MEDIA_TYPES: Final = {"json": "application/json", "csv": "text/csv; charset=utf-8"}

router = APIRouter()


class Month(Options):
    month: str | None = Field(
        None, pattern=r"^(19[7-9]|20[0-9])[0-9]-(0[1-9]|1[0-2])$", description="Such as 2027-01."
    )
    symbol: Name | None = None


class ReportQuery(Filters):
    format: Format | None = Field(None, description="json, unless Accept is text/csv.")


@router.get("/v1/reports/auctions", **query_route(AuctionReport, "Operator"))
async def report_auctions(request: Request, query: Annotated[Month, Query()]) -> Response:
    """BOX's monthly statistics on its price improvement periods."""
    check_sender("operator", sender_of(request), "reading reports")
    now = await venue_of(request).sequencer.do(lambda turn: turn.now)
    month = query.month or f"{local(now):%Y-%m}"
    start, end = month_bounds(month)
    return await stored(
        request, lambda h: auction_report(month, h.ended_auctions(start, end, query.symbol))
    )


def _endpoint(name: str) -> Callable[..., Awaitable[Response]]:
    async def endpoint(request: Request, query: Annotated[ReportQuery, Query()]) -> Response:
        reader, wants_csv = sender_of(request), "text/csv" in request.headers.get("accept", "")
        form = query.format or ("csv" if wants_csv else "json")
        chunks = await venue_of(request).look_up(
            lambda history: open_report(history, name, reader, query, form)
        )
        saved_as = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
        headers = saved_as if form == "csv" else None
        return StreamingResponse(chunks, media_type=_MEDIA_TYPES[form], headers=headers)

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
