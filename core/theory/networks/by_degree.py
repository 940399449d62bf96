"""Branching processes on a large random network of given degrees, in one block or several.

With h the chance that one edge brings the infection, a node of degree k gets it with 1 − (1 − h)^k, and one that is
reached along an edge with 1 − (1 − h)^(k − 1). The chance of a major outbreak obeys the same equations with the arcs
turned round, but is averaged over the exposure, which a case's edges share (Kenah and Robins 2007; Miller 2007).
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from epiphase.core.networks.contacts import Groups
from epiphase.core.networks.degrees import DegreeClasses
from epiphase.core.theory.closures.contagion import any_of, log_escape
from epiphase.core.theory.networks.mixing import FAINTEST, Mixing, Mode, Seeds
from epiphase.core.theory.transmission.laws import Law
from epiphase.core.theory.work import Array, Budget, ConvergenceError

_NEWTON_STEPS = 200
"""At the threshold itself each only halves the error."""


class ByDegree(Mixing):
    """`groups`, if any, are its blocks. Values on edges are a matrix, from the row's block to the column's."""

    by_node = False

    def __init__(self, classes: DegreeClasses, groups: Groups | None = None) -> None:
        self.degrees, self.sizes, self._block, self._mixing = classes
        count = len(self._mixing)
        self.groups = groups and self._block.astype(np.uint16)
        factors = groups and np.outer(groups.infectivity[:count], groups.susceptibility[:count])
        super().__init__(np.ones((count, count)) if factors is None else factors)
        self._ends = np.bincount(self._block, self.sizes * self.degrees, count)
        shares = self.sizes * self.degrees / np.where(self._ends, self._ends, 1)[self._block]
        self._reached: Any = csr_array((shares, (self._block, np.arange(len(shares)))), (count, len(shares)))
        """Averages over the classes that an edge into each block leads to."""
        self._excess = np.maximum(self.degrees - 1, 0)

    @cached_property
    def components(self) -> NDArray[np.int32]:
        joined = self._mixing * np.sign(self._on_edges(self.levels)) > 0
        return np.asarray(connected_components(joined, connection="weak")[1][self._block])

    @property
    def strongest(self) -> float:
        return float(self.degrees.max() * self.levels[-1])

    @property
    def branches(self) -> bool:
        return self.growth(np.sign(self.levels), Budget()) > 1 + 1e-9

    def growth(self, values: Array, budget: Budget, susceptible: Array | None = None) -> float:
        budget.spend(50 + 0.01 * len(self.sizes) + 0.003 * len(self._ends) ** 3)
        onward = self._reached @ (self._excess * (1 if susceptible is None else susceptible))
        return float(np.abs(np.linalg.eigvals(onward[:, None] * self._mixing * self._on_edges(values))).max())

    def mode(self, values: Array, susceptible: Array, seeds: Seeds, budget: Budget) -> Mode | None:
        budget.spend(200 + 0.05 * len(self.sizes) + 0.01 * len(self._ends) ** 3)
        onward, entries = self._reached @ (self._excess * susceptible), self._on_edges(values)
        growth, arriving = _leading(self._mixing * entries.T * onward)
        worth = onward * _leading(self._mixing * entries * onward)[1]
        flows = (self._ends * onward * arriving)[:, None] * self._mixing * entries * worth
        if growth < FAINTEST or not flows.any():
            return None

        def sent(own: Array) -> Array:
            return np.asarray(((self._mixing * self._on_edges(own)) @ worth)[self._block] / growth)

        a, b, twos = arriving[self._block], sent(values), self.degrees * self._excess
        threes = twos * np.maximum(self.degrees - 2, 0)
        return Mode(
            growth=growth,
            arrivals=self.degrees * a,
            pairs=twos * a * b,
            merges=threes * a * a * b,
            forks=threes * a * b * b,
            seeded=self.degrees * sum((where * sent(own) for own, where in seeds), np.zeros(len(a))),
            weight=float(np.average(self._on_edges(self.levels), weights=flows)),
        )

    def mean(self, values: Array) -> float:
        edges = self._ends[:, None] * self._mixing * (self._on_edges(self.levels) > 0)
        return float(np.average(self._on_edges(values), weights=edges)) if edges.any() else 0.0

    def offspring(self, values: Array, budget: Budget, backtracking: bool = False) -> float:
        entries = self._on_edges(values)
        sent = self._ends[:, None] * self._mixing * entries
        onward = (self._reached @ self._excess) * (self._mixing * entries).sum(axis=1)
        return float((sent * (onward + backtracking * entries.T)).sum() / sent.sum()) if sent.any() else 0.0

    def risk(self, values: Array, susceptible: Array, seeds: Seeds, budget: Budget) -> Array:
        seeded = np.zeros(len(self._ends))
        for own, where in seeds:
            seeded += (self._mixing * self._on_edges(own).T) @ (self._reached @ where)
        matrix = (self._mixing * self._on_edges(values).T)[None]
        hits = seeded + matrix @ self._solve(matrix, seeded, np.ones(1), susceptible, budget)
        reached: Array = _any_of(hits[0, self._block], self.degrees)
        return reached * np.isin(self.components, self.components[seeded[self._block] > 0]) if seeds else reached

    def chance(self, case: Law, seed: Law, susceptible: Array, budget: Budget) -> Array:
        of_cases, of_seeds = (
            self._mixing * np.array([self._on_edges(column) for column in self._table(law).T]) for law in (case, seed)
        )
        onward = self._solve(of_cases, np.zeros(len(self._ends)), case.weights, susceptible, budget)
        return np.asarray(seed.weights @ _any_of((of_seeds @ onward)[:, self._block], self.degrees))

    def _solve(self, matrices: Array, seeded: Array, weights: Array, susceptible: Array, budget: Budget) -> Array:
        """The greatest x with x = ⟨s E[1 − (1 − h)^(k − 1)]⟩ and h = seeded + matrix × x, for each block.

        The right side is concave, so Newton's method falls to it from 1 and never overshoots.
        """
        x = np.ones(len(self._ends))
        for _ in range(_NEWTON_STEPS):
            budget.spend(100 + 0.06 * len(weights) * len(self.sizes) + 0.003 * matrices.size)
            hits = (seeded + matrices @ x)[:, self._block]
            given = self._reached @ (susceptible * (weights @ _any_of(hits, self._excess)))
            rises = susceptible * self._excess * (1 - _any_of(hits, np.maximum(self._excess - 1, 0)))
            slopes = np.einsum("q,aq,qab->ab", weights, self._reached @ rises.T, matrices)
            step = np.linalg.lstsq(np.eye(len(x)) - slopes, x - given, rcond=None)[0]
            x = np.clip(x - step, 0, 1)
            if np.abs(step).max() <= 1e-9 * x.max() + 1e-15:
                return np.asarray(x)
        raise ConvergenceError("Newton's method for the size of an outbreak did not converge")


def _leading(matrix: Array) -> tuple[float, Array]:
    """The Perron root and vector of a matrix with no negative entry."""
    roots, vectors = np.linalg.eig(matrix)
    first = roots.real.argmax()
    return max(float(roots[first].real), 0), np.abs(vectors[:, first])


def _any_of(chance: Array, tries: Array) -> Array:
    """1 − (1 − chance)^tries, with all its digits for a tiny chance."""
    return np.asarray(any_of(tries * log_escape(chance)))
