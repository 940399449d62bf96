"""A ready-made experiment."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

Fields = dict[str, Any]

TAU, RATE = "model.infectious_steps", "model.infection_prob"
_SEED = 1


class Preset(BaseModel):
    """An experiment behind a figure, a table or a statement of a paper, or one that shows a kind of model."""

    model_config = ConfigDict(frozen=True)

    name: str
    paper: str = Field(description="As `epiphase reproduce` names it, or else `models` or `interventions`")
    title: str
    description: str
    spec: Fields = Field(description="Ready for `POST /v1/experiments`, and sized to take seconds, or a minute or two")
    full_spec: Fields = Field(description="The same at the paper's own size, which can take hours")


def preset(paper: str, name: str, title: str, description: str, spec: Fields, full: Fields | None = None) -> Preset:
    """`full` holds only the fields that the paper's own size changes."""
    spec = {"name": title, **spec, "seed": _SEED}
    return Preset(
        name=f"{paper}-{name}",
        paper=paper,
        title=title,
        description=description,
        spec=spec,
        full_spec=merged(spec, full or {}),
    )


def merged(spec: Mapping[str, Any], changes: Mapping[str, Any]) -> Fields:
    """`spec` with `changes` laid over it, section by section."""
    return dict(spec) | {
        name: merged(spec.get(name, {}), value) if isinstance(value, dict) else value for name, value in changes.items()
    }


def axis(parameter: str, *values: float) -> Fields:
    return {"parameter": parameter, "values": list(values)}


def search(parameter: str, low: float, high: float, **more: Any) -> Fields:
    return {"parameter": parameter, "low": low, "high": high, **more}


def span(parameter: str, start: float, stop: float, num: int) -> Fields:
    return {"parameter": parameter, "start": start, "stop": stop, "num": num}
