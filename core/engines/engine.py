"""What an engine is. The API asks engines what they accept and cost, so that part of each imports no compiled code."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from epiphase.core.engines.probes import Probes
from epiphase.core.models.build import process_of
from epiphase.core.models.course import course_of
from epiphase.core.models.initial import infected_at_start
from epiphase.core.models.periods import ENDLESS
from epiphase.core.models.stages import stages_of
from epiphase.core.networks.contacts import Contacts
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.point import Point

if TYPE_CHECKING:
    from epiphase.core.engines.job import Job

_CACHED_NODES = 200_000


class Forecast(NamedTuple):
    """How a replica is expected to go. `attempts` are the transmissions that one case sends out."""

    lifetime: float
    infections: float
    infectious_period: float
    attempts: float


class Workload:
    """One point, and what is to be recorded of it. `contacts` is None until a network has been built."""

    def __init__(self, point: Point, probes: Probes, family: Family, contacts: Contacts | None = None) -> None:
        self.point, self.probes, self.family, self.contacts = point, probes, family, contacts
        self.process, self.nodes = process_of(point.model), family.nodes
        self.stages = stages_of(self.process)
        self.seeds = infected_at_start(point, self.nodes)
        self.plain = not (family.beyond_a_graph or point.population)
        """Whether the contacts are no more than a graph."""

    @property
    def cache_misses(self) -> int:
        """How many times slower a visit to a random node is than on a network that fits in the cache."""
        return 1 if self.nodes < _CACHED_NODES else 2

    @cached_property
    def reproduction(self) -> float:
        """The transmissions that a typical case sends."""
        course = course_of(self.process)
        return self._along_an_edge * min(course.infectious, self._contact_time) * self.family.branching

    @property
    def _along_an_edge(self) -> float:
        course = course_of(self.process)
        return course.along_an_edge(self.family.mean_degree) * (1 if course.shared else self.family.mean_weight)

    @property
    def _contact_time(self) -> float:
        timing = self.family.timing
        return min(self.point.duration, timing.span if timing and not timing.loop else math.inf)

    @cached_property
    def forecast(self) -> Forecast:
        """Mean-field theory, which keeps an epidemic alive too readily, and so errs toward small batches."""
        course, family, duration, seeds = course_of(self.process), self.family, self._contact_time, self.seeds
        infectious, degree = min(course.infectious, duration), family.mean_degree
        ill, per_edge = infectious + min(course.latent, duration), self._along_an_edge * infectious
        reproduction = self.reproduction
        if self.process.infected_from_outside:
            seeds = self.nodes
        if self.point.quasi_stationary and reproduction < 1.1:
            return Forecast(duration, 10 * duration / ill, infectious, per_edge * degree)
        if reproduction < 0.95 or not seeds:
            deficit = 1 - min(reproduction, 0.95)
            lifetime = ill * (1 + math.log(1 + seeds) / deficit)
            return Forecast(min(lifetime, duration), seeds / deficit, infectious, per_edge * degree)
        active = max(1 - 1 / reproduction, 0.05) * (0.15 if family.heavy_tailed else 0.8)
        if course.immune >= ENDLESS:
            spread = 1 if family.dimension == 1 else self.nodes / seeds
            infections = min(self.nodes, seeds * max(spread * active, 10))
            lifetime = min(duration, ill * 5 * math.log(2 + self.nodes))
        else:
            infections, lifetime = active * self.nodes * duration / (ill + course.immune + 1e-9), duration
            infections = min(infections, self.nodes / (course.lasting or 1 / ENDLESS))
        return Forecast(
            lifetime, seeds + min(infections, self.probes.halt_at or math.inf), infectious, per_edge * degree
        )


class Engine(ABC):
    """Runs a `Process` on `Contacts`, exactly."""

    @abstractmethod
    def accepts(self, work: Workload) -> bool: ...

    @abstractmethod
    def nanoseconds(self, work: Workload) -> float:
        """Roughly, for one replica on one recent x86 core."""

    def memory_bytes(self, work: Workload) -> float:
        """Of its own arrays."""
        return 25 * work.nodes + (8 * max(2**24, 16 * work.nodes) if work.point.quasi_stationary else 0)

    @abstractmethod
    def run(self, job: "Job", work: Workload) -> None:
        """Run the job's replicas into its recorder."""
