"""The random families with few short loops."""

import math

import numpy as np

from epiphase.core.networks.contacts import Pairs, Words
from epiphase.core.networks.families.family import Random
from epiphase.core.spec import networks

_EXACT_TERMS = 2000
_GROWING_HUBS = (
    "the threshold of a scale-free network falls as its hubs grow; use method: peak, or survival with "
    "criterion: outbreak"
)


class ErdosRenyi(Random[networks.ErdosRenyi]):
    title = "Erdős–Rényi"

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.growth import erdos_renyi

        return erdos_renyi(self.fields, rng)

    def irregular_kappa(self) -> float | None:
        return self.fields.mean_degree + 1 if self.edges else None


class RandomRegular(Random[networks.RandomRegular]):
    title = "random regular"

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.configuration import random_regular

        return random_regular(self.fields, rng)

    @property
    def degree(self) -> int:
        return self.fields.degree


class BarabasiAlbert(Random[networks.BarabasiAlbert]):
    title = "Barabási–Albert"
    caveat = "Hubs can keep an infection alive below this value, and κ grows with the network."

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.growth import barabasi_albert

        return barabasi_albert(self.fields, rng)

    def irregular_kappa(self) -> float:
        """A node that arrives among E edges adds m(m + 1) + m Σk²/E to Σk², so κ grows as a harmonic sum.

        This is exact for m = 1. For larger m it neglects that the m targets must differ, and is a few percent high.
        """
        from scipy.special import digamma

        m = self.fields.edges_per_node
        half = (m + 1) / 2
        return m + half * float(digamma(self.nodes - half + 1) - digamma(half + 1))

    def without_critical_point(self, reinfects: bool) -> str | None:
        return super().without_critical_point(reinfects) or _GROWING_HUBS


class ScaleFree(Random[networks.ScaleFree]):
    title = "scale free"
    heavy_tailed = True
    caveat = "Hubs can keep an infection alive below this value, and κ depends on the largest degree."

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.configuration import scale_free

        return scale_free(self.fields, rng)

    @property
    def degree(self) -> int | None:
        return self.fields.min_degree if self.fields.min_degree == self.fields.cutoff else None

    def irregular_kappa(self) -> float:
        exponent, low, high = self.fields.exponent, self.fields.min_degree, self.fields.cutoff
        return _power_sum(2 - exponent, low, high) / _power_sum(1 - exponent, low, high)

    @property
    def branching(self) -> float:
        return math.sqrt(self.fields.cutoff) * self.mean_degree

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
