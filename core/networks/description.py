"""What a user's network holds, so that they can see whether its file was read as they meant it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field

from epiphase.core.networks.contacts import Attribute, LabelledGraph, Times
from epiphase.core.networks.export import Row, first_edges
from epiphase.core.wording import cut_short

MOST_GROUPS = 20
MOST_ATTRIBUTES = 50
_LONGEST_TEXT = 200


class Range(BaseModel):
    min: float
    mean: float
    max: float


class Components(BaseModel):
    count: int
    largest: int = Field(description="Its number of nodes")


class TimeSpan(BaseModel):
    """In the file's unit, which for dates is the second."""

    span: float = Field(description="From the beginning of the first contact to the end of the last")
    resolution: float | None = Field(description="The length of every contact, where the file gave no ends")
    mean_length: float = Field(description="Of a contact")
    dated: bool = Field(False, description="Whether the file gave dates or times of day, and not plain numbers")


class Groups(BaseModel):
    values: dict[str, int] = Field(description=f"The number of nodes with each of the {MOST_GROUPS} commonest values")
    distinct: int = Field(description="How many values there are in all")
    missing: int = Field(description="How many nodes have none")


class Description(BaseModel):
    nodes: int
    edges: int = Field(description="Pairs that are ever in contact. With directions, each direction counts")
    contacts: int | None = Field(description="Timed contacts, or null in a static network")
    directed: bool
    degrees: Range = Field(description="A node's neighbours, at any time and in either direction")
    components: Components = Field(description="Whatever the times and directions")
    weights: Range | None = Field(description="Of the edges or timed contacts, or null if all are 1")
    times: TimeSpan | None
    groups: dict[str, Groups] = Field(description=f"By attribute, for the first {MOST_ATTRIBUTES}")
    first_rows: list[dict[str, str | float]] = Field(
        description="As they were understood: `source`, `target`, and `weight`, `begin` and `end` where they are kept"
    )


def describe_network(network: LabelledGraph, first_rows: list[Row] | None = None) -> Description:
    """It needs no compiled code. Without the `first_rows` of its file, it shows the first that are stored."""
    times, parts = network.times, np.bincount(network.graph.components())
    attributes = list(network.attributes.items())[:MOST_ATTRIBUTES]
    rows = first_rows or first_edges(network)
    return Description(
        nodes=network.graph.nodes,
        edges=network.edges,
        contacts=len(times.begins) if times else None,
        directed=network.directed,
        degrees=_range(network.graph.degrees),
        components=Components(count=len(parts), largest=int(parts.max())),
        weights=_weights(network),
        times=_time_span(times) if times else None,
        groups={cut_short(name, _LONGEST_TEXT): _groups(attribute) for name, attribute in attributes},
        first_rows=[
            {key: cut_short(cell, _LONGEST_TEXT) if isinstance(cell, str) else cell for key, cell in row.items()}
            for row in rows
        ],
    )


def _time_span(times: Times) -> TimeSpan:
    length, dated = _mean(times.ends - times.begins), times.since_monday is not None
    return TimeSpan(span=times.span, resolution=times.resolution, mean_length=length, dated=dated)


def _range(values: NDArray[Any]) -> Range:
    return Range(min=float(values.min()), mean=_mean(values), max=float(values.max()))


def _mean(values: NDArray[Any]) -> float:
    """A sum can overflow where no term does."""
    with np.errstate(over="ignore"):
        mean = float(values.mean())
    return mean if np.isfinite(mean) else float((values / len(values)).sum())


def _weights(network: LabelledGraph) -> Range | None:
    weights = network.times.weights if network.times else network.weights
    return _range(weights[weights > 0]) if network.weighted and weights is not None else None


def _groups(attribute: Attribute) -> Groups:
    sizes = attribute.sizes
    commonest = np.argsort(-sizes, kind="stable")[:MOST_GROUPS].tolist()
    values = {cut_short(attribute.values[code], _LONGEST_TEXT): int(sizes[code]) for code in commonest}
    return Groups(values=values, distinct=len(sizes), missing=int((attribute.codes < 0).sum()))
