"""The families that hold no chance."""

import math

from epiphase.core.networks.contacts import Pairs, Words
from epiphase.core.networks.degrees import Distribution, binomial, sum_of
from epiphase.core.networks.families.family import FINITE_METHODS
from epiphase.core.networks.families.generated import Fields, Generated
from epiphase.core.spec import networks


class _Grid(Generated[Fields]):
    caveat = "This network is full of short loops, so the true value can lie far away."

    def without_critical_point(self, reinfects: bool) -> str | None:
        if self.dimension == 1 and not reinfects:
            return "an epidemic without reinfection, such as sir, always dies in one dimension; use method: survival"
        return None


class Ring(_Grid[networks.Ring]):
    title = "ring"

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.regular import ring

        return ring(self.fields)

    @property
    def degree(self) -> int:
        return 2 * self.fields.neighbors_per_side

    @property
    def dimension(self) -> int:
        return 1


class Lattice(_Grid[networks.Lattice]):
    title = "lattice"
    size_field = "side"

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.regular import lattice

        return lattice(self.fields)

    @property
    def degree(self) -> int | None:
        return 2 * self.dimension if self.fields.periodic else None

    @property
    def dimension(self) -> int:
        return self.fields.dimensions

    def irregular_kappa(self) -> float | None:
        """Each dimension gives a node two neighbours, or one with probability 2/side."""
        end = 2 / self.fields.side
        return self.dimension * (2 - end) + end * (1 - end) / (2 - end) if self.edges else None

    def degree_distribution(self) -> Distribution | None:
        if self.fields.periodic or not self.edges:
            return super().degree_distribution()
        return sum_of(self.dimension, binomial(self.dimension, 1 - 2 / self.fields.side))

    @property
    def adjacency_eigenvalue(self) -> float:
        return self.degree or 2 * self.dimension * math.cos(math.pi / (self.fields.side + 1))

    def without_critical_point(self, reinfects: bool) -> str | None:
        if self.fields.side < 3:
            return f"a side of {self.fields.side} has no interior; use a larger one, or {FINITE_METHODS}"
        return super().without_critical_point(reinfects)

    def changes_for_size(self, nodes: int) -> dict[str, object]:
        return {"side": max(3, min(self.fields.side, math.ceil(nodes ** (1 / self.dimension)))), "periodic": True}


class Tree(Generated[networks.Tree]):
    title = "tree"
    size_field = "depth"
    caveat = "A finite tree is mostly leaves, and its degrees are correlated, so κ describes it poorly."

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.regular import tree

        return tree(self.fields)

    def irregular_kappa(self) -> float | None:
        children = self.fields.branching
        leaves = children**self.fields.depth
        squares: int = children**2 + (self.nodes - leaves - 1) * (children + 1) ** 2 + leaves
        return squares / (2 * self.edges) if self.edges else None

    @property
    def adjacency_eigenvalue(self) -> float:
        return 2 * math.sqrt(self.fields.branching) * math.cos(math.pi / (self.fields.depth + 2))

    @property
    def non_backtracking_eigenvalue(self) -> float:
        return 0.0


class Complete(Generated[networks.Complete]):
    title = "complete"

    def pairs(self, rng: Words) -> Pairs:
        from epiphase.core.networks.generators.regular import complete

        return complete(self.fields)

    @property
    def degree(self) -> int:
        return self.nodes - 1
