"""The mean-field equations of a Markov chain. A unit is a class of nodes, and its classes are their states."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, kron

from epiphase.core.theory.closures.chain import Chain
from epiphase.core.theory.closures.closure import PAIRS, Closure, Matrix, SomeMoves, as_matrix
from epiphase.core.theory.closures.contagion import (
    Numbers,
    any_of,
    as_independent,
    by_one_neighbor,
    infectiousness,
    log_escapes,
    step_chances,
    strength,
)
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
        self._count, self._ends, self._neighbors = len(nodes.sizes), as_matrix(nodes.ends), as_matrix(nodes.neighbors)
        self._by = infectiousness(chain)
        self._exactly = _by_each_neighbor(chain, nodes) if one_by_one and chain.rivals else None
        """With it, θ is the chance of the contact itself."""
        self._hits: list[Callable[[Numbers], Numbers]] = [
            np.asarray
            if self._exactly and at in chain.rivals
            else strength(contact.rule, chain.process.discrete, nodes.degrees, nodes.degrees, 0)
            for at, contact in enumerate(chain.contacts)
        ]
        shares = as_matrix(kron(nodes.sizes[None], eye_array(chain.size)))
        super().__init__(chain, np.eye(chain.size, dtype=np.bool_), shares)

    def theta(self, y: Numbers) -> Numbers:
        states = y.reshape(self._count, self.unit, -1)
        hits, infectious = self._exactly(states) if self._exactly else {}, self._by @ states
        return np.concatenate(
            [hits[at] if at in hits else self._neighbors @ infectious[:, at] for at in range(len(self._by))]
        )

    def factors(self, theta: Numbers) -> Numbers:
        thetas = theta.reshape(len(self._hits), self._count, -1)
        thetas = thetas if self._exactly else as_independent(self.chain, thetas)
        hits = [hit(own) for hit, own in zip(self._hits, thetas, strict=True)]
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


def _by_each_neighbor(chain: Chain, nodes: Nodes) -> Callable[[Numbers], dict[int, Numbers]]:
    """By contact, 1 − Π (1 − λ_w x): λ_w is the chance along an edge of that weight, and x that it is infectious."""
    arcs = coo_array(nodes.neighbors)
    (rows, columns), count = arcs.coords, len(nodes.sizes)
    weights, level = np.unique(arcs.data * nodes.degrees[rows], return_inverse=True)
    along = {}
    for at in chain.rivals:
        by = np.flatnonzero(chain.contacts[at].by)
        places = np.repeat(np.arange(arcs.nnz), len(by)), np.add.outer(columns * chain.size, by).ravel()
        chances = by_one_neighbor(chain, at, weights)[:, by][level].ravel()
        along[at] = as_matrix(csr_array((chances, places), (arcs.nnz, count * chain.size)))
    gather = as_matrix(csr_array((np.ones(arcs.nnz), (rows, np.arange(arcs.nnz))), (count, arcs.nnz)))

    def hits(states: Numbers) -> dict[int, Numbers]:
        chances = {at: matrix @ states.reshape(count * chain.size, -1) for at, matrix in along.items()}
        return {at: any_of(gather @ escapes) for at, escapes in log_escapes(chain, chances).items()}

    return hits
