"""Why an order filled as it did."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Request, Response

from montage.gateways.http.responses import json_response
from montage.gateways.http.scopes import service_of
from montage.gateways.rest.openapi import query_route
from montage.gateways.rest.reading import identify, sender_of
from montage.wire.explanation_views import Explanation
from montage.wire.fields import MAX_ID

router = APIRouter(dependencies=[Depends(identify)])


@router.get("/v1/orders/{order_id}/explanation", **query_route(Explanation, "Orders", 404))
async def explain_order(
    request: Request, order_id: Annotated[int, Path(ge=1, le=MAX_ID)]
) -> Response:
    """An order's fills, each with the displayed book as it stood and the rule that decided."""
    return json_response(await service_of(request).explainer.explain(sender_of(request), order_id))
