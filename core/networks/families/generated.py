"""The families whose networks follow from a spec's fields."""

from abc import abstractmethod
from collections.abc import Collection
from typing import Generic, TypeVar

from epiphase.core.networks.contacts import Graph, Nodes, Pairs, Uploads, Words, as_nodes
from epiphase.core.networks.families.family import FINITE_METHODS, Family, unknown_node
from epiphase.core.spec import networks

Fields = TypeVar("Fields", bound=networks.Generated)
RandomFields = TypeVar("RandomFields", bound=networks.Ensemble)


class Generated(Family, Generic[Fields]):
    """A family whose networks follow from their fields. Its generator is compiled, and so imported only when used."""

    def __init__(self, fields: Fields, uploads: Uploads) -> None:
        self.fields = fields

    @abstractmethod
    def pairs(self, rng: Words) -> Pairs:
        """The edges of one realization."""

    @property
    def nodes(self) -> int:
        return self.fields.node_count

    @property
    def edges(self) -> float:
        return self.fields.expected_edges

    def build(self, seed: int = 0, realization: int = 0) -> Graph:
        """It depends on nothing but the fields and these arguments, and not on how many realizations are shared."""
        from epiphase.core.compiled.random import stream_key
        from epiphase.core.networks.generators.assembly import assemble

        fields = self.fields.model_dump(exclude={"realizations"}, exclude_none=True)
        return assemble(self.nodes, self.pairs(stream_key("network", seed, fields, realization)))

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


class Random(Generated[RandomFields]):
    random = True

    @property
    def realizations(self) -> int | None:
        return self.fields.realizations

    def without_critical_point(self, reinfects: bool) -> str | None:
        fixed = self.realizations is not None
        return f"realizations fixes the networks; remove it, or {FINITE_METHODS}" if fixed else None
