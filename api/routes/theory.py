"""The theory. Every request is parsed and answered in another process, so no solver holds up the API."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from epiphase.api.dependencies import ServicesDep
from epiphase.api.offload import Context
from epiphase.core.figures.options import FigureOptions
from epiphase.core.results.answer import MEDIA_TYPES, Format, encoded
from epiphase.core.spec.base import Section
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.files import decode_document
from epiphase.core.spec.validation import validate
from epiphase.core.theory.topics import TOPICS, Topic

_COMPONENTS = "#/components/schemas/"

router = APIRouter(prefix="/v1/theory", tags=["theory"])


class TheoryQuery(FigureOptions):
    format: Format = Field("json", description="The numbers as JSON or CSV, or a figure")
    table: Literal["nodes"] | None = Field(None, description="As CSV, a row for each node")


def _answer(context: Context, name: str, body: bytes, query: TheoryQuery) -> bytes:
    request = validate(TOPICS[name].request, decode_document(body, ".json"))
    reply = TOPICS[name].answer(request, context.uploads)
    return encoded(reply, getattr(request, "axes", ()), query.format, query.table, **query.chosen)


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


def _add_route(topic: Topic, shared: set[str]) -> None:
    content = {"application/json": {"schema": _request_schema(topic.request, shared), "example": topic.example}}

    @router.post(
        f"/{topic.route}",
        name=f"theory_{topic.name}",
        summary=topic.title,
        description=topic.description,
        response_model=topic.reply,
        responses={200: {"content": {kind: {} for format, kind in MEDIA_TYPES.items() if format != "json"}}},
        openapi_extra={"requestBody": {"required": True, "content": content}},
    )
    async def ask(request: Request, services: ServicesDep, query: Annotated[TheoryQuery, Query()]) -> Response:
        answer = await services.offload.run_long(_answer, topic.name, await request.body(), query)
        return Response(answer, media_type=MEDIA_TYPES[query.format], headers={"X-Content-Type-Options": "nosniff"})


_shared = set(Spec.model_json_schema()["$defs"])
for _topic in TOPICS.values():
    _add_route(_topic, _shared)
