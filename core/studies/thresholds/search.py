"""What the three methods share: one search, which awaits each round of its batches."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from epiphase.core.digits import canonical
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.course import cases_resolve
from epiphase.core.models.probes import Probes
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.resolve.model import process_of
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.axes import Parameters, grid_size
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.spec.search import Criterion, Cutoffs, Edge
from epiphase.core.studies.durations import ENDLESS_SCALES, USUAL_SCALES, lasting, timed_points
from epiphase.core.studies.phases import Phase
from epiphase.core.studies.planner import Order, done, sample_of
from epiphase.core.studies.study import Study

Plan = dict[float, int]
"""How many more replicas to run at each value."""
Stop = Literal["tolerance", "whole_numbers", "budget", "limit", "networks", "running"]

_MOST_ROUNDS = 80
"""A round adds at least a third to the replicas, so this is met only where the interval has stopped shrinking."""
ONE_NETWORK = "The interval holds for this one network, and not for its family. Another seed gives another."
REASONS: dict[Stop, str] = {
    "tolerance": "The interval met the tolerance.",
    "whole_numbers": "The interval is as narrow as whole numbers allow.",
    "budget": "The budget ran out before the interval met the tolerance. Raise search.budget.",
    "limit": "The search reached its limit on rounds or replicas before the tolerance. Raise search.tolerance.",
    "networks": "The networks differ too much for this tolerance. Raise network.realizations, or leave it out.",
    "running": "The search is still running.",
}


class Found(NamedTuple):
    """A threshold and its 95% interval. `lower` means that the active phase lies at larger values."""

    edge: Edge
    value: float
    low: float
    high: float
    stopped: Stop
    evidence: dict[str, Any]
    critical: dict[str, Any] | None = None
    """Its `exponents` and `classes`, if those were asked for."""

    @property
    def converged(self) -> bool:
        return self.stopped in ("tolerance", "whole_numbers")

    @property
    def reason(self) -> str:
        return str(self.evidence.get("reason") or REASONS[self.stopped])


def spaced(spec: Spec, count: int, *ends: float) -> list[float]:
    """Return values across the range, or between two `ends`: evenly, or by ratio over a factor of ten."""
    assert spec.search is not None
    (low, high), whole = ends or (spec.search.low, spec.search.high), spec.is_whole(spec.search.parameter)
    values = (np.geomspace if 0 < 10 * low <= high else np.linspace)(low, high, count).tolist()
    return sorted({round(x) if whole else canonical(float(f"{x:.9g}")) for x in values})


def timed_point(spec: Spec, parameters: Parameters, uploads: Uploads = no_uploads, stretch: int = 1) -> Point:
    """Return the point of a search. A duration that is chosen for it is `stretch` times as long as at first."""
    search, point = spec.search, spec.point(parameters)
    assert search is not None

    def durations(simulation: Simulation, scale: float) -> list[float]:
        outbreaks = cases_resolve(simulation.process) and criterion_of(spec) == "outbreak"
        return [scale * (ENDLESS_SCALES if outbreaks or search.method == "scaling" else USUAL_SCALES)]

    simulation = resolve(point, uploads)
    point = timed_points(spec, point, simulation, durations, to_rest=search.criterion == "outbreak")[0]
    if stretch > 1:
        point = lasting(spec, point, simulation, point.duration * stretch)
    # No search reads an average over an outbreak, and a long burn-in spares the work of one.
    burn_in = spec.burn_in_of(point.duration) if point.over_outbreak else point.burn_in
    return point.model_copy(update={"burn_in": burn_in, "over_outbreak": None, "extensible": None, "independent": True})


def criterion_of(spec: Spec) -> Criterion:
    """An epidemic without reinfection cannot last, so it is judged by its outbreak."""
    assert spec.search and spec.search.criterion
    return spec.search.criterion if process_of(spec.model).reinfects else "outbreak"


class SearchState(ABC):
    """A search along `spec.search.parameter`, with the axes held at `parameters`."""

    round_progress = 0.25
    """A search cannot know how many rounds it needs, so each takes this fraction of what is left to go."""
    most_replicas = 10**7
    """In one experiment, where each has a row. Cheap replicas would fill memory before the budget."""

    def __init__(self, study: Study, parameters: Parameters) -> None:
        assert study.spec.search is not None
        self.planner, self.uploads, self.parameters = study.planner, study.uploads, parameters
        self.spec, self.search, self.cutoffs = study.spec, study.spec.search, study.spec.cutoffs or Cutoffs()
        self.whole = self.spec.is_whole(self.search.parameter)
        self.reinfects = study.process.reinfects
        self.criterion = criterion_of(self.spec)
        self.active_phase: Phase = _ACTIVE_PHASES[self.criterion]
        self.work, self.rounds = 0.0, 0
        self.progress = (0.0, 0.0)
        """At the start of the latest round, and at its end."""
        self.replicas = Counter[float]()
        self.work_each: dict[float, float] = {}
        self._points: dict[float, Point] = {}
        self.found: list[Found] = []
        self.phase: str | None = None
        """What was seen throughout the range, if there is no crossing."""
        self.notes: list[str] = []
        self.warnings: list[str] = []

    @abstractmethod
    async def run(self) -> None:
        """Search, and keep `found` up to date."""

    @abstractmethod
    def points(self) -> list[dict[str, Any]]:
        """Return what has been measured so far."""

    def point(self, value: float) -> Point:
        if value not in self._points:
            self._points[value] = timed_point(self.spec, self.parameters | {self.search.parameter: value}, self.uploads)
        return self._points[value]

    def simulation(self, value: float, probes: Probes | None = None) -> Simulation:
        return resolve(self.point(value), self.uploads, probes or Probes())

    def within_domain(self, value: float) -> float:
        """Return the nearest value that the parameter can have. The range of the search lies within its domain."""
        value = canonical(value)
        inside = min(max(value, self.search.low), self.search.high)
        if inside == value or self.possible(value):
            return value
        for _ in range(60):
            middle = (inside + value) / 2
            inside, value = (middle, value) if self.possible(middle) else (inside, middle)
        plain = round(inside, 9 - math.ceil(math.log10(self.search.high - self.search.low))) + 0.0
        return plain if self.possible(plain) else inside

    def possible(self, value: float) -> bool:
        return self.spec.allows(self.parameters | {self.search.parameter: value})

    def snap(self, value: float, step: float) -> float:
        """Return a value in the range, with no more digits than a small part of `step` needs."""
        digits = 0 if self.whole else 1 - math.floor(math.log10(max(step, 1e-300)))
        snapped = canonical(min(max(round(float(value), digits), self.search.low), self.search.high))
        return int(snapped) if self.whole else snapped

    async def wait_for(self, requests: Iterable[list[Order]]) -> None:
        before = self.progress[1]
        self.progress = before, before + (1 - before) * self.round_progress
        await done([order for orders in requests for order in orders])
        self.rounds += 1

    def request(self, value: float, more: int, probes: Probes) -> list[Order]:
        """Order that many more replicas at the value."""
        replicas = range(self.replicas[value], self.replicas[value] + more)
        return self.planner.request(self.point(value), self.simulation(value, probes), replicas)

    def charged(self, value: float, orders: list[Order]) -> Sample:
        """Read the replicas, and charge them to the budget."""
        sample = sample_of(orders)
        self.charge(value, orders, float(sample.sizes.sum()))
        return sample

    def charge(self, value: float, orders: list[Order], cases: float) -> None:
        simulation, replicas = orders[0].simulation, sum(len(order.batch.replicas) for order in orders)
        family, each = simulation.network, simulation.probes.runs_per_network or 1
        networks = min(family.realizations or replicas // each, replicas)
        placed = family.nodes * simulation.process.moves_everyone + simulation.policy.picks(family.nodes, lazily=True)
        work = cases + replicas * (1 + placed) + round(networks * family.edges)
        self.work += work
        self.replicas[value] += replicas
        self.work_each[value] = work / replicas

    def exhausted(self, more_replicas: int) -> bool:
        searches = grid_size(self.spec.axes)
        return self.rounds >= _MOST_ROUNDS or (self.replicas.total() + more_replicas) * searches > self.most_replicas

    def affordable(self, work: float) -> float:
        """Return the share, up to 1, of that much more work that the budget allows."""
        return min(1.0, max(self.search.budget - self.work, 0) / max(work, 1))

    def widened(self, value: float, low: float, high: float, half_width: float) -> tuple[float, float]:
        """Make the interval reach at least that far to each side, as far as the parameter can."""
        if not half_width:
            return low, high
        ends = min(low, value - half_width), max(high, value + half_width)
        if self.whole:
            return max(ends[0], self.search.low), min(ends[1], self.search.high)
        return self.within_domain(ends[0]), self.within_domain(ends[1])

    def precise(self, value: float, low: float, high: float) -> bool:
        return (high - low) / 2 <= self.search.tolerance * abs(value)


_ACTIVE_PHASES: dict[Criterion, Phase] = {
    "persistence": "endemic",
    "oscillation": "oscillating",
    "outbreak": "outbreak",
}
