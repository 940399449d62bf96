"""The random families: small worlds, networks with few short loops, and stochastic blocks."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TypeVar

import numpy as np

from epiphase.core.networks.contacts import Attribute
from epiphase.core.networks.degrees import (
    DegreeBins,
    DegreeClasses,
    Distribution,
    binned,
    binomial,
    in_blocks,
    poisson,
    sum_of,
)
from epiphase.core.networks.families.family import BRANCHINGS_MET, FINITE_METHODS
from epiphase.core.networks.families.generated import Generated
from epiphase.core.spec import networks

RandomFields = TypeVar("RandomFields", bound=networks.Ensemble)
DegreeFields = TypeVar("DegreeFields", bound=networks.Configuration | networks.ScaleFree)

_EXACT_TERMS = 2000
_GROWING_HUBS = (
    "the threshold of a scale-free network falls as its hubs grow; use method: peak, or survival with "
    "criterion: outbreak"
)
_LEAST_EXCESS = 0.02
"""Of κ − 2. The variance between networks grows as its inverse only while the giant component stands clear."""


class _Random(Generated[RandomFields]):
    random = True

    @property
    def realizations(self) -> int | None:
        return self.fields.realizations

    def without_critical_point(self, reinfects: bool) -> str | None:
        fixed = self.realizations is not None
        return f"realizations fixes the networks; remove it, or {FINITE_METHODS}" if fixed else None


class _SmallWorld(_Random[RandomFields]):
    """A ring with shortcuts. k is `neighbors_per_side`, and p the probability of a shortcut for each bond."""

    @property
    def _shortcuts_per_node(self) -> float:
        return self.random_share * self.mean_degree

    @property
    def least_reach(self) -> float:
        return BRANCHINGS_MET / self._shortcuts_per_node if self.random_share else super().least_reach

    @property
    def depletion(self) -> float:
        """A front passes k nodes in a generation. Each of their shortcuts could have begun two fronts, or ended it."""
        return -math.expm1(-3 * self._shortcuts_per_node * self.mean_degree / 2)


class WattsStrogatz(_SmallWorld[networks.WattsStrogatz]):
    title = "Watts–Strogatz"
    caveat = "A small world with few long edges has many short loops, which the theory leaves out."

    @property
    def degree(self) -> int | None:
        return None if self.fields.rewiring_prob else 2 * self.fields.neighbors_per_side

    def irregular_kappa(self) -> float | None:
        """A degree is k + Binomial(k, 1 − p) + Poisson(kp), with mean 2k and variance kp(2 − p)."""
        p = self.fields.rewiring_prob
        return 2 * self.fields.neighbors_per_side + p * (2 - p) / 2 if self.edges else None

    def degree_distribution(self) -> Distribution:
        k, p = self.fields.neighbors_per_side, self.fields.rewiring_prob
        return sum_of(k, binomial(k, 1 - p), poisson(k * p))

    @property
    def random_share(self) -> float:
        return self.fields.rewiring_prob


class NewmanWatts(_SmallWorld[networks.NewmanWatts]):
    title = "Newman–Watts"
    caveat = "A small world keeps the short loops of its ring, which the theory leaves out."

    @property
    def degree(self) -> int | None:
        return None if self.fields.shortcut_prob else 2 * self.fields.neighbors_per_side

    def irregular_kappa(self) -> float | None:
        """A degree is 2k + Poisson(2kp)."""
        p = self.fields.shortcut_prob
        return 2 * self.fields.neighbors_per_side * (1 + p) + p / (1 + p) if self.edges else None

    def degree_distribution(self) -> Distribution:
        ring = 2 * self.fields.neighbors_per_side
        return sum_of(ring, poisson(ring * self.fields.shortcut_prob))

    @property
    def random_share(self) -> float:
        return self.fields.shortcut_prob / (1 + self.fields.shortcut_prob)


class _Uncorrelated(_Random[RandomFields]):
    uncorrelated = tree_like = True

    @cached_property
    def least_reach(self) -> float:
        """Nodes of degree 2 form chains."""
        distribution = self.degree_distribution()
        assert distribution is not None
        degrees, ends = distribution[0], distribution[0] * distribution[1]
        forks = float(ends[degrees > 2].sum())
        return BRANCHINGS_MET * float(ends[degrees > 1].sum()) / forks if forks else 0

    @property
    def fragmented(self) -> bool:
        """Molloy and Reed's criterion. At degree 2 the network is a few long cycles."""
        return (self.kappa or 0) <= 2 and self.degree != 2


class ErdosRenyi(_Uncorrelated[networks.ErdosRenyi]):
    title = "Erdős–Rényi"

    def irregular_kappa(self) -> float | None:
        return self.fields.mean_degree + 1 if self.edges else None

    def degree_distribution(self) -> Distribution:
        return poisson(self.fields.mean_degree)

    @property
    def depletion(self) -> float:
        """As for any given degrees, with Poisson degrees."""
        return 1 + 1 / max(self.fields.mean_degree, 1)

    @property
    def branching_variance(self) -> float:
        """Two paths that share n edges, in either direction, add 2/⟨k⟩ⁿ."""
        return 2 / max(self.fields.mean_degree - 1, _LEAST_EXCESS)


class RandomRegular(_Uncorrelated[networks.RandomRegular]):
    title = "random regular"

    @property
    def degree(self) -> int:
        return self.fields.degree


class BarabasiAlbert(_Random[networks.BarabasiAlbert]):
    title = "Barabási–Albert"
    caveat = "Hubs can keep an infection alive where the theory has it die out, and κ grows with the network."

    def irregular_kappa(self) -> float:
        degrees, shares = self.degree_distribution()
        return float(shares @ degrees**2 / (shares @ degrees))

    def degree_distribution(self) -> Distribution:
        """2m(m + 1)/k(k + 1)(k + 2), up to the degree at which κ reaches what the growth of this many nodes gives it.

        That is a few times m√N. High degrees that lie within 1% of each other are pooled.
        """
        m, most = self.fields.edges_per_node, self.nodes - 1
        least = np.unique(np.geomspace(m, most, 2 + int(100 * math.log(most / m))).round())
        shares = -np.diff(m * (m + 1) / (least * (least + 1)), append=0)
        degrees = np.append((least[:-1] + least[1:] - 1) // 2, most)
        # Σ P(k) k (k − κ) falls, and then rises through 0 at the last degree that is needed.
        surplus = np.cumsum(terms := shares * degrees * (degrees - self._grown_kappa))
        if surplus[0] < 0 < surplus[-1]:
            last = int((surplus > 0).argmax())
            shares[last] *= -surplus[last - 1] / terms[last]
            degrees, shares = degrees[: last + 1], shares[: last + 1]
        return degrees, shares / shares.sum()

    @property
    def _grown_kappa(self) -> float:
        """A node that arrives among E edges adds m(m + 1) + m Σk²/E to Σk², so κ grows as a harmonic sum.

        This is exact for m = 1. For larger m it neglects that the m targets must differ, and is a few percent high.
        """
        from scipy.special import digamma

        m = self.fields.edges_per_node
        half = (m + 1) / 2
        return m + half * float(digamma(self.nodes - half + 1) - digamma(half + 1))

    @cached_property
    def degree_bins(self) -> DegreeBins:
        """A fraction m(m + 1)/k(k + 1) has the degree k or more, up to about m√N."""
        m = self.fields.edges_per_node
        least = m * 2.0 ** np.arange(int(math.log2(self.nodes) / 2) + 1)
        return binned(np.maximum(least * 4 / 3 - 1 / 3, m), -np.diff(m * (m + 1) / (least * (least + 1)), append=0))

    def without_critical_point(self, reinfects: bool) -> str | None:
        return super().without_critical_point(reinfects) or _GROWING_HUBS


class _GivenDegrees(_Uncorrelated[DegreeFields]):
    @abstractmethod
    def _moment(self, power: int) -> float:
        """⟨k^power⟩"""

    def degree_distribution(self) -> Distribution:
        return self.fields.degree_distribution()

    @cached_property
    def degree_bins(self) -> DegreeBins:
        return binned(*self.degree_distribution())

    def irregular_kappa(self) -> float | None:
        return self._moment(2) / self._moment(1) if self._moment(1) else None

    @property
    def depletion(self) -> float:
        """⟨k(k − 1)²⟩ / ⟨k(k − 1)⟩⟨k⟩: outbreaks pass through the hubs, and use those up first."""
        one, two, three = map(self._moment, (1, 2, 3))
        return 1.0 if self.fragmented else (three - 2 * two + one) / ((two - one) * one)

    @property
    def branching_variance(self) -> float:
        """That of b = κ − 1 over drawn degrees, times b/(b − 1) for the correlations that arise by chance."""
        if self.fragmented or self.degree:
            return 0.0
        one, two, three, four = map(self._moment, (1, 2, 3, 4))
        pairs = two - one
        of_degrees = (four - 2 * three + two) / pairs**2 - 2 * (three - two) / (pairs * one) + two / one**2
        return max(of_degrees, 0) * pairs / one / max(pairs / one - 1, _LEAST_EXCESS)


class Configuration(_GivenDegrees[networks.Configuration]):
    title = "configuration model"

    @property
    def degree(self) -> int | None:
        degrees, _ = self.fields.degree_distribution()
        return int(degrees[0]) if len(degrees) == 1 else None

    def _moment(self, power: int) -> float:
        degrees, probabilities = self.fields.degree_distribution()
        return float((degrees**power * probabilities).sum())

    def without_critical_point(self, reinfects: bool) -> str | None:
        if self.fields.degrees is not None:
            return f"degrees fixes the number of nodes; give degree_weights, or {FINITE_METHODS}"
        return super().without_critical_point(reinfects)

    def changes_for_size(self, nodes: int) -> dict[str, object]:
        """Below the square of the highest degree, repeated edges would make the degrees correlated."""
        highest = int(self.fields.degree_distribution()[0][-1])
        return super().changes_for_size(max(nodes, highest**2))


class ScaleFree(_GivenDegrees[networks.ScaleFree]):
    title = "scale free"
    heavy_tailed = True
    caveat = "Hubs can keep an infection alive where the theory has it die out, and κ depends on the largest degree."

    @property
    def degree(self) -> int | None:
        return self.fields.min_degree if self.fields.min_degree == self.fields.cutoff else None

    def _moment(self, power: int) -> float:
        exponent, low, high = self.fields.exponent, self.fields.min_degree, self.fields.cutoff
        return _power_sum(power - exponent, low, high) / _power_sum(-exponent, low, high)

    def without_critical_point(self, reinfects: bool) -> str | None:
        bounded = self.fields.max_degree and not reinfects
        return super().without_critical_point(reinfects) or (None if bounded else _GROWING_HUBS)


def _power_sum(power: float, low: int, high: int) -> float:
    """Σ k^power from `low` to `high`. Euler–Maclaurin gives the tail, so that the cost does not grow with `high`."""
    from scipy.special import exprel

    split = min(high + 1, low + _EXACT_TERMS)
    head = float((np.arange(low, split, dtype=np.float64) ** power).sum())
    if split > high:
        return head
    span = math.log(high / split)
    integral = split ** (power + 1) * span * exprel((power + 1) * span)
    ends = (split**power + high**power) / 2 + power * (high ** (power - 1) - split ** (power - 1)) / 12
    return head + float(integral + ends)


class StochasticBlock(_Random[networks.StochasticBlock]):
    title = "stochastic block"
    size_field = "sizes"
    tree_like = True
    caveat = "κ describes blocks poorly where their mean degrees differ."

    @property
    def attributes(self) -> Mapping[str, Attribute]:
        blocks = np.arange(len(self.fields.sizes), dtype=np.int32)
        return {"block": Attribute([str(block) for block in blocks], np.repeat(blocks, self.fields.sizes))}

    def irregular_kappa(self) -> float | None:
        """Within a block the degrees are Poisson."""
        sizes, means = np.array(self.fields.sizes), np.sum(self.fields.mean_degrees, axis=1)
        return 1 + float((sizes * means**2).sum() / (sizes * means).sum()) if self.edges else None

    @property
    def degree_classes(self) -> DegreeClasses:
        means = np.array(self.fields.mean_degrees, np.float64)
        totals = means.sum(axis=1)
        return in_blocks([*map(poisson, totals)], self.fields.sizes, means / np.where(totals, totals, 1)[:, None])

    @property
    def non_backtracking_eigenvalue(self) -> float:
        """For many nodes it is the largest eigenvalue of `mean_degrees`, by which a branching process grows."""
        return float(np.abs(np.linalg.eigvals(self.fields.mean_degrees)).max())

    def without_critical_point(self, reinfects: bool) -> str | None:
        return f"sizes fixes the number of nodes; {FINITE_METHODS}"
