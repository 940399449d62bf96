"""The networks that a spec can name, and how large each is."""

import math
from abc import abstractmethod
from collections import Counter
from itertools import product
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, field_validator, model_validator

from epiphase.core.errors import InputError
from epiphase.core.limits import MAX_GROUPS
from epiphase.core.spec.base import Flag, FrozenDict, Probability, Real, Section, Text, Whole, by_tag, or_word
from epiphase.core.spec.degrees import is_graphical, is_graphical_on_average
from epiphase.core.spec.initial import Label

# The configured limits are far lower. This bound only keeps the arithmetic on sizes finite.
Count = Annotated[Whole, Field(ge=0, le=10**12)]
Positive = Annotated[Whole, Field(ge=1, le=10**12)]
Amount = Annotated[Real, Field(ge=0, le=1e12)]
FileTime = Annotated[Real, Field(gt=0, le=1e18)]
MAX_LISTED_DEGREES = 100_000
_HIGHEST_DEGREE = 10**7
_ROUNDED = 0.01
"""How far two counts of the edges between two blocks may differ, so that 1/3 can be written 0.333."""


class Generated(Section):
    """A network that is built from its fields."""

    node_attributes: ClassVar[tuple[str, ...]] = ()

    type: str

    @property
    @abstractmethod
    def node_count(self) -> int: ...

    @property
    @abstractmethod
    def expected_edges(self) -> float: ...


class Sized(Generated):
    degree_fields: ClassVar[dict[str, int]] = {}
    """Each of these asks for so many times its value in neighbours."""

    nodes: Positive = Field(description="N, the number of individuals")

    @property
    def node_count(self) -> int:
        return self.nodes

    @model_validator(mode="after")
    def _check_room(self) -> Self:
        for field, times in self.degree_fields.items():
            if (degree := times * (getattr(self, field) or 0)) > self.nodes - 1:
                fault = f"asks for {degree:g} neighbours among {self.nodes} nodes"
                raise InputError(field, f"{fault}; lower it, or raise nodes")
        return self


class Ensemble(Generated):
    realizations: Positive | None = Field(
        None, description="How many networks the replicas share. By default each replica gets a fresh one"
    )


class Random(Ensemble, Sized):
    """A random network of `nodes` nodes."""


class RingBased(Sized):
    degree_fields: ClassVar = {"neighbors_per_side": 2}
    neighbors_per_side: Count = Field(description="3 per side is degree 6")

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
    """Each pair of the N nodes is joined at random, with the probability `mean_degree` / (N − 1)."""

    degree_fields: ClassVar = {"mean_degree": 1}
    type: Literal["erdos_renyi"]
    mean_degree: Annotated[Real, Field(ge=0)] = Field(description="⟨k⟩, a node's mean number of neighbours")

    @property
    def expected_edges(self) -> float:
        return self.nodes * self.mean_degree / 2


class RandomRegular(Random):
    """A random simple graph in which every node has the same degree."""

    degree_fields: ClassVar = {"degree": 1}
    type: Literal["random_regular"]
    degree: Count

    @model_validator(mode="after")
    def _check_degree(self) -> Self:
        if self.nodes * self.degree % 2:
            raise InputError("degree", "nodes × degree must be even; change one of them by 1")
        return self

    @property
    def expected_edges(self) -> float:
        return self.nodes * self.degree / 2


class ScaleFree(Random):
    """The configuration model with P(k) ∝ k ** −`exponent` from `min_degree` to `max_degree`."""

    degree_fields: ClassVar = {"max_degree": 1}
    type: Literal["scale_free"]
    exponent: Annotated[Real, Field(gt=1, le=20)]
    min_degree: Positive
    max_degree: Annotated[Positive, Field(le=_HIGHEST_DEGREE)] | None = Field(None, description="⌊√nodes⌋ by default")

    @model_validator(mode="after")
    def _check_degrees(self) -> Self:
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


class Configuration(Ensemble):
    """A random simple graph with the listed `degrees`, or with `nodes` degrees drawn by their `degree_weights`."""

    type: Literal["configuration"]
    degrees: Annotated[tuple[Count, ...], Field(min_length=1, max_length=MAX_LISTED_DEGREES)] | None = Field(
        None, description="That of each node"
    )
    nodes: Positive | None = None
    degree_weights: Annotated[dict[Label, Amount], Field(max_length=10_000), AfterValidator(FrozenDict)] | None = Field(
        None, description="The relative frequency of each degree, such as `{2: 3, 10: 1}`"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one("degrees", "degree_weights")
        if self.degrees is None:
            return self._check_weights()
        self.refuse("nodes", reason="is the length of degrees")
        if sum(self.degrees) % 2:
            raise InputError("degrees", "must add up to an even number, since an edge has two ends; change one by 1")
        if not is_graphical(self.degrees):
            raise InputError("degrees", "fit no graph without loops or repeated edges; lower the highest, or add nodes")
        return self

    def _check_weights(self) -> Self:
        if self.nodes is None:
            raise InputError("nodes", "missing; degree_weights needs it")
        highest, weights = min(self.nodes - 1, _HIGHEST_DEGREE), self.degree_weights or {}
        for key in weights:
            if not (key.isdecimal() and len(key) < 15 and key == str(int(key)) and int(key) <= highest):
                raise InputError("degree_weights", f"{key[:60]!r} is no possible degree; use 0 to {highest:,}")
        if not any(weights.values()):
            raise InputError("degree_weights", "has no weight above 0; give one")
        degrees, probabilities = self.degree_distribution()
        if not is_graphical_on_average(degrees, self.nodes * probabilities):
            fault = "gives the hubs more edges than the other nodes have ends for"
            raise InputError("degree_weights", f"{fault}; lower the highest degrees or their weights, or raise nodes")
        return self

    def degree_distribution(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The possible degrees, in rising order, and the probability of each."""
        given = Counter(self.degrees) if self.degrees else {int(k): w for k, w in (self.degree_weights or {}).items()}
        degrees, weights = np.array(sorted(item for item in given.items() if item[1]), np.float64).T
        return degrees, weights / weights.sum()

    @property
    def node_count(self) -> int:
        return self.nodes or len(self.degrees or ())

    @property
    def expected_edges(self) -> float:
        degrees, probabilities = self.degree_distribution()
        return self.node_count * float((degrees * probabilities).sum()) / 2


class StochasticBlock(Ensemble):
    """Blocks of nodes, with edges at random within and between them. The attribute `block` numbers them from 0."""

    node_attributes: ClassVar = ("block",)

    type: Literal["stochastic_block"]
    sizes: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=MAX_GROUPS)]
    mean_degrees: tuple[tuple[Amount, ...], ...] = Field(
        description="A row for each block: the mean number of a member's neighbours in each block"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        sizes, means = self.sizes, self.mean_degrees
        if [len(row) for row in means] != [len(sizes)] * len(sizes):
            raise InputError("mean_degrees", f"needs {len(sizes)} rows of {len(sizes)} numbers, one for each block")
        for a, b in product(range(len(sizes)), repeat=2):
            field, there, back = f"mean_degrees[{a}][{b}]", sizes[a] * means[a][b], sizes[b] * means[b][a]
            if means[a][b] > sizes[b] - (a == b):
                raise InputError(field, f"asks for {means[a][b]:g} neighbours among {sizes[b]} nodes; lower it")
            if not math.isclose(there, back, rel_tol=_ROUNDED):
                fault = f"gives {there:.6g} edges between blocks {a} and {b}, but [{b}][{a}] gives {back:.6g}"
                raise InputError(field, f"{fault}; make it {back / sizes[a]:.6g}, or that one {there / sizes[b]:.6g}")
        return self

    def edges_between(self, a: int, b: int) -> float:
        """The expected number. Within one block, each counts twice."""
        return (self.sizes[a] * self.mean_degrees[a][b] + self.sizes[b] * self.mean_degrees[b][a]) / 2

    @property
    def node_count(self) -> int:
        return sum(self.sizes)

    @property
    def expected_edges(self) -> float:
        return sum(size * sum(row) for size, row in zip(self.sizes, self.mean_degrees, strict=True)) / 2


class BarabasiAlbert(Random):
    """Preferential attachment, grown from a clique of `edges_per_node` + 1 nodes."""

    degree_fields: ClassVar = {"edges_per_node": 1}
    type: Literal["barabasi_albert"]
    edges_per_node: Positive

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
    """A network of your own. Only timed contacts take more than its file."""

    node_attributes: ClassVar[tuple[str, ...]] = ()
    """As far as a spec can tell."""

    type: Literal["uploaded"]
    id: Annotated[Text, Field(min_length=1, max_length=128)] = Field(description="From `POST /v1/networks`")
    time_unit: FileTime | None = Field(
        None, description="The file's time in one step or unit of the model: 3600 for hours. By default its resolution"
    )
    loop: Flag | None = Field(None, description="Repeat the contacts")
    loop_period: Annotated[FileTime | Literal["span"] | None, or_word(FileTime, "span")] = Field(
        None,
        description="Repeat them after this much of the file's time, or `span`. Dates take whole days or weeks",
    )
    start: Annotated[Amount | Literal["random"] | None, or_word(Amount, "random")] = Field(
        None, description="When in the data a run begins, in the model's units, or `random`. By default 0"
    )
    aggregate: Flag | None = Field(None, description="Run on a static network, weighted by the time in contact")

    @field_validator("loop", "start", "aggregate")
    @classmethod
    def _leave_out_default(cls, value: Any) -> Any:
        """So that writing it out changes no seed."""
        return value or None

    @model_validator(mode="before")
    @classmethod
    def _refuse_reading(cls, data: Any) -> Any:
        names = data if isinstance(data, dict) else ()
        if "path" in names:
            raise InputError("path", "works only on the command line; POST the file to /v1/networks, and give its id")
        for name in ("weight", "directed", "time", "end", "resolution", "attributes"):
            if name in names:
                raise InputError(name, "says how to read a file; upload the file with it, and give the new id")
        if "loop_period" in names and data["loop_period"] is not None and data.get("loop") is False:
            raise InputError("loop_period", "repeats the contacts, and loop is false; remove one of the two")
        return data


AnyNetwork = (
    Ring
    | WattsStrogatz
    | NewmanWatts
    | Lattice
    | ErdosRenyi
    | RandomRegular
    | ScaleFree
    | Configuration
    | StochasticBlock
    | BarabasiAlbert
    | Tree
    | Complete
    | Uploaded
)
Network = Annotated[AnyNetwork, Field(discriminator="type")]
NETWORK_TYPES: dict[str, type[AnyNetwork]] = by_tag(AnyNetwork)
