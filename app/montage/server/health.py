"""The routes that a proxy and a monitor ask."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import service_of
from montage.gateways.rest import openapi
from montage.release import RELEASE
from montage.sequencing.jobs import not_ready
from montage.wire.views import Health

router = APIRouter()


@router.get("/healthz", **openapi.query_route(Health, "Health"))
async def healthz(request: Request) -> Response:
    """200 while the process is alive."""
    return json_response(Health("alive", RELEASE, service_of(request).sequencer.role))


@router.get("/readyz", **openapi.query_route(Health, "Health"))
async def readyz(request: Request) -> Response:
    """200 only while the venue takes orders."""
    sequencer = service_of(request).sequencer
    sequencer.check_leads()
    if not sequencer.is_ready:
        raise not_ready()
    return json_response(Health("ready", RELEASE, sequencer.role))


@router.get("/metrics", tags=["Health"], response_class=Response)
async def metrics() -> Response:
    """Prometheus metrics."""
    return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)
