"""How many replicas `replicas: auto` stands for.

From a few initial cases, a mean rests on the rare replicas that take off. A small sample may hold none, and then its
standard error is far too small too. So replicas are added until the largest holds little of all the cases.
"""

import math

from epiphase.core.measurements.sample import Sample
from epiphase.core.models.probes import LISTS, Probe
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.experiment import USUAL_REPLICAS, Point, Spec

FIRST_REPLICAS = 32
"""They show how much work a replica is. So many networks are shared, where they are large."""
_ENOUGH, _PLENTY = 256, 4096
"""An outcome that none of the first shows has a chance below about 1%. The second are run where they are cheap."""
_LITTLE_WORK, _MOST_WORK = 1e7, 1e8
"""At each point, counted in infections and in the edges of networks that are built for one replica."""
_EACH_NETWORK = 10_000
"""The work of laying out any network, however small."""
_LARGEST_PART = 1 / 50
"""Of all cases, that one replica may hold. The mean then rests on some fifty outbreaks, and is nearly normal."""
_FASTEST_GROWTH = 16
_DEAR_EDGES = 50_000
"""Building such a network takes a thousand times as long as a minor outbreak on it."""
_INFLUENCE_WORK = 1e9


def from_few_cases(simulation: Simulation) -> bool:
    """Whether luck can decide the epidemic. At a threshold, one case in about N^(1/3) starts a large outbreak."""
    return not simulation.restarts and 0 < simulation.seeds <= max(10, 2 * simulation.nodes ** (1 / 3))


def grows(spec: Spec, simulation: Simulation) -> bool:
    """Whether the point's replicas are added in rounds."""
    return spec.replicas == "auto" and from_few_cases(simulation)


def on_shared_networks(spec: Spec, point: Point, simulation: Simulation) -> Point:
    """Let the replicas share some networks, if one for each would be most of the work."""
    fresh = simulation.network.realizations is None and "seed_influence" not in spec.measure
    if not (fresh and grows(spec, simulation) and simulation.network.edges >= _DEAR_EDGES):
        return point
    return point.model_copy(update={"network": point.network.model_copy(update={"realizations": FIRST_REPLICAS})})


def wanted_replicas(sample: Sample, most: int) -> int:
    """Say how many the point should have after the next round. It has enough if that is no more than it has."""
    sizes = sample.sizes
    needed = len(sample) * sizes.max() / (_LARGEST_PART * sizes.sum()) if sizes.any() else 0
    return affordable(sample.simulation, float(sizes.mean()), min(needed, _FASTEST_GROWTH * len(sample)), most)


def affordable(simulation: Simulation, infections: float, needed: float, most: int) -> int:
    """Return a power of two. A table with rows for every replica keeps them few."""
    if simulation.probes.kinds & (LISTS | {Probe.REPLICA_SERIES}):
        return FIRST_REPLICAS
    work = _work_of_one(simulation.network, infections)
    wanted = max(_ENOUGH, _power_below(min(_LITTLE_WORK / work, _PLENTY)), 2 ** math.ceil(math.log2(max(needed, 1))))
    return max(FIRST_REPLICAS, min(wanted, most, _power_below(_MOST_WORK / work)))


def _work_of_one(family: Family, infections: float) -> float:
    return 1 + infections + (family.edges + _EACH_NETWORK) * (family.realizations is None)


def _power_below(number: float) -> int:
    return int(2 ** math.floor(math.log2(max(number, 1))))


def widening(sample: Sample) -> float:
    """Return the factor on the standard errors that allows for outcomes which these replicas may have missed.

    It adds the variance of one more replica that dies at once. If the cap on work ended the rounds too soon, it also
    adds that of two which infect every node, as in Agresti and Coull's (1998) interval for a fraction.
    """
    sizes = sample.sizes
    if not (spread := float(sizes.var()) * len(sizes)):
        return 1.0
    mean, largest = float(sizes.mean()), float(sizes.max())
    missed = (mean - float(sample.seeds.mean())) ** 2
    if len(sizes) < _ENOUGH or largest > _LARGEST_PART * sizes.sum():
        missed += 2 * (max(sample.nodes, largest) - mean) ** 2
    return math.sqrt(1 + missed / spread)


def runs_from_each_node(spec: Spec, family: Family) -> int:
    """Return those of `seed_influence`. Each of the N nodes may infect N."""
    if spec.replicas != "auto":
        return spec.replicas
    work = family.nodes * _work_of_one(family, family.nodes)
    return max(USUAL_REPLICAS, _power_below(min(_INFLUENCE_WORK / work, _PLENTY)))
