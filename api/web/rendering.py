"""What all pages share: the templates, the headers, the reading of a form, and errors as pages."""

import json
from collections.abc import Callable, Coroutine
from typing import Annotated, Any
from urllib.parse import parse_qsl

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined

from epiphase.api.problems import EXPECTED, as_problem
from epiphase.api.query_names import check_query_names
from epiphase.api.root_path import outer_path
from epiphase.api.web.controls import quoted
from epiphase.core.digits import estimate_text, with_interval
from epiphase.core.measurements.reading import accuracy_label
from epiphase.core.networks.families.catalog import network_title
from epiphase.core.results.names import description
from epiphase.core.results.progress import duration, percent
from epiphase.core.results.readable import cell, exponent_phrases
from epiphase.core.spec.titles import intervention_title, model_title, settings_in, words
from epiphase.store.keys import LOCAL_USER
from epiphase.store.search import SHORT_ID

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache, private",
}


_templates = Environment(
    loader=PackageLoader("epiphase.api.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters |= {
    "duration": duration,
    "model_title": model_title,
    "network_title": network_title,
    "intervention_title": intervention_title,
    "percent": percent,
    "settings": lambda values: ", ".join(settings_in(values)),
    "count": "{:,}".format,
    "figures": "{:.5g}".format,
    "words": words,
    "cell": cell,
    "exponents": lambda found: exponent_phrases(dict(found)),
    "accuracy_label": accuracy_label,
    "estimate": estimate_text,
    "interval": lambda found: with_interval(*(dict(found)[part] for part in ("value", "low", "high"))),
    "description": lambda experiment: description(experiment.spec, experiment.network_name),
    "short_id": lambda id: str(id)[:SHORT_ID],
    "quoted": quoted,
}


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    user = getattr(request.state, "user", None)
    shared = {
        "root": outer_path(request, ""),
        "path": request.url.path,
        "user": user,
        "signed_in": user not in (None, LOCAL_USER),
    }
    return HTMLResponse(_templates.get_template(f"{template}.html").render(shared | values), status, _HEADERS)


def see(request: Request, route: str) -> RedirectResponse:
    return RedirectResponse(outer_path(request, route), 303)


class _PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def with_error_page(request: Request) -> Response:
            try:
                return await handle(request)
            except EXPECTED as error:
                problem = json.loads(bytes((await as_problem(request, error)).body))
                return page(request, "error", problem["status"], problem=problem)

        return with_error_page


def page_router() -> APIRouter:
    return APIRouter(route_class=_PageRoute, include_in_schema=False, dependencies=[Depends(check_query_names)])


async def _form(request: Request) -> dict[str, str]:
    """Ticked boxes share a name, and become one text with commas."""
    sent: dict[str, list[str]] = {}
    for name, text in parse_qsl((await request.body()).decode(errors="replace")):
        sent.setdefault(name, []).append(text)
    return {name: ", ".join(texts) for name, texts in sent.items()}


Form = Annotated[dict[str, str], Depends(_form)]
