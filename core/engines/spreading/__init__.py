"""Outbreaks from one seed on a network that is never built: a lattice by its strides, or a tree that is grown.

It takes no `Contacts`, and so is no `Engine` that a planner chooses.
"""

from epiphase.core.models.policy import AtTime, Immunize, Picked, spared_by
from epiphase.core.models.probes import Probe
from epiphase.core.models.process import FOREVER
from epiphase.core.models.simulation import Feature, Simulation
from epiphase.core.models.stages import Stages
from epiphase.core.networks.families.family import Family

SPREADING = "spreading"
FIRST_GENERATIONS = 2
"""Those that have passed at the first sample, where an outbreak is followed by generations."""
JUMP_BELOW = 0.15
"""Above this probability, a trial for every edge costs less than a jump for every hit."""
ROOM = 2
"""Times the network's nodes: what an outbreak has for itself here, where it can never meet itself."""
_WIDER, _MOST_NODES = 4, 2**24
"""In three dimensions and more, an outbreak spans a lattice long before it fills a twelfth of it."""


_SUPPORTS: frozenset[Feature] = frozenset(
    {
        *("steps", "continuous time", "latent stage", "per_contact", "Process.background", "Process.immunizable"),
        *("fixed", "geometric", "exponential", "gamma", "weibull", "lognormal", "uniform", "table"),
        *("Probes.kinds", "Probes.sample_interval", "Probes.halt_at", Probe.SPREADING, Probe.ATTACK, Probe.DISTANCES),
        (AtTime, Picked, Immunize),
    }
)


def accepts(simulation: Simulation) -> bool:
    """Only a tree can leave out those who are immunized at random."""
    family, policy, discrete = simulation.network, simulation.policy, simulation.process.discrete
    left_alone = not policy.rows or (family.uncorrelated and None not in map(spared_by, policy.rows))
    supports = _SUPPORTS | ({"Transmission.contagion", "any_contact"} if discrete else set())
    return bool(simulation.needs <= supports and left_alone and (family.dimension or family.uncorrelated))


def side_of(family: Family) -> int:
    """Return that of the lattice that stands in for the infinite one. Only the part that is reached takes memory.

    An odd side keeps its rows from sharing their places in the CPU's cache.
    """
    roomy = min(_WIDER * family.side, int(_MOST_NODES ** (1 / (family.dimension or 1))))
    return max(family.side, roomy - 1 | 1)


def percolates(stages: Stages) -> bool:
    """Whether it is settled who is ever infected, whatever the order, once each case has drawn its period and its hits.

    Such an outbreak is followed by generations (Ludwig 1975; Grassberger 1983), which need no queue of events.
    """
    return stages.immune == FOREVER and stages.contagion == "per_contact" and not stages.lower_fraction


def by_generations(simulation: Simulation) -> bool:
    return simulation.stages is not None and percolates(simulation.stages) and accepts(simulation)


def nanoseconds(simulation: Simulation) -> float:
    """Estimate the time of an infection near the critical point."""
    stages, family = simulation.stages, simulation.network
    assert stages is not None
    growing = (
        0 if family.dimension else 8 + family.mean_degree + 45 * (family.degree is None or simulation.policy.immunizes)
    )
    if percolates(stages):
        return growing + 6 + 2 * family.mean_degree + 18 * bool(stages.infectious.relative_variance)
    ill = stages.latent.mean + stages.infectious.mean
    if not simulation.process.discrete:
        return growing + 70 * ill / stages.infectious.mean
    every_edge = stages.contagion != "per_contact" or stages.lower_fraction or ill * family.mean_degree < 10
    drawn = 20 * any(period.relative_variance for period in stages.periods)
    return growing + 4 + drawn + 2 * ill + (2 * family.mean_degree * stages.infectious.mean if every_edge else 15)
