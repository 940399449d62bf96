"""Reads the critical point off outbreaks that spread from one seed.

At a critical point the mean number of infectious nodes is a power of time, n(t) ∝ t^θ. The effective exponent
θ(T) = log₂ n(T)/n(T/2) then equals θ(T/4); below that point it falls with T, and above it rises. So as T grows the root
of the curvature θ(T) − θ(T/4) tends to the critical point, whatever the universality class. No exponent need be known.
Against θ(T/2) the curvature would be weaker and noisier, and take about three times the outbreaks.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray

from epiphase.core.engines.probes import SPREADING_TIMES
from epiphase.core.measurements.outcome import Outcome

Floats = NDArray[np.float64]

# Critical exponents lie from 0, in mean field, to 0.59, in two-dimensional percolation.
DYING, GROWING = -0.25, 0.8
_SETTLED_SURVIVAL = 0.03
_FEWEST_SURVIVORS = 20
# Shares of the network: infectious at once, ever infected, and the least that slows an outbreak.
_SATURATED, _BURNT_OUT, _FELT = 0.1, 0.3, 0.02
# Weights on log₂ n at T/32, ..., T. Row j is the exponent, or the curvature, at T/2ʲ.
_EXPONENTS = -np.diff(np.eye(SPREADING_TIMES)[::-1], axis=0)
_CURVATURES = _EXPONENTS[:-2] - _EXPONENTS[2:]


@dataclass
class Spread:
    """The outbreaks of one duration at one value of the parameter. `coordinate` is that value on the search's scale."""

    value: float
    coordinate: float
    nodes: int
    most_critical: float
    """An exponent that this kind of network cannot reach at its critical point."""
    replicas: int = 0
    outcomes: list[Outcome] = field(default_factory=list)

    def total(self, name: str) -> Floats:
        return np.asarray(np.sum([outcome.arrays[name] for outcome in self.outcomes], axis=0))

    @property
    def survivors(self) -> float:
        return float(self.total("survivors")[-1])

    @property
    def reach(self) -> float:
        """How many nodes have been infected in the outbreak of a typical node that is infectious at the end."""
        return float(self.total("reach")[0] / max(self.total("infectious")[-1], 1))

    @property
    def size_biased_count(self) -> float:
        """How many nodes are infectious in the outbreak of such a node."""
        return float(self.total("products")[-1, -1] / max(self.total("infectious")[-1], 1))

    @property
    def side(self) -> int:
        """−1 if the outbreaks clearly die, 1 if they clearly grow or have stopped dying, and otherwise 0."""
        survivors = self.total("survivors")
        if self.total("halted")[0] or self.size_biased_count > _SATURATED * self.nodes:
            return 1
        dying = survivors[-1] < _FEWEST_SURVIVORS or self.exponent()[0] < DYING
        if self._burning_out(dying):
            return 1
        if dying:
            return -1
        return int(self.exponent()[0] > GROWING or math.log2(survivors[-2] / survivors[-1]) < _SETTLED_SURVIVAL)

    def _burning_out(self, dying: bool) -> bool:
        """An outbreak that uses up the network declines too, and must not pass for one that could not grow."""
        attacked, squares = self.total("attacked")
        used_up = squares / attacked / self.nodes
        grew = max(mean - 2 * error for mean, error in (self.exponent(1), self.exponent(2)))
        return bool((used_up > _BURNT_OUT and dying) or (used_up > _FELT and grew > self.most_critical))

    def exponent(self, halvings: int = 0) -> tuple[float, float]:
        return self.combine(_EXPONENTS[halvings])

    def curvature(self) -> tuple[float, float]:
        return self.combine(_CURVATURES[0])

    def combine(self, weights: Floats) -> tuple[float, float]:
        """Σ weights × log₂ n, with its error. Batches on different networks may scatter more than replicas do."""
        sums = np.maximum(self.total("infectious"), 0.5)
        gradient = weights / sums / math.log(2)
        variance = float(gradient @ self.total("products") @ gradient)
        if len(self.outcomes) > 3:
            variance = max(variance, sum(float(gradient @ part.arrays["infectious"]) ** 2 for part in self.outcomes))
        return float(weights @ np.log2(sums)), math.sqrt(max(variance, 1e-12))


class Root(NamedTuple):
    """All in the search's coordinate."""

    coordinate: float
    stderr: float
    steepness: float
    """The slope of θ(T)."""
    curvature_slope: float
    exponent: float
    shifts: tuple[float, float]
    """How far the roots for T/2 and T/4 lie from this one."""
    shift_errors: tuple[float, float]


def _fit(offsets: Floats, measured: Floats, slack: Floats) -> tuple[Floats, Floats]:
    """A parabola and its covariance. `slack` is the error that its shape is allowed at each point."""
    values, errors = measured[:, 0], np.hypot(measured[:, 1], slack)
    design = polynomial.polyvander(offsets, 2) / errors[:, None]
    covariance = np.linalg.inv(design.T @ design).astype(np.float64)
    return covariance @ design.T @ (values / errors), covariance


def find_root(spreads: Sequence[Spread]) -> Root | None:
    """The root of the curvature, or None if these outbreaks show none. They must share one duration."""
    usable = [spread for spread in spreads if spread.survivors >= _FEWEST_SURVIVORS]
    if len(usable) < 4:
        return None
    coordinates = np.array([spread.coordinate for spread in usable])
    exponents = np.array([[spread.combine(row) for spread in usable] for row in _EXPONENTS[:3]])
    curvatures = np.array([[spread.combine(row) for spread in usable] for row in _CURVATURES])
    span = float(np.ptp(coordinates))
    rise = abs(np.polyfit(coordinates - coordinates.mean(), exponents[0, :, 0], 1)[0])
    coordinate = float(coordinates[np.abs(exponents[0, :, 0] - 0.25).argmin()])
    for _ in range(8):
        offsets = (coordinates - coordinate) / span
        # The curvature's cubic term, which the parabola lacks, goes as the cube of θ less its value at the root.
        slack = 0.6 * np.abs(rise * span * offsets) ** 3
        (level, slope, _), covariance = _fit(offsets, curvatures[0], slack)
        if slope <= 0:
            return None
        coordinate -= span * float(np.clip(level / slope, -0.25, 0.25))
    outside = max(coordinates.min() - coordinate, coordinate - coordinates.max())
    if outside > 0.1 * span or slope < 3 * math.sqrt(covariance[1, 1]) or abs(level / slope) > 0.01:
        return None
    stderr = span * math.sqrt(covariance[0, 0]) / slope
    curves = [_fit(offsets, exponent, slack)[0] for exponent in exponents]
    shifts, errors = [], []
    for halvings in (1, 2):
        # By scaling, the curvature steepens with T just as the exponent does, and never faster than in proportion.
        earlier_slope = slope * float(np.clip(curves[halvings][1] / curves[0][1], 0.5**halvings, 1))
        (earlier, *_), spread = _fit(offsets, curvatures[halvings], slack)
        shifts.append(-span * earlier / earlier_slope)
        errors.append(math.hypot(span * math.sqrt(spread[0, 0]) / earlier_slope, stderr))
    steepness = max(curves[0][1], slope) / span
    return Root(
        coordinate, stderr, steepness, slope / span, curves[0][0], (shifts[0], shifts[1]), (errors[0], errors[1])
    )


def time_drift(root: Root, doubt: float = 0) -> float:
    """How far the root may yet move as T grows. With `doubt`, each shift is first lessened by that many errors.

    If the roots close in as 1/T or faster, what remains is at most the last shift, or half that of the last two. Shifts
    that clearly shrink more slowly are summed as a geometric series.
    """
    last, both = (
        max(abs(shift) - doubt * error, 0) for shift, error in zip(root.shifts, root.shift_errors, strict=True)
    )
    drift = max(last, both / 2)
    if abs(root.shifts[0]) > 3 * root.shift_errors[0]:
        before = abs(root.shifts[1] - root.shifts[0]) + doubt * root.shift_errors[1]
        ratio = min(last / max(before, 1e-300), 0.8)
        drift = max(drift, last * ratio / (1 - ratio))
    return drift
