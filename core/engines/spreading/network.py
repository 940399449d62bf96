"""The two networks that need no list of edges.

A lattice is helical: a step along an axis adds that axis' stride to the node's number. The seed is node 0.

Around any node, a large uncorrelated random network is a Galton–Watson tree, whose degrees are drawn in proportion to
k P(k). A node draws its degree, and is given numbers for its children, when it is first infected. Immunized
children are left out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import StopWord, signed
from epiphase.core.compiled.random import uniform
from epiphase.core.engines.shared.laws import Numbers, from_table
from epiphase.core.engines.shared.spreading_sums import Sums
from epiphase.core.engines.spreading import ROOM, side_of
from epiphase.core.engines.spreading.draws import DEGREES, Draws, not_left_out, take
from epiphase.core.networks.contacts import Floats
from epiphase.core.networks.families.family import Family

PARENT, FIRST, DEGREE = range(3)
"""The columns of a tree's `links`. Neighbour 0 is the parent, and neighbour j is node FIRST + j."""
_MOST_TREE_NODES = 2**25
"""With their clocks and lists, about a gigabyte, of which only what an outbreak reaches is ever touched."""


class Network(NamedTuple):
    tree: bool
    size: int
    """How many numbers there are for nodes. On a lattice it is a power of 2."""
    highest_degree: int
    offsets: NDArray[np.int64]
    """From a node of the lattice to each neighbour."""
    side: int
    dimension: int
    links: NDArray[np.uint32]
    used: NDArray[np.int64]
    """How many numbers the tree has given out."""
    seed_degrees: Numbers
    """As `from_table` reads them."""


def network_of(family: Family) -> Network:
    used, seed_degrees = np.zeros(1, np.int64), _degrees(family, 0)
    if dimension := family.dimension:
        side = side_of(family)
        reach = np.arange(1, (family.degree or 2 * dimension) // (2 * dimension) + 1)
        strides = np.outer(side ** np.arange(dimension), reach).ravel()
        size, offsets = 1 << (side**dimension - 1).bit_length(), np.append(strides, -strides)
        return Network(
            False, size, len(offsets), offsets, side, dimension, np.zeros((0, 3), np.uint32), used, seed_degrees
        )
    highest = int(seed_degrees[len(seed_degrees) // 2 - 1])
    size = min(round(ROOM * family.nodes * (family.kappa or 1)), _MOST_TREE_NODES) + 2 * highest + 2
    return Network(True, size, highest, used[:0], 0, 0, np.zeros((size, 3), np.uint32), used, seed_degrees)


def degrees_along_an_edge(family: Family) -> Numbers:
    return _degrees(family, 1)


def _degrees(family: Family, power: int) -> Numbers:
    """The table of k^`power` P(k)."""
    distribution = family.degree_distribution()
    assert distribution is not None
    degrees, weights = distribution[0], distribution[1] * distribution[0] ** power
    return np.append(degrees, np.cumsum(weights) / (weights.sum() or 1))


@inlined
def degree_of(network: Network, tree: bool, node: int) -> int:
    return signed(network.links[np.uint64(node), DEGREE]) if tree else network.highest_degree


@inlined
def neighbor(network: Network, tree: bool, node: int, index: int) -> np.uint64:
    if tree:
        links = network.links[np.uint64(node)]
        return np.uint64(links[np.uint64(index > 0)] + np.uint32(index))
    return np.uint64((node + network.offsets[np.uint64(index)]) & (network.size - 1))


@inlined
def begin(network: Network, tree: bool, draws: Draws) -> int:
    """Return the seed's degree. In a tree, its parent is one more child."""
    if not tree:
        return network.highest_degree
    network.links[0, PARENT], network.links[1, PARENT], network.used[0] = 1, 0, 2
    degree = int(from_table(network.seed_degrees, uniform(draws.rng)))
    return _give_children(network, 0, not_left_out(draws.laws, degree, draws.rng))


@inlined
def grow(network: Network, node: int, draws: Draws) -> int:
    """At a node's first infection. Returns its degree."""
    return _give_children(network, node, int(take(draws, DEGREES)))


@inlined
def is_full(network: Network, tree: bool) -> bool:
    """Whether another node might find no numbers for its children."""
    return bool(tree and network.used[0] + network.highest_degree > network.size)


@inlined
def _give_children(network: Network, node: int, degree: int) -> int:
    first = network.used[0]
    network.links[np.uint64(node), FIRST], network.links[np.uint64(node), DEGREE] = first - 1, degree
    for child in range(first, first + degree - 1):
        network.links[np.uint64(child), PARENT] = node
    network.used[0] += max(degree - 1, 0)
    return degree


@inlined
def square_distance(network: Network, node: int) -> float:
    """From the seed. A tree has no dimension, and gives 0."""
    rest, total = float(node - network.size * (2 * node >= network.size)), 0.0
    for _ in range(network.dimension - 1):
        rows = np.floor(rest / network.side + 0.5)
        rest, total = rows, total + (rest - rows * network.side) ** 2
    return total + rest * rest if network.dimension else 0.0


class Outbreaks(NamedTuple):
    """Both loops are given this."""

    network: Network
    times: Floats
    """These are the samples' times. The last is the duration."""
    replicas: int
    halt_at: float
    draws: Draws
    sums: Sums
    stop: StopWord
