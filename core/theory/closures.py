"""The closures of continuous SIS, SIR and SIRS on a k-regular network. Each is one function in `CLOSURES`."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import combinations, product
from math import comb

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.theory.closure import INFECTION, PRESSURE, RECOVERY, WANING, Array, Closure, I, R, S, moves_between
from epiphase.core.theory.replies import ClosureName

MAX_MASTER_DEGREE = 20
"""The master equation has 3(k + 1)(k + 2)/2 classes."""

_PAIRS = ((S, I), (S, R), (R, I))
_Star = tuple[int, tuple[int, ...]]


def _cycle(immunity: bool) -> dict[int, tuple[int, int]]:
    """For each state, the next one and what drives the change."""
    if immunity:
        return {S: (I, PRESSURE), I: (R, RECOVERY), R: (S, WANING)}
    return {S: (I, PRESSURE), I: (S, RECOVERY)}


def mean_field(degree: float, immunity: bool) -> Closure:
    """Classes are the states of one node, and β = kλi."""
    cycle = _cycle(immunity)
    nodes = np.eye(3)[:, : len(cycle)]
    everything = np.ones((1, len(cycle)))
    return Closure(
        name="mean_field",
        degree=degree,
        moves=moves_between(list(cycle), lambda state: [(*cycle[state], 1.0)]),
        numerators=degree * nodes[[I]],
        denominators=everything,
        nodes=nodes,
        pairs=None,
        infected=nodes[I] > 0,
        invariants=everything,
        from_pairs=lambda table: table.sum(axis=1)[: len(cycle)],
    )


def pair(degree: float, immunity: bool) -> Closure:
    """Rozhnova and Nunes 2009, Eq. 2. Classes are the states of an edge's two ends, and β = (k − 1)λ si/s.

    The paper eliminates ss, ii and rr. Keeping them avoids differences such as s − sr − 2si, which lose digits.
    """
    if degree <= 2:
        raise InputError("degree", f"the pair closure needs a degree above 2, not {degree:g}; raise it")
    cycle = _cycle(immunity)
    edges = [(a, b) for a, b in product(cycle, cycle) if a <= b]

    def rule(edge: tuple[int, int]) -> Iterator[tuple[tuple[int, int], int, float]]:
        for own, other in (edge, edge[::-1]):
            new, driver = cycle[own]
            target = (min(new, other), max(new, other))
            yield target, driver, 1.0
            if (own, other) == (S, I):
                yield target, INFECTION, 1.0

    nodes = np.array([[edge.count(state) / 2 for edge in edges] for state in (S, I, R)])
    pairs = np.array([[(set(edge) == set(ends)) / 2 for edge in edges] for ends in _PAIRS])
    return Closure(
        name="pair",
        degree=degree,
        moves=moves_between(edges, rule),
        numerators=(degree - 1) * pairs[[0]],
        denominators=nodes[[S]],
        nodes=nodes,
        pairs=pairs,
        infected=nodes[I] > 0,
        invariants=np.ones((1, len(edges))),
        from_pairs=lambda table: np.array([table[a, b] * (1 if a == b else 2) for a, b in edges]),
    )


def master_equation(degree: float, immunity: bool) -> Closure:
    """The approximate master equation. A class is a node's state and its numbers n_S, n_I, n_R of neighbours.

    A susceptible neighbour of a node in state X is infected at β_X = λ ⟨n_I n_X⟩/⟨n_X⟩, averaged over S nodes.
    """
    k = int(degree)
    if k != degree or not 3 <= k <= MAX_MASTER_DEGREE:
        raise InputError(
            "degree",
            f"the master equation needs a whole degree from 3 to {MAX_MASTER_DEGREE}, not {degree:g}; "
            "change it, or use the pair closure",
        )
    cycle = _cycle(immunity)
    around = [(k - m - n, m, n) for m in range(k + 1) for n in range(k - m + 1 if immunity else 1)]
    stars: list[_Star] = list(product(cycle, around))

    def rule(star: _Star) -> Iterator[tuple[_Star, int, float]]:
        centre, counts = star
        new, driver = cycle[centre]
        yield ((new, counts), INFECTION, counts[I]) if centre == S else ((new, counts), driver, 1)
        for old, (new, driver) in cycle.items():
            changed = tuple(count - (state == old) + (state == new) for state, count in enumerate(counts))
            yield (centre, changed), driver + centre if old == S else driver, counts[old]

    centres = np.array([centre for centre, _ in stars])
    counts = np.array([counts for _, counts in stars]).T
    nodes = np.eye(3)[:, centres]
    edges = nodes[:, None] * counts[None] / k
    orderings = np.array([comb(k, m) * comb(k - m, n) for _, (_, m, n) in stars])

    def from_pairs(table: Array) -> Array:
        shares = table.sum(axis=1)
        given_centre = table / np.where(shares > 0, shares, 1)[:, None]
        y: Array = shares[centres] * orderings * (given_centre[centres].T ** counts).prod(axis=0)
        return y

    return Closure(
        name="master_equation",
        degree=degree,
        moves=moves_between(stars, rule),
        numerators=edges[S, : len(cycle)] * counts[I],
        denominators=edges[S, : len(cycle)],
        nodes=nodes,
        pairs=np.array([edges[ends] for ends in _PAIRS]),
        infected=(centres == I) | (counts[I] > 0),
        # An edge can be counted from either end.
        invariants=np.array([np.ones(len(stars)), *(edges[a, b] - edges[b, a] for a, b in combinations(cycle, 2))]),
        from_pairs=from_pairs,
    )


CLOSURES: dict[ClosureName, Callable[[float, bool], Closure]] = {
    "mean_field": mean_field,
    "pair": pair,
    "master_equation": master_equation,
}


@lru_cache(maxsize=64)
def closure_for(name: ClosureName, degree: float, immunity: bool) -> Closure:
    """The closure of that name: with a recovered state if `immunity`, and otherwise for SIS."""
    return CLOSURES[name](degree, immunity)
