"""What a family of networks answers for: its size, its realizations, and what theory and scaling need to know."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from typing import ClassVar, NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import (
    Attribute,
    Contacts,
    Graph,
    LabelledGraph,
    Nodes,
    Timing,
)
from epiphase.core.networks.degrees import DegreeBins, DegreeClasses, Distribution, exactly, in_one_block, with_moments

BRANCHINGS_MET = 8
"""An outbreak that has met fewer shortcuts, or forks in a chain, still spreads as on a ring."""
FINITE_METHODS = "use method: peak, or survival"


class Weights(NamedTuple):
    """The first three are of the pairs' weights over time, and the others of the weights as a file gave them."""

    mean: float = 1.0
    median: float = 1.0
    distinct: int = 1
    lowest: float = 1.0
    highest: float = 1.0


class Family(ABC):
    """One `network` of a spec. Only `build` compiles anything, or takes long.

    The defaults describe a network of which nothing is known in advance.
    """

    title: ClassVar[str]
    size_field: ClassVar[str] = "nodes"
    """The field to blame for too many nodes."""
    random: ClassVar[bool] = False
    heavy_tailed: ClassVar[bool] = False
    uncorrelated: ClassVar[bool] = False
    """Whether it is random but for its degrees, so that percolation theory is exact for many nodes."""
    tree_like: ClassVar[bool] = False
    """Whether it is random but for its degrees and blocks, so that a branching process is exact for many nodes."""
    caveat: ClassVar[str] = ""
    """Why a theory of tree-like random networks may miss."""

    @property
    @abstractmethod
    def nodes(self) -> int: ...

    @property
    @abstractmethod
    def edges(self) -> float:
        """The expected number."""

    @abstractmethod
    def build(self, seed: int = 0, realization: int = 0) -> Graph: ...

    def contacts(self, seed: int = 0, realization: int = 0) -> Contacts:
        """What `build` gives, with its weights, directions and times."""
        return Contacts(self.build(seed, realization))

    def check(self) -> None:  # noqa: B027
        """Refuse fields that do not fit the data."""

    @abstractmethod
    def numbers(self, labels: Collection[str], field: str) -> Nodes:
        """The nodes with these labels, in rising order, or an `InputError` that blames `field`."""

    @property
    def realizations(self) -> int | None:
        """How many networks the replicas share, or None if each has its own."""
        return 1

    @property
    def given(self) -> LabelledGraph | None:
        """The network itself, where it is data. Theory then measures it, and needs none of the formulas below."""
        return None

    @property
    def labels(self) -> list[str]:
        return list(self.given.labels) if self.given else [str(node) for node in range(self.nodes)]

    @property
    def weighted(self) -> bool:
        return False

    @property
    def directed(self) -> bool:
        return False

    @property
    def timing(self) -> Timing | None:
        return None

    @property
    def beyond_a_graph(self) -> list[str]:
        """Which of weights, directions and times its contacts have."""
        features = {"weights": self.weighted, "directions": self.directed, "times": self.timing}
        return [name for name, present in features.items() if present]

    @property
    def weights(self) -> Weights:
        return Weights()

    @property
    def attributes(self) -> Mapping[str, Attribute]:
        """Those of the nodes, which are the same in every realization."""
        return {}

    @property
    def degree(self) -> int | None:
        """The degree, if every node has the same."""
        return None

    @property
    def kappa(self) -> float | None:
        """κ = ⟨k²⟩/⟨k⟩ over the ensemble, or None without edges."""
        return None

    @property
    def degree_classes(self) -> DegreeClasses | None:
        """For many nodes. None where they would say little, and theory needs the network itself."""
        if self.kappa == self.nodes - 1:  # No node can have more neighbours, whatever the law for many nodes says.
            return in_one_block(exactly(self.nodes - 1))
        return None if (law := self.degree_distribution()) is None else in_one_block(law)

    def degree_distribution(self) -> Distribution | None:
        return None if self.degree is None else exactly(self.degree)

    @property
    def adjacency_eigenvalue(self) -> float | None:
        """Λ, where a formula gives it."""
        return self.degree

    @property
    def non_backtracking_eigenvalue(self) -> float | None:
        """B, where a formula gives it."""
        return None if self.degree is None else max(self.degree - 1, 0)

    @property
    def mean_degree(self) -> float:
        return 2 * self.edges / self.nodes

    @property
    def degree_bins(self) -> DegreeBins:
        """Roughly, and in rising order."""
        return with_moments(self.mean_degree, self.kappa)

    @property
    def dimension(self) -> int | None:
        """That of a ring or a lattice."""
        return None

    @property
    def side(self) -> int:
        """How many nodes lie along each of those dimensions."""
        return round(math.pow(self.nodes, 1 / (self.dimension or 1)))

    @property
    def random_share(self) -> float:
        """The fraction of edges that may lead anywhere, and so feel the network's size at once."""
        return 1.0 if self.dimension is None else 0.0

    @property
    def least_reach(self) -> float:
        """How many nodes an outbreak must reach to see the large-scale shape, and not only its neighbourhood."""
        if self.random_share:
            return 0
        # On a ring with k per side it spreads as in mean field for some k^(2/3) generations, and reaches their square.
        return max(4 * self.mean_degree, 12 * math.pow(self.mean_degree / 2, 4 / 3) * (self.dimension in (1, None)))

    @property
    def depletion(self) -> float:
        """The fraction of its growth that an outbreak loses in a generation, over that of the nodes which it holds."""
        return self.random_share

    @property
    def branching_variance(self) -> float:
        """N times the relative variance between realizations of the growth in a generation, or 0 if unknown."""
        return 0.0

    @property
    def fragmented(self) -> bool:
        """Whether the infinite network has no giant component."""
        return False

    def without_critical_point(self, reinfects: bool) -> str | None:
        """Why the limit of infinitely many nodes has no critical point, with what to do. None if it has one."""
        return f"this {self.title} network is one fixed network, with no infinite limit; {FINITE_METHODS}"

    def changes_for_size(self, nodes: int) -> dict[str, object]:
        """The fields that shrink the network to about that many nodes, if it is larger and stays sparse."""
        return {"nodes": nodes} if 50 * self.mean_degree < nodes < self.nodes else {}


def unknown_node(label: str, field: str, fix: str) -> InputError:
    return InputError(field, f"the network has no node {label[:100]!r}; {fix}")
