"""Generates the equations of a Markov chain's closures, which follow nodes, edges or stars."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations, combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import coo_array, csr_array, eye_array, kron
from scipy.special import gammaln

from epiphase.core.theory.closures.chain import Chain, ways_of
from epiphase.core.theory.closures.closure import PAIRS, Closure, Indices, Matrix, RatioClosure, SomeMoves, as_matrix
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
    """The mean-field equations. A unit is a class of nodes, and its classes are their states.

    θ, for each contact and class of nodes, is the mean state of the classes that their neighbours are in.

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


class _End(NamedTuple):
    """One end of the edges: its class of nodes in each unit, and its state and the other end's in each class."""

    nodes: Indices
    own: Indices
    other: Indices
    stride: int
    """What a step in its state adds to the class."""


class EdgeClosure(RatioClosure):
    """The pair equations. With one degree, and SIRS, they are Rozhnova and Nunes 2009, Eq. 2.

    A unit is the edges between two classes of nodes, and its classes are the states of the two ends.
    An end feels the other directly. Its other neighbours are infectious with θ, which is the mean over all edges of
    the nodes in its own class and state. Nodes with no edge make a unit too, whose ends do not feel each other.
    """

    def __init__(self, chain: Chain, nodes: Nodes) -> None:
        size, count, joined = chain.size, len(nodes.sizes), nodes.degrees > 0
        near, far = np.nonzero(np.triu(nodes.ends) + np.diag(~joined))
        first, second = np.divmod(np.arange(size * size), size)
        self._ends = _End(near, first, second, size), _End(far, second, first, 1)
        self._weights = np.where(joined[near], nodes.ends[near, far], 1) * np.where(near == far, 0.5, 1)
        self._classes = np.arange(len(near) * size * size).reshape(len(near), -1)
        degrees, known = nodes.degrees[:, None], np.outer(joined, [0, 1])
        self._hits = [
            strength(one.rule, chain.process.discrete, degrees, np.maximum(degrees - 1, 0), known)
            for one in chain.contacts
        ]
        """By the class of nodes, and by whether the other end is infectious."""
        states, anyone, each = np.eye(size), np.ones(size), np.eye(count)
        totals = np.bincount(near, self._weights, count) + np.bincount(far, self._weights, count)
        self._pairs = self._sums([np.outer(chain.roles == a, chain.roles == b) for a, b in PAIRS], joined[None])
        sources = states[[one.source for one in chain.contacts]]
        super().__init__(
            chain,
            holds=(states[first] + states[second]) > 0,
            nodes=self._sums([np.outer(state, anyone) for state in states], (nodes.sizes / totals)[None]),
            above=self._sums(list(map(np.outer, sources, infectiousness(chain))), each),
            below=self._sums([np.outer(source, anyone) for source in sources], each),
        )

    def factors(self, theta: Numbers) -> Numbers:
        columns, by_contact = theta.shape[1], theta.reshape(len(self._hits), -1, 1, theta.shape[1])
        hits = [hit(own) for hit, own in zip(self._hits, as_independent(self.chain, by_contact), strict=True)]
        if not self.chain.process.discrete:
            return np.concatenate(hits).reshape(-1, columns)
        # Both ends step at once. The axes: an end's state and its next, its class of nodes, and the other end's state.
        beside = [hit[:, contact.by.astype(np.intp)] for hit, contact in zip(hits, self.chain.contacts, strict=True)]
        chances = step_chances(self.chain, beside)
        near, far = (chances[:, :, end.nodes] for end in self._ends)
        return np.einsum("aAubn,bBuan->uabABn", near, far).reshape(-1, columns)

    def pairs(self, y: Array) -> Array:
        return np.asarray(self._pairs @ y)

    def start(self, states: Array, table: Array | None) -> Array:
        near, far = (states[end.nodes] for end in self._ends)
        return (near[:, :, None] * far[:, None] if table is None else table).ravel()

    def symmetries(self) -> Matrix:
        near, far = self._ends
        within, once = self._classes[near.nodes == far.nodes], near.own < near.other
        each = sparse.eye_array(self.size, format="csr")
        return each[within[:, once].ravel()] - each[within[:, (near.other * near.stride + near.own)[once]].ravel()]

    def _moves(self) -> Iterator[SomeMoves]:
        chain, classes = self.chain, self._classes
        if chain.process.discrete:
            links = chain.links | np.eye(chain.size, dtype=np.bool_)
            before, after = np.nonzero(np.kron(links, links))
            yield classes[:, before], classes[:, after], 1 + classes[:, before] * self.unit + after, 1.0
            return
        count = len(self.theta(np.ones((self.size, 1)))) // len(chain.contacts)
        for end in self._ends:
            for old, new, at, rate in chain.changes():
                moving, driver = classes[:, end.own == old], np.zeros(1, np.intp)
                if at is not None:
                    infectious = chain.contacts[at].by[end.other[end.own == old]]
                    driver = 1 + 2 * (at * count + end.nodes[:, None]) + infectious
                yield moving, moving + (new - old) * end.stride, driver, rate

    def _sums(self, tables: list[Any], rows: Any) -> Matrix:
        """Over both ends of all edges, of a table by the two states times a row by the end's class of nodes."""
        module: Any = np if len(tables) * len(rows) * self._classes.size < 20_000 else sparse
        parts = [
            sum(module.kron(rows[:, end.nodes] * self._weights, table[end.own, end.other][None]) for end in self._ends)
            for table in tables
        ]
        return np.vstack(parts) if module is np else module.vstack(parts, format="csr")


def transmissions_in_a_pair(chain: Chain) -> float:
    """The mean number of infections, either way, in a lone pair that starts with one new case.

    Each would begin such a pair on the node's other edges. So the pair closure's threshold is where it is 1/(k − 1).
    All of the chain's contacts must act on its first state.
    """
    pair, sent = EdgeClosure(chain, alike(1)), np.zeros((chain.size, chain.size))
    (generator,) = pair.generators(np.zeros(len(chain.contacts)))
    sent[0] = sum(contact.rule.strength * contact.by for contact in chain.contacts)
    live = pair.holds @ (ways_of(chain.moves > 0) @ (sent[0] > 0))
    start = np.outer(chain.contacts[0].targets, np.arange(chain.size) == 0).ravel()
    times = np.linalg.lstsq(-generator[np.ix_(live, live)], start[live], rcond=None)[0]
    return float((sent + sent.T).ravel()[live] @ times)


class StarClosure(RatioClosure):
    """The approximate master equation, in continuous time and on a regular network.

    It has one unit, and a class is a node's state with the number of its neighbours in each state.
    A neighbour of a node in state X changes at the mean rate of the nodes in its own state, each counted once for
    every neighbour in X that it has. θ is that mean over the highest rate, for each contact and each X.
    """

    def __init__(self, chain: Chain, degree: int) -> None:
        around, self._changed = _neighborhoods(degree, chain.size)
        self._degree, self._centres = degree, np.repeat(np.arange(chain.size), len(around))
        self._counts = np.tile(around, (chain.size, 1)).T
        nodes = np.eye(chain.size)[:, self._centres]
        self._edges = nodes[:, None] * self._counts[None] / degree
        """For each two states, takes y to the density of such ordered pairs."""
        self._rates = [
            strength(one.rule, False, degree, 0, one.by @ self._counts)(np.zeros(1))[:, 0] for one in chain.contacts
        ]
        below = [self._edges[one.source] for one in chain.contacts]
        above = [part * rates / (rates.max() or 1) for part, rates in zip(below, self._rates, strict=True)]
        super().__init__(chain, (nodes + self._counts).T > 0, nodes, np.concatenate(above), np.concatenate(below))

    def factors(self, theta: Numbers) -> Numbers:
        return theta

    def pairs(self, y: Array) -> Array:
        roles = self.chain.roles
        return np.array([self._edges[roles == one][:, roles == other].sum(axis=(0, 1)) @ y for one, other in PAIRS])

    def start(self, states: Array, table: Array | None) -> Array:
        (own,) = states
        given = np.tile(own, (len(own), 1)) if table is None else table / np.where(own > 0, own, 1)[:, None]
        orderings = np.exp(gammaln(self._degree + 1) - gammaln(self._counts + 1).sum(axis=0)).round()
        return np.asarray(own[self._centres] * orderings * (given[self._centres].T ** self._counts).prod(axis=0))

    def symmetries(self) -> Matrix:
        edges = self._edges
        return np.array([edges[a, b] - edges[b, a] for a, b in combinations(range(len(edges)), 2)])

    def _moves(self) -> Iterator[SomeMoves]:
        size, classes, centres = self.chain.size, np.arange(self.size), self._centres
        ways = self.size // size
        for old, new, at, rate in self.chain.changes():
            own = classes[centres == old]
            yield own, own + (new - old) * ways, 0, rate * (1 if at is None else self._rates[at][own])
            target = centres * ways + np.tile(self._changed[old, new], size)
            if at is None:
                yield classes, target, 0, rate * self._counts[old]
            else:
                yield classes, target, 1 + at * size + centres, rate * self._rates[at].max() * self._counts[old]


@lru_cache(maxsize=32)
def _neighborhoods(degree: int, size: int) -> tuple[Indices, Indices]:
    """Each way to count `degree` neighbours into the states, and the way that it becomes when one of them moves."""
    choices = combinations_with_replacement(range(size), degree)
    around, steps = np.array([np.bincount(states, minlength=size) for states in choices]), np.eye(size, dtype=np.intp)
    number = {tuple(counts): at for at, counts in enumerate(around.tolist())}
    moved = around - steps[:, None, None] + steps[None, :, None]
    changed = [number.get(tuple(counts), 0) for counts in moved.reshape(-1, size).tolist()]
    return around, np.reshape(changed, (size, size, -1))
