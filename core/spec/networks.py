"""The networks that a spec can name, and how large each is."""

import math
from abc import abstractmethod
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Flag, Probability, Real, Section, Text, Whole

# The configured limits are far lower. This bound only keeps the arithmetic on sizes finite.
Count = Annotated[Whole, Field(ge=0, le=10**12)]
Positive = Annotated[Whole, Field(ge=1, le=10**12)]


class Generated(Section):
    """A network that is built from its fields."""

    type: str

    @property
    @abstractmethod
    def node_count(self) -> int: ...

    @property
    @abstractmethod
    def expected_edges(self) -> float: ...


class Sized(Generated):
    nodes: Positive

    @property
    def node_count(self) -> int:
        return self.nodes

    def require_room(self, field: str, degree: float) -> None:
        if degree > self.nodes - 1:
            raise InputError(
                field, f"asks for {degree:g} neighbours among {self.nodes} nodes; lower it, or raise nodes"
            )


class Random(Sized):
    realizations: Positive | None = Field(
        None, description="How many networks the replicas share. By default each replica gets a fresh one"
    )


class RingBased(Sized):
    neighbors_per_side: Count = Field(description="The papers' k: 3 per side is degree 6")

    @model_validator(mode="after")
    def _check_room(self) -> Self:
        self.require_room("neighbors_per_side", 2 * self.neighbors_per_side)
        return self

    @property
    def expected_edges(self) -> float:
        return self.nodes * self.neighbors_per_side


class Ring(RingBased):
    """Nodes on a circle, each joined to its nearest neighbours on both sides."""

    type: Literal["ring"]


class WattsStrogatz(RingBased, Random):
    """A ring in which the far end of each bond moves to a random node with `rewiring_prob`."""

    type: Literal["watts_strogatz"]
    rewiring_prob: Probability


class NewmanWatts(RingBased, Random):
    """A ring that gains, for each bond, a shortcut between two random nodes with `shortcut_prob`."""

    type: Literal["newman_watts"]
    shortcut_prob: Probability

    @property
    def expected_edges(self) -> float:
        return min(self.nodes * self.neighbors_per_side * (1 + self.shortcut_prob), math.comb(self.nodes, 2))


class Lattice(Generated):
    """A hypercubic lattice of `side` ** `dimensions` nodes."""

    type: Literal["lattice"]
    side: Positive
    dimensions: Annotated[Whole, Field(ge=1, le=20)] = 2
    periodic: Flag = True

    @model_validator(mode="after")
    def _check_side(self) -> Self:
        if self.periodic and self.side < 3:
            raise InputError("side", "a periodic lattice would repeat its edges; use at least 3, or periodic: false")
        return self

    @property
    def node_count(self) -> int:
        return int(self.side**self.dimensions)

    @property
    def expected_edges(self) -> float:
        return self.dimensions * self.node_count * (1 if self.periodic else (self.side - 1) / self.side)


class ErdosRenyi(Random):
    """G(N, p) with p = `mean_degree` / (N − 1)."""

    type: Literal["erdos_renyi"]
    mean_degree: Annotated[Real, Field(ge=0)]

    @model_validator(mode="after")
    def _check_room(self) -> Self:
        self.require_room("mean_degree", self.mean_degree)
        return self

    @property
    def expected_edges(self) -> float:
        return self.nodes * self.mean_degree / 2


class RandomRegular(Random):
    """A random simple graph in which every node has the same degree."""

    type: Literal["random_regular"]
    degree: Count

    @model_validator(mode="after")
    def _check_degree(self) -> Self:
        self.require_room("degree", self.degree)
        if self.nodes * self.degree % 2:
            raise InputError("degree", "nodes × degree must be even; change one of them by 1")
        return self

    @property
    def expected_edges(self) -> float:
        return self.nodes * self.degree / 2


class ScaleFree(Random):
    """The configuration model with P(k) ∝ k ** −`exponent` from `min_degree` to `max_degree`."""

    type: Literal["scale_free"]
    exponent: Annotated[Real, Field(gt=1, le=20)]
    min_degree: Positive
    max_degree: Annotated[Positive, Field(le=10**7)] | None = Field(None, description="⌊√nodes⌋ by default")

    @model_validator(mode="after")
    def _check_degrees(self) -> Self:
        self.require_room("max_degree", self.cutoff)
        if self.min_degree > self.cutoff:
            raise InputError("min_degree", f"is above the largest degree, {self.cutoff}; lower it, or raise max_degree")
        if self.min_degree == self.cutoff and self.nodes * self.cutoff % 2:
            raise InputError("max_degree", "leaves one odd degree for an odd number of nodes; raise it by 1")
        return self

    @property
    def cutoff(self) -> int:
        return self.max_degree or math.isqrt(self.nodes)

    def degree_distribution(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The possible degrees, and the probability of each."""
        degrees = np.arange(self.min_degree, self.cutoff + 1, dtype=np.float64)
        weights = (degrees / self.min_degree) ** -self.exponent
        return degrees, weights / weights.sum()

    @property
    def expected_edges(self) -> float:
        degrees, probabilities = self.degree_distribution()
        return self.nodes * float((degrees * probabilities).sum()) / 2


class BarabasiAlbert(Random):
    """Preferential attachment, grown from a clique of `edges_per_node` + 1 nodes."""

    type: Literal["barabasi_albert"]
    edges_per_node: Positive

    @model_validator(mode="after")
    def _check_room(self) -> Self:
        self.require_room("edges_per_node", self.edges_per_node)
        return self

    @property
    def expected_edges(self) -> float:
        return self.edges_per_node * (self.nodes - (self.edges_per_node + 1) / 2)


class Tree(Generated):
    """A root, node 0, and `depth` generations below it. Every node but the leaves has `branching` children."""

    type: Literal["tree"]
    branching: Positive
    depth: Count

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.depth * math.log10(self.branching) > 100:
            raise InputError("depth", "gives more than 1e100 nodes; lower depth or branching")
        return self

    @property
    def node_count(self) -> int:
        if self.branching == 1:
            return self.depth + 1
        return int(self.branching ** (self.depth + 1) - 1) // (self.branching - 1)

    @property
    def expected_edges(self) -> float:
        return self.node_count - 1


class Complete(Sized):
    """Every node is joined to every other."""

    type: Literal["complete"]

    @property
    def expected_edges(self) -> float:
        return math.comb(self.nodes, 2)


class Uploaded(Section):
    """A user's own network."""

    type: Literal["uploaded"]
    id: Annotated[Text, Field(min_length=1, max_length=128)] = Field(description="From `POST /v1/networks`")

    @model_validator(mode="before")
    @classmethod
    def _refuse_path(cls, data: Any) -> Any:
        if isinstance(data, dict) and "path" in data:
            raise InputError("path", "works only on the command line; POST the file to /v1/networks, and give its id")
        return data


AnyNetwork = (
    Ring
    | WattsStrogatz
    | NewmanWatts
    | Lattice
    | ErdosRenyi
    | RandomRegular
    | ScaleFree
    | BarabasiAlbert
    | Tree
    | Complete
    | Uploaded
)
Network = Annotated[AnyNetwork, Field(discriminator="type")]
NETWORK_TYPES: dict[str, type[AnyNetwork]] = {
    get_args(shape.model_fields["type"].annotation)[0]: shape for shape in get_args(AnyNetwork)
}
