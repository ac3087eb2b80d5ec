"""How a route reads: live state through the sequencer, and history from the database."""

from collections.abc import Callable, Iterable
from heapq import nlargest, nsmallest
from typing import Annotated, Any, TypeVar

from fastapi import Path, Request, Response
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from montage.api.http import ESCAPED_SLASH, json_response, venue_of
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


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Paging(Options):
    after: int = Field(0, ge=0, le=MAX_ID, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=1000)


class Scrolling(Paging):
    latest: bool = Field(False, description="The last page, not the first.")


async def live(request: Request, read: Callable[[VenueState], object]) -> Response:
    return json_response(await venue_of(request).sequencer.do(read, request.scope.get("sender")))


async def stored(request: Request, read: Callable[[History], object]) -> Response:
    return json_response(await venue_of(request).look_up(read, request.scope.get("sender")))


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
