"""Pilot runs find, on each horizon of `scaling`, the values at which outbreaks neither clearly die nor clearly grow."""

import math

import numpy as np

from epiphase.core.studies.thresholds.horizon import Horizon, Scale
from epiphase.core.studies.thresholds.spreading import DYING, GROWING, Root, Spread, find_root

WING = 0.2
"""How far in θ the points that fix the slope lie from the root."""
_VALUES = 7
"""Across a window: enough for a parabola, with the two ends clearly dying and growing."""
_SURVIVORS = 700
"""Outbreaks that last, at each value. They fix θ to about 0.05, a quarter of `WING`."""
_FIRST_OUTBREAKS = 128
"""At a value of which nothing is known: enough to tell a survival of a few percent, and cheap if all explode."""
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
    return find_root([spread for spread in near if not spread.total("halted")[0]]) if undecided(near) else None


class Pilot:
    """It carries what one horizon has shown on to the next."""

    def __init__(self, scale: Scale, generation: float) -> None:
        self.whole_range = self.window = (scale.lowest, scale.highest)
        self.generation = generation
        self.survival = 0.1
        """The share of outbreaks that is expected to last through a horizon, near the critical point."""
        self.exponent: float | None = None
        """θ at the latest root."""

    def explore(self, horizon: Horizon) -> list[Spread]:
        """Outbreaks from where they clearly die to where they clearly grow, or to an end of the range."""
        (lowest, highest), (left, right) = self.whole_range, self.window
        near: list[Spread] = []
        for _ in range(_MOST_WINDOWS):
            values = horizon.values(np.linspace(left, right, _VALUES).tolist(), (right - left) / _VALUES)
            fresh = [value for value in dict.fromkeys(values) if value not in horizon.spreads]
            survivals = self._first_look(horizon, fresh) if self.exponent is None else dict.fromkeys(fresh, 0.0)
            horizon.run({x: math.ceil(_SURVIVORS / max(share, self.survival)) for x, share in survivals.items()})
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
        wanted = 0.25 if self.exponent is None else self.exponent
        return min(undecided(near), key=lambda spread: abs(spread.exponent()[0] - wanted))

    def calibrate(self, horizon: Horizon, centre: Spread) -> None:
        self.survival = max(centre.survivors, 1) / centre.replicas
        horizon.work_each = float(centre.total("infections")[0]) / centre.replicas

    def carry_over(self, near: list[Spread]) -> None:
        """Aim at where θ is within its bounds, or near its critical value once that is known. Time spreads it out."""
        known = [spread for spread in near if spread.survivors > 1 and not spread.total("halted")[0]]
        exponents = np.maximum.accumulate([spread.exponent()[0] for spread in known])
        bounds = [DYING + 0.05, GROWING - 0.05]
        if self.exponent is not None:
            bounds = [self.exponent - 1.5 * WING, self.exponent + WING]
        left, right = np.interp(bounds, exponents, [spread.coordinate for spread in known]).tolist()
        self.window = (left, right) if right > left else (near[0].coordinate, near[-1].coordinate)
        self.survival *= 0.7

    def start_over(self) -> None:
        self.window = self.whole_range

    def _unresolvable(self, horizon: Horizon, near: list[Spread]) -> bool:
        """Whether the values lie too close for outbreaks of this many generations to differ between them."""
        return abs(near[-1].value - near[0].value) <= 0.05 / (horizon.duration / self.generation) * abs(near[0].value)

    def _first_look(self, horizon: Horizon, values: list[float]) -> dict[float, float]:
        """The survival of a few outbreaks at each value, up to the first at which they explode. Those are its data."""
        halt_at = min(horizon.nodes // 4, math.ceil(20 * (horizon.duration / self.generation) ** 2))
        survivals = {}
        for spread in horizon.run(dict.fromkeys(values, _FIRST_OUTBREAKS), halt_at):
            if spread.total("halted")[0] > _FIRST_OUTBREAKS / 8:
                horizon.spreads[spread.value] = spread
                break
            survivals[spread.value] = spread.survivors / _FIRST_OUTBREAKS
        return survivals
