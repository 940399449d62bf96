"""Who may come in. It guards every path, so a new route is closed unless it is listed as public here."""

import re
from urllib.parse import urlencode

from sqlalchemy import Engine
from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from epiphase.api.exposure import is_loopback
from epiphase.api.problems import outage, problem
from epiphase.api.root_path import outer_path, route_path
from epiphase.store import keys
from epiphase.store.database import OUTAGES
from epiphase.store.keys import LOCAL_USER, User

PUBLIC_PATHS = frozenset({"/healthz", "/readyz", "/docs", "/openapi.json", "/sign-in"})
TOKEN_COOKIE = "epiphase_token"

_HOW_TO_GET_A_KEY = "the admin makes one with `epiphase keys create NAME`"
_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9.-]+))(?::[0-9]+)?")


class Access:
    """Middleware that turns strangers away, and leaves the user in `request.state.user`."""

    def __init__(self, app: ASGIApp, engine: Engine, require_keys: bool) -> None:
        self.app = app
        self.engine = engine.execution_options(isolation_level="AUTOCOMMIT")
        self.require_keys = require_keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None if scope["type"] == "lifespan" else await self._admit(HTTPConnection(scope))
        await (refusal or self.app)(scope, receive, send)

    async def _admit(self, request: HTTPConnection) -> Response | None:
        path, objection = route_path(request.scope), _objection_without_keys(request)
        public = path in PUBLIC_PATHS or path.startswith("/static/")
        if public and not objection:
            return None
        bearer = _bearer_key(request)
        token = request.cookies.get(TOKEN_COOKIE)
        try:
            user = await run_in_threadpool(self._identify, bearer, token)
        except OUTAGES as error:
            return None if public else outage(request, error)
        if user is LOCAL_USER and objection:
            return problem(403, f"{objection} To open the server to others, {_HOW_TO_GET_A_KEY}.")
        if user is None and not public:
            return _ask_for_key(request, bearer)
        # A browser adds the cookie by itself, so unlike a header it does not show that the user meant the request.
        if not bearer and is_cross_site_write(request):
            return problem(403, "The server accepts no writes from other sites' pages. Use its own page.")
        request.state.user = user
        return None

    def _identify(self, key: str | None, token: str | None) -> User | None:
        with self.engine.connect() as db:
            # Once true this stays true, also if a restore empties the table.
            self.require_keys = self.require_keys or keys.any_made(db)
            if not self.require_keys:
                return LOCAL_USER
            if key:
                return keys.holder(db, key)
            return keys.signed_in(db, token) if token else None


def is_cross_site_write(request: HTTPConnection) -> bool:
    """Whether a browser sends this on behalf of another site's page."""
    if request.scope.get("method") in ("GET", "HEAD", "OPTIONS"):
        return False
    # The browser's own word holds even where a proxy has changed Host. It gives it only over HTTPS, or on loopback.
    site, origin = request.headers.get("sec-fetch-site", "none"), request.headers.get("origin")
    foreign_origin = origin is not None and origin.partition("://")[2] != request.headers.get("host")
    return site != "same-origin" and (foreign_origin or site != "none")


def _ask_for_key(request: HTTPConnection, key: str | None) -> Response:
    if request.scope.get("method") == "GET" and "text/html" in request.headers.get("accept", ""):
        target = f"{route_path(request.scope)}?{request.url.query}".removesuffix("?")
        return RedirectResponse(outer_path(request, f"/sign-in?{urlencode({'next': target})}"), 303)
    fault = "The key is unknown or revoked" if key else "Send a key as `Authorization: Bearer KEY`"
    return problem(401, f"{fault}; {_HOW_TO_GET_A_KEY}.", headers={"WWW-Authenticate": "Bearer"})


def _bearer_key(request: HTTPConnection) -> str | None:
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    return key.strip() if scheme.lower() == "bearer" else None


def _objection_without_keys(request: HTTPConnection) -> str | None:
    if request.client is None or not is_loopback(request.client.host):
        return "With no keys, the server answers only on loopback."
    # A page from elsewhere can have its own name resolve to 127.0.0.1, and only the Host header gives it away.
    host = _HOST.fullmatch(request.headers.get("host", "").lower())
    if not host or not is_loopback(host["ipv6"] or host["name"]):
        return "With no keys, the Host header must be localhost or a loopback address."
    if is_cross_site_write(request):
        return "With no keys, the server accepts no writes from other sites' pages."
    return None
