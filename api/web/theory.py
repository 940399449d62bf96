"""The page on which the theory is asked."""

from base64 import b64encode
from typing import Any, cast

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from epiphase.api.dependencies import ServicesDep
from epiphase.api.offload import Context
from epiphase.api.services import Services
from epiphase.api.web.controls import texts_of
from epiphase.api.web.diagram import diagram_of
from epiphase.api.web.figure_form import figure_controls, options_in
from epiphase.api.web.network_form import offered_networks
from epiphase.api.web.rendering import Form, page, page_router
from epiphase.api.web.theory_form import TheoryForm
from epiphase.core.errors import InputError, Problem
from epiphase.core.figures.options import figure_options
from epiphase.core.results.answer import MEDIA_TYPES, Format, encoded, has_figure, summary
from epiphase.core.spec.ambiguities import Document, as_warnings
from epiphase.core.spec.base import Text
from epiphase.core.spec.validation import validate
from epiphase.core.theory.topics import TOPICS, Topic, topic_named

_FIGURE = "figure."

router = page_router()


@router.get("/theory")
def show_theory(
    request: Request, services: ServicesDep, route: Text | None = None, network: Text | None = None
) -> Response:
    """The form starts from the route's example, or asks about an outbreak on an uploaded network."""
    topic = topic_named(route or ("outbreak" if network else next(iter(TOPICS))))
    own = {"network": {"type": "uploaded", "id": network}} if network else {}
    return _page(request, topic, _form(services, topic, texts_of(topic.example | own)), {})


@router.post("/theory")
async def ask_theory(request: Request, services: ServicesDep, texts: Form) -> Response:
    """With no `action` it only lays the form out anew. A format as the action gives the answer as a file."""
    topic, action = topic_named(texts.get("route", "")), texts.get("action", "")
    form = await run_in_threadpool(_form, services, topic, texts)
    try:
        figure = figure_options(options_in(texts, _FIGURE)).chosen
        if action == "answer":
            shown = await services.offload.run_long(_shown, topic.name, form.read(), figure)
            return _page(request, topic, form, texts, shown)
        if action in (*MEDIA_TYPES, "nodes"):
            format, table = ("csv", action) if action == "nodes" else (cast(Format, action), None)
            file = await services.offload.run_long(_file, topic.name, form.read(), format, table, figure)
            saved = {"Content-Disposition": f'attachment; filename="{table or topic.route}.{format}"'}
            return Response(file, media_type=MEDIA_TYPES[format], headers=saved)
    except InputError as error:
        return _page(request, topic, form, texts, problems=error.problems)
    return _page(request, topic, form, texts)


def _form(services: Services, topic: Topic, texts: dict[str, str]) -> TheoryForm:
    return TheoryForm(topic, texts, offered_networks(services, texts))


def _page(
    request: Request,
    topic: Topic,
    form: TheoryForm,
    texts: dict[str, str],
    answer: Any = None,
    problems: list[Problem] | None = None,
) -> Response:
    values: dict[str, Any] = {
        "form": form,
        "errors": form.place(problems or []),
        "topic": topic,
        "topics": TOPICS.values(),
    }
    options = [control.filled(texts) for control in figure_controls(_FIGURE, of_a_result=False)]
    values |= {"options": options, "diagram": diagram_of(form.draft())}
    return page(request, "theory", 422 if problems else 200, answer=answer, **values)


def _shown(context: Context, name: str, document: Document, options: dict[str, Any]) -> dict[str, Any]:
    with as_warnings(document.ambiguities) as warnings:
        asked = validate(TOPICS[name].request, document.value)
        reply = TOPICS[name].answer(asked, context.uploads)
    figure = None
    try:
        if has_figure(reply):
            figure = b64encode(encoded(reply, getattr(asked, "axes", ()), "png", **options)).decode()
    except InputError as error:
        warnings.append(f"No figure: {error if options else error.reason}.")
    has_nodes = getattr(reply, "nodes", None) is not None
    return summary(reply)._asdict() | {"figure": figure, "warnings": warnings, "has_nodes": has_nodes}


def _file(
    context: Context, name: str, document: Document, format: Format, table: str | None, options: dict[str, Any]
) -> bytes:
    asked = validate(TOPICS[name].request, document.value)
    reply, drawn = TOPICS[name].answer(asked, context.uploads), format not in ("json", "csv")
    return encoded(reply, getattr(asked, "axes", ()), format, table, **(options if drawn else {}))
