"""The pair equations of a Markov chain. With one degree, and SIRS, they are Rozhnova and Nunes 2009, Eq. 2."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from epiphase.core.theory.closures.chain import Chain, ways_of
from epiphase.core.theory.closures.closure import PAIRS, Indices, Matrix, RatioClosure, SomeMoves
from epiphase.core.theory.closures.contagion import Numbers, as_independent, infectiousness, step_chances, strength
from epiphase.core.theory.closures.nodes import Nodes, alike
from epiphase.core.theory.work import Array


class _End(NamedTuple):
    """One end of the edges: its class of nodes in each unit, and its state and the other end's in each class."""

    nodes: Indices
    own: Indices
    other: Indices
    stride: int
    """What a step in its state adds to the class."""


class EdgeClosure(RatioClosure):
    """A unit is the edges between two classes of nodes, and its classes are the states of the two ends.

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
