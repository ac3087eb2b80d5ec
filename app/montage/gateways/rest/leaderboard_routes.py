"""The leaderboard, which a setting opens to everyone."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field

from montage.commands.base import check_sender
from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import service_of
from montage.gateways.rest.openapi import query_route
from montage.gateways.rest.reading import Paging, identify, sender_of
from montage.reports.leaderboard import Ranking
from montage.wire.fields import Ticker
from montage.wire.views import Page
from montage_engine.values.commands import USUAL_QUOTE_ASSET


async def _admit(request: Request) -> None:
    if not service_of(request).has_public_leaderboard:
        await identify(request)
        check_sender("operator", sender_of(request), "reading the leaderboard")


router = APIRouter(dependencies=[Depends(_admit)])


class InAsset(Paging):
    asset: Ticker = Field(USUAL_QUOTE_ASSET, description="The quote asset to count in.")


@router.get("/v1/leaderboard", **query_route(Page[Ranking], "Operator", 404))
async def get_leaderboard(request: Request, query: Annotated[InAsset, Query()]) -> Response:
    """Funded participants, best profit first. With `public_leaderboard` on, it needs no key."""
    board = await service_of(request).standings.board(query.asset, request.scope.get("sender"))
    end = query.after + query.limit
    return json_response(Page(board[query.after : end], str(end) if end < len(board) else None))
