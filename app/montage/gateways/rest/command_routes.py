"""A REST route for each command, and the batch route.

These read their own bodies, so that JSON numbers stay exact and every way in gives one error.
They work on plain ASGI, since FastAPI's routing, requests and responses cost more than an order
does. FastAPI documents them all, and is only asked to find those with several names in the path.
"""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any, Final

from fastapi import APIRouter, Request, Response
from msgspec.json import encode
from starlette.datastructures import QueryParams
from starlette.types import ASGIApp, Receive, Scope, Send

from montage.access.sending import send_batch, send_command
from montage.access.service import Service
from montage.access.sessions import Session, sign_in
from montage.access.trouble import endure
from montage.commands import base
from montage.commands.catalog import read_batch
from montage.commands.quick_reading import read_quickly
from montage.errors import ApiError, internal_error
from montage.gateways.http.responses import error_response, json_response
from montage.gateways.http.scopes import (
    ESCAPED_SLASH,
    REPLY_AT_ONCE,
    bearer_key,
    ends_of,
    service_of,
)
from montage.gateways.rest import openapi
from montage.gateways.rest.bodies import read_body
from montage.gateways.rest.route_table import ROUTES, with_url_fields
from montage.logs import log
from montage.wire.decoding import validate

Handler = Callable[[Service, Scope, Receive], Awaitable[object]]

router = APIRouter()
# By method and path, or the path up to its one last name: the handler, its status, and that name.
_SHORTCUTS: Final[dict[tuple[str, str], tuple[Handler, int, str]]] = {}


async def _run_one(
    schema: type[base.Request], service: Service, scope: Scope, receive: Receive
) -> object:
    session = _admit(service, scope)
    base.check_sender(schema.senders, session.sender, schema.op)
    body = await read_body(scope, receive, schema.max_body_bytes)
    fields = _with_url(body, scope)
    quick = None if "op" in fields else read_quickly(fields | {"op": schema.op}, session.sender)
    send = partial(send_command, service, session, quick or validate(schema, fields))
    if service.troubles.are_allowed:
        await endure(service, session.sender, ends_of(scope), send)
    return await send()


async def _run_batch(service: Service, scope: Scope, receive: Receive) -> object:
    session = _admit(service, scope)
    commands = read_batch(_with_url(await read_body(scope, receive), scope), session.sender)
    send = partial(send_batch, service, session, commands)
    if service.troubles.are_allowed:
        await endure(service, session.sender, ends_of(scope), send)
    return {"results": await send()}


def _admit(service: Service, scope: Scope) -> Session:
    service.sequencer.check_leads()
    session = sign_in(service, bearer_key(scope))
    service.rates.charge(session.sender)
    return session


def _with_url(fields: dict[str, Any], scope: Scope) -> dict[str, Any]:
    from_url = [(n, text.replace(ESCAPED_SLASH, "/")) for n, text in scope["path_params"].items()]
    if scope["query_string"]:
        if scope["method"] != "DELETE":
            raise ApiError("invalid_request", "this route takes a JSON body, not a query string")
        from_url += QueryParams(scope["query_string"]).multi_items()
    return with_url_fields(fields, from_url)


def with_shortcuts(application: ASGIApp, service: Service) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        method, path, value = scope.get("method", ""), scope["path"], ""
        found = _SHORTCUTS.get((method, path))
        if found is None:
            stem, _, value = path.rpartition("/")
            found = _SHORTCUTS.get((method, f"{stem}/"))
        if found is None or bool(found[2]) != bool(value):
            await application(scope, receive, send)
            return
        handler, status, name = found
        scope["path_params"] = {name: value} if name else {}
        try:
            reply = await handler(service, scope, receive)
        except Exception as error:
            if not isinstance(error, ApiError):
                log.exception("a request failed")
            refusal = error if isinstance(error, ApiError) else internal_error()
            await error_response(refusal)(scope, receive, send)
        else:
            reply_at_once = scope.get(REPLY_AT_ONCE)
            if reply_at_once is None or not reply_at_once(status, encode(reply)):
                await json_response(reply, status)(scope, receive, send)

    return serve


def _add(handler: Handler, method: str, path: str, status: int, described: dict[str, Any]) -> None:
    async def endpoint(request: Request) -> Response:
        reply = await handler(service_of(request), request.scope, request.receive)
        return json_response(reply, status)

    router.add_api_route(path, endpoint, methods=[method], **described)
    stem, _, name = path.removesuffix("}").partition("{")
    if "/" not in name:
        _SHORTCUTS[method, stem] = (handler, status, name)


for _schema, _method, _path, _status in ROUTES:
    _described = openapi.command_route(_schema, _method, _path, _status)
    _add(partial(_run_one, _schema), _method, _path, _status, _described)
_add(_run_batch, "POST", "/v1/commands", 200, openapi.batch_route())
