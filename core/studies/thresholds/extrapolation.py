"""From the root on one horizon of `scaling` to the infinite system: the parts of its error, and what they assume."""

import math
from typing import Literal, NamedTuple

from scipy.special import stdtrit

from epiphase.core.estimates import Z95
from epiphase.core.studies.thresholds.curvature_fit import Root, time_drift
from epiphase.core.studies.thresholds.goodness import POOR_FIT
from epiphase.core.studies.thresholds.horizon import Horizon
from epiphase.core.studies.thresholds.infinite import SHORTEST_RUN, course_from
from epiphase.core.studies.thresholds.spreading import CURVATURE_PER_GROWTH, FEWEST_SURVIVORS, LARGEST_EXPONENT, Spread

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
"""Each assumption that can fail. After the last two the interval still holds. After the others it is unknown."""

WRAPS = 1 / 12
"""An outbreak that reaches this fraction of a ring or a lattice may have met itself around it."""
MOST_DEPLETION = 1.0
"""A curvature. The correction for the network's size is of first order, and beyond this it is no guide."""
_EXPONENT_MARGIN = 0.15
"""What corrections to scaling add to θ on the shortest horizons."""
_ROOM = 10
"""Times the nodes of a typical critical outbreak. None fills a network as large as that."""
_GROWN = 0.8
"""An outbreak's size in the last half of the horizon, which the curvature weighs most, over its size at the end."""


class Extrapolation(NamedTuple):
    """All in the search's coordinate. The 95% interval's half-width is the sum of `noise`, `time` and `size`."""

    coordinate: float
    middle: float
    """Of the interval. A finite size only ever shifts the root toward the active phase."""
    noise: float
    time: float
    size: float
    fault: Fault | None

    @property
    def half_width(self) -> float:
        return self.noise + self.time + self.size if self.fault in (None, "misfit", "networks") else math.inf


def extrapolate(horizon: Horizon, root: Root, centre: Spread) -> Extrapolation:
    """`centre` holds the outbreaks nearest to the root. The interval allows up to twice the shift by the size."""
    family, lost = horizon.family(centre.value), depletion(horizon, centre)
    size = lost / root.curvature_slope
    quantile = float(stdtrit(horizon.freedom + root.misfit.freedom, 0.975)) if family.random else Z95
    fault = far_from_infinite(horizon, centre)
    margin = _EXPONENT_MARGIN + 3 * root.exponent_stderr + size * root.steepness
    if not fault and not -margin < root.exponent < LARGEST_EXPONENT + margin:
        fault = "exponent"
    if not fault and horizon.networks_lacking(centre.value):
        fault = "networks"
    if not fault and root.misfit.poor:
        fault = "misfit"
    best = root.coordinate - size / (1 + 2 * lost)  # What is used up cannot be lost again, so the shift saturates.
    return Extrapolation(best, root.coordinate - size, quantile * root.stderr, time_drift(root), size, fault)


def far_from_infinite(horizon: Horizon, spread: Spread) -> Fault | None:
    """Why these outbreaks may behave unlike long ones on an infinite network."""
    family = horizon.family(spread.value)
    if family.random_share == 0 and spread.reach > WRAPS * spread.room:
        return "wraps"
    if depletion(horizon, spread) > MOST_DEPLETION:
        return "depleted"
    if spread.reach < family.least_reach:
        return "local"
    # Horizons are cut for the mean periods in the middle of the range. A long tail or another value needs more.
    generation = course_from(horizon.point(spread.value)).generation
    return "brief" if horizon.duration < SHORTEST_RUN / 3 * generation else None


def sure_side(horizon: Horizon, spread: Spread) -> int:
    """`spread.side`, where the infinite system is sure to be on that side too, and otherwise 0.

    `side` only steers the search. This bounds an interval, or says that a range holds no critical point.
    """
    side = spread.side
    if side > 0:
        return int(_surely_grows(horizon, spread))
    # The latest θ that enough outbreaks lasted for must be below 0 by more than twice what depletion takes from it.
    lasted = [at for at in range(3) if spread.totals["survivors"][-1 - at] >= FEWEST_SURVIVORS]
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
    family, course = horizon.family(spread.value), course_from(horizon.point(spread.value))
    held, generations = max(spread.reach, spread.typical_size), horizon.generations(spread.value)
    if not course.lasting:
        held = min(held, spread.size_biased_count * (1 + course.immune / (course.latent + course.infectious)))
    hubs = family.branching_variance * generations if family.heavy_tailed else 0
    loss = _GROWN * (family.depletion * held + hubs) / spread.room
    return loss * generations * CURVATURE_PER_GROWTH
