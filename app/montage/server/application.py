"""Puts the routes together, and gives every failure the same shape."""

from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from montage.console import routes as console
from montage.errors import ApiError, internal_error
from montage.gateways.binance import routes as binance
from montage.gateways.fix import routes as fix
from montage.gateways.http.responses import error_response
from montage.gateways.rest import (
    command_routes,
    contest_routes,
    explanation_routes,
    leaderboard_routes,
    openapi,
    query_routes,
    report_routes,
)
from montage.gateways.websocket import stream
from montage.release import RELEASE
from montage.server import health
from montage.wire.decoding import excerpt, invalid_request

_DESCRIPTION = """
An exchange in a box. Press **Authorize** and give an API key to trade; market data needs none.

Every command also works in a batch (`POST /v1/commands`) and on the WebSocket at `/v1/stream`,
which carries the `book`, `top`, `montage`, `trades`, `status` and `account` channels.
"""


@cache
def create_application() -> FastAPI:
    """A process has one. Set its `state.service` before it serves."""
    app = FastAPI(
        title="Montage",
        version=RELEASE,
        description=_DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        # Redirecting DELETE /v1/orders/ would turn a cancel with an empty id into a cancel-all.
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    for routes in (command_routes, query_routes, report_routes, stream, console):
        app.include_router(routes.router)
    app.include_router(leaderboard_routes.router)
    app.include_router(contest_routes.router)
    app.include_router(explanation_routes.router)
    app.include_router(fix.router)
    app.include_router(binance.router)
    app.include_router(health.router)
    for kind in (ApiError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _on_error)
    app.openapi = cache(lambda: openapi.document(app))  # type: ignore[method-assign]
    return app


async def _on_error(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = invalid_request(error.errors())
    elif isinstance(error, HTTPException):
        code = "method_not_allowed" if error.status_code == 405 else "not_found"
        route = f"{request.method} {excerpt(request.scope['path'])}"
        response = error_response(ApiError(code, f"there is no route {route}; see /docs"))
        response.headers.update(error.headers or {})
        return response
    if not isinstance(error, ApiError):
        error = internal_error()
    return error_response(error)
