"""What a query gives back: how to read its answer, from memory or from history."""

from collections.abc import Callable, Iterable
from heapq import nlargest, nsmallest
from typing import Any, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from montage.queries.past import Past
from montage.state.venue_state import VenueState
from montage.wire.fields import MAX_ID, Name, Ticker
from montage.wire.views import Page

Item = TypeVar("Item")


class Reading(NamedTuple):
    """`live` comes first, and `stored` is given what it found. The last one gives the answer."""

    live: Callable[[VenueState], Any] | None
    stored: Callable[[Past, Any], object] | None = None


def stored(read: Callable[[Past], object]) -> Reading:
    return Reading(None, lambda past, _: read(past))


class Parameters(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Paging(Parameters):
    after: int = Field(0, ge=0, le=MAX_ID, description="The `next` of the page before.")
    limit: int = Field(100, ge=1, le=1000)


class Scrolling(Paging):
    latest: bool = Field(False, description="The last page, not the first.")


class Whose(Parameters):
    participant: Name | None = Field(None, description="For the operator: whose.")


class BySymbol(Scrolling, Whose):
    symbol: Ticker | None = None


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
