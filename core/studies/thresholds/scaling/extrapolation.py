"""What `scaling` assumes as it extrapolates to long times and to the infinite network, and whether that holds."""

from collections.abc import Iterator, Sequence
from typing import Literal

from epiphase.core.engines.spreading import by_generations, side_of
from epiphase.core.models.probes import INFECTED_NODES
from epiphase.core.studies.thresholds.errors import POOR_FIT
from epiphase.core.studies.thresholds.scaling.fit import Fit
from epiphase.core.studies.thresholds.scaling.horizon import Horizon
from epiphase.core.studies.thresholds.scaling.infinite import SHORTEST_RUN, course_from
from epiphase.core.studies.thresholds.scaling.spreading import (
    CURVATURE_PER_GROWTH,
    FEWEST_SURVIVORS,
    LARGEST_EXPONENT,
    Spread,
    losses_of,
)

Fault = Literal["wraps", "depleted", "local", "brief", "exponent", "misfit", "networks"]
FAULTS: dict[Fault, str] = {
    "wraps": "The outbreaks reached around the network.",
    "depleted": "The outbreaks used up too much of the network, or of its hubs.",
    "local": "The outbreaks did not get far enough to feel the large-scale shape of the network.",
    "brief": "The outbreaks lasted too few generations to show a power law.",
    "exponent": "The outbreaks were still crossing over: their exponent is none that a critical point has.",
    "misfit": POOR_FIT,
    "networks": "Too few networks were drawn to measure the scatter between them.",
}
"""Each assumption that can fail."""
MILD: tuple[Fault | None, ...] = (None, "misfit", "networks")
"""After these the interval still holds. After the others it is unknown."""

WRAPS = 1 / 12
"""The fraction of the nodes that an outbreak may reach. On a ring or a lattice it may then have met itself."""
WIDEST = 1 / 7
"""Of the side: the root mean square distance along an axis. Half the side is then 3.5 times that, and seldom met."""
MOST_DEPLETION = 1.0
"""A curvature. The correction for the network's size is of first order, and beyond this it is no guide."""
_LOCAL = 1 / 8
"""Of `least_reach`: the crossover, at which an outbreak on a small world meets its first shortcut."""
_EXPONENT_MARGIN = 0.15
"""What corrections to scaling add to θ on the shortest horizons."""
_ROOM = 10
"""Times the nodes of a typical critical outbreak. None fills a network as large as that."""
_GROWN = 0.8
"""An outbreak's size in the last half of the horizon, which the curvature weighs most, over its size at the end."""


def fault_of(fit: Fit, horizon: Horizon, centre: Spread) -> Fault | None:
    """`centre` holds the outbreaks of the longest horizon that are nearest to the critical point."""
    theta, gradient = fit.exponent(INFECTED_NODES)
    margin = _EXPONENT_MARGIN + 3 * fit.stderr(gradient)
    if fault := far_from_infinite(horizon, centre):
        return fault
    if not -margin < theta < LARGEST_EXPONENT + margin:
        return "exponent"
    if horizon.networks_lacking(centre.value):
        return "networks"
    return "misfit" if fit.misfit.poor else None


def crowding(horizon: Horizon, spread: Spread) -> float:
    """The nodes that these outbreaks need so as not to meet themselves, over those that they had."""
    family = horizon.family(spread.value)
    if family.random_share and horizon.draws_networks(spread.value):
        return 0.0
    dimension = family.dimension or 1
    side = side_of(family) if horizon.without_network(spread.value) else family.side
    width = float(spread.square_radii[-1] / dimension) ** 0.5 / (WIDEST * side)
    return float(max(spread.reach / (WRAPS * spread.room), width**dimension))


def outgrown(horizon: Horizon, spread: Spread) -> bool:
    return crowding(horizon, spread) > 1 or depletion(horizon, spread) > MOST_DEPLETION


def nodes_for_longer(horizon: Horizon, spread: Spread, doublings: int) -> float:
    """The fewest that such outbreaks would not outgrow, if they lasted 2^`doublings` times as long.

    On a lattice their volume grows as it just has. Elsewhere their reach grows 4-fold, and their depletion 8-fold.
    """
    dimension, radii = horizon.family(spread.value).dimension, spread.square_radii
    growth = float(radii[-1] / radii[-2]) ** (dimension / 2) if dimension and radii[-2] else 4
    depleted = depletion(horizon, spread) / MOST_DEPLETION * 8**doublings
    return float(spread.nodes * max(crowding(horizon, spread) * growth**doublings, depleted))


def usable(horizons: Sequence[Horizon]) -> Iterator[Spread]:
    """The outbreaks that a fit can use, each with what its network's size takes from it."""
    for horizon in horizons:
        for spread in horizon.sorted():
            if not (spread.saturated or outgrown(horizon, spread)):
                lasting = bool(course_from(horizon.point(spread.value)).lasting)
                spread.losses = losses_of(depletion(horizon, spread), horizon.slopes, lasting)
                yield spread


def first_slope(horizons: Sequence[Horizon]) -> int:
    """Before a crossover, as when a small world's outbreaks have met no shortcut, the slopes are another class's."""
    local = [
        horizon.doublings
        for horizon in horizons
        if horizon.centre and horizon.centre.reach < _LOCAL * horizon.family(horizon.centre.value).least_reach
    ]
    return max(local) + 2 if local else 0


def far_from_infinite(horizon: Horizon, spread: Spread) -> Fault | None:
    """Why these outbreaks may behave unlike long ones on an infinite network."""
    family = horizon.family(spread.value)
    if crowding(horizon, spread) > 1:
        return "depleted" if family.random_share else "wraps"
    if depletion(horizon, spread) > MOST_DEPLETION:
        return "depleted"
    if spread.reach < family.least_reach:
        return "local"
    # Horizons are cut for the mean periods in the middle of the range. A long tail or another value needs more.
    point = horizon.point(spread.value)
    brief = horizon.duration < SHORTEST_RUN / 3 * course_from(point).generation
    return "brief" if brief and not by_generations(horizon.simulation(spread.value)) else None


def sure_side(horizon: Horizon, spread: Spread) -> int:
    """`spread.side`, where the infinite system is sure to be on that side too, and otherwise 0.

    `side` only steers the search. This bounds an interval, or says that a range holds no critical point.
    """
    side = spread.side
    if side > 0:
        return int(_surely_grows(horizon, spread))
    # The latest θ that enough outbreaks lasted for must be below 0 by more than twice what depletion takes from it.
    lasted = [at for at in range(3) if spread.lasted[-1 - at] >= FEWEST_SURVIVORS]
    if side == 0 or not lasted:
        return side
    exponent, error = spread.exponent(lasted[0])
    return -int(exponent + 2 * error + 3 * depletion(horizon, spread) / 2 ** lasted[0] < 0)


def _surely_grows(horizon: Horizon, spread: Spread) -> bool:
    family, generations = horizon.family(spread.value), horizon.generations(spread.value)
    latest, *earlier = (mean - 2 * error for mean, error in map(spread.exponent, range(3)))
    if not (spread.saturated or spread.burning_out(latest < 0)):
        return latest > LARGEST_EXPONENT + _EXPONENT_MARGIN and spread.reach >= family.least_reach
    # Outbreaks that fill a small network may be critical ones, unless they grew faster than a front can.
    critical = max(family.mean_degree * generations, generations ** min(family.dimension or 2, 2), family.least_reach)
    return spread.room > _ROOM * critical or max(earlier) > 1


def depletion(horizon: Horizon, spread: Spread) -> float:
    """The curvature that a finite random network takes away, to first order in 1/N.

    Some random edges lead to nodes that the outbreak holds already, and no chain of infections can pass a hub twice.
    """
    if not horizon.draws_networks(spread.value):
        return 0.0
    family, course = horizon.family(spread.value), course_from(horizon.point(spread.value))
    held, generations = max(spread.reach, spread.typical_size), horizon.generations(spread.value)
    if not course.lasting:
        held = min(held, spread.size_biased_count * (1 + course.immune / (course.latent + course.infectious)))
    hubs = family.branching_variance * generations if family.heavy_tailed else 0
    loss = _GROWN * (family.depletion * held + hubs) / spread.room
    return loss * generations * CURVATURE_PER_GROWTH
