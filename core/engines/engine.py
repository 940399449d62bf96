"""What an engine is. The API asks engines what they accept and cost, so that part of each imports no compiled code."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Self

from epiphase.core.engines.forecast import Forecast, Setting, forecast_of
from epiphase.core.engines.probes import OF_CASES, Probe, Probes
from epiphase.core.models.build import process_of
from epiphase.core.models.course import course_of, time_scale
from epiphase.core.models.initial import infected_at_start
from epiphase.core.models.interventions import interventions_of
from epiphase.core.models.stages import stages_of
from epiphase.core.networks.contacts import Contacts
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.point import Point

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job

_CACHED_NODES = 20_000
_ROOM_FOR_ARCS = 2**22
_TYPICAL_SCALES = 1000
_OF_ANY_RUN = frozenset({Probe.SERIES, Probe.COMPARTMENT_SERIES, Probe.SIZES})
_OF_EVERY_NODE = frozenset({Probe.PAIRS, Probe.SPACE_TIME, Probe.TRACING})


class Workload:
    """Some replicas of one point on one network, and what is to be recorded. `contacts` is None until that is built."""

    def __init__(
        self, point: Point, probes: Probes, family: Family, replicas: int = 1, contacts: Contacts | None = None
    ) -> None:
        self.point, self.probes, self.family, self.contacts = point, probes, family, contacts
        self.replicas = 1 if point.initial.pair_densities else replicas  # Each then has a start arranged for it.
        self.process, self.nodes = process_of(point.model), family.nodes
        self.stages = stages_of(self.process)
        self.seeds = infected_at_start(point, self.nodes)
        self.plain = not (family.beyond_a_graph or point.population)
        """Whether the contacts are no more than a graph."""
        self.interventions = found = interventions_of(point)
        by_hits = bool(found.seasons or found.rings or found.isolations)
        phases = point.initial.phases == "random" or Probe.SYNCHRONY in probes.kinds
        saturates = self.process.saturates and family.edges <= _ROOM_FOR_ARCS  # Nearly all that it sent would fail.
        self.drawn_ahead = not self.plain or by_hits or phases or saturates
        """Whether the general engine draws each node's next transmission ahead. Only then does it know of phases."""
        self.tunable = not (by_hits or probes.kinds & OF_CASES or Probe.DISTANCES in probes.kinds)
        """Whether its interventions and measurements suit any other engine."""

    @classmethod
    def of_all(cls, point: Point, probes: Probes, family: Family, replicas: int) -> Self:
        """Where that many replicas are dealt out to the family's networks."""
        return cls(point, probes, family, math.ceil(replicas / (family.realizations or replicas)))

    def typical(self) -> "Workload":
        """Less what must change no replica: whether and when it is sampled, and how far an extensible point is run."""
        point, probes = self.point, Probes(self.probes.kinds - _OF_ANY_RUN, halt_at=self.probes.halt_at)
        if point.extensible:
            point = point.model_copy(update={"duration": _TYPICAL_SCALES * time_scale(self.process)})
        same = point is self.point and probes == self.probes
        return self if same else Workload(point, probes, self.family, self.replicas, self.contacts)

    @property
    def sees_immunized(self) -> bool:
        """Whether a measurement must tell an immunized node from a susceptible one."""
        return self.interventions.immunizes and bool(self.probes.kinds & _OF_EVERY_NODE)

    def picks(self, lazily: bool) -> int:
        """The nodes that a replica lists for `immunize`, on an engine that can decide `lazily` or not."""
        found = self.interventions
        return (found.listed_picks if lazily else found.picks)(self.nodes) if found.immunizations else 0

    @property
    def cache_misses(self) -> float:
        """How many times slower a visit to a random node is than on a network that fits in the nearest caches."""
        return 1 + 0.17 * min(doublings(self.nodes + self.family.edges / 2, _CACHED_NODES), 8)

    @cached_property
    def delay_steps(self) -> int:
        """The steps that a cycle of fixed and geometric stages is sure to last."""
        assert self.stages is not None
        return sum(period.least for period in self.stages.periods)

    @property
    def random_stages(self) -> int:
        return sum(period.relative_variance > 0 for period in self.stages.periods) if self.stages else 0

    @property
    def edge_samples(self) -> float:
        """How many samples look at every edge, in a unit of time."""
        if not self.probes.kinds & {Probe.PAIRS, Probe.LATE_PAIRS}:
            return 0.0
        return (1 if Probe.SERIES in self.probes.kinds else 0.5) / self.probes.interval(self.point)

    @property
    def looking_at_edges(self) -> float:
        """The nanoseconds of those samples, for an engine that has one state in a byte."""
        return self.edge_samples * self.forecast.lifetime * (5 * self.nodes + 2 * self.family.edges)

    @cached_property
    def forecast(self) -> Forecast:
        family, point, timing = self.family, self.point, self.family.timing
        duration = min(point.duration, timing.span if timing and not timing.loop else math.inf)
        nodes, weight = self.nodes, family.mean_weight
        if point.interventions:
            left = self.interventions.susceptible(nodes)
            nodes = max(round(nodes * left), self.seeds, 1)
            weight *= left * self.interventions.mean_factor(point.duration, course_of(self.process).infectious)
        network = family.degree_bins, nodes, self.seeds, duration, weight
        forecast = forecast_of(
            Setting(self.process, *network, family.dimension, family.random_share, point.quasi_stationary)
        )
        return forecast.halted(self.seeds + self.probes.halt_at) if self.probes.halt_at else forecast


def doublings(size: float, least: float) -> float:
    return math.log2(max(size / least, 1))


class Engine(ABC):
    """Runs a `Process` on `Contacts`, exactly."""

    name: str
    together = False
    """Whether it runs up to `ABREAST` replicas in one go, so that a batch should hold as many."""

    @abstractmethod
    def accepts(self, work: Workload) -> bool: ...

    @abstractmethod
    def nanoseconds(self, work: Workload) -> float:
        """Roughly, for one replica on one core with AVX2. The constants were fitted to `benchmarks/choice.py`."""

    def setup_nanoseconds(self, work: Workload) -> float:
        """What it needs before the first replica of a batch, or of a new network."""
        return 50_000 + work.nodes / 2

    def memory_bytes(self, work: Workload) -> float:
        """Of its own arrays."""
        return 25 * work.nodes + (8 * max(2**24, 16 * work.nodes) if work.point.quasi_stationary else 0)

    @abstractmethod
    def run(self, job: "Job", work: Workload) -> None:
        """Run the job's replicas into its recorder."""
