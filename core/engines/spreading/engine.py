"""What the spreading engine accepts and costs. It takes no `Contacts`, and so is no `Engine` that a planner chooses."""

import math

from epiphase.core.models.build import process_of
from epiphase.core.models.interventions import interventions_of
from epiphase.core.models.periods import FOREVER
from epiphase.core.models.stages import Stages, stages_of
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.point import Point

SPREADING = "spreading"
FIRST_GENERATIONS = 2
"""Those that have passed at the first sample, where an outbreak is followed by generations."""
JUMP_BELOW = 0.15
"""Above this probability, a trial for every edge costs less than a jump for every hit."""
ROOM = 2
"""Times the network's nodes: what an outbreak has for itself here, where it can never meet itself."""
_WIDER, _MOST_NODES = 4, 2**24
"""In three dimensions and more, an outbreak spans a lattice long before it fills a twelfth of it."""


def accepts(point: Point) -> bool:
    process, family = process_of(point.model), family_of(point.network)
    stages, rules = stages_of(process), ("per_contact", "any_contact")[: 1 + process.discrete]
    left_alone = not point.interventions or (family.uncorrelated and not_immunized(point) is not None)
    plain = left_alone and not (point.population or family.beyond_a_graph)
    return bool(stages and stages.contagion in rules and plain and (family.dimension or family.uncorrelated))


def not_immunized(point: Point) -> float | None:
    """Return that fraction of the nodes, or None if anything is done but to immunize at random at time 0."""
    spared = [one.spared for one in interventions_of(point).immunizations.values() if one.spared is not None]
    return math.prod(spared, start=1.0) if len(spared) == len(point.interventions or ()) else None


def side_of(family: Family) -> int:
    """Of the lattice that stands in for the infinite one. Only what an outbreak reaches of it takes time or memory.

    An odd side keeps its rows from sharing their places in the CPU's cache.
    """
    roomy = min(_WIDER * family.side, int(_MOST_NODES ** (1 / (family.dimension or 1))))
    return max(family.side, roomy - 1 | 1)


def percolates(stages: Stages) -> bool:
    """Whether it is settled who is ever infected, whatever the order, once each case has drawn its period and its hits.

    Such an outbreak is followed by generations (Ludwig 1975; Grassberger 1983), which need no queue of events.
    """
    return stages.immune == FOREVER and stages.contagion == "per_contact" and not stages.lower_fraction


def by_generations(point: Point) -> bool:
    stages = stages_of(process_of(point.model))
    return stages is not None and percolates(stages) and accepts(point)


def nanoseconds(point: Point) -> float:
    """For an infection near the critical point, on one core with AVX2."""
    stages, family = stages_of(process_of(point.model)), family_of(point.network)
    assert stages is not None
    growing = (
        0 if family.dimension else 8 + family.mean_degree + 45 * (family.degree is None or bool(point.interventions))
    )
    if percolates(stages):
        return growing + 6 + 2 * family.mean_degree + 18 * bool(stages.infectious.relative_variance)
    ill = stages.latent.mean + stages.infectious.mean
    if not point.model.discrete:
        return growing + 70 * ill / stages.infectious.mean
    every_edge = stages.contagion != "per_contact" or stages.lower_fraction or ill * family.mean_degree < 10
    drawn = 20 * any(period.relative_variance for period in stages.periods)
    return growing + 4 + drawn + 2 * ill + (2 * family.mean_degree * stages.infectious.mean if every_edge else 15)
