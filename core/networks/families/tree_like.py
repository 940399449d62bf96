"""The random families with few short loops."""

import math
from abc import abstractmethod
from functools import cached_property

import numpy as np

from epiphase.core.networks.contacts import Pairs, Words
from epiphase.core.networks.degrees import DegreeBins, Distribution, binned, poisson
from epiphase.core.networks.families.family import BRANCHINGS_MET, FINITE_METHODS
from epiphase.core.networks.families.generated import Random, RandomFields
from epiphase.core.spec import networks

_EXACT_TERMS = 2000
_GROWING_HUBS = (
    "the threshold of a scale-free network falls as its hubs grow; use method: peak, or survival with "
    "criterion: outbreak"
)


_LEAST_EXCESS = 0.02
"""Of κ − 2. The variance between networks grows as its inverse only while the giant component stands clear."""


class _Uncorrelated(Random[RandomFields]):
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

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.growth import erdos_renyi

        return erdos_renyi(self.fields, rng)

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

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.configuration import random_regular

        return random_regular(self.fields, rng)

    @property
    def degree(self) -> int:
        return self.fields.degree


class BarabasiAlbert(Random[networks.BarabasiAlbert]):
    title = "Barabási–Albert"
    caveat = "Hubs can keep an infection alive where the theory has it die out, and κ grows with the network."

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.growth import barabasi_albert

        return barabasi_albert(self.fields, rng)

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


class _GivenDegrees(_Uncorrelated[RandomFields]):
    @abstractmethod
    def _moment(self, power: int) -> float:
        """⟨k^power⟩"""

    @abstractmethod
    def degree_distribution(self) -> Distribution: ...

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

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.configuration import configuration

        return configuration(self.fields, rng)

    @property
    def degree(self) -> int | None:
        degrees, _ = self.fields.degree_distribution()
        return int(degrees[0]) if len(degrees) == 1 else None

    def _moment(self, power: int) -> float:
        degrees, probabilities = self.fields.degree_distribution()
        return float((degrees**power * probabilities).sum())

    def degree_distribution(self) -> Distribution:
        return self.fields.degree_distribution()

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

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.configuration import scale_free

        return scale_free(self.fields, rng)

    @property
    def degree(self) -> int | None:
        return self.fields.min_degree if self.fields.min_degree == self.fields.cutoff else None

    def _moment(self, power: int) -> float:
        exponent, low, high = self.fields.exponent, self.fields.min_degree, self.fields.cutoff
        return _power_sum(power - exponent, low, high) / _power_sum(-exponent, low, high)

    def degree_distribution(self) -> Distribution:
        return self.fields.degree_distribution()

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
