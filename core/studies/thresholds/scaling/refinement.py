"""What `scaling` should run next, once it has a fit: more outbreaks of the durations that it has, or longer ones.

Long outbreaks tell on which side of the critical point they are. Short ones are cheap, and fix the exponent and the
corrections to scaling against which the long ones are read. The work of each is an optimal design, found by
Titterington's multiplicative algorithm.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from epiphase.core.models.probes import INFECTED_NODES, SURVIVORS
from epiphase.core.studies.thresholds.scaling.fit import Fit
from epiphase.core.studies.thresholds.scaling.horizon import Horizon
from epiphase.core.studies.thresholds.scaling.spreading import Floats, Spread
from epiphase.core.studies.thresholds.search import Plan

_AIM = 0.95
"""Of the allowed error. A search that aimed at all of it would creep up on it in ever smaller rounds."""
_LEAST_ROUND, _LARGEST_ROUND = 0.05, 1.5
"""Times the work so far. A round is planned from those before it, so it must not dwarf them."""
_NEGLIGIBLE = 0.03
"""A duration's fraction of a round that is not worth its batches."""
_FEWEST_SURVIVORS = 200
_STALLED = 0.6
"""Noise falls to a quarter with four times the work. A variance that would keep this fraction is held up by a cap."""
_SPACING = 0.08
"""The change of θ(T) between the three values of the longest horizon, at most. The outer two measure the response."""
_ITERATIONS = 40
"""The optimum is flat, and this many bring the work to within a few percent of it."""
_SHARPNESS = 4
"""A target counts by this power of its variance over the worst one's."""
_LONGEST_STRIDE = 3


class Allocation(NamedTuple):
    work: Floats
    variance: float
    """That of the worst target after that work, over what is allowed."""

    @property
    def cost(self) -> float:
        """The work, and more in proportion where the targets are still missed."""
        return float(self.work.sum()) * max(self.variance, 1)


class Forecast(NamedTuple):
    """A horizon that has not been run."""

    horizon: Horizon
    losses: Floats
    pilot_work: float


class Refinement:
    """`horizons` are one for each duration, and `centre` is the last one's outbreaks nearest to the critical point.

    Each of the `targets` is a gradient by the fit's parameters, over the standard error that it is allowed.
    """

    def __init__(self, fit: Fit, horizons: Sequence[Horizon], centre: Spread, targets: Floats) -> None:
        self.fit, self.horizons, self.centre = fit, horizons, centre
        self.targets, self.state = targets * fit.widening / _AIM, horizons[-1].state
        self._covariance = centre.slopes(len(fit.terms), between_networks=False)[1] * centre.replicas
        self._informations = [self._information(own, self._covariance, self._losses(own)) for own in horizons]
        self.allocation = self._allocate(self._informations, self.state.search.budget - self.state.work)

    def gains_from(self, longer: Sequence[Forecast]) -> bool:
        """Whether the targets would be met sooner with these horizons too, their pilot runs included."""
        more, left = list(self._forecasts(longer)), self.state.search.budget - self.state.work
        return any(
            self._allocate(self._informations + more[:count], left).cost + pilots < self.allocation.cost
            for count, pilots in enumerate(np.cumsum([own.pilot_work for own in longer]), 1)
            if pilots < left
        )

    @property
    def stalled(self) -> bool:
        """Whether more of these outbreaks would neither meet the targets nor much narrow them."""
        now = float((self.targets @ self.fit.covariance * self.targets).sum(axis=1).max())
        return self._allocate(self._informations, 3 * self.state.work).variance > max(_STALLED * now, 1.01)

    @property
    def round_fraction(self) -> float:
        """The next round's, of all the work that is thought to be left."""
        return min(1, _LARGEST_ROUND * self.state.work / float(self.allocation.work.sum()))

    def next_round(self) -> dict[Horizon, Plan]:
        work, top = self.allocation.work * self.round_fraction, self.horizons[-1]
        plans, values = {}, self._values()
        for horizon, own in zip(self.horizons, work.tolist(), strict=True):
            if own > _NEGLIGIBLE * work.sum():
                at = values if horizon is top else values[:1]
                least = _FEWEST_SURVIVORS * self.centre.replicas / self.centre.lasted[horizon.slopes]
                outbreaks = max(own / len(at) / horizon.work_per_outbreak(self.centre.value), least)
                # Two digits, so that the last bits of a fit, which differ between machines, decide no batch.
                plans[horizon] = dict.fromkeys(at, math.ceil(float(f"{outbreaks:.2g}")))
        return plans

    def _values(self) -> list[float]:
        """The round number nearest to the critical point, and its two neighbours. Later rounds add to the same ones."""
        scale, guess = self.horizons[-1].scale, self.fit.guess
        widest = _SPACING / guess.steepness * scale.stretch(guess.coordinate)
        decade = 10.0 ** math.floor(math.log10(widest))
        step = decade * max(digit for digit in (1, 2, 5) if digit == 1 or digit * decade <= widest)
        middle = round(scale.value(guess.coordinate) / step)
        return list(dict.fromkeys(self.state.snap((middle + side) * step, step) for side in (0, -1, 1)))

    def _allocate(self, informations: list[Floats], most: float) -> Allocation:
        least = _LEAST_ROUND * self.state.work
        return allocate(self.fit.precision, np.array(informations), self.targets, least, max(most, least))

    def _losses(self, horizon: Horizon) -> Floats:
        nodes = self.centre.nodes / horizon.family(self.centre.value).nodes
        return self.centre.losses[: horizon.slopes] * nodes

    def _information(self, horizon: Horizon, covariance: Floats, losses: Floats) -> Floats:
        """For a unit of work."""
        size, value = horizon.slopes * len(self.fit.terms), self.centre.value
        effort = horizon.work_per_outbreak(value) * horizon.design_effect(value)
        return self.fit.information(covariance[:size, :size], losses) / effort

    def _forecasts(self, longer: Sequence[Forecast]) -> Iterator[Floats]:
        """At a critical point each doubling of the time looks like the last, with fewer survivors."""
        covariance, step = self._covariance, len(self.fit.terms)
        rarer = 2 ** -min(self.fit.exponent(SURVIVORS)[0], 0)
        for forecast in longer:
            earliest, covariance = covariance[:step, :step], np.pad(rarer * covariance, (step, 0))
            covariance[:step, :step] = earliest
            yield self._information(forecast.horizon, covariance, forecast.losses)


def work_growth(fit: Fit) -> float:
    """Of an outbreak's infections, when its duration doubles."""
    return float(2 ** (1 + min(max(fit.exponent(INFECTED_NODES)[0], 0), 1)))


def allocate(precision: Floats, informations: Floats, targets: Floats, least: float, most: float) -> Allocation:
    """The least work, within those bounds, that gives every row of `targets` a variance of 1.

    A target is a gradient by the parameters. A unit of work on a duration adds its entry of `informations` to their
    `precision`.
    """
    shares, total = np.full(len(informations), 1 / len(informations)), min(least, most)
    for _ in range(_ITERATIONS):
        work = total * shares
        columns = np.linalg.solve(precision + np.tensordot(work, informations, 1), targets.T)
        variances = (targets.T * columns).sum(axis=0)
        worst, gains = float(variances.max()), np.maximum((informations @ columns * columns).sum(axis=1), 1e-300)
        # Newton's step for the inverse of the variance, which is nearly linear in the work.
        wanted = total + (worst - 1) * worst / float(shares @ gains[:, variances.argmax()])
        total = min(max(wanted, total / _LONGEST_STRIDE, least), total * _LONGEST_STRIDE, most)
        shares = np.maximum(shares * (gains @ (variances / worst) ** _SHARPNESS) ** 0.8, 1e-300)
        shares /= shares.sum()
    return Allocation(work, worst)
