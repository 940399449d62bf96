"""Pilot runs find, on each horizon of `scaling`, the values at which outbreaks neither clearly die nor clearly grow."""

import math

import numpy as np

from epiphase.core.models.probes import INFECTED_NODES
from epiphase.core.networks.families.family import Family
from epiphase.core.studies.thresholds.scaling.extrapolation import MOST_DEPLETION, depletion
from epiphase.core.studies.thresholds.scaling.fit import Fit
from epiphase.core.studies.thresholds.scaling.form import Guess
from epiphase.core.studies.thresholds.scaling.horizon import Horizon, Scale
from epiphase.core.studies.thresholds.scaling.infinite import SHORTEST_RUN, course_from
from epiphase.core.studies.thresholds.scaling.spreading import DYING, GROWING, LARGEST_EXPONENT, Spread

_TYPICAL_EXPONENT, _TYPICAL_GROWTH = 0.25, 0.75
"""Where a search for θ and 1/ν∥ sets out from: midway between their critical values."""
_BELOW, _ABOVE = 0.3, 0.25
"""How far in θ a window reaches from the critical point, once that is known. Growing outbreaks are the dearer."""
_KNOWN = 0.08
"""The error of θ below which such a window is sure to hold the critical point."""
VALUES = 7
"""Across a window: enough for a cubic, with the two ends clearly dying and growing."""
_SURVIVORS, _SURVIVORS_NEAR = 700, 300
"""Outbreaks that last, at each value. They fix θ to about 0.05. Fewer will do when all the values are of use."""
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
_QUICKER = 4
"""Cases that race each other shorten a generation, but near a critical point by no more than this factor."""
_MOST_WINDOWS = 12
"""A window that brackets the critical point shrinks about threefold each time, so this outlasts any tolerance."""


def bracket(spreads: list[Spread]) -> list[Spread]:
    """From the last that clearly dies to the first that clearly grows."""
    sides = [spread.side for spread in spreads]
    last = sides.index(1) if 1 in sides else len(sides) - 1
    first = max((index for index in range(last + 1) if sides[index] < 0), default=0)
    return spreads[first : last + 1]


def undecided(near: list[Spread]) -> list[Spread]:
    return [spread for spread in near if spread.side == 0]


def _generations(horizon: Horizon, value: float) -> float:
    """As many as the horizon holds if that value is critical."""
    slowest = max(horizon.duration / course_from(horizon.point(value)).generation, SHORTEST_RUN << horizon.doublings)
    return min(horizon.generations(value), _QUICKER * slowest)


class Pilot:
    """It carries what one horizon has shown on to the next."""

    def __init__(self, scale: Scale, family: Family) -> None:
        self.whole_range = self.window = (scale.lowest, scale.highest)
        self.survival = _FIRST_SURVIVAL / max(family.depletion, 1)
        """The share of outbreaks that is expected to last through a horizon, near the critical point."""
        self.exponent: float | None = None
        """θ at the critical point, once it is known."""

    async def explore(self, horizon: Horizon) -> list[Spread]:
        """Outbreaks from where they clearly die to where they clearly grow, or to an end of the range."""
        (lowest, highest), (left, right) = self.whole_range, self.window
        near: list[Spread] = []
        horizon.variance_each = _VARIANCE_PER_SURVIVOR / self.survival
        for _ in range(_MOST_WINDOWS):
            values = horizon.values(np.linspace(left, right, VALUES).tolist(), (right - left) / VALUES)
            fresh = [value for value in dict.fromkeys(values) if value not in horizon.spreads]
            if self.exponent is None:
                await self._scan(horizon, fresh)
            else:
                await horizon.run(dict.fromkeys(fresh, self.outbreaks()))
            near = bracket(horizon.sorted())
            if len(undecided(near)) >= 2:
                self.calibrate(horizon, self.centre(near))
            width, (left, right) = right - left or (highest - lowest) / 4, (near[0].coordinate, near[-1].coordinate)
            if self._surrounds(undecided(near)):
                break
            if near[0].side >= 0 and left > lowest:
                left = max(lowest, left - width / 2)
            elif near[-1].side <= 0 and right < highest:
                right = min(highest, right + width / 2)
            elif len(near) >= VALUES - 1 or self._unresolvable(horizon, near):
                break
        self.window = (left, right)
        return near

    def centre(self, near: list[Spread]) -> Spread:
        wanted = _TYPICAL_EXPONENT if self.exponent is None else self.exponent
        return min(undecided(near), key=lambda spread: abs(spread.exponent()[0] - wanted))

    def calibrate(self, horizon: Horizon, centre: Spread) -> None:
        self.survival = max(centre.survivors, 1) / centre.replicas
        horizon.centre, horizon.work_each = centre, centre.infections / centre.replicas
        horizon.variance_each = centre.sampling_variance() * centre.replicas

    def learn(self, fit: Fit, horizon: Horizon, centre: Spread) -> None:
        self.calibrate(horizon, centre)
        theta, gradient = fit.exponent(INFECTED_NODES)
        self.exponent = min(max(theta, 0), LARGEST_EXPONENT) if fit.stderr(gradient) < _KNOWN else None

    def outbreaks(self, doublings: int = 0) -> int:
        """At each value of a window around a known critical point, on a horizon that is so much longer."""
        return math.ceil(_SURVIVORS_NEAR / (self.survival * _SURVIVAL_DECAY**doublings))

    def guess(self, horizon: Horizon) -> Guess | None:
        """From a straight line through θ at the duration."""
        unsure = undecided(bracket(horizon.sorted()))
        if len(unsure) < 2:
            return None
        centre = self.centre(unsure)
        offsets = [spread.coordinate - centre.coordinate for spread in unsure]
        steepness = float(np.polyfit(offsets, [spread.exponent()[0] for spread in unsure], 1)[0])
        return Guess(centre.coordinate, steepness, _TYPICAL_GROWTH, len(centre.lasted) - 2) if steepness > 0 else None

    def carry_over(self, near: list[Spread], fit: Fit | None) -> None:
        """Aim the next horizon at the fit's critical point, or else at where θ is within its bounds."""
        if fit and self.exponent is not None:
            guess = fit.guess
            width = 1 / float(guess.steepness_at(guess.last + 1))
            left, right = np.clip(guess.coordinate + width * np.array([-_BELOW, _ABOVE]), *self.whole_range).tolist()
        else:
            known = [spread for spread in near if spread.survivors > 1 and not spread.halted]
            exponents = np.maximum.accumulate([spread.exponent()[0] for spread in known])
            bounds = [DYING + 0.05, GROWING - 0.05]
            left, right = np.interp(bounds, exponents, [x.coordinate for x in known]).tolist() if known else (0, 0)
        self.window = (left, right) if right > left else (near[0].coordinate, near[-1].coordinate)
        self.survival *= _SURVIVAL_DECAY

    def _surrounds(self, unsure: list[Spread]) -> bool:
        exponents = [spread.exponent()[0] for spread in unsure]
        return self.exponent is not None and len(unsure) > 3 and min(exponents) < self.exponent < max(exponents)

    def start_over(self) -> None:
        self.window = self.whole_range

    def _unresolvable(self, horizon: Horizon, near: list[Spread]) -> bool:
        """Whether the network is too small to show a power law, or the values too close to change n(T) by 5%."""
        first, last = near[0], near[-1]
        close = abs(last.value - first.value) * horizon.generations(first.value) <= 0.05 * abs(first.value)
        return close or depletion(horizon, first) > MOST_DEPLETION

    async def _scan(self, horizon: Horizon, values: list[float]) -> None:
        """Where nothing is known yet, most values are far from critical. Those get only a tenth of the outbreaks."""
        survivals = await self._first_look(horizon, values)
        wanted = {value: _SURVIVORS / max(share, self.survival) for value, share in survivals.items()}
        tenths = await horizon.run({value: math.ceil(outbreaks / 10) for value, outbreaks in wanted.items()})
        near = [spread for spread in tenths if spread.survivors > _LUCKY_FEW and spread.side < 1]
        await horizon.run({spread.value: math.ceil(0.9 * wanted[spread.value]) for spread in near})

    async def _first_look(self, horizon: Horizon, values: list[float]) -> dict[float, float]:
        """The survival of a few outbreaks at each value, up to the first at which they explode. Those are its data."""
        if not values:
            return {}
        most, nodes = max(_generations(horizon, value) for value in values), horizon.family(values[0]).nodes
        # A critical outbreak of g generations infects some g² nodes, and more where it can meet hubs.
        halt_at = math.ceil(2 * max(most, 16) ** 2 / min(self.survival, 0.1))
        halt_at = halt_at if horizon.state.reinfects else min(halt_at, nodes // 4 + 1)
        survivals = {}
        for spread in await horizon.run(dict.fromkeys(values, _FIRST_OUTBREAKS), halt_at):
            if spread.halted > _LUCKY_FEW:
                horizon.spreads[spread.value] = spread
                break
            survivals[spread.value] = spread.survivors / _FIRST_OUTBREAKS
        return survivals
