"""Who can infect whom. Every generator and reader gives a simple graph in compressed sparse rows, and perhaps more."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Nodes = NDArray[np.uint32]
Pairs = NDArray[np.uint32]
"""One row for each edge, with its two ends. No loops, and no repeats."""
Words = NDArray[np.uint64]
Floats = NDArray[np.float64]

Derive = TypeVar("Derive", bound=Callable[..., Any])
DAY = 86_400
WEEK = 7 * DAY
"""In seconds, in which dates count."""
_WORKING_DAYS = 5


class Graph(NamedTuple):
    """The neighbours of node v are `neighbors[offsets[v]:offsets[v + 1]]`. Each edge appears from both ends."""

    offsets: NDArray[np.uint32]
    neighbors: NDArray[np.uint32]

    @property
    def nodes(self) -> int:
        return len(self.offsets) - 1

    @property
    def edges(self) -> int:
        return len(self.neighbors) // 2

    @property
    def degrees(self) -> NDArray[np.uint32]:
        return np.diff(self.offsets)

    @property
    def owners(self) -> Nodes:
        """For each entry of `neighbors`, the node whose neighbour it is."""
        return np.repeat(np.arange(self.nodes, dtype=np.uint32), self.degrees)

    def matrix(self, values: Floats | None = None) -> "csr_array[np.float64]":
        """Return the adjacency matrix, with those values for the entries of `neighbors`, or else ones."""
        from scipy.sparse import csr_array

        index: Any = np.int32 if len(self.neighbors) < 2**31 else np.int64
        values = np.ones(len(self.neighbors)) if values is None else values
        return csr_array((values, self.neighbors.astype(index), self.offsets.astype(index)), (self.nodes,) * 2)

    def components(self) -> NDArray[np.int32]:
        """Number each node's component. Those are the strong ones too, which need no transposed copy."""
        from scipy.sparse.csgraph import connected_components

        return connected_components(self.matrix(), connection="strong")[1]

    def entries(self, owners: Nodes, neighbors: Nodes) -> NDArray[np.intp]:
        """Where those edges stand, in a graph whose neighbours are in rising order, as an upload's are."""
        return np.searchsorted(_keys(self.owners, self.neighbors), _keys(owners, neighbors))


def _keys(owners: Nodes, neighbors: Nodes) -> NDArray[np.int64]:
    return owners.astype(np.int64) << 32 | neighbors


@dataclass(frozen=True, eq=False)
class Times:
    """A row for each contact, sorted by source, target, beginning, end and weight. Without directions, source < target.

    Times are in the file's unit, and the first contact begins at 0. Every length and weight is above 0.
    """

    sources: Nodes
    targets: Nodes
    begins: Floats
    ends: Floats
    weights: Floats | None = None
    resolution: float | None = None
    """The length of every contact, where the file gave no ends."""
    since_monday: float | None = None
    """For dated contacts, the seconds from the start of a Monday to time 0."""

    @cached_property
    def span(self) -> float:
        return float(self.ends.max())

    @cached_property
    def firsts(self) -> NDArray[np.intp]:
        """The first row of each source and target, and then the number of rows."""
        changes = np.flatnonzero(np.diff(self.sources) | np.diff(self.targets)) + 1
        return np.concatenate([[0], changes, [len(self.sources)]])

    @cached_property
    def usual_period(self) -> float:
        """Dated contacts repeat after whole days or weeks, and others after their span."""
        if self.since_monday is None:
            return self.span
        days = math.ceil((self.since_monday + self.span) / DAY) - self.since_monday // DAY
        ends_in_week = (self.since_monday + self.begins) % WEEK + (self.ends - self.begins)
        whole = WEEK if days >= _WORKING_DAYS and ends_in_week.max() <= _WORKING_DAYS * DAY else DAY
        return float(math.ceil(self.span / whole) * whole)

    @cached_property
    def longest_gap(self) -> float:
        """The longest time without any contact."""
        order = np.argsort(self.begins)
        return float((self.begins[order][1:] - np.maximum.accumulate(self.ends[order])[:-1]).max(initial=0))


class Attribute(NamedTuple):
    """Node v has the value `values[codes[v]]`, or none if its code is −1. The values are distinct, and all in use."""

    values: Sequence[str]
    codes: NDArray[np.int32]

    @property
    def sizes(self) -> NDArray[np.int64]:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.values))


class Reading(NamedTuple):
    """A file that gave a network, and what it held that the network does not, such as `weights` or `2 self-loops`."""

    filename: str
    dropped: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class LabelledGraph:
    """A user's own network. `labels[v]` is the name that the file gave to node v.

    `graph` joins every pair that is ever in contact, in either direction.
    """

    graph: Graph
    labels: Sequence[str]
    weights: Floats | None = None
    """For each entry of `graph.neighbors`, the weight from its owner to that neighbour: 0 against a one-way edge.
    None if all would be 1, or if there are `times`."""
    directed: bool = False
    times: Times | None = None
    attributes: Mapping[str, Attribute] = field(default_factory=dict)
    name: str = ""
    """That of its file. It is no part of the network, or of its id."""
    readings: tuple[Reading, ...] = ()
    """These are no part of it either. A server has one for each different file that gave this network."""

    @cached_property
    def weighted(self) -> bool:
        """Whether any edge, or any timed contact, has a weight other than 1."""
        weights = self.weights if self.times is None else self.times.weights
        return weights is not None and bool(((weights != 1) & (weights != 0)).any())

    @cached_property
    def edges(self) -> int:
        """With directions, each direction in which a pair is ever in contact counts."""
        if self.directed and (times := self.times):
            return len(times.firsts) - 1
        if self.directed:
            return len(self.graph.neighbors) if self.weights is None else int(np.count_nonzero(self.weights))
        return self.graph.edges


class Timing(NamedTuple):
    """How a run goes through timed contacts. `unit` is the file's time in one unit of the model's."""

    times: Times
    unit: float
    loop_period: float
    """In the file's time, and infinite if the contacts do not repeat."""
    start: float | None
    """In the model's units, or None if each replica draws its own."""

    @property
    def span(self) -> float:
        return self.times.span / self.unit

    @property
    def loop(self) -> bool:
        return self.loop_period < math.inf

    @property
    def period(self) -> float:
        """`loop_period` in the model's units. Discrete time rounds it up to whole steps."""
        return float(self.in_units(np.array(self.loop_period))) if self.loop else math.inf

    def in_units(self, times: Floats) -> Floats:
        """0.3 / 0.1 is 3. Just below it, a contact would touch the step before, where a certain transmission shows."""
        times = times / self.unit
        whole = np.rint(times)
        return np.where(np.abs(times - whole) <= 1e-14 * whole, whole, times)


class Groups(NamedTuple):
    """Node v is in the group `of[v]`. One more group follows those that have names: the nodes that are in none."""

    names: list[str]
    of: NDArray[np.uint16]
    susceptibility: Floats
    infectivity: Floats

    @property
    def sizes(self) -> dict[str, int]:
        return dict(zip(self.names, np.bincount(self.of, minlength=len(self.names)).tolist(), strict=False))


@dataclass(frozen=True, eq=False)
class Contacts:
    """What an engine runs on. `graph`, `weights` and `directed` are as in `LabelledGraph`."""

    graph: Graph
    weights: Floats | None = None
    directed: bool = False
    timing: Timing | None = None
    groups: Groups | None = None


Uploads = Callable[[str], LabelledGraph]
"""Finds an uploaded network by its id, or raises `InputError`."""


def no_uploads(network_id: str) -> LabelledGraph:
    raise InputError("network.id", f"no network has the id {network_id!r}; upload it first")


class LocalUploads:
    """Networks in memory, by the ids that a spec gives them."""

    def __init__(self, networks: Mapping[str, LabelledGraph]) -> None:
        self._networks = dict(networks)

    def __call__(self, network_id: str) -> LabelledGraph:
        return self._networks.get(network_id) or no_uploads(network_id)


def kept(derive: Derive) -> Derive:
    """Keep the last result for each network, its first argument, while that lives. A sweep's points share it."""
    last = WeakKeyDictionary[Any, tuple[tuple[Any, ...], Any]]()

    def derived(network: Any, *options: Any) -> Any:
        if (found := last.get(network)) is None or found[0] != options:
            found = last[network] = options, derive(network, *options)
        return found[1]

    return cast(Derive, derived)


def as_nodes(numbers: Iterable[int]) -> Nodes:
    return np.array(sorted(numbers), np.uint32)
