"""Trades a key for a cookie. The cookie holds a token, which expires, and ends at once if the key is revoked."""

import re
from datetime import timedelta

from fastapi import Request, Response

from epiphase.api.access import TOKEN_COOKIE
from epiphase.api.dependencies import ServicesDep
from epiphase.api.root_path import outer_path
from epiphase.api.web.rendering import Form, page, page_router, see
from epiphase.store import keys

_LASTING = timedelta(days=30)
_KEY_COOKIE = "epiphase_key"
"""Release 0.1.0 left the key itself in browsers, under this name."""

router = page_router()


@router.get("/sign-in")
def show_sign_in(request: Request, next: str = "/") -> Response:
    response = page(request, "sign_in", next=next, error="")
    if _KEY_COOKIE in request.cookies:
        response.delete_cookie(_KEY_COOKIE)
    return response


@router.post("/sign-in")
def sign_in(request: Request, services: ServicesDep, form: Form) -> Response:
    key, target = form.get("key", "").strip(), form.get("next", "/")
    with services.engine.begin() as db:
        token = keys.sign_in(db, key, _LASTING)
    if not token:
        return page(
            request, "sign_in", 403, next=target, error="This key is unknown or revoked; ask the admin for one."
        )
    # Only a path of this site: browsers read //name and /\name as another host.
    response = see(request, target if re.fullmatch(r"/(?![/\\])[!-~]*", target) else "/")
    # Lax, so that a link from a colleague opens signed in. `Access` refuses writes from other sites.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https://")
    seconds, path = int(_LASTING.total_seconds()), outer_path(request, "/")
    response.set_cookie(TOKEN_COOKIE, token, seconds, path=path, httponly=True, samesite="lax", secure=secure)
    return response


@router.post("/sign-out")
def sign_out(request: Request, services: ServicesDep) -> Response:
    with services.engine.begin() as db:
        keys.sign_out(db, request.cookies.get(TOKEN_COOKIE, ""))
    response = see(request, "/sign-in")
    response.delete_cookie(TOKEN_COOKIE, path=outer_path(request, "/"))
    return response
