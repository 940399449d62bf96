"""Trades a key for a cookie. The cookie holds the key, so revoking the key signs its browsers out at once."""

import re

from fastapi import Request, Response

from epiphase.api.access import KEY_COOKIE
from epiphase.api.dependencies import ServicesDep
from epiphase.api.web.rendering import Form, page, page_router, see
from epiphase.store import keys

_COOKIE_SECONDS = 30 * 24 * 3600

router = page_router()


@router.get("/sign-in")
def show_sign_in(request: Request, next: str = "/") -> Response:
    return page(request, "sign_in", next=next, error="")


@router.post("/sign-in")
def sign_in(request: Request, services: ServicesDep, form: Form) -> Response:
    key, target = form.get("key", "").strip(), form.get("next", "/")
    with services.engine.connect() as db:
        known = keys.holder(db, key)
    if not known:
        return page(
            request, "sign_in", 403, next=target, error="This key is unknown or revoked; ask the admin for one."
        )
    # Only a path of this site: browsers read //name and /\name as another host.
    response = see(target if re.fullmatch(r"/(?![/\\])[!-~]*", target) else "/")
    # Lax, so that a link from a colleague opens signed in. `Access` refuses writes from other sites.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https://")
    response.set_cookie(KEY_COOKIE, key, _COOKIE_SECONDS, httponly=True, samesite="lax", secure=secure)
    return response


@router.post("/sign-out")
def sign_out() -> Response:
    response = see("/sign-in")
    response.delete_cookie(KEY_COOKIE)
    return response
