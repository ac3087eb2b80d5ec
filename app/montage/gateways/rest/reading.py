"""How a route reads: live state through the sequencer, and history from the database."""

from collections.abc import Callable, Iterable
from heapq import nlargest, nsmallest
from typing import Annotated, Any, TypeVar

from fastapi import Path, Request, Response
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from montage.access.sessions import learn_of, sign_in
from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import ESCAPED_SLASH, bearer_key, service_of
from montage.state.venue_state import VenueState
from montage.store.history import History
from montage.wire.fields import MAX_ID, NAME_PATTERN, SYMBOL_PATTERN
from montage.wire.views import Page

Item = TypeVar("Item")
NameInPath = Annotated[str, Path(max_length=32, pattern=NAME_PATTERN)]
TickerInPath = Annotated[
    str,
    Path(max_length=32, pattern=SYMBOL_PATTERN),
    BeforeValidator(lambda text: text.replace(ESCAPED_SLASH, "/")),
]


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Paging(Parameters):
    after: int = Field(0, ge=0, le=MAX_ID, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=1000)


class Scrolling(Paging):
    latest: bool = Field(False, description="The last page, not the first.")


async def identify(request: Request) -> None:
    """Runs before each route that reads what is private."""
    service, key = service_of(request), bearer_key(request.scope)
    await learn_of(service, key)
    request.scope["sender"] = sign_in(service, key).sender
    service.rates.charge(request.scope["sender"])


def sender_of(request: Request) -> str:
    sender: str = request.scope["sender"]
    return sender


async def live(request: Request, read: Callable[[VenueState], object]) -> Response:
    return json_response(await service_of(request).sequencer.do(read, request.scope.get("sender")))


async def stored(request: Request, read: Callable[[History], object]) -> Response:
    return json_response(await service_of(request).look_up(read, request.scope.get("sender")))


def page(
    numbered: Iterable[tuple[int, Any]], paging: Paging, view: Callable[[Any], Item]
) -> Page[Item]:
    later = (pair for pair in numbered if pair[0] > paging.after)
    if isinstance(paging, Scrolling) and paging.latest:
        last = nlargest(paging.limit, later, key=lambda pair: pair[0])
        return Page([view(item) for _, item in reversed(last)], None)
    found = nsmallest(paging.limit + 1, later, key=lambda pair: pair[0])
    cursor = str(found[-2][0]) if len(found) > paging.limit else None
    return Page([view(item) for _, item in found[: paging.limit]], cursor)
