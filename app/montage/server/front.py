"""What every request meets before its route: CORS, HEAD, and slashes in symbols."""

from urllib.parse import unquote

from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from montage.gateways.http.scopes import ESCAPED_SLASH, REPLY_AT_ONCE


def with_front(routes: ASGIApp, cors_origins: list[str]) -> ASGIApp:
    with_cors = CORSMiddleware(
        routes,
        allow_origins=cors_origins,
        allow_methods=["*"],
        allow_headers=["*"],
        expose_headers=["Retry-After", "Content-Disposition"],
    )

    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        if b"%" in scope["raw_path"]:
            # Or deleting the symbol A/halt would resume the symbol A.
            parts = (unquote(part) for part in scope["raw_path"].split(b"/"))
            scope["path"] = "/".join(part.replace("/", ESCAPED_SLASH) for part in parts)
        if scope.get("method") == "HEAD":
            # A copy, since the server must still know to leave the body out.
            scope = {**scope, "method": "GET"}
        if cors_origins and any(name == b"origin" for name, _ in scope["headers"]):
            scope.pop(REPLY_AT_ONCE, None)
            await with_cors(scope, receive, send)
        else:
            await routes(scope, receive, send)

    return serve
