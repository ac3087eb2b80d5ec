"""Answers a client's call as the REST gateway would, by the same tables and with no HTTP."""

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Annotated, Any, Final
from urllib.parse import unquote

from pydantic import Field, TypeAdapter, ValidationError

from montage.commands.base import Request, check_sender
from montage.commands.catalog import read_batch, run_commands
from montage.errors import ApiError
from montage.gateways.rest.query_table import QUERIES, QueryRoute
from montage.gateways.rest.route_table import ROUTES, with_url_fields
from montage.library.local_venue import LocalVenue
from montage.queries.accounts import InAsset
from montage.queries.completion import incomplete_orders, incomplete_results
from montage.reports.marks import mark_of
from montage.state.leaderboard import Moment, rank
from montage.wire.decoding import (
    MAX_BODY_BYTES,
    excerpt,
    invalid_request,
    read_object,
    too_large,
    validate,
)
from montage.wire.fields import MAX_ID, NAME_PATTERN, SYMBOL_PATTERN
from montage_client.spelling import to_json
from montage_engine import parse_amount

Fields = dict[str, Any]
# It is given the venue, who sends, the names in the path, and the body or the query.
Handler = Callable[[LocalVenue, Callable[[], str], dict[str, str], Fields], object]

_IN_PATH: Final[dict[str, Any]] = {
    "order_id": Annotated[int, Field(ge=1, le=MAX_ID)],
    "participant": Annotated[str, Field(max_length=32, pattern=NAME_PATTERN)],
    "symbol": Annotated[str, Field(max_length=32, pattern=SYMBOL_PATTERN)],
}


def answer(
    venue: LocalVenue, sender: Callable[[], str], method: str, path: str, fields: Fields
) -> object:
    for pattern, handler in _routes()[method]:
        if found := pattern.fullmatch(path):
            in_path = {name: unquote(text) for name, text in found.groupdict().items()}
            return handler(venue, sender, in_path, fields)
    raise ApiError("not_found", f"there is no route {method} {excerpt(path)}; see /docs")


def as_received(fields: Fields, most: int = MAX_BODY_BYTES) -> Fields:
    """Through JSON, so that every value is read just as a server reads it."""
    text = to_json(fields)
    if len(text) > most:
        raise too_large(most)
    return read_object(text)


def run_batch(venue: LocalVenue, sender: str, fields: Fields) -> list[Fields]:
    results = run_commands(venue.state, read_batch(fields, sender), sender)
    if orders := incomplete_results(results):
        venue.history.add_earlier_executions(sender, orders)
    return results


def _batch(venue: LocalVenue, sender: Callable[[], str], _: object, fields: Fields) -> object:
    return {"results": run_batch(venue, sender(), as_received(fields))}


def _command(
    schema: type[Request],
    venue: LocalVenue,
    sender: Callable[[], str],
    in_path: dict[str, str],
    fields: Fields,
) -> object:
    holder = sender()
    check_sender(schema.senders, holder, schema.op)
    body = with_url_fields(as_received(fields, schema.max_body_bytes), list(in_path.items()))
    reply = validate(schema, body).run(venue.state, holder)
    if orders := incomplete_orders([reply]):
        venue.history.add_earlier_executions(holder, orders)
    return reply


def _query(
    route: QueryRoute,
    venue: LocalVenue,
    sender: Callable[[], str],
    in_path: dict[str, str],
    fields: Fields,
) -> object:
    arguments = route.arguments()
    given: Fields = {"sender": sender()} if "sender" in arguments else {}
    given |= {name: _checked(_IN_PATH[name], text, name) for name, text in in_path.items()}
    if "query" in arguments:
        given["query"] = _checked(arguments["query"], _as_text(fields))
    reading = route.ask(**given)
    found = reading.live and reading.live(venue.state)
    return found if reading.stored is None else reading.stored(venue.history, found)


def _leaderboard(venue: LocalVenue, sender: Callable[[], str], _: object, fields: Fields) -> object:
    check_sender("operator", sender(), "reading the leaderboard")
    query, moment = _checked(InAsset, _as_text(fields)), Moment(venue.state)
    tapes: dict[int, list[tuple[int, int]]] = {}
    for trade in venue.state.recorder.executions:
        if trade.buyer != trade.seller:
            steps = parse_amount(trade.quantity) // moment.steps[trade.listing_id]
            tapes.setdefault(trade.listing_id, []).append((parse_amount(trade.price), steps))
    marks = {listing_id: mark_of(tape) for listing_id, tape in tapes.items()}
    return query.page_of(rank(moment, marks, query.asset))


def _as_text(fields: Fields) -> dict[str, str]:
    return {n: str(v).lower() if isinstance(v, bool) else str(v) for n, v in fields.items()}


def _checked(kind: Any, value: object, *name: str) -> Any:
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        faults = [{**each, "loc": (*name, *each["loc"])} for each in error.errors()]
        raise invalid_request(faults) from None


_adapter = cache(TypeAdapter)


@cache
def _routes() -> dict[str, list[tuple[re.Pattern[str], Handler]]]:
    listed: list[tuple[str, str, Handler]] = [
        *((method, path, partial(_command, schema)) for schema, method, path, _ in ROUTES),
        *(("GET", route.path, partial(_query, route)) for route in QUERIES),
        ("POST", "/v1/commands", _batch),
        ("GET", "/v1/leaderboard", _leaderboard),
    ]
    routes: dict[str, list[tuple[re.Pattern[str], Handler]]] = {}
    for method, path, handler in listed:
        pattern = re.compile(re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", path))
        routes.setdefault(method, []).append((pattern, handler))
    return routes
