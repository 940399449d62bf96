"""Outbreaks that spread from one seed, and the effective exponents that they give.

At a critical point the mean number of infected nodes is a power of time, n(t) ∝ t^θ. The effective exponent
θ(T) = log₂ n(T)/n(T/2) then equals θ(T/4); below that point it falls with T, and above it rises. So as T grows the root
of the curvature θ(T) − θ(T/4) tends to the critical point, whatever the universality class. No exponent need be known.
Against θ(T/2) the curvature would be weaker and noisier, and take about three times the outbreaks.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from epiphase.core.engines.probes import SPREADING_TIMES
from epiphase.core.measurements.outcome import Outcome

Floats = NDArray[np.float64]

LARGEST_EXPONENT = 0.59
"""Critical values of θ lie from 0, in mean field, to this, in two-dimensional percolation."""
DYING, GROWING = -0.25, 0.8
"""Values of θ that lie outside those by several times the error of a pilot run."""
FEWEST_SURVIVORS = 20
"""With fewer, the logarithm of their count is far from normal."""
_SETTLED_SURVIVAL = 0.03
"""At a critical point survival falls at least as t^−0.09, again in two-dimensional percolation. This is a third."""
_SATURATED, _BURNT_OUT, _FELT = 0.1, 0.3, 0.02
"""Fractions of the network that no critical outbreak has infected at once, or ever; and the least that slows one."""
# Weights on log₂ n at T/32, ..., T. Row j is the exponent, or the curvature, at T/2ʲ.
EXPONENTS = -np.diff(np.eye(SPREADING_TIMES)[::-1], axis=0)
CURVATURES = EXPONENTS[:-2] - EXPONENTS[2:]
_TIMES = 0.5 ** np.arange(SPREADING_TIMES)[::-1]
CURVATURE_PER_GROWTH = float(CURVATURES[0] @ _TIMES) / math.log(2)
"""The curvature of n ∝ exp(t/T)."""


@dataclass
class Spread:
    """The outbreaks of one duration at one value of the parameter. `coordinate` is that value on the search's scale."""

    value: float
    coordinate: float
    nodes: int
    most_critical: float
    """An exponent that this kind of network cannot reach at its critical point."""
    susceptible: float = 1.0
    """The fraction of the network that is not immunized."""
    scatter: float = 0.0
    """The variance of the curvature between networks. Each batch has a network of its own."""
    batches: list[tuple[int, Floats]] = field(default_factory=list)
    """The outbreaks of each, and their infected nodes at each time."""
    totals: dict[str, Floats] = field(default_factory=dict)

    def add(self, replicas: int, outcome: Outcome) -> None:
        self.batches.append((replicas, outcome.arrays["infectious"]))
        self.totals = {name: array + self.totals.get(name, 0) for name, array in outcome.arrays.items()}

    @property
    def room(self) -> float:
        """The nodes that an outbreak can use up."""
        return self.nodes * self.susceptible

    @property
    def replicas(self) -> int:
        return sum(replicas for replicas, _ in self.batches)

    @property
    def survivors(self) -> float:
        return float(self.totals["survivors"][-1])

    @property
    def halted(self) -> float:
        return float(self.totals["halted"][0])

    @property
    def infections(self) -> float:
        return float(self.totals["infections"][0])

    @property
    def reach(self) -> float:
        """How many nodes have been infected in the outbreak of a typical node that is infected at the end."""
        return float(self.totals["reach"][0] / max(self.totals["infectious"][-1], 1))

    @property
    def size_biased_count(self) -> float:
        """How many nodes are infected at the end in the outbreak of such a node."""
        return float(self.totals["products"][-1, -1] / max(self.totals["infectious"][-1], 1))

    @property
    def side(self) -> int:
        """−1 if the outbreaks clearly die, 1 if they clearly grow, and otherwise 0."""
        if self.saturated:
            return 1
        exponent, error = self.exponent()
        dying = self.survivors < FEWEST_SURVIVORS or exponent < min(DYING, -2 * error)
        if self.burning_out(dying):
            return 1
        if dying:
            return -1
        # Fronts on a long chain stop dying too, for a while. Only above the critical point do they also multiply.
        deaths = self.totals["survivors"][-2] - self.survivors
        settled = math.log2(1 + (deaths + 2 * math.sqrt(deaths + 1)) / self.survivors) < _SETTLED_SURVIVAL
        return int(exponent > max(GROWING, 2 * error) or (settled and self._outlasts(exponent - 2 * error)))

    def _outlasts(self, exponent: float) -> bool:
        """Whether outbreaks that have stopped dying grow, or hold a part of the network that they have filled."""
        return exponent > -DYING or self.size_biased_count > _FELT * self.room

    @property
    def saturated(self) -> bool:
        return bool(self.halted or self.size_biased_count > _SATURATED * self.room)

    @property
    def typical_size(self) -> float:
        """How many nodes have been infected in the outbreak of a typical node that ever was."""
        attacked, squares = self.totals["attacked"]
        return float(squares / attacked)

    def burning_out(self, dying: bool) -> bool:
        """An outbreak that uses up the network declines too, and must not pass for one that could not grow."""
        used_up = self.typical_size / self.room
        grew = max(mean - 2 * error for mean, error in (self.exponent(1), self.exponent(2)))
        return bool((used_up > _BURNT_OUT and dying) or (used_up > _FELT and grew > self.most_critical))

    def exponent(self, halvings: int = 0) -> tuple[float, float]:
        return self.combine(EXPONENTS[halvings])

    def curvature(self) -> tuple[float, float]:
        return self.combine(CURVATURES[0])

    def combine(self, weights: Floats) -> tuple[float, float]:
        """Σ weights × log₂ n, with its error. A network acts as a small change of the rate of growth."""
        lever = float(weights @ _TIMES / (CURVATURES[0] @ _TIMES))
        variance = self.sampling_variance(weights) + lever**2 * self.scatter * float(self._shares @ self._shares)
        return float(weights @ np.log2(self._sums)), math.sqrt(variance)

    def sampling_variance(self, weights: Floats = CURVATURES[0]) -> float:
        """What the variance would be if each outbreak had a network of its own."""
        gradient = self._gradient(weights)
        return max(float(gradient @ self.totals["products"] @ gradient), 1e-12)

    def heterogeneity(self) -> tuple[float, int, float]:
        """Cochran's Q of the batches' curvatures, its degrees of freedom, and what a unit of scatter adds to it."""
        if self.survivors < FEWEST_SURVIVORS or self.saturated or abs(self.exponent()[0] - GROWING / 2) > 1:
            return 0.0, 0, 0.0
        residuals = np.array([counts for _, counts in self.batches]) @ self._gradient(CURVATURES[0])
        shares, variance = self._shares, self.sampling_variance()
        return float(residuals**2 @ (1 / shares)) / variance, len(shares) - 1, float(1 - shares @ shares) / variance

    @property
    def _sums(self) -> Floats:
        return np.maximum(self.totals["infectious"], 0.5)

    @property
    def _shares(self) -> Floats:
        return np.array([replicas / self.replicas for replicas, _ in self.batches])

    def _gradient(self, weights: Floats) -> Floats:
        return np.asarray(weights / self._sums / math.log(2))


def pooled_scatter(spreads: Iterable[Spread]) -> tuple[float, int]:
    """The variance of the curvature between networks, and its degrees of freedom.

    It is DerSimonian and Laird's (1986) estimate of a random effect, pooled over the values near the critical point,
    since one value may have only a network or two.
    """
    excess, freedom, weight = np.sum([(0, 0, 0), *(spread.heterogeneity() for spread in spreads)], axis=0)
    return (max(excess - freedom, 0) / weight if freedom else 0.0), int(freedom)
