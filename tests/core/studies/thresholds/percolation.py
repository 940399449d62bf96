"""Outbreaks of one-step SIR are the clusters of bond percolation, which Newman and Ziff's (2000) method counts."""

from functools import cache

import numba
import numpy as np
from scipy import stats

from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.networks import NETWORK_TYPES


@numba.njit
def _add_edges(edges, nodes, large, sums):
    """After each edge of a random order, add Σ s², Σ s³, and the nodes in clusters of at least `large`."""
    parents, totals = np.full(nodes, -1), np.array([nodes, nodes, 0.0])
    sums[0] += totals
    for count, edge in enumerate(np.random.permutation(len(edges))):  # noqa: NPY002
        one, other = edges[edge]
        while parents[one] >= 0:
            one = parents[one]
        while parents[other] >= 0:
            other = parents[other]
        if one != other:
            a, b = -parents[one], -parents[other]
            one, other = (one, other) if a > b else (other, one)
            parents[one], parents[other] = -a - b, one
            totals[0] += 2 * a * b
            totals[1] += 3 * a * b * (a + b)
            totals[2] += (a + b >= large) * (a * (a < large) + b * (b < large))
        sums[count + 1] += totals


@numba.njit
def _seed():
    np.random.seed(1)  # noqa: NPY002


@cache
def _by_edges(fields, networks, orders, large):
    """The sums of all networks, by their number of edges."""
    network = dict(fields)
    family, found = family_of(NETWORK_TYPES[network["type"]](**network)), {}
    _seed()
    for realization in range(networks):
        graph = family.build(2**40, realization)
        edges = np.column_stack([graph.owners, graph.neighbors])[graph.owners < graph.neighbors].astype(np.int64)
        for _ in range(orders):
            _add_edges(edges, graph.nodes, large, found.setdefault(len(edges), np.zeros((len(edges) + 1, 3))))
    return [sums / (networks * orders * family.nodes) for sums in found.values()]


def moments(network, chance, networks, orders, large=2):
    """From a random node: the mean size, its mean square, and the chance of a size of at least `large`."""
    tables = _by_edges(tuple(network.items()), networks, orders, large)
    return sum(stats.binom.pmf(np.arange(len(sums)), len(sums) - 1, chance) @ sums for sums in tables)


def variability(network, networks, orders):
    def curve(chance):
        one, two, _ = moments(network, chance, networks, orders)
        return np.sqrt(two / one**2 - 1)

    return curve
