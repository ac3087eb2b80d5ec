"""A REST route for each query."""

from inspect import Parameter, Signature
from typing import Annotated, Any, Final

from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import BeforeValidator

from montage.gateways.http.scopes import ESCAPED_SLASH
from montage.gateways.rest.openapi import query_route
from montage.gateways.rest.query_table import QUERIES, QueryRoute
from montage.gateways.rest.reading import answer, identify, sender_of
from montage.wire.fields import MAX_ID, NAME_PATTERN, SYMBOL_PATTERN

_IN_PATH: Final[dict[str, object]] = {
    "order_id": Annotated[int, Path(ge=1, le=MAX_ID)],
    "participant": Annotated[str, Path(max_length=32, pattern=NAME_PATTERN)],
    "symbol": Annotated[
        str,
        Path(max_length=32, pattern=SYMBOL_PATTERN),
        BeforeValidator(lambda text: text.replace(ESCAPED_SLASH, "/")),
    ],
}

router = APIRouter()


def _add(route: QueryRoute) -> None:
    arguments = route.arguments()
    needs_key = arguments.pop("sender", None) is not None

    async def endpoint(request: Request, **given: Any) -> Response:
        if needs_key:
            given["sender"] = sender_of(request)
        return await answer(request, route.ask(**given))

    # FastAPI learns from the signature what to read and check.
    kinds = {name: _IN_PATH.get(name, Annotated[kind, Query()]) for name, kind in arguments.items()}
    parameters = [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=kind)
        for name, kind in {"request": Request, **kinds}.items()
    ]
    vars(endpoint)["__signature__"] = Signature(parameters, return_annotation=Response)
    endpoint.__doc__ = route.ask.__doc__
    router.add_api_route(
        route.path,
        endpoint,
        name=route.ask.__name__,
        dependencies=[Depends(identify)] if needs_key else [],
        **query_route(route.reply, route.tag, *route.other_statuses),
    )


for _route in QUERIES:
    _add(_route)
