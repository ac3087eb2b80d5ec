"""The leaderboard, which a setting opens to everyone."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response

from montage.commands.base import check_sender
from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import service_of
from montage.gateways.rest.openapi import query_route
from montage.gateways.rest.reading import identify, sender_of
from montage.queries.accounts import InAsset
from montage.state.leaderboard import Ranking
from montage.wire.views import Page


async def _admit(request: Request) -> None:
    if not service_of(request).has_public_leaderboard:
        await identify(request)
        check_sender("operator", sender_of(request), "reading the leaderboard")


router = APIRouter(dependencies=[Depends(_admit)])


@router.get("/v1/leaderboard", **query_route(Page[Ranking], "Operator", 404))
async def get_leaderboard(request: Request, query: Annotated[InAsset, Query()]) -> Response:
    """Funded participants, best profit first. With `public_leaderboard` on, it needs no key."""
    board = await service_of(request).standings.board(query.asset, request.scope.get("sender"))
    return json_response(query.page_of(board))
