"""A reply or an error as an HTTP response."""

import math

from fastapi import Response
from msgspec.json import encode

from montage.errors import ApiError
from montage.gateways.http.statuses import STATUS_BY_CODE


def json_response(content: object, status: int = 200) -> Response:
    return Response(encode(content), status, media_type="application/json")


def error_response(error: ApiError) -> Response:
    status = STATUS_BY_CODE.get(error.code, 422)
    response = json_response(error.body(), status)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    elif status in (429, 503):
        response.headers["Retry-After"] = str(math.ceil(error.retry_after_s))
    return response
