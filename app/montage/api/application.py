"""Puts the routes together, and gives every failure the same shape."""

from functools import cache

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

from montage import RELEASE
from montage.api import command_routes, market_routes, openapi, query_routes, report_routes, stream
from montage.api.http import error_response, json_response, venue_of
from montage.api.venue import Venue
from montage.console import routes as console
from montage.errors import ApiError, internal_error
from montage.sequencing.jobs import not_ready
from montage.wire.decoding import excerpt, invalid_request
from montage.wire.views import Health

_DESCRIPTION = """
An exchange in a box. Press **Authorize** and give an API key to trade; market data needs none.

Every command also works in a batch (`POST /v1/commands`) and on the WebSocket at `/v1/stream`,
which carries the `book`, `top`, `montage`, `trades`, `status` and `account` channels.
"""

health = APIRouter()


@health.get("/healthz", **openapi.query_route(Health, "Health"))
async def healthz(request: Request) -> Response:
    """200 while the process is alive."""
    return json_response(Health("alive", RELEASE, venue_of(request).sequencer.role))


@health.get("/readyz", **openapi.query_route(Health, "Health"))
async def readyz(request: Request) -> Response:
    """200 only while the venue takes orders."""
    sequencer = venue_of(request).sequencer
    sequencer.check_leads()
    if not sequencer.is_ready:
        raise not_ready()
    return json_response(Health("ready", RELEASE, sequencer.role))


@health.get("/metrics", tags=["Health"], response_class=Response)
async def metrics() -> Response:
    """Prometheus metrics."""
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)


def create_application(venue: Venue) -> FastAPI:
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
    app.state.venue = venue
    for routes in (command_routes, query_routes, market_routes, report_routes, stream, console):
        app.include_router(routes.router)
    app.include_router(health)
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
