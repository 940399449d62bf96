"""Rough time and memory for a replica. It cuts points into batches and answers `/estimate`, and changes no number.

The constants are nanoseconds on one recent x86 core; `python -m benchmarks server_estimate` holds them to the clock.
"""

import math
from typing import NamedTuple

from epiphase.core.dynamics.choice import suits_bitplanes
from epiphase.core.measurements.probes import Probe, Probes
from epiphase.core.networks.extent import Extent
from epiphase.core.spec.models import AnyModel, Automaton, Continuous, Discrete
from epiphase.core.spec.networks import Lattice, NewmanWatts, Ring, ScaleFree, WattsStrogatz
from epiphase.core.spec.point import Point

_FOREVER = 1e12
_CACHED_NODES = 200_000


class Cost(NamedTuple):
    """Seconds for each replica, and for each time that a network is built and laid out."""

    replica: float
    network: float


class Course(NamedTuple):
    """How an epidemic is expected to go."""

    lifetime: float
    infections: float
    infectious_period: float


def periods(model: AnyModel) -> tuple[float, float]:
    """The mean times for which a node is infectious and immune."""

    def mean(rate: float | None) -> float:
        return 1 / max(rate or 0, 1 / _FOREVER)

    if isinstance(model, Continuous):
        return mean(model.recovery_rate), 0 if model.compartments == "sis" else mean(model.waning_rate)
    if isinstance(model, Automaton):
        waits = (model.latent_steps or 0) + mean(model.waning_prob) - (model.waning == "same_step")
        return 1 + (model.variant == "incubation_sick"), waits
    immune = model.fixed_immune_steps
    return model.infectious_steps or mean(model.recovery_prob), mean(model.waning_prob) if immune is None else immune


def _strength(model: AnyModel, degree: float) -> float:
    """Transmissions along one edge per unit of time."""
    if isinstance(model, Continuous):
        return model.infection_rate
    return model.infection_prob / (max(degree, 1) if model.contagion == "fraction" else 1)


def _course(point: Point, probes: Probes, extent: Extent) -> Course:
    """Mean-field theory, which keeps an epidemic alive too readily, and so errs toward small batches."""
    network, degree = point.network, 2 * extent.edges / extent.nodes
    infectious, immune = periods(point.model)
    infectious = min(infectious, point.duration)
    seeds = point.initial.counts(extent.nodes)[0]
    branching = math.sqrt(network.cutoff) * degree if isinstance(network, ScaleFree) else degree
    reproduction = _strength(point.model, degree) * infectious * branching
    if point.quasi_stationary and reproduction < 1.1:
        return Course(point.duration, 10 * point.duration / infectious, infectious)
    if reproduction < 0.95 or not seeds:
        lifetime = infectious * (1 + math.log(1 + seeds) / (1 - min(reproduction, 0.95)))
        return Course(min(lifetime, point.duration), seeds / (1 - min(reproduction, 0.95)), infectious)
    active = max(1 - 1 / reproduction, 0.05) * (0.15 if isinstance(network, ScaleFree) else 0.8)
    if immune >= _FOREVER:
        spread = 1 if isinstance(network, Ring) else extent.nodes / seeds
        infections = min(extent.nodes, seeds * max(spread * active, 10))
        lifetime = min(point.duration, infectious * 5 * math.log(2 + extent.nodes))
    else:
        infections, lifetime = active * extent.nodes * point.duration / (infectious + immune + 1e-9), point.duration
    return Course(lifetime, seeds + min(infections, probes.halt_at or math.inf), infectious)


def _off_diagonal_degree(point: Point, degree: float) -> float:
    network = point.network
    if isinstance(network, WattsStrogatz):
        return degree * network.rewiring_prob
    if isinstance(network, NewmanWatts):
        return degree - 2 * network.neighbors_per_side
    return 0 if isinstance(network, Ring | Lattice) else degree


def _kernel_time(point: Point, probes: Probes, extent: Extent, course: Course) -> float:
    model, degree = point.model, 2 * extent.edges / extent.nodes
    misses = 1 if extent.nodes < _CACHED_NODES else 2
    attempts = _strength(model, degree) * course.infectious_period * degree
    if isinstance(model, Continuous):
        listed = course.infections * (2 + attempts) * 25 * misses
        exits = max(model.recovery_rate, model.waning_rate or 0)
        blind = course.lifetime * (model.infection_rate * extent.edges + exits * extent.nodes) * (5 + 4 * misses)
        return listed if point.quasi_stationary or Probe.TRACING in probes.kinds else min(listed, blind)
    if suits_bitplanes(point, probes, extent.nodes) and degree < 20 and not isinstance(point.network, ScaleFree):
        flips = course.infections * _off_diagonal_degree(point, degree) * 6 * misses
        return course.lifetime * (30 + math.ceil(extent.nodes / 512) * (55 + 2 * degree)) + flips
    jumps = isinstance(model, Discrete) and model.contagion == "per_contact"
    edges = attempts * 10 if jumps else course.infectious_period * degree * 3
    return course.infections * (15 + 4 * course.infectious_period + edges) * misses + course.lifetime * 20


def cost(point: Point, probes: Probes, extent: Extent) -> Cost:
    course, kinds = _course(point, probes, extent), probes.kinds
    size, seeds = extent.nodes + 2 * extent.edges, point.initial.counts(extent.nodes)[0]
    samples = probes.sample_count(point)
    replica = 200 + 15 * seeds + _kernel_time(point, probes, extent, course) + 30 * samples * probes.traced
    replica += samples * course.lifetime / point.duration * size * bool(kinds & {Probe.PAIRS, Probe.LATE_PAIRS})
    replica += 16 * 4 * size * (Probe.PATHS in kinds) + 1000 * size * (point.initial.pair_densities is not None)
    network = 500_000 + 15 * size + 100 * samples + 10 * size * bool(kinds & {Probe.CLUSTERING, Probe.COMPONENTS})
    return Cost(replica * 1e-9, network * 1e-9)


def memory_bytes(point: Point, probes: Probes, extent: Extent) -> int:
    """The peak of a process that runs one batch: the graph as it is built, the kernel's arrays, and the samples."""
    revival = 8 * max(2**24, 16 * extent.nodes) if point.quasi_stationary else 0
    return int(2e8 + 45 * extent.nodes + 32 * extent.edges + revival + 600 * probes.sample_count(point))
