"""A REST route for each command, and the batch route.

These read their own bodies, so that JSON numbers stay exact and every way in gives one error.
"""

from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import APIRouter, Request, Response

from app.api import openapi
from app.api.http import credentials_of, json_response, read_body, venue_of
from app.commands import base
from app.commands.catalog import ROUTES, read_batch, run_commands
from app.errors import ApiError
from app.venue.venue import incomplete_orders
from app.wire.decoding import excerpt, validate

router = APIRouter()


def _endpoint(schema: type[base.Request], status: int) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        venue, (sender, key) = venue_of(request), credentials_of(request)
        base.check_sender(schema.senders, sender, schema.op)
        venue.rates.charge(sender)
        body = await read_body(request, schema.max_body_bytes)
        command = validate(schema, _with_url_fields(body, request))
        reply = await venue.sequencer.do(
            lambda turn: command.run(turn, turn.holder_of(key)), sender
        )
        if orders := incomplete_orders([reply]):
            await venue.complete(sender, orders)
        return json_response(reply, status)

    return endpoint


def _with_url_fields(fields: dict[str, Any], request: Request) -> dict[str, Any]:
    from_url = list(request.path_params.items())
    if request.scope["query_string"]:
        if request.method != "DELETE":
            raise ApiError("invalid_request", "this route takes a JSON body, not a query string")
        from_url += request.query_params.multi_items()
    for name, text in from_url:
        is_number = (
            name in ("id", "order_id") and text.isascii() and text.isdigit() and len(text) < 20
        )
        value = int(text) if is_number else text
        if name == "agency":
            value = {"true": True, "false": False}.get(text, text)
        if fields.setdefault(name, value) != value:
            raise ApiError("invalid_request", f"{excerpt(name)} is given twice, with two values")
    return fields


async def run_batch(request: Request) -> Response:
    """Up to 1,000 commands, applied in order and committed together. Each has its own result."""
    venue, (sender, key) = venue_of(request), credentials_of(request)
    venue.rates.charge(sender)
    commands = read_batch(_with_url_fields(await read_body(request), request), sender)
    venue.rates.charge_batch(sender, len(commands))
    results = await venue.sequencer.do(
        lambda turn: run_commands(turn, commands, turn.holder_of(key)), sender, len(commands)
    )
    if orders := incomplete_orders(result.get("order") for result in results):
        await venue.complete(sender, orders)
    return json_response({"results": results})


for _schema, _method, _path, _status in ROUTES:
    router.add_api_route(
        _path,
        _endpoint(_schema, _status),
        methods=[_method],
        **openapi.command_route(_schema, _method, _path, _status),
    )
router.add_api_route("/v1/commands", run_batch, methods=["POST"], **openapi.batch_route())
