"""Roughly how long a search takes. `python -m benchmarks search_estimate` holds this to the clock.

A scan is priced value by value, as a sweep is. What follows it happens near the threshold, and is priced from how
sharp such a threshold is at this size. The prefactors were fitted to measured searches.
"""

import math

from epiphase.core.engines.choice import cost, engine_for
from epiphase.core.engines.engine import Workload
from epiphase.core.models.course import time_scale
from epiphase.core.models.probes import REPLICAS_PER_WORD, Probes
from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.spec.search import Cutoffs, Search
from epiphase.core.studies.thresholds import survival
from epiphase.core.studies.thresholds.peak import search as peak
from epiphase.core.studies.thresholds.scaling.cost import outlook
from epiphase.core.studies.thresholds.search import spaced, timed_point

_OVERHEAD = 1.5
"""Measured searches take about this much longer than the sum of the parts below."""
_DRAWN_NETWORKS = 3
"""Times the work, where `peak` must build random networks and average out their scatter."""
_MEMORY_EXPONENTS = {1: (1.58, 0.75, 0.91), 2: (0.88, 0.6, 0.68)}
_MEAN_FIELD = (0.5, 0.5, 0.5)
"""At the peak, the correlation time, the infectious nodes and the peak's sharpness grow as these powers of N.
They follow from the exponents of directed percolation in that dimension."""


def search_seconds(spec: Spec, parameters: Parameters, uploads: Uploads) -> float:
    """Estimate the one search at those values of the axes."""
    search = spec.search
    assert search is not None
    if search.method == "scaling":
        return outlook(spec, parameters).seconds
    return _OVERHEAD * _seconds(spec, search, parameters, uploads)


def _seconds(spec: Spec, search: Search, parameters: Parameters, uploads: Uploads) -> float:
    values = spaced(spec, survival.SCANS[0] if search.method == "survival" else peak.SCANS[0])
    points = [timed_point(spec, parameters | {search.parameter: value}, uploads) for value in values]
    if search.method == "peak":
        drawn = _DRAWN_NETWORKS if family_of(spec.network).realizations is None else 1
        runs = [peak.as_run(_on_one_network(point)) for point in points]
        return drawn * _peak(spec, search, [_workload(point, Probes(), uploads) for point in runs])
    nodes = [family_of(point.network, uploads).nodes for point in points]
    works = [_workload(at, survival.probes_for(spec, n), uploads) for at, n in zip(points, nodes, strict=True)]
    return _survival(spec, search, works)


def _on_one_network(point: Point) -> Point:
    if family_of(point.network).realizations:
        return point
    return point.model_copy(update={"network": point.network.model_copy(update={"realizations": 1})})


def _workload(point: Point, probes: Probes, uploads: Uploads) -> Workload:
    return Workload.of_all(resolve(point, uploads, probes), REPLICAS_PER_WORD)


def _just_active(works: list[Workload]) -> Workload:
    """The value that mean-field theory puts nearest above the threshold."""
    return min(works, key=lambda work: (work.forecast.reproduction < 1, abs(work.forecast.reproduction - 1)))


def _per_infection(work: Workload) -> float:
    return engine_for(work).nanoseconds(work) * 1e-9 / max(work.forecast.infections, 1)


def _each(work: Workload) -> float:
    price = cost(work)
    return price.replica + price.network * (work.family.realizations is None)


def _survival(spec: Spec, search: Search, works: list[Workload]) -> float:
    """The log odds change by 1 over a relative `width`, so a half-width ε takes (2 width/ε)² / p(1 − p) replicas."""
    cutoff, near = (spec.cutoffs or Cutoffs()).survival, _just_active(works)
    base = survival.first_replicas(spec)
    # A few seeds may die by bad luck well above the threshold. Many are limited by the duration, or by the size.
    luck = (0.05 if near.family.dimension else 0.15) / max(near.seeds, 1) * min(1, 8 * cutoff + 0.1)
    if near.probes.halt_at is None:
        brevity = time_scale(near.process) / near.simulation.duration
        width = max(luck, 0.5 * brevity**0.6, 0.15 / math.sqrt(near.nodes))
    else:
        width = max(luck, 0.5 / math.sqrt(near.probes.halt_at) * (near.seeds > 1))
    replicas = 9 * base + 2 * (2 * width / search.tolerance) ** 2 / (cutoff * (1 - cutoff))
    work_each = 1 + near.forecast.infections + near.family.edges * (near.family.realizations is None)
    return base * sum(map(_each, works)) + _each(near) * min(replicas, search.budget / work_each, 1e7)


def _peak(spec: Spec, search: Search, works: list[Workload]) -> float:
    near = _just_active(works)
    restarts, nodes = near.simulation.restarts, near.nodes
    base = max(spec.least_replicas, peak.FEWEST_RUNS if restarts else peak.FEWEST_OUTBREAKS)
    if not restarts:
        work = 4000 / search.tolerance**2 + 20 * base * nodes ** (1 / 3)
        return base * sum(map(_each, works)) + min(work, search.budget) * (_per_infection(near) + 4e-8)
    memory, infectious, sharpness = (
        nodes**power for power in _MEMORY_EXPONENTS.get(near.family.dimension or 0, _MEAN_FIELD)
    )
    memory *= 0.125 if near.family.dimension else 1
    lifetimes = near.simulation.duration / time_scale(near.process)
    if spec.duration == "auto":
        lifetimes = max(lifetimes, 20 * memory)
    work = 200 * lifetimes * infectious
    if lifetimes >= 10 * memory:  # Shorter runs are not refined, since they have not settled.
        work += 6000 / search.tolerance**2 * memory * infectious / sharpness**2
    return base * sum(map(_each, works)) + min(work, search.budget) * _per_infection(near)
