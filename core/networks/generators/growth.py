"""Random graphs in which each node in turn picks its edges to the nodes before it."""

import math

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import kernel
from epiphase.core.compiled.random import Rng, below, exponential, gap_scale
from epiphase.core.networks.contacts import Pairs
from epiphase.core.networks.generators.assembly import new_pairs
from epiphase.core.spec.networks import BarabasiAlbert, ErdosRenyi, StochasticBlock


def erdos_renyi(network: ErdosRenyi, rng: Rng) -> Pairs:
    return _random_pairs(network.nodes, 0, network.mean_degree, rng)


def stochastic_block(network: StochasticBlock, rng: Rng) -> Pairs:
    sizes, firsts = network.sizes, np.cumsum([0, *network.sizes]).astype(np.uint32)
    return np.concatenate(
        [
            _random_pairs(sizes[a], sizes[b] * (a != b), network.edges_between(a, b) / sizes[a], rng) + firsts[[a, b]]
            for a in range(len(sizes))
            for b in range(a + 1)
        ]
    )


def _random_pairs(nodes: int, others: int, mean_degree: float, rng: Rng) -> Pairs:
    """Edges to that many `others`, or with none, among the nodes themselves.

    Batagelj and Brandes's method: jump from one edge to the next over the pairs that stay apart.
    """
    scale, expected = gap_scale(mean_degree / (others or max(nodes - 1, 1))), nodes * mean_degree / (1 if others else 2)
    # An overflow, and with it a second draw, lies twelve standard deviations out.
    pairs = new_pairs(int(expected + 12 * math.sqrt(expected)) + 64)
    while (count := _jump_over_pairs(pairs, nodes, others, scale, rng)) == len(pairs):
        pass
    return pairs[:count]


def barabasi_albert(network: BarabasiAlbert, rng: Rng) -> Pairs:
    pairs = new_pairs(round(network.expected_edges))
    _attach(pairs, network.edges_per_node, np.zeros(network.nodes, np.uint32), rng)
    return pairs


@kernel
def _jump_over_pairs(pairs: Pairs, nodes: int, others: int, scale: float, rng: Rng) -> int:
    node, earlier = 0, -1
    for count in range(len(pairs)):
        earlier += 1 + int(min(exponential(rng) * scale, 2.0**62))
        while earlier >= (others or node) and node < nodes:
            earlier -= others or node
            node += 1
        if node >= nodes:
            return count
        pairs[count, 0], pairs[count, 1] = node, earlier
    return len(pairs)


@kernel
def _attach(pairs: Pairs, links: int, last_picked_by: NDArray[np.uint32], rng: Rng) -> None:
    count = 0
    for node in range(1, len(last_picked_by)):
        old_ends = 2 * count
        for link in range(min(node, links)):
            target = link
            while node > links:
                end = below(rng, old_ends)  # A random end of an edge is a node drawn by its degree.
                target = pairs[end >> 1, end & 1]
                if last_picked_by[target] != node:
                    break
            last_picked_by[target] = node
            pairs[count, 0], pairs[count, 1] = node, target
            count += 1
