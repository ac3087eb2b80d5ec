"""A contest's results, as a file to download."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field

from montage.commands.base import check_sender
from montage.gateways.http.scopes import service_of
from montage.gateways.rest.openapi import query_route
from montage.gateways.rest.reading import identify, sender_of
from montage.queries.base import Parameters
from montage.reports.contest_export import ended_round, round_files, zipped
from montage.state.contest import rounds_in
from montage.wire.contest_views import Round
from montage.wire.fields import Id
from montage_engine import OPERATOR

router = APIRouter(dependencies=[Depends(identify)])
_described = query_route(Round, "Operator", 404)
_described["responses"][200]["content"] = {"application/zip": {}}


class WhichRound(Parameters):
    round: Id | None = Field(None, description="The latest that has ended, if left out.")


@router.get("/v1/contest/export", response_class=Response, **_described)
async def export_round(request: Request, query: Annotated[WhichRound, Query()]) -> Response:
    """A round's results, trades, alerts and news, as CSV files in a ZIP archive."""
    check_sender("operator", sender_of(request), "exporting a round")
    service = service_of(request)
    rounds = await service.sequencer.do(lambda state: rounds_in(state.recorder.notes), OPERATOR)
    played = ended_round(rounds, query.round)
    content = await service.look_up(lambda history: zipped(round_files(history, played)), OPERATOR)
    saved_as = {"Content-Disposition": f'attachment; filename="round-{played.round}.zip"'}
    return Response(content, media_type="application/zip", headers=saved_as)
