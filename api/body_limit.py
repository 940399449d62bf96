"""Refuses a body that is too large, before it is read if its length is declared, and otherwise as it arrives."""

import re

from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from epiphase.api.problems import problem
from epiphase.api.root_path import route_path
from epiphase.store.settings import Settings

_UPLOAD_PATH = re.compile(r"/v1/networks(/[^/]+/attributes)?")


class BodyLimit:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self.app = app
        self.settings = settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        name = "max_upload_bytes" if _UPLOAD_PATH.fullmatch(route_path(scope)) else "max_body_bytes"
        left = getattr(self.settings, name)
        refusal = f"The body is over the limit {name} of {left:,}; send less, or ask the admin to raise the limit."
        if int(Headers(scope=scope).get("content-length", 0)) > left:
            return await problem(413, refusal)(scope, receive, send)

        async def counted() -> Message:
            nonlocal left
            message = await receive()
            left -= len(message.get("body", b""))
            if left < 0:
                raise HTTPException(413, refusal)
            return message

        return await self.app(scope, counted, send)
