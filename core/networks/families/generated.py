"""What the families that follow from a spec's fields share, and those of them that hold no chance."""

import math
from collections.abc import Collection
from typing import Generic, TypeVar

from epiphase.core.networks.contacts import Graph, Nodes, Uploads, as_nodes
from epiphase.core.networks.degrees import Distribution, binomial, sum_of
from epiphase.core.networks.families.family import FINITE_METHODS, Family, unknown_node
from epiphase.core.spec import networks

Fields = TypeVar("Fields", bound=networks.Generated)


class Generated(Family, Generic[Fields]):
    """A family whose networks follow from their fields. Its generator is compiled, and so imported only when used."""

    def __init__(self, fields: Fields, uploads: Uploads) -> None:
        self.fields = fields

    @property
    def nodes(self) -> int:
        return self.fields.node_count

    @property
    def edges(self) -> float:
        return self.fields.expected_edges

    def build(self, seed: int = 0, realization: int = 0) -> Graph:
        """Generate one realization. It depends on the fields and these arguments, and not on how many are shared."""
        from epiphase.core.compiled.random import stream_key
        from epiphase.core.networks.generators import assemble, edges_of

        fields = self.fields.model_dump(exclude={"realizations"}, exclude_none=True)
        return assemble(self.nodes, edges_of(self.fields, stream_key("network", seed, fields, realization)))

    def numbers(self, labels: Collection[str], field: str) -> Nodes:
        for label in labels:
            if not (label.isdecimal() and len(label) < 15 and label == str(int(label)) and int(label) < self.nodes):
                raise unknown_node(label, field, f"use numbers from 0 to {self.nodes - 1}")
        return as_nodes(map(int, labels))

    @property
    def kappa(self) -> float | None:
        if self.degree is not None:
            return float(self.degree) or None
        kappa = self.irregular_kappa()
        return None if kappa is None else min(kappa, float(self.nodes - 1))

    def irregular_kappa(self) -> float | None:
        """κ where the degrees differ. For a random family it is the value for many nodes, as in the literature."""
        return None


class _Grid(Generated[Fields]):
    caveat = "This network is full of short loops, so the true value can lie far away."

    def without_critical_point(self, reinfects: bool) -> str | None:
        if self.dimension == 1 and not reinfects:
            return "an epidemic without reinfection, such as sir, always dies in one dimension; use method: survival"
        return None


class Ring(_Grid[networks.Ring]):
    title = "ring"

    @property
    def degree(self) -> int:
        return 2 * self.fields.neighbors_per_side

    @property
    def dimension(self) -> int:
        return 1


class Lattice(_Grid[networks.Lattice]):
    title = "lattice"
    size_field = "side"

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

    @property
    def degree(self) -> int:
        return self.nodes - 1
