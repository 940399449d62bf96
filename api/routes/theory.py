"""The theory. Every request is parsed and answered in another process, so no solver holds up the API."""

from typing import Annotated, Any, Literal, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from epiphase.api.dependencies import ServicesDep
from epiphase.api.offload import Context
from epiphase.core.figures import formats
from epiphase.core.spec.base import Section
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.files import decode_json
from epiphase.core.spec.validation import validate
from epiphase.core.tables import to_csv
from epiphase.core.theory import replies, requests
from epiphase.core.theory.tables import rows

Format = Literal["json", "csv", formats.Format]

_MEDIA_TYPES = {"json": "application/json", "csv": "text/csv"} | formats.MEDIA_TYPES
_COMPONENTS = "#/components/schemas/"
_SIRS = {"type": "discrete", "compartments": "sirs", "infectious_steps": 8, "immune_steps": 3}
_CONTINUOUS = {"type": "continuous", "compartments": "sirs", "infection_rate": 2.5, "waning_rate": 0.025}

router = APIRouter(prefix="/v1/theory", tags=["theory"])


class _Topic(NamedTuple):
    request: type[Section]
    reply: Any
    description: str
    example: dict[str, Any]


# A topic has the name of the function in `answers` that serves it.
TOPICS = {
    "reinfection": _Topic(
        requests.ReinfectionRequest,
        replies.Reinfection | replies.ReinfectionCurve,
        "The transmissibility T, and the chances π_t and π that a node reinfects its infector.",
        {"model": _SIRS | {"infection_prob": 0.1}, "kappa": 5},
    ),
    "critical_rates": _Topic(
        requests.CriticalRatesRequest,
        replies.CriticalRates | replies.CriticalRatesCurve,
        "The critical infection probability or rate by every method that applies, and why the others do not.",
        {"model": _SIRS, "network": {"type": "erdos_renyi", "nodes": 10000, "mean_degree": 4}},
    ),
    "loops": _Topic(
        requests.LoopsRequest,
        replies.Loops | replies.LoopsCurve,
        "The chance of infection through a loop of n nodes, and where it peaks.",
        {"model": _SIRS | {"infection_prob": 0.1}, "loop_nodes": [3, 4, 5]},
    ),
    "steady_state": _Topic(
        requests.SteadyStateRequest,
        replies.SteadyState | replies.SteadyStateCurve,
        "A closure's fixed point, its stability, and its limit cycle if it has one.",
        {"model": _CONTINUOUS, "degree": 4, "closure": "pair"},
    ),
    "trajectory": _Topic(
        requests.TrajectoryRequest,
        replies.Trajectory | replies.TrajectoryCurve,
        "A closure's densities over time.",
        {"model": _CONTINUOUS, "degree": 4, "closure": "master_equation", "duration": 200, "sample_interval": 1},
    ),
    "bifurcations": _Topic(
        requests.BifurcationsRequest,
        replies.Bifurcations,
        "The pair closure's transcritical line and Hopf curve, within a window of λ.",
        {"degrees": [2.1, 3, 4, 5], "infection_rate": {"low": 0.1, "high": 50}},
    ),
}


def _answer(context: Context, name: str, body: bytes, format: Format) -> bytes:
    # These imports keep SciPy and Matplotlib out of the API's own process.
    from epiphase.core.theory import answers

    request = validate(TOPICS[name].request, decode_json(body))
    options = {"uploads": context.uploads} if isinstance(request, requests.OnNetwork) else {}
    reply: replies.Reply = getattr(answers, name)(request, **options)
    if format == "json":
        return reply.model_dump_json().encode()
    if format == "csv":
        return to_csv(rows(reply)).encode()

    from epiphase.core.figures.theory import render_theory

    return render_theory(reply, request.axes if isinstance(request, requests.Question) else (), format)


def _request_schema(shape: type[Section], shared: set[str]) -> Any:
    """The schema of `shape`. It refers to the `shared` parts, which the spec brings, and holds the rest."""
    schema = shape.model_json_schema(ref_template=_COMPONENTS + "{model}")
    own = {_COMPONENTS + name: part for name, part in schema.pop("$defs").items() if name not in shared}

    def written_out(node: Any) -> Any:
        if isinstance(node, list):
            return [written_out(item) for item in node]
        if not isinstance(node, dict):
            return node
        if node.get("$ref") in own:
            node = own[node["$ref"]] | {key: value for key, value in node.items() if key != "$ref"}
        return {key: written_out(value) for key, value in node.items() if key != "discriminator"}

    return written_out(schema)


def _add_route(name: str, topic: _Topic, shared: set[str]) -> None:
    content = {"application/json": {"schema": _request_schema(topic.request, shared), "example": topic.example}}

    @router.post(
        f"/{name.replace('_', '-')}",
        name=f"theory_{name}",
        summary=name.replace("_", " ").capitalize(),
        description=topic.description,
        response_model=topic.reply,
        responses={200: {"content": {kind: {} for format, kind in _MEDIA_TYPES.items() if format != "json"}}},
        openapi_extra={"requestBody": {"required": True, "content": content}},
    )
    async def ask(
        request: Request,
        services: ServicesDep,
        format: Annotated[Format, Query(description="The numbers as JSON or CSV, or a figure")] = "json",
    ) -> Response:
        answer = await services.offload.run(_answer, name, await request.body(), format)
        return Response(answer, media_type=_MEDIA_TYPES[format], headers={"X-Content-Type-Options": "nosniff"})


_shared = set(Spec.model_json_schema()["$defs"])
for _name, _topic in TOPICS.items():
    _add_route(_name, _topic, _shared)
