"""Rings with shortcuts. k is `neighbors_per_side`, and p the probability of a shortcut for each bond."""

import math

from epiphase.core.networks.contacts import Pairs, Words
from epiphase.core.networks.degrees import Distribution, binomial, poisson, sum_of
from epiphase.core.networks.families.family import BRANCHINGS_MET
from epiphase.core.networks.families.generated import Random, RandomFields
from epiphase.core.spec import networks


class _SmallWorld(Random[RandomFields]):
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

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.small_world import watts_strogatz

        return watts_strogatz(self.fields, rng)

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

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.small_world import newman_watts

        return newman_watts(self.fields, rng)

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
