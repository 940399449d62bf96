"""Message passing on a given network (Karrer and Newman 2010).

A message along an arc is the chance that its first node infects the second, were the second not there to infect it.
Messages into a node count as independent. That is exact on a tree, and overstates the risk where there are loops.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from epiphase.core.networks.contacts import Contacts, Graph
from epiphase.core.theory.networks import kernels
from epiphase.core.theory.networks.mixing import FAINTEST, Mixing, Mode, Seeds
from epiphase.core.theory.networks.spectra import growth_on_cycles, spectral_radius, within_cycles
from epiphase.core.theory.solvers import perron_root
from epiphase.core.theory.transmission.laws import Law
from epiphase.core.theory.work import Array, Budget

_MOST_FINE = 1_000_000
"""With more arcs the solvers stop at six digits, and else at eight."""
_MODE_TOLERANCE = 1e-5
"""The mode serves only for a correction."""


class Arcs(Mixing):
    """An arc is an edge in one direction. It has the weight 0 against a one-way edge."""

    by_node = True

    def __init__(self, contacts: Contacts) -> None:
        offsets, neighbors = contacts.graph
        nodes, count = contacts.graph.nodes, len(neighbors)
        numbered = csr_array((np.arange(count), neighbors.astype(np.int32), offsets.astype(np.int32)), (nodes, nodes))
        numbered.sort_indices()
        weights = np.ones(count) if contacts.weights is None else contacts.weights[numbered.data]
        numbered.data = np.arange(count)
        reverse = numbered.T.tocsr().data.astype(np.uint32)
        self._rows = kernels.Rows(offsets.astype(np.int64), numbered.indices.view(np.uint32), reverse)
        self.sizes, self.degrees = np.full(nodes, 1 / nodes), contacts.graph.degrees.astype(np.float64)
        self.groups = contacts.groups and contacts.groups.of
        if groups := contacts.groups:
            weights = weights * self._of_owners(groups.infectivity[groups.of])
            weights *= groups.susceptibility[groups.of][self._rows.neighbors]
        super().__init__(weights)
        self._cost = 20 + 0.01 * count + 0.01 * nodes
        """The work of one pass over the arcs."""
        self.tolerance = 1e-8 if count <= _MOST_FINE else 1e-6
        self._last: Array | None = None
        self._last_modes: dict[bool, Array] = {}

    def matrix(self, values: Array) -> "csr_array[np.float64]":
        """From the row's node to the column's."""
        found = Graph(self._rows.offsets.astype(np.uint32), self._rows.neighbors).matrix(self._on_edges(values))
        found.eliminate_zeros()
        return found

    @cached_property
    def components(self) -> NDArray[np.int32]:
        return connected_components(self.matrix(self.levels), connection="weak")[1]

    @cached_property
    def strongest(self) -> float:
        return float(self._by_owner(self._on_edges(self.levels)).max())

    @cached_property
    def is_forest(self) -> bool:
        """Whether it has no loop, whatever the directions."""
        live = self._level > 0
        edges = np.count_nonzero(live | live[self._rows.reverse]) // 2
        return bool(edges == len(self.sizes) - self.components.max() - 1)

    @cached_property
    def branches(self) -> bool:
        return self._merge(self._on_cycles(self._level > 0))

    def adjacency(self, values: Array, budget: Budget) -> float:
        """The largest eigenvalue of `matrix`."""
        return spectral_radius(self.matrix(values), budget, self.tolerance / 10)

    def growth(self, values: Array, budget: Budget, susceptible: Array | None = None) -> float:
        budget.spend(8 * self._cost)
        entries = self._on_edges(values) * (1 if susceptible is None else self._of_owners(susceptible))
        alive = self._on_cycles(entries > 0)
        if not alive.any():
            return 0.0
        entries *= alive
        if not self._merge(alive):
            numbers = np.cumsum(alive, dtype=np.float64) * alive
            return growth_on_cycles(
                self._product(alive.astype(np.float64), numbers)[alive].astype(np.intp) - 1, entries[alive]
            )
        # A root is sought in a series of like matrices, so the last eigenvector is nearly the next.
        start = alive * (1.0 if self._last is None else self._last + 1e-2 * self._last.max())
        root, self._last = perron_root(
            lambda x: self._product(entries, x), start, self._cost, budget, self.tolerance / 2
        )
        return root

    def mode(self, values: Array, susceptible: Array, seeds: Seeds, budget: Budget) -> Mode | None:
        budget.spend(20 * self._cost)
        reverse, entries, senders = self._rows.reverse, self._on_edges(values), self._of_owners(susceptible)
        if not (forwards := self._leading(entries * senders, False, budget)):
            return None
        two_way = np.array_equal(entries, entries[reverse])
        if not (backwards := forwards if two_way else self._leading(entries[reverse] * senders, True, budget)):
            return None
        growth, a, b = forwards[0], forwards[1][reverse], backwards[1][reverse]
        if not (flows := forwards[1] * b / np.where(entries, entries, 1)).any():
            return None
        total, seeded = self._by_owner, np.zeros(len(self.sizes))
        for own, where in seeds:
            seeded += where * total(b * self._on_edges(own) / np.where(entries, entries, 1))
        arrivals, onward, returns = total(a), total(b), total(a * b)
        return Mode(
            growth=growth,
            arrivals=arrivals,
            pairs=arrivals * onward - returns,
            merges=onward * (arrivals**2 - total(a * a)) - 2 * (returns * arrivals - total(a * a * b)),
            forks=arrivals * (onward**2 - total(b * b)) - 2 * (returns * onward - total(a * b * b)),
            seeded=seeded,
            weight=float(np.average(self._on_edges(self.levels), weights=flows)),
        )

    def mean(self, values: Array) -> float:
        live = self._level > 0
        return float(self._on_edges(values)[live].mean()) if live.any() else 0.0

    def offspring(self, values: Array, budget: Budget, backtracking: bool = False) -> float:
        budget.spend(4 * self._cost)
        entries = self._on_edges(values)
        back = entries[self._rows.reverse]
        paths = (
            self._by_owner(back) @ self._by_owner(entries) if backtracking else self._product(entries, entries).sum()
        )
        return float(paths / entries.sum()) if paths else 0.0

    def risk(self, values: Array, susceptible: Array, seeds: Seeds, budget: Budget) -> Array:
        onward = self._on_edges(values) * self._of_owners(susceptible)
        seeded = sum((self._on_edges(own) * self._of_owners(where) for own, where in seeds), np.zeros(len(onward)))
        messages = (seeded if seeds else onward).copy()
        scratch, reached = np.empty(int(self.degrees.max())), np.empty(len(self.sizes))

        def sweep() -> None:
            budget.spend(3 * self._cost)
            kernels.pass_risk(self._rows, seeded, onward, messages, scratch, reached)

        _settle(sweep, messages, self.tolerance)
        return reached if seeds else self._rounded(reached)

    def chance(self, case: Law, seed: Law, susceptible: Array, budget: Budget) -> Array:
        messages, sparks = self._of_owners(susceptible), np.empty(len(self.sizes))

        def sweeper(law: Law, out: Array) -> Callable[[], None]:
            table = np.pad(self._table(law), ((0, 1), (0, 0)))
            chances = kernels.Chances(table, np.ascontiguousarray(law.weights), self._level, self._share)
            shape = int(self.degrees.max()) + 1, len(law.weights)
            scratch = np.empty(shape), np.empty(shape)

            def sweep() -> None:
                budget.spend((3 + 0.2 * len(law.weights)) * self._cost)
                kernels.pass_chance(self._rows, chances, susceptible, messages, out, scratch, sparks)

            return sweep

        _settle(sweeper(case, messages), messages, self.tolerance)
        sweeper(seed, np.empty(len(messages)))()
        return self._rounded(sparks)

    def _leading(self, entries: Array, backwards: bool, budget: Budget) -> tuple[float, Array] | None:
        """The Perron root and vector of the non-backtracking matrix with those entries, if it has a `Mode`."""
        alive = self._on_cycles(entries > 0)
        if not self._merge(alive):
            return None
        largest, last = float(entries[alive].max()), self._last_modes.get(backwards)
        inner = entries * alive / largest
        start = alive * (1.0 if last is None else last + _MODE_TOLERANCE * last.max())
        root, vector = perron_root(lambda x: self._product(inner, x), start, self._cost, budget, _MODE_TOLERANCE)
        self._last_modes[backwards] = vector = np.abs(vector) / np.abs(vector).max()
        if (root := root * largest) < FAINTEST:
            return None
        # It runs on from the cycles into the dead ends, one arc further with each product.
        total = 0.0
        while vector.sum() > total * (1 + _MODE_TOLERANCE):
            budget.spend(2 * self._cost)
            total, vector = vector.sum(), np.where(alive, vector, self._product(entries, vector) / max(root, 1))
        return root, vector

    def _rounded(self, chances: Array) -> Array:
        """Where no outbreak can last the messages only tend to 0."""
        return np.where(chances > self.tolerance * chances.max(), chances, 0)

    def _product(self, entries: Array, x: Array) -> Array:
        kernels.non_backtracking_product(self._rows, entries, np.ascontiguousarray(x), out := np.empty(len(x)))
        return out

    def _merge(self, alive: NDArray[np.bool_]) -> bool:
        """Whether any of those arcs follows two others. If none does, they are separate cycles."""
        return bool(self._product(ones := alive.astype(np.float64), ones).max(initial=0) > 1)

    def _on_cycles(self, alive: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The arcs on a cycle or between two. The others add eigenvalues of 0, which rounding can make large."""
        _, neighbors, reverse = self._rows
        if self._one_way:
            alive = alive & self._within_cycles
        for _ in ("forwards", "backwards"):
            exits, queue = self._by_owner(alive).astype(np.int64), np.empty(2 * len(self.sizes), neighbors.dtype)
            kernels.drop_dead_ends(self._rows, alive, exits, queue)
            alive = alive[reverse]
        return alive

    @cached_property
    def _one_way(self) -> bool:
        return not self._level.all()

    @cached_property
    def _within_cycles(self) -> NDArray[np.bool_]:
        owners = self._of_owners(np.arange(len(self.sizes), dtype=np.uint32))
        return within_cycles(self.matrix(self.levels), owners, self._rows.neighbors)

    def _of_owners(self, by_node: NDArray[np.generic]) -> Array:
        return np.repeat(by_node, np.diff(self._rows.offsets))

    def _by_owner(self, entries: NDArray[np.generic]) -> Array:
        sums = np.add.reduceat(np.append(entries, 0.0), self._rows.offsets[:-1])
        return np.asarray(sums * (self.degrees > 0))


def _settle(sweep: Callable[[], None], messages: Array, tolerance: float) -> None:
    """Sweep until the messages are within the tolerance of their limit, or the work runs out.

    Near the threshold the changes shrink by a ratio close to 1. Once that is steady, Aitken's rule sums the rest.
    It must be so on each arc, and not only in sum, as it also is for a wave that runs round a cycle.
    """
    size = ratio = slowest = 0.0
    change = messages
    while True:
        last, change = change, -messages
        sweep()
        change += messages
        before, earlier = size, ratio
        if not (size := float(np.abs(change).sum())):
            return
        ratio = size / before if before else 1.0
        left = max(change.max(), -change.min()) / messages.max() if messages.any() else 0.0
        if left < 1e-15 or left < tolerance * (1 - max(ratio, slowest)):
            return
        steady = 0.6 < ratio < 1 and abs(ratio - earlier) < 0.03 * (1 - ratio)
        if steady and np.abs(change - ratio * last).sum() < 0.2 * size:
            np.clip(messages + ratio / (1 - ratio) * change, messages / 4, 1, out=messages)
            size, slowest = 0.0, max(slowest, ratio)
