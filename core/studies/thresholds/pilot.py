"""Pilot runs find, on each horizon of `scaling`, the values at which outbreaks neither clearly die nor clearly grow."""

import math

import numpy as np

from epiphase.core.networks.families.family import Family
from epiphase.core.studies.thresholds.curvature_fit import TYPICAL_EXPONENT, Root, find_root
from epiphase.core.studies.thresholds.extrapolation import MOST_DEPLETION, depletion
from epiphase.core.studies.thresholds.horizon import Horizon, Scale
from epiphase.core.studies.thresholds.spreading import DYING, GROWING, Spread

FLANK = 0.2
"""How far in θ the points that fix the slope lie from the root."""
_VALUES = 7
"""Across a window: enough for a parabola, with the two ends clearly dying and growing."""
_SURVIVORS = 700
"""Outbreaks that last, at each value. They fix θ to about 0.05, a quarter of `FLANK`."""
_FIRST_OUTBREAKS = 128
"""At a value of which nothing is known: enough to tell a survival of a few percent, and cheap if all explode."""
_LUCKY_FEW = 3
"""So many outbreaks may by chance last below the critical point, or grow huge at it."""
_FIRST_SURVIVAL = 0.1
"""Of a critical branching process over 16 generations. Hubs lower it: most outbreaks never meet one."""
_SURVIVAL_DECAY = 0.7
"""When the horizon doubles it falls by 2^−δ, which lies between 0.5 and 0.94."""
_VARIANCE_PER_SURVIVOR = 4
"""Of the curvature, times the number of outbreaks that last, until it has been measured."""
_MOST_WINDOWS = 12
"""A window that brackets the root shrinks about threefold each time, so this outlasts any tolerance."""


def bracket(spreads: list[Spread]) -> list[Spread]:
    """From the last that clearly dies to the first that clearly grows."""
    sides = [spread.side for spread in spreads]
    last = sides.index(1) if 1 in sides else len(sides) - 1
    first = max((index for index in range(last + 1) if sides[index] < 0), default=0)
    return spreads[first : last + 1]


def undecided(near: list[Spread]) -> list[Spread]:
    return [spread for spread in near if spread.side == 0]


def root_among(near: list[Spread]) -> Root | None:
    """Outbreaks that fill the network have a small θ with a tiny error, which would pin the fit."""
    if not (unsure := undecided(near)):
        return None
    top = max(spread.exponent()[0] for spread in unsure)
    return find_root([x for x in near if x.side < 1 or (not x.saturated and x.exponent()[0] > top)])


class Pilot:
    """It carries what one horizon has shown on to the next."""

    def __init__(self, scale: Scale, family: Family) -> None:
        self.whole_range = self.window = (scale.lowest, scale.highest)
        self.survival = _FIRST_SURVIVAL / max(family.depletion, 1)
        """The share of outbreaks that is expected to last through a horizon, near the critical point."""
        self.exponent: float | None = None
        """θ at the latest root."""

    def explore(self, horizon: Horizon) -> list[Spread]:
        """Outbreaks from where they clearly die to where they clearly grow, or to an end of the range."""
        (lowest, highest), (left, right) = self.whole_range, self.window
        near: list[Spread] = []
        horizon.variance_each = _VARIANCE_PER_SURVIVOR / self.survival
        for _ in range(_MOST_WINDOWS):
            values = horizon.values(np.linspace(left, right, _VALUES).tolist(), (right - left) / _VALUES)
            fresh = [value for value in dict.fromkeys(values) if value not in horizon.spreads]
            if self.exponent is None:
                self._scan(horizon, fresh)
            else:
                horizon.run(dict.fromkeys(fresh, math.ceil(_SURVIVORS / self.survival)))
            near = bracket(horizon.sorted())
            if len(undecided(near)) >= 2:
                self.calibrate(horizon, self.centre(near))
            width, (left, right) = right - left or (highest - lowest) / 4, (near[0].coordinate, near[-1].coordinate)
            if self.exponent is not None and root_among(near):
                break
            if near[0].side >= 0 and left > lowest:
                left = max(lowest, left - width / 2)
            elif near[-1].side <= 0 and right < highest:
                right = min(highest, right + width / 2)
            elif len(near) >= _VALUES - 1 or self._unresolvable(horizon, near):
                break
        self.window = (left, right)
        return near

    def centre(self, near: list[Spread]) -> Spread:
        wanted = TYPICAL_EXPONENT if self.exponent is None else self.exponent
        return min(undecided(near), key=lambda spread: abs(spread.exponent()[0] - wanted))

    def calibrate(self, horizon: Horizon, centre: Spread) -> None:
        self.survival = max(centre.survivors, 1) / centre.replicas
        horizon.work_each = centre.infections / centre.replicas
        horizon.variance_each = centre.sampling_variance() * centre.replicas

    def carry_over(self, near: list[Spread]) -> None:
        """Aim at where θ is within its bounds, or near its critical value once that is known. Time spreads it out."""
        known = [spread for spread in near if spread.survivors > 1 and not spread.halted]
        exponents = np.maximum.accumulate([spread.exponent()[0] for spread in known])
        bounds = [DYING + 0.05, GROWING - 0.05]
        if self.exponent is not None:
            bounds = [self.exponent - 1.5 * FLANK, self.exponent + FLANK]
        left, right = np.interp(bounds, exponents, [x.coordinate for x in known]).tolist() if known else (0, 0)
        self.window = (left, right) if right > left else (near[0].coordinate, near[-1].coordinate)
        self.survival *= _SURVIVAL_DECAY

    def start_over(self) -> None:
        self.window = self.whole_range

    def _unresolvable(self, horizon: Horizon, near: list[Spread]) -> bool:
        """Whether the network is too small to show a root, or the values too close to change n(T) by a twentieth."""
        first, last = near[0], near[-1]
        close = abs(last.value - first.value) * horizon.generations(first.value) <= 0.05 * abs(first.value)
        return close or depletion(horizon, first) > MOST_DEPLETION

    def _scan(self, horizon: Horizon, values: list[float]) -> None:
        """Where nothing is known yet, most values are far from critical. Those get only a tenth of the outbreaks."""
        wanted = {x: _SURVIVORS / max(share, self.survival) for x, share in self._first_look(horizon, values).items()}
        tenths = horizon.run({value: math.ceil(outbreaks / 10) for value, outbreaks in wanted.items()})
        near = [spread for spread in tenths if spread.survivors > _LUCKY_FEW and spread.side < 1]
        horizon.run({spread.value: math.ceil(0.9 * wanted[spread.value]) for spread in near})

    def _first_look(self, horizon: Horizon, values: list[float]) -> dict[float, float]:
        """The survival of a few outbreaks at each value, up to the first at which they explode. Those are its data."""
        if not values:
            return {}
        generations, nodes = max(map(horizon.generations, values)), horizon.family(values[0]).nodes
        # A critical outbreak of g generations infects some g² nodes, and more where it can meet hubs.
        halt_at = min(nodes // 4 + 1, math.ceil(2 * max(generations, 16) ** 2 / min(self.survival, 0.1)))
        survivals = {}
        for spread in horizon.run(dict.fromkeys(values, _FIRST_OUTBREAKS), halt_at):
            if spread.halted > _LUCKY_FEW:
                horizon.spreads[spread.value] = spread
                break
            survivals[spread.value] = spread.survivors / _FIRST_OUTBREAKS
        return survivals
