"""The front page, where an experiment is put together, estimated and submitted."""

from hashlib import sha256
from typing import Any
from uuid import UUID, uuid4

from fastapi import Request, Response

from epiphase.api.dependencies import ServicesDep, UserDep
from epiphase.api.routes.experiments import submit_experiment
from epiphase.api.services import Services
from epiphase.api.web.controls import texts_of
from epiphase.api.web.first_spec import first_sweep
from epiphase.api.web.rendering import Form, page, page_router, see
from epiphase.api.web.section_form import offered_networks
from epiphase.api.web.spec_form import SpecForm
from epiphase.core.errors import InputError, Problem
from epiphase.core.networks.description import Description
from epiphase.core.papers.presets import PRESETS
from epiphase.core.spec.base import Text, suggest
from epiphase.store import experiments, networks
from epiphase.store.errors import NotFoundError, QuotaError

router = page_router()


@router.get("/")
def show_form(
    request: Request,
    services: ServicesDep,
    preset: str | None = None,
    copy: UUID | None = None,
    network: Text | None = None,
) -> Response:
    """The form starts from a preset, from a copy of an experiment, or from a sweep on an uploaded network."""
    spec: dict[str, Any]
    if copy:
        with services.engine.connect() as db:
            spec = experiments.get(db, copy).spec
    elif network:
        with services.engine.connect() as db:
            description = networks.get(db, network).description
        spec = first_sweep(network, Description.model_validate(description) if description else None)
    else:
        preset = preset or next(iter(PRESETS))
        if preset not in PRESETS:
            raise NotFoundError(f"There is no preset {preset[:60]!r}; {suggest(preset, PRESETS)}")
        spec = PRESETS[preset].spec
    return _form_page(request, services, texts_of(spec), preset)


@router.post("/")
def send_form(request: Request, services: ServicesDep, user: UserDep, texts: Form) -> Response:
    problems = []
    if texts.get("action") == "submit":
        try:
            document = _form(services, texts).read()
            # A double click sends one form twice. Gone back to and changed, the same form is a new experiment.
            once = f"{texts.get('token') or uuid4()} {document.value!r}"
            new = submit_experiment(document, user, services, request, Response(), _digest(once))
            return see(request, f"/experiments/{new.id}")
        except InputError as error:
            problems = error.problems
        except QuotaError as error:
            problems = [Problem("", str(error))]
    return _form_page(request, services, texts, texts.get("preset"), problems)


def _digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()


def _form(services: Services, texts: dict[str, str]) -> SpecForm:
    return SpecForm(texts, offered_networks(services, texts))


def _form_page(
    request: Request,
    services: Services,
    texts: dict[str, str],
    preset: str | None,
    refused: list[Problem] | None = None,
) -> Response:
    form = _form(services, texts)
    try:
        estimate, problems = services.admit(form.read())[1], refused or []
    except InputError as error:
        estimate, problems = None, error.problems
    values = {"form": form, "errors": form.place(problems), "estimate": estimate, "token": uuid4()}
    chosen = PRESETS.get(preset or "")
    return page(request, "compose", 422 if refused else 200, presets=PRESETS.values(), preset=chosen, **values)
