"""The mean-field equations of a Markov chain. A unit is a class of nodes, and its classes are their states."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, kron

from epiphase.core.theory.closures.chain import Chain
from epiphase.core.theory.closures.closure import PAIRS, Closure, Matrix, SomeMoves, as_matrix
from epiphase.core.theory.closures.contagion import Numbers, any_of, log_escape, step_chances, strength
from epiphase.core.theory.work import Array


class Nodes(NamedTuple):
    """Classes of nodes that a closure takes as alike, such as those of one degree."""

    sizes: Array
    """Each one's fraction of all nodes."""
    degrees: Array
    """Or the sums of the weights that they receive."""
    neighbors: Matrix
    """The share of what the row's class receives that comes from the column's."""
    ends: Matrix
    """The fraction of all edges, taken in both directions, that lead from the row's class to the column's."""


def alike(degree: float) -> Nodes:
    return Nodes(np.ones(1), np.array([degree], np.float64), np.ones((1, 1)), np.ones((1, 1)))


class NodeClosure(Closure):
    """θ, for each contact and class of nodes, is the mean state of the classes that their neighbours are in.

    If each class is one node, `one_by_one`, its neighbours are not drawn from those classes, but are those nodes.
    """

    def __init__(self, chain: Chain, nodes: Nodes, one_by_one: bool = False) -> None:
        discrete, neighbors = chain.process.discrete, as_matrix(nodes.neighbors)
        self._count, self._ends = len(nodes.sizes), as_matrix(nodes.ends)
        self._by = np.array([contact.by for contact in chain.contacts], np.float64)
        self._gather: list[Callable[[Numbers], Numbers]] = []
        self._hits: list[Callable[[Numbers], Numbers]] = []
        for rule in (contact.rule for contact in chain.contacts):
            if one_by_one and discrete and rule.contagion == "per_contact":
                self._gather.append(_by_each_neighbor(nodes, rule.strength))
                self._hits.append(np.asarray)
            else:
                self._gather.append(neighbors.__matmul__)
                self._hits.append(strength(rule, discrete, nodes.degrees, nodes.degrees, 0))
        shares = as_matrix(kron(nodes.sizes[None], eye_array(chain.size)))
        super().__init__(chain, np.eye(chain.size, dtype=np.bool_), shares)

    def theta(self, y: Numbers) -> Numbers:
        infectious = self._by @ y.reshape(self._count, self.unit, -1)
        return np.concatenate([gather(infectious[:, at]) for at, gather in enumerate(self._gather)])

    def factors(self, theta: Numbers) -> Numbers:
        hits = [hit(own) for hit, own in zip(self._hits, theta.reshape(len(self._hits), self._count, -1), strict=True)]
        found = step_chances(self.chain, hits) if self.chain.process.discrete else np.concatenate(hits)
        return found.reshape(-1, theta.shape[1])

    def pairs(self, y: Array) -> Array:
        states = y.reshape(self._count, self.unit, -1)
        roles = {role: states[:, self.chain.roles == role].sum(axis=1) for pair in PAIRS for role in pair}
        return np.array([(roles[one] * (self._ends @ roles[other])).sum(axis=0) for one, other in PAIRS])

    def start(self, states: Array, table: Array | None) -> Array:
        return states.ravel()

    def _moves(self) -> Iterator[SomeMoves]:
        chain, units = self.chain, np.arange(self._count)
        first = units * chain.size
        if chain.process.discrete:
            for old, new in np.argwhere(chain.links):
                yield first + old, first + new, 1 + (old * chain.size + new) * self._count + units, 1.0
        else:
            for old, new, at, rate in chain.changes():
                yield first + old, first + new, 0 if at is None else 1 + at * self._count + units, rate


def _by_each_neighbor(nodes: Nodes, prob: float) -> Callable[[Numbers], Numbers]:
    """1 − Π (1 − λ_w x), with λ_w the chance along an edge of that weight, and x that the neighbour is infectious."""
    arcs = coo_array(nodes.neighbors)
    rows, columns = arcs.coords
    chances = any_of(arcs.data * nodes.degrees[rows] * log_escape(np.array(prob)))[:, None]
    gather = as_matrix(csr_array((np.ones(arcs.nnz), (rows, np.arange(arcs.nnz))), (len(nodes.sizes), arcs.nnz)))
    return lambda infectious: any_of(gather @ log_escape(chances * infectious[columns]))
