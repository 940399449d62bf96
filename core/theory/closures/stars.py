"""The approximate master equation of a Markov chain in continuous time, on a regular network."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.special import gammaln

from epiphase.core.theory.closures.chain import Chain
from epiphase.core.theory.closures.closure import PAIRS, Indices, Matrix, RatioClosure, SomeMoves
from epiphase.core.theory.closures.contagion import Numbers, strength
from epiphase.core.theory.work import Array


class StarClosure(RatioClosure):
    """It has one unit, and a class is a node's state with the number of its neighbours in each state.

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
