"""Serving under a sub-path, such as https://lab.example/epiphase/."""

import re

from starlette.datastructures import Headers
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from epiphase.store.settings import ROOT_PATH


class RootPath:
    """Middleware that takes the sub-path from the setting, or else from the proxy's `X-Forwarded-Prefix`.

    A proxy may cut the sub-path off or pass it on. From here on the path holds it, as ASGI prescribes.
    """

    def __init__(self, app: ASGIApp, root_path: str) -> None:
        self.app = app
        self.root_path = root_path

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            forwarded = Headers(scope=scope).get("x-forwarded-prefix", "")
            root = (self.root_path or (forwarded if re.fullmatch(ROOT_PATH, forwarded) else "")).rstrip("/")
            path = scope["path"] if f"{scope['path']}/".startswith(f"{root}/") else root + scope["path"]
            scope.update({"root_path": root, "path": f"{root}/" if path == root else path})
        await self.app(scope, receive, send)


def outer_path(request: HTTPConnection, route: str) -> str:
    """The path by which the caller reaches that route."""
    return f"{request.scope.get('root_path', '')}{route}"


def route_path(scope: Scope) -> str:
    """The request's path without the sub-path."""
    return str(scope["path"]).removeprefix(scope.get("root_path", ""))
