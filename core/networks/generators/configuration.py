"""Random graphs with given degrees.

Stubs are paired at random. Each loop or repeat then trades ends with a random good edge, which keeps every degree. On
a sparse graph only about κ² edges need that, so the law differs from the uniform one by a vanishing share of edges.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.random import Rng, below, uniform
from epiphase.core.networks.contacts import Floats, Pairs
from epiphase.core.networks.generators import edge_set
from epiphase.core.networks.generators.edge_set import EdgeSet, new_edge_set
from epiphase.core.networks.generators.regular import complement
from epiphase.core.spec.degrees import is_graphical
from epiphase.core.spec.networks import Configuration, RandomRegular, ScaleFree

_TRADES = 1000
_LOOK_AHEAD = 16
_SWAPS_PER_EDGE = 100


def random_regular(network: RandomRegular, rng: Rng) -> Pairs:
    # Trades seldom succeed in a nearly complete graph, so a dense one is drawn by its absent edges.
    degree = min(network.degree, network.nodes - 1 - network.degree)
    while len(pairs := _paired(np.full(network.nodes, degree), rng)) < network.nodes * degree // 2:
        pass
    return pairs if degree == network.degree else complement(network.nodes, pairs)


def scale_free(network: ScaleFree, rng: Rng) -> Pairs:
    """With a `max_degree` far above √N no simple graph may have the drawn degrees. The hubs then lose some edges."""
    return _paired(_drawn_degrees(network.nodes, *network.degree_distribution(), rng), rng)


def configuration(network: Configuration, rng: Rng) -> Pairs:
    """Listed degrees are kept exactly. Drawn ones lose at most a thousandth of their edges, if any graph has them."""
    if network.degrees is None:
        degrees, kept = _drawn_degrees(network.node_count, *network.degree_distribution(), rng), 0.999
    else:
        degrees, kept = np.array(network.degrees, np.int64), 1.0
    if 2 * len(pairs := _paired(degrees, rng)) < kept * degrees.sum() and is_graphical(degrees):
        pairs = _havel_hakimi(degrees)
        _swap_ends(pairs, new_edge_set(len(pairs)), rng)
    return pairs


def _drawn_degrees(nodes: int, possible: Floats, probabilities: Floats, rng: Rng) -> NDArray[np.int64]:
    degrees, least = np.empty(nodes, np.int64), int(possible[0])
    _draw_degrees(degrees, np.cumsum(np.bincount(possible.astype(np.int64) - least, probabilities)), least, rng)
    return degrees


def _havel_hakimi(degrees: NDArray[np.int64]) -> Pairs:
    """One graph with degrees so dense or uneven that trades fail. A node in turn joins those with most stubs left."""
    waiting, pairs = sorted((-degree, node) for node, degree in enumerate(degrees.tolist()) if degree), []
    while waiting:
        stubs, node = heapq.heappop(waiting)
        for left, other in [heapq.heappop(waiting) for _ in range(-stubs)]:
            pairs.append((node, other))
            if left < -1:
                heapq.heappush(waiting, (left + 1, other))
    return np.array(pairs, np.uint32)


def _paired(degrees: NDArray[np.int64], rng: Rng) -> Pairs:
    stubs = np.repeat(np.arange(len(degrees), dtype=np.uint32), degrees)
    _shuffle(stubs, rng)
    pairs = stubs.reshape(-1, 2)
    return pairs[: _make_simple(pairs, new_edge_set(len(pairs)), rng)]


@kernel
def _draw_degrees(degrees: NDArray[np.int64], cumulative: NDArray[np.float64], least: int, rng: Rng) -> None:
    stubs = 0
    for node in range(len(degrees)):
        # The search takes as many steps as the node gets edges.
        degree, quantile = least, uniform(rng)
        while degree - least < len(cumulative) - 1 and cumulative[degree - least] <= quantile:
            degree += 1
        degrees[node] = degree
        stubs += degree
    if stubs % 2:
        node = below(rng, len(degrees))
        degrees[node] += 1 if degrees[node] == least else -1


@kernel
def _shuffle(stubs: NDArray[np.uint32], rng: Rng) -> None:
    for index in range(len(stubs) - 1, 0, -1):
        other = below(rng, index + 1)
        stubs[index], stubs[other] = stubs[other], stubs[index]


@inlined
def _trade(pairs: Pairs, good: int, present: EdgeSet, a: int, b: int, rng: Rng) -> bool:
    """Try to turn a–b and a random good edge c–d into a–c and b–d. The second becomes row `good`."""
    other, side = below(rng, good), below(rng, 2)
    c, d = pairs[other, side], pairs[other, 1 - side]
    if (a == d and b == c) or not (edge_set.is_new(present, a, c) and edge_set.is_new(present, b, d)):
        return False
    edge_set.remove(present, c, d)
    edge_set.add(present, a, c)
    edge_set.add(present, b, d)
    pairs[other, 0], pairs[other, 1], pairs[good, 0], pairs[good, 1] = a, c, b, d
    return True


@kernel
def _swap_ends(pairs: Pairs, present: EdgeSet, rng: Rng) -> None:
    """Double edge swaps, which tend to the uniform law over the simple graphs with these degrees."""
    last = len(pairs) - 1
    for row in range(len(pairs)):
        edge_set.add(present, pairs[row, 0], pairs[row, 1])
    for _ in range(_SWAPS_PER_EDGE * last):
        row = below(rng, len(pairs))
        a, b = pairs[row, 0], pairs[row, 1]
        pairs[row, 0], pairs[row, 1], pairs[last, 0], pairs[last, 1] = pairs[last, 0], pairs[last, 1], a, b
        if _trade(pairs, last, present, a, b, rng):
            edge_set.remove(present, a, b)


@kernel
def _make_simple(pairs: Pairs, present: EdgeSet, rng: Rng) -> int:
    """Gather a simple graph in the first rows, and return their number."""
    good = 0
    for row in range(len(pairs)):
        ahead = min(row + _LOOK_AHEAD, len(pairs) - 1)
        edge_set.expect(present, pairs[ahead, 0], pairs[ahead, 1])
        a, b = pairs[row, 0], pairs[row, 1]
        if edge_set.is_new(present, a, b):
            edge_set.add(present, a, b)
            pairs[row, 0], pairs[row, 1] = pairs[good, 0], pairs[good, 1]
            pairs[good, 0], pairs[good, 1] = a, b
            good += 1
    for row in range(good, len(pairs) if good else 0):
        a, b = pairs[row, 0], pairs[row, 1]
        for _ in range(_TRADES):
            if _trade(pairs, good, present, a, b, rng):
                good += 1
                break
    return good
