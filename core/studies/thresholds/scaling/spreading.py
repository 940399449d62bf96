"""Outbreaks that spread from one seed, and the local slopes that they give.

At a critical point the mean number of infected nodes is a power of time, n(t) ∝ t^θ. The local slope
θ(T) = log₂ n(T)/n(T/2) then levels off; below that point it falls with T, and above it rises. The *curvature*
θ(T) − θ(T/4) says how fast, and is the unit in which a finite random network's effects are counted.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from epiphase.core.measurements.outcome import Outcome
from epiphase.core.models.probes import INFECTED_NODES, SPREADING_OBSERVABLES, SQUARE_DISTANCES, SURVIVORS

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
_TIMES = 0.5 ** np.arange(4)[::-1]
# Weights on log₂ n at T/8, ..., T. Row j is the local slope at T/2ʲ.
_SLOPES = -np.diff(np.eye(len(_TIMES))[::-1], axis=0)
_CURVATURE = _SLOPES[0] - _SLOPES[2]
CURVATURE_PER_GROWTH = float(_CURVATURE @ _TIMES) / math.log(2)
"""The curvature of n ∝ exp(t/T)."""
_SLOPE_PER_CURVATURE = float(_SLOPES[0] @ _TIMES / (_CURVATURE @ _TIMES))
_LEVERS = np.array([0.5, 1, 1])
"""How a change in the rate of growth moves each observable's slope, as it does in a branching process."""
_OWN_SCATTER = 0.3
"""The part of a network's effect on a slope that is allowed to be other than such a change."""


@dataclass(eq=False)
class Spread:
    """The outbreaks of one duration at one value of the parameter. `coordinate` is that value on the search's scale."""

    value: float
    coordinate: float
    nodes: int
    most_critical: float
    """An exponent that this kind of network cannot reach at its critical point."""
    room_per_node: float = 1.0
    """The fraction of the network that is not immunized, or the spreading engine's `ROOM`."""
    scatter: float = 0.0
    """The variance of the curvature between networks. Each batch has a network of its own."""
    losses: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """What that network's size takes from each local slope of n, as `losses_of` gives it."""
    batches: list[tuple[int, Floats]] = field(default_factory=list)
    """The outbreaks of each, and their infected nodes at the last times."""
    totals: dict[str, Floats] = field(default_factory=dict)
    _exponents: dict[int, tuple[float, float]] = field(default_factory=dict)

    def add(self, outcome: Outcome) -> None:
        self._exponents.clear()
        replicas = int(outcome.arrays["outbreaks"][0])
        self.batches.append((replicas, outcome.arrays["observables"][-len(_TIMES) :, INFECTED_NODES]))
        self.totals = {name: array + self.totals.get(name, 0) for name, array in outcome.arrays.items()}

    @property
    def room(self) -> float:
        """The nodes that an outbreak can use up."""
        return self.nodes * self.room_per_node

    @property
    def replicas(self) -> int:
        return sum(replicas for replicas, _ in self.batches)

    @property
    def lasted(self) -> Floats:
        """The outbreaks that were alive at each time."""
        return self.totals["observables"][:, SURVIVORS]

    @property
    def infected(self) -> Floats:
        return self.totals["observables"][:, INFECTED_NODES]

    @property
    def survivors(self) -> float:
        return float(self.lasted[-1])

    @property
    def has_distances(self) -> bool:
        return bool(self.totals["observables"][:, SQUARE_DISTANCES].any())

    @property
    def square_radii(self) -> Floats:
        """The mean square distance of an infected node from its seed, at each time."""
        return np.asarray(self.totals["observables"][:, SQUARE_DISTANCES] / np.maximum(self.infected, 1))

    @property
    def halted(self) -> float:
        return float(self.totals["halted"][0])

    @property
    def infections(self) -> float:
        return float(self.totals["infections"][0])

    @property
    def reach(self) -> float:
        """How many nodes have been infected in the outbreak of a typical node that is infected at the end."""
        return float(self.totals["reach"][0] / max(self.infected[-1], 1))

    @property
    def size_biased_count(self) -> float:
        """How many nodes are infected at the end in the outbreak of such a node."""
        return float(self._products[-1, -1] / max(self.infected[-1], 1))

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
        deaths = self.lasted[-2] - self.survivors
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
        return float(self.totals["square_attacked"][0] / self.totals["attacked"][0])

    def burning_out(self, dying: bool) -> bool:
        """An outbreak that uses up the network declines too, and must not pass for one that could not grow."""
        used_up = self.typical_size / self.room
        grew = max(mean - 2 * error for mean, error in (self.exponent(1), self.exponent(2)))
        return bool((used_up > _BURNT_OUT and dying) or (used_up > _FELT and grew > self.most_critical))

    def slopes(self, observables: int, between_networks: bool = True) -> tuple[Floats, Floats]:
        """The local slopes of the first `observables`, as [time and observable], and their covariance."""
        sums = np.maximum(self.totals["observables"][:, :observables], 0.5)
        times, shape = len(sums), self.totals["observables"].shape
        products = self.totals["products"].reshape(*shape, *shape)[:, :observables, :, :observables]
        relative = products / np.multiply.outer(sums, sums) / math.log(2) ** 2
        covariance = np.diff(np.diff(relative, axis=0), axis=2).reshape((times - 1) * observables, -1)
        if between_networks and self.scatter:
            levers = _SLOPE_PER_CURVATURE * np.outer(0.5 ** np.arange(times - 1)[::-1], _LEVERS[:observables]).ravel()
            scatter = np.outer(levers, levers) + np.diag((_OWN_SCATTER * levers) ** 2)
            covariance = covariance + self._between_networks * scatter
        return np.diff(np.log2(sums), axis=0).ravel(), covariance

    def mean_infected(self, sample: int) -> tuple[float, float]:
        """With its error."""
        at, mean = sample * SPREADING_OBSERVABLES + INFECTED_NODES, float(self.infected[sample]) / self.replicas
        return mean, math.sqrt(max(self.totals["products"][at, at] / self.replicas - mean**2, 0) / self.replicas)

    def exponent(self, halvings: int = 0) -> tuple[float, float]:
        """θ at the duration over 2^`halvings`, with its error. A network acts as a change of the rate of growth."""
        if halvings not in self._exponents:
            weights = _SLOPES[halvings]
            self._exponents[halvings] = float(weights @ np.log2(self._sums)), self.sampling_variance(weights)
        mean, variance = self._exponents[halvings]
        return mean, math.sqrt(variance + (_SLOPE_PER_CURVATURE / 2**halvings) ** 2 * self._between_networks)

    def sampling_variance(self, weights: Floats = _CURVATURE) -> float:
        """That of Σ weights × log₂ n, if each outbreak had a network of its own."""
        gradient = self._gradient(weights)
        return max(float(gradient @ self._products @ gradient), 1e-12)

    def heterogeneity(self) -> tuple[float, int, float]:
        """Cochran's Q of the batches' curvatures, its degrees of freedom, and what a unit of scatter adds to it."""
        if self.survivors < FEWEST_SURVIVORS or self.saturated or abs(self.exponent()[0] - GROWING / 2) > 1:
            return 0.0, 0, 0.0
        residuals = np.array([counts for _, counts in self.batches]) @ self._gradient(_CURVATURE)
        shares, variance = self._shares, self.sampling_variance()
        return float(residuals**2 @ (1 / shares)) / variance, len(shares) - 1, float(1 - shares @ shares) / variance

    @property
    def _sums(self) -> Floats:
        return np.maximum(self.infected[-len(_TIMES) :], 0.5)

    @property
    def _products(self) -> Floats:
        own = slice(INFECTED_NODES - len(_TIMES) * SPREADING_OBSERVABLES, None, SPREADING_OBSERVABLES)
        return self.totals["products"][own, own]

    @property
    def _between_networks(self) -> float:
        return self.scatter and self.scatter * float(self._shares @ self._shares)

    @property
    def _shares(self) -> Floats:
        return np.asarray(np.array([replicas for replicas, _ in self.batches]) / self.replicas)

    def _gradient(self, weights: Floats) -> Floats:
        return np.asarray(weights / self._sums / math.log(2))


def losses_of(curvature: float, slopes: int, lasting: bool) -> Floats:
    """[slope, 2]: what a finite random network takes from θ(t), and the same if that began one power of t sooner.

    The loss is the time, times the nodes that an outbreak holds. Those grow as t, or as t² where immunity is `lasting`.
    """
    times = 0.5 ** np.arange(slopes)[::-1, None]
    return np.asarray(curvature * _SLOPE_PER_CURVATURE * times ** (np.array([2, 1]) + lasting))


def pooled_scatter(spreads: Iterable[Spread]) -> tuple[float, int]:
    """The variance of the curvature between networks, and its degrees of freedom.

    It is DerSimonian and Laird's (1986) estimate of a random effect, pooled over the values near the critical point,
    since one value may have only a network or two.
    """
    excess, freedom, weight = np.sum([(0, 0, 0), *(spread.heterogeneity() for spread in spreads)], axis=0)
    return (max(excess - freedom, 0) / weight if freedom else 0.0), int(freedom)
