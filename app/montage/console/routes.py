"""Serves the console and the API docs. Neither may load anything from another host."""

from functools import cache
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Final

from fastapi import APIRouter, Request, Response

from montage.errors import ApiError

_POLICY: Final = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; style-src 'self'"
)
# No string can become markup in the console. Swagger UI makes its own, with inline styles.
_CONSOLE_POLICY: Final = f"{_POLICY}; require-trusted-types-for 'script'; trusted-types 'none'"
_DOCS_POLICY: Final = f"{_POLICY} 'unsafe-inline'"
_MEDIA_TYPES: Final = {
    "html": "text/html",
    "css": "text/css",
    "js": "text/javascript",
    "svg": "image/svg+xml",
}

router = APIRouter(include_in_schema=False)


@router.get("/")
async def console(request: Request) -> Response:
    return _file(request, "index.html")


@router.get("/docs")
async def docs(request: Request) -> Response:
    return _file(request, "docs.html")


@router.get("/static/{name}")
async def static(request: Request, name: str) -> Response:
    if name not in _files() or name.endswith(".html"):
        raise ApiError("not_found", "there is no such file")
    return _file(request, name)


def _file(request: Request, name: str) -> Response:
    content, tag = _read(name)
    headers = {
        "Content-Security-Policy": _DOCS_POLICY if name == "docs.html" else _CONSOLE_POLICY,
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "no-referrer",
        # Asked for each time, so that an upgrade never mixes old and new modules.
        "Cache-Control": "no-cache",
        "ETag": tag,
    }
    if request.headers.get("if-none-match") == tag:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[name.rpartition(".")[2]])


@cache
def _files() -> dict[str, Traversable]:
    swagger = files("fastapi_swagger") / "resources"
    found = {name: swagger / name for name in ("swagger-ui-bundle.js", "swagger-ui.css")}
    return found | {each.name: each for each in (files("montage.console") / "static").iterdir()}


@cache
def _read(name: str) -> tuple[bytes, str]:
    content = _files()[name].read_bytes()
    return content, f'"{sha256(content).hexdigest()[:32]}"'
