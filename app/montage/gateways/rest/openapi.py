"""The OpenAPI document, built from the same schemas and views that the routes use."""

import re
from functools import cache
from typing import Any, Final

import msgspec
from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from montage.commands.base import Request
from montage.commands.catalog import MAX_BATCH, REQUESTS
from montage.wire import views

Json = dict[str, Any]

_REF: Final = "#/components/schemas/{name}"
_NEEDS_KEY: Final[Json] = {"security": [{"api_key": []}]}
_PUBLIC_TAGS: Final = ("Market data", "Health")
_ERRORS: Final = {
    401: ("No key, or a wrong one", "unauthorized", "this API key is unknown, replaced or revoked"),
    403: ("Not for this key", "forbidden", "add_symbol needs the operator's key"),
    404: ("No such thing", "unknown_symbol", "there is no symbol 'ACNE'"),
    409: ("Not in the present state", "too_late", "order 7 is already filled"),
    413: ("Too large", "body_too_large", "the body is larger than 1,048,576 bytes"),
    422: ("Wrong as sent", "off_tick", "20.005 is not a multiple of the tick size 0.01"),
    429: ("Too many", "rate_limited", "MMA may send 50,000 commands a second"),
    503: ("Try again", "not_ready", "the venue is not taking commands just now"),
}

_components: Json = {}


def query_route(reply: Any, tag: str, *statuses: int) -> Json:
    """Arguments for a route that only reads."""
    is_public = tag in _PUBLIC_TAGS
    errors = {*statuses, 422, 429, 503, *(() if is_public else (401, 403))}
    return {
        "tags": [tag],
        "responses": _responses(200, _view_schema(reply), errors),
        "openapi_extra": None if is_public else _NEEDS_KEY,
    }


def command_route(request: type[Request], method: str, path: str, status: int) -> Json:
    schema = _request_schema(request)
    in_path = re.findall(r"{(\w+)}", path)
    left_out = {*in_path, *(["client_order_id"] if "order_id" in in_path else [])}
    rest = {name: field for name, field in schema["properties"].items() if name not in left_out}
    parameters = [_parameter(request, schema, name, "path") for name in in_path]
    extra: Json = {**_NEEDS_KEY, "parameters": parameters}
    if method == "DELETE":
        parameters += [_parameter(request, schema, name, "query") for name in rest]
    elif rest:
        required = [name for name in schema.get("required", []) if name in rest]
        example = {name: value for name, value in request.example.items() if name in rest}
        extra["requestBody"] = _body({**schema, "properties": rest, "required": required}, example)
    tag = "Quotes" if request.reply_name in ("quote", "standing") else "Orders"
    if request.reply_name in ("participant", "borrow_list"):
        tag = "Account"
    return {
        "name": request.op,
        "description": f"{schema['description']} As a command, its op is `{request.op}`.",
        "tags": ["Operator" if request.senders == "operator" else tag],
        "status_code": status,
        "responses": _responses(status, _view_schema(request.reply), set(_ERRORS)),
        "openapi_extra": extra,
    }


def batch_route() -> Json:
    for request in REQUESTS.values():
        schema = _request_schema(request)
        _components[f"{request.op}_command"] = {
            **schema,
            "title": request.op,
            "properties": {"op": {"const": request.op}, **schema["properties"]},
            "required": ["op", *schema.get("required", [])],
        }
    command = {"oneOf": [{"$ref": _REF.format(name=f"{op}_command")} for op in REQUESTS]}
    body = _object(commands={"type": "array", "items": command, "maxItems": MAX_BATCH})
    replies = dict.fromkeys((each.reply_name, each.reply) for each in REQUESTS.values())
    outcomes = [
        _object(ok={"const": True}, **{name: _view_schema(view)})
        if name
        else {"allOf": [_object(ok={"const": True}), _view_schema(view)]}
        for name, view in replies
    ]
    outcomes.append(_object(ok={"const": False}, error=_view_schema(views.Fault)))
    reply = _object(results={"type": "array", "items": {"anyOf": outcomes}})
    example = {"commands": [{"op": op, **REQUESTS[op].example} for op in ("order", "cancel_all")]}
    return {
        "name": "run_batch",
        "description": "Up to 1,000 commands, applied in order and committed together. "
        "Each has its own result.",
        "tags": ["Orders"],
        "responses": _responses(200, reply, {401, 413, 422, 429, 503}),
        "openapi_extra": {**_NEEDS_KEY, "requestBody": _body(body, example)},
    }


def document(app: FastAPI) -> Json:
    found = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    # Relative to the document, so that it holds under a proxy's path prefix.
    found["servers"] = [{"url": "."}]
    components = found.setdefault("components", {})
    components.setdefault("schemas", {}).update(_components)
    components["securitySchemes"] = {"api_key": {"type": "http", "scheme": "bearer"}}
    return found


@cache
def _view_schema(view: Any) -> Json:
    (schema,), components = msgspec.json.schema_components([view], ref_template=_REF)
    _components.update(components)
    return schema


@cache
def _request_schema(request: type[Request]) -> Json:
    _, top = models_json_schema([(request, "validation")], ref_template=_REF.format(name="{model}"))
    schema: Json = top["$defs"].pop(request.__name__)
    _components.update(top["$defs"])
    return schema


def _parameter(request: type[Request], schema: Json, name: str, place: str) -> Json:
    field = schema["properties"][name]
    parameter = {"name": name, "in": place, "schema": field.get("anyOf", [field])[0]}
    if name in request.example:
        parameter["example"] = request.example[name]
    return {**parameter, "required": place == "path"}


def _object(**properties: Json) -> Json:
    return {
        "type": "object",
        "properties": properties,
        "required": list(properties),
        "additionalProperties": False,
    }


def _body(schema: Json, example: Json) -> Json:
    content = {"application/json": {"schema": schema, "example": example}}
    return {"required": bool(schema["required"]), "content": content}


def _responses(status: int, schema: Json, errors: set[int]) -> dict[int, Json]:
    found = {status: {"description": "Done", "content": {"application/json": {"schema": schema}}}}
    for error in sorted(errors):
        meaning, code, message = _ERRORS[error]
        example = {"error": {"code": code, "message": message}}
        content = {"schema": _view_schema(views.Error), "example": example}
        found[error] = {"description": meaning, "content": {"application/json": content}}
    return found
