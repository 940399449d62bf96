"""The front page, where an experiment is put together, estimated and submitted."""

from collections.abc import Mapping
from contextlib import suppress
from hashlib import sha256
from typing import Any
from uuid import uuid4

from fastapi import Request, Response

from epiphase.api.dependencies import ServicesDep, UserDep, experiment_id
from epiphase.api.routes.experiments import submit_experiment
from epiphase.api.services import Services
from epiphase.api.web.controls import texts_of
from epiphase.api.web.diagram import diagram_of
from epiphase.api.web.first_spec import first_sweep
from epiphase.api.web.network_form import offered_networks
from epiphase.api.web.rendering import Form, page, page_router, see
from epiphase.api.web.spec_form import SpecForm
from epiphase.core.errors import InputError, Problem
from epiphase.core.networks.description import Description
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.presets import PRESETS
from epiphase.core.results.names import default_name
from epiphase.core.spec.base import Text
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.spec.files import editable, to_yaml
from epiphase.core.wording import suggest
from epiphase.store import experiments, networks
from epiphase.store.errors import NotFoundError, QuotaError

_BLANK = {"kind": "run", "model": {"type": "continuous"}, "network": {"type": "erdos_renyi"}}
_COPY = " (copy)"
_OF_TIMES = (
    "These numbers are only a first look, in which a case lasts a quarter of the data's span. Rates, periods and the "
    "duration all count in the network's time unit, so if you change that, set them too."
)

router = page_router()


@router.get("/")
def show_form(
    request: Request,
    services: ServicesDep,
    preset: str | None = None,
    copy: Text | None = None,
    network: Text | None = None,
) -> Response:
    """The form is blank, or starts from a preset, from a copy of an experiment, or from a sweep on an upload."""
    spec: dict[str, Any] = _BLANK
    if copy:
        with services.engine.connect() as db:
            spec = _copy_of(experiments.get(db, experiment_id(copy, services)))
        return _form_page(request, services, _exactly(services, spec))
    if network:
        with services.engine.connect() as db:
            description = networks.get(db, network).description
        spec = first_sweep(network, Description.model_validate(description) if description else None)
        advice = _OF_TIMES if description and description["times"] else ""
        return _form_page(request, services, texts_of(spec), advice=advice)
    if preset:
        if preset not in PRESETS:
            raise NotFoundError(f"There is no preset {preset[:60]!r}; {suggest(preset, PRESETS)}")
        spec = PRESETS[preset].spec | {"name": None}
    return _form_page(request, services, texts_of(spec) | {"preset": preset or ""}, blank=spec is _BLANK)


@router.post("/")
def send_form(request: Request, services: ServicesDep, user: UserDep, texts: Form) -> Response:
    problems = []
    if texts.get("action") == "submit":
        try:
            document = SpecForm(texts, offered_networks(services, texts)).read()
            if preset := _unchanged_preset(texts, document.value):
                document = document._replace(value={"name": preset.title} | document.value)
            # A double click sends one form twice. Gone back to and changed, the same form is a new experiment.
            once = f"{texts.get('token') or uuid4()} {document.value!r}"
            new = submit_experiment(document, user, services, request, Response(), _digest(once))
            return see(request, f"/experiments/{new.id}")
        except InputError as error:
            problems = error.problems
        except QuotaError as error:
            problems = [Problem("", str(error))]
    return _form_page(request, services, texts, problems)


def _copy_of(experiment: experiments.Experiment) -> dict[str, Any]:
    """A preset's title would not be true of a changed copy."""
    name = experiment.own_name
    if name and all(name != preset.title for preset in PRESETS.values()):
        return editable(experiment.spec, name.removesuffix(_COPY)[: 200 - len(_COPY)] + _COPY, experiment.tags)
    return editable(experiment.spec, None, experiment.tags)


def _exactly(services: Services, spec: dict[str, Any]) -> dict[str, str]:
    """Its texts. What the fields cannot say to the letter, such as an empty list, goes into the box as a whole."""
    texts = texts_of(spec)
    with suppress(InputError):
        shown = SpecForm(texts, offered_networks(services, texts)).document()
        if _settings(parse_spec(shown).to_dict()) == _settings(parse_spec(spec).to_dict()):
            return texts
    return texts | {"whole_spec": to_yaml(spec)}


def _settings(value: Any) -> Any:
    """In their order, which counts among compartments. A flag that is off says no more than one that is left out."""
    if isinstance(value, dict):
        return [(key, _settings(part)) for key, part in value.items() if part is not False]
    return list(map(_settings, value)) if isinstance(value, list) else value


def _unchanged_preset(texts: Mapping[str, str], document: Any) -> Preset | None:
    """That from which the form started, for as long as it is the same experiment."""
    if preset := PRESETS.get(texts.get("preset", "")):
        unlabelled = {"name": None, "tags": None}
        with suppress(InputError):
            now, then = (parse_spec(spec).to_dict() | unlabelled for spec in (document, preset.spec))
            return preset if now == then else None
    return None


def _digest(text: str) -> str:
    return sha256(text.encode(errors="replace")).hexdigest()


def _form_page(
    request: Request,
    services: Services,
    texts: dict[str, str],
    refused: list[Problem] | None = None,
    blank: bool = False,
    advice: str = "",
) -> Response:
    offered = offered_networks(services, texts)
    form = SpecForm(texts, offered)
    preset, name = _unchanged_preset(texts, draft := form.draft()), ""
    try:
        (spec, estimate), problems = services.admit(form.read()), refused or []
        network = offered.get(spec.network_id or "")
        name = default_name(spec.to_dict(), network.filename if network else None)
    except InputError as error:
        estimate, problems = None, error.problems
    return page(
        request,
        "compose",
        422 if refused else 200,
        form=form,
        errors={} if blank else form.place(problems),
        estimate=estimate,
        advice=advice,
        diagram=diagram_of(draft),
        token=uuid4(),
        presets=PRESETS.values(),
        preset=preset,
        started_from=texts.get("preset", ""),
        name=preset.title if preset else name,
    )
