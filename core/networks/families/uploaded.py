"""A user's own network, and how a run goes through its timed contacts."""

import math
from collections.abc import Collection, Mapping
from typing import Literal

import numpy as np

from epiphase.core.digits import canonical
from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import (
    Attribute,
    Contacts,
    Floats,
    Graph,
    LabelledGraph,
    Nodes,
    Times,
    Timing,
    Uploads,
    as_nodes,
    kept,
)
from epiphase.core.networks.degrees import DegreeBins, binned
from epiphase.core.networks.families.family import Family, Weights, unknown_node
from epiphase.core.spec import networks

_LONGEST_SPAN = 1e12
"""In the model's units. Beyond it a double no longer resolves a thousandth of one."""
_HEAVIEST = 1e100
_WIDEST_RANGE = 1e12
_LONG_GAP = 0.1
"""A fraction of the span. Data with such a pause have nights or weekends, and lack the one after their last contact."""


class Uploaded(Family):
    title = "uploaded"
    size_field = "id"

    def __init__(self, fields: networks.Uploaded, uploads: Uploads) -> None:
        self._fields, self._uploads = fields, uploads

    @property
    def given(self) -> LabelledGraph:
        return self._uploads(self._fields.id)

    @property
    def nodes(self) -> int:
        return self.given.graph.nodes

    @property
    def edges(self) -> float:
        return self.given.graph.edges

    @property
    def weighted(self) -> bool:
        return self.given.weighted or bool(self._fields.aggregate)

    @property
    def directed(self) -> bool:
        return self.given.directed

    @property
    def timing(self) -> Timing | None:
        fields, times = self._fields, self.given.times
        if times is None or fields.aggregate:
            return None
        start = None if fields.start == "random" else fields.start or 0.0
        return Timing(times, fields.time_unit or times.resolution or 1.0, self.loop_period or math.inf, start)

    @property
    def loop_period(self) -> float | None:
        """In the file's time, or None if there are no contacts that repeat."""
        times = self.given.times
        return period_of(times, self._fields.loop, self._fields.loop_period) if times else None

    @property
    def weights(self) -> Weights:
        """Where the data cover only a part of a loop, a pair's weight over time is less than over their span."""
        times, period, found = self.given.times, self.loop_period, _weights_of(self.given)
        share = times.span / period if times and period else 1.0
        return found._replace(mean=found.mean * share, median=found.median * share)

    @property
    def degree_bins(self) -> DegreeBins:
        return _degree_bins(self.given)

    @property
    def attributes(self) -> Mapping[str, Attribute]:
        return self.given.attributes

    def check(self) -> None:
        if self.given.times is None:
            for name in self._fields.given("time_unit", "loop", "loop_period", "start", "aggregate"):
                fix = "upload the file with the option time, or remove it"
                raise InputError(f"network.{name}", f"applies only to timed contacts, and this network has none; {fix}")
        else:
            self._check_clock(self.given.times)
        weights = self.weights
        if not weights.highest <= _HEAVIEST:
            raise InputError("network", f"has a weight above {_HEAVIEST:g}; scale the weights down, and the rate up")
        if timing := self.timing:
            if weights.highest > _WIDEST_RANGE * weights.lowest:
                fault = f"has timed contacts whose weights differ by a factor of over {_WIDEST_RANGE:g}"
                raise InputError("network", f"{fault}, so that the lightest would be lost in rounding; leave those out")
            if not 1 / _LONGEST_SPAN <= timing.span <= _LONGEST_SPAN:
                fault = f"makes the contacts span {timing.span:.3g} units of the model's time"
                raise InputError("network.time_unit", f"{fault}; give the file's time in one such unit, as 3600")
            if timing.loop and timing.period > _LONGEST_SPAN:
                raise InputError("network.loop_period", f"is {timing.period:.3g} units of the model's time; lower it")
            if not timing.loop and (timing.start or 0) >= timing.span:
                fault = f"comes after the last contact, which ends at {timing.span:.6g} in the model's units"
                raise InputError("network.start", f"{fault}; lower it, or set loop: true")

    def _check_clock(self, times: Times) -> None:
        fields, period = self._fields, self._fields.loop_period
        if times.since_monday is not None and not (times.resolution or fields.time_unit or fields.aggregate):
            fix = "give the seconds in one unit of the model's time: 3600 for hours, or 86400 for days"
            raise InputError("network.time_unit", f"missing, and the contacts are dated; {fix}")
        if period and period != "span" and canonical(period) < canonical(times.span):
            fault = f"is below the contacts' span of {times.span:.12g}"
            raise InputError("network.loop_period", f"{fault}; give it in the file's time, which for dates is seconds")
        if fields.loop and not period and times.since_monday is None and times.longest_gap >= _LONG_GAP * times.span:
            fault = (
                f"missing, and the contacts pause for {times.longest_gap:.12g} within their span of {times.span:.12g}"
            )
            fix = "give the time after which they repeat, such as whole days or weeks in the file's unit"
            raise InputError("network.loop_period", f"{fault}; {fix}, or the word span to leave no pause between loops")

    def build(self, seed: int = 0, realization: int = 0) -> Graph:
        """In the one layout for which the kernels are compiled."""
        return Graph(*(np.require(part, np.uint32, ["C", "A", "W"]) for part in self.given.graph))

    def contacts(self, seed: int = 0, realization: int = 0) -> Contacts:
        timing = self.timing
        weights = None if timing else _static_weights(self.given, self.loop_period)
        return Contacts(self.build(), weights, self.directed, timing)

    def numbers(self, labels: Collection[str], field: str) -> Nodes:
        wanted = set(labels)
        found = {label: node for node, label in enumerate(self.given.labels) if label in wanted}
        for label in labels:
            if label not in found:
                raise unknown_node(label, field, "use the labels of the uploaded file")
        return as_nodes(found.values())


def _static_weights(network: LabelledGraph, period: float | None = None) -> Floats | None:
    """For timed contacts, each pair's share of the period, or else of the span, times the contacts' own weights."""
    graph, times = network.graph, network.times
    if times is None:
        return network.weights
    firsts = times.firsts[:-1]
    lengths = (times.ends - times.begins) * (1 if times.weights is None else times.weights)
    shares = np.add.reduceat(lengths, firsts) / (period or times.span)
    ends = times.sources[firsts], times.targets[firsts]
    weights = np.zeros(len(graph.neighbors))
    for sources, targets in (ends,) if network.directed else (ends, ends[::-1]):
        weights[graph.entries(sources, targets)] = shares
    return weights


@kept
def _degree_bins(network: LabelledGraph) -> DegreeBins:
    return binned(*np.unique(network.graph.degrees, return_counts=True))


@kept
def _weights_of(network: LabelledGraph) -> Weights:
    with np.errstate(over="ignore"):
        pairs, given = map(_positive, (_static_weights(network), (network.times or network).weights))
        middle, ends = (float(pairs.mean()), float(np.median(pairs))), (float(given.min()), float(given.max()))
    return Weights(*middle, len(np.unique(pairs)), *ends)


def _positive(weights: Floats | None) -> Floats:
    return np.ones(1) if weights is None or not weights.any() else weights[weights > 0]


def period_of(times: Times, loop: bool | None, written: float | Literal["span"] | None) -> float | None:
    """Return the period that a spec's `loop` and `loop_period` mean, in the file's time, or None for no repeats."""
    if written is None:
        return times.usual_period if loop else None
    return times.span if written == "span" else max(written, times.span)
