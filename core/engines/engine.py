"""What an engine is. The API asks engines what they support and cost, so that part of each imports no compiled code."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from epiphase.core.engines.forecast import Forecast, Setting, forecast_of
from epiphase.core.models.course import time_scale
from epiphase.core.models.policy import AllContacts, AtTime, Immunize, Picked, Scale
from epiphase.core.models.probes import OF_EDGES, Probe, Probes
from epiphase.core.models.process import Period
from epiphase.core.models.sampling import sample_interval
from epiphase.core.models.simulation import Feature, Simulation
from epiphase.core.networks.contacts import Contacts

SAVED_NODES = 2**24
"""A quasi-stationary run keeps states of this many nodes in all, or else 16 states."""
_CACHED_NODES = 20_000
_TYPICAL_SCALES = 1000
_OF_ANY_RUN = frozenset({Probe.SERIES, Probe.COMPARTMENT_SERIES, Probe.SIZES})

SHARED: frozenset[Feature] = frozenset(
    {
        *("InitialCondition.group", "InitialCondition.pair_densities", "Process.immunizable", "per_contact"),
        *("Simulation.extensible", "Simulation.over_outbreak", "Probes.kinds", "Probes.sample_interval"),
        *("Probes.halt_at", "Probes.runs_per_node", "Probes.runs_per_network"),
        *((AtTime, Picked, Immunize), (AtTime, AllContacts, Scale), "AtTime.until", "Picked.labels", "Picked.group"),
        *_OF_ANY_RUN,
        *(Probe.ATTACK, Probe.PEAK, Probe.RISK, Probe.INFLUENCE, Probe.REPLICA_SERIES, Probe.PERIOD, Probe.SPECTRUM),
        *(Probe.EDGES, Probe.DEGREES, Probe.CLUSTERING, Probe.COMPONENTS, Probe.PATHS),
    }
)
"""An engine gets these features from the loop, the start and the recorder in `shared/`."""
OF_CYCLES: frozenset[Feature] = frozenset(
    {
        *("steps", "fixed", "geometric", "latent stage", "Transmission.contagion", "any_contact"),
        *("InitialCondition.random_phases", Probe.SYNCHRONY, Probe.COMPARTMENT_MEANS),
    }
)
"""These are the features of a single path of stages in discrete time."""


class Workload:
    """Some replicas of a simulation on one network. `contacts` is None until that is built."""

    def __init__(self, simulation: Simulation, replicas: int = 1, contacts: Contacts | None = None) -> None:
        self.simulation, self.contacts = simulation, contacts
        self.process, self.family, self.nodes = simulation.process, simulation.network, simulation.nodes
        self.probes, self.policy, self.seeds = simulation.probes, simulation.policy, simulation.seeds
        self.replicas = 1 if simulation.initial.pair_densities else replicas  # Each then has a start arranged for it.

    @classmethod
    def of_all(cls, simulation: Simulation, replicas: int) -> Self:
        """Deal that many replicas out to the family's networks, and return the workload of one."""
        return cls(simulation, math.ceil(replicas / (simulation.network.realizations or replicas)))

    def typical(self) -> "Workload":
        """Leave out what must not change the choice of an engine: the samples, and how far an extensible point runs."""
        simulation, probes = self.simulation, Probes(self.probes.kinds - _OF_ANY_RUN, halt_at=self.probes.halt_at)
        duration = _TYPICAL_SCALES * time_scale(self.process) if simulation.extensible else simulation.duration
        if duration == simulation.duration and probes == self.probes:
            return self
        return Workload(replace(simulation, probes=probes, duration=duration), self.replicas, self.contacts)

    def picks(self, lazily: bool) -> int:
        return self.policy.picks(self.nodes, lazily)

    @property
    def cache_misses(self) -> float:
        """How many times slower a visit to a random node is than on a network that fits in the nearest caches."""
        return 1 + 0.17 * min(doublings(self.nodes + self.family.edges / 2, _CACHED_NODES), 8)

    @property
    def periods(self) -> tuple[Period, ...]:
        return self.simulation.stages.periods if self.simulation.stages else ()

    @cached_property
    def delay_steps(self) -> int:
        """The steps that a cycle of fixed and geometric stages is sure to last."""
        return sum(period.least for period in self.periods)

    @property
    def edge_samples(self) -> float:
        """How many samples look at every edge, in a unit of time."""
        if not self.probes.kinds & OF_EDGES:
            return 0.0
        return (1 if Probe.SERIES in self.probes.kinds else 0.5) / sample_interval(self.simulation)

    @property
    def looking_at_edges(self) -> float:
        """The nanoseconds of those samples, for an engine that has one state in a byte."""
        return self.edge_samples * self.forecast.lifetime * (5 * self.nodes + 2 * self.family.edges)

    @property
    def saved_nodes(self) -> int:
        return max(SAVED_NODES, 16 * self.nodes) if self.simulation.restarts else 0

    @cached_property
    def forecast(self) -> Forecast:
        family, simulation, timing = self.family, self.simulation, self.family.timing
        duration = min(simulation.duration, timing.span if timing and not timing.loop else math.inf)
        nodes, weight = self.nodes, family.weights.mean
        if self.policy.rows:
            left = self.policy.susceptible(nodes)
            nodes = max(round(nodes * left), self.seeds, 1)
            weight *= left * self.policy.mean_factor(simulation.duration, simulation.course.infectious)
        network = family.degree_bins, nodes, self.seeds, duration, weight
        forecast = forecast_of(
            Setting(self.process, *network, family.dimension, family.random_share, simulation.restarts)
        )
        return forecast.halted(self.seeds + self.probes.halt_at) if self.probes.halt_at else forecast


def doublings(size: float, least: float) -> float:
    return math.log2(max(size / least, 1))


class Engine(ABC):
    """An engine runs a simulation exactly, if it supports every feature that the simulation needs."""

    name: str
    module: str
    """Within `engines/`, this module has its kernel and the function `run`. It is imported at the first use."""
    supports: frozenset[Feature]
    together = False
    """Whether it runs up to `REPLICAS_PER_WORD` replicas in one go, so that a batch should hold as many."""

    def accepts(self, work: Workload) -> bool:
        return work.simulation.needs <= self.supports and self.fits(work)

    def fits(self, work: Workload) -> bool:
        """Whether a workload of supported features is within the limits of its data structures."""
        return True

    @abstractmethod
    def nanoseconds(self, work: Workload) -> float:
        """Estimate one replica's time on one core. The constants were fitted to `benchmarks/choice.py`."""

    @abstractmethod
    def setup_nanoseconds(self, work: Workload) -> float:
        """Estimate what it needs before the first replica of a batch, or of a new network."""

    @abstractmethod
    def memory_bytes(self, work: Workload) -> float:
        """Estimate the size of its own arrays."""

    def options(self, work: Workload) -> dict[str, Any]:
        """Return any further arguments of its module's `run`."""
        return {}
