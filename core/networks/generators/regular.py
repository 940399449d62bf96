"""The edges of the networks that hold no chance."""

import numpy as np

from epiphase.core.compiled.compiler import kernel
from epiphase.core.networks.contacts import Pairs
from epiphase.core.networks.generators.assembly import new_pairs
from epiphase.core.spec.networks import Complete, Lattice, RingBased, Tree


def ring(network: RingBased) -> Pairs:
    """Row v·k + j joins node v to the node j + 1 places after it."""
    pairs = new_pairs(network.nodes * network.neighbors_per_side)
    _ring(pairs, network.nodes, network.neighbors_per_side)
    return pairs


@kernel
def _ring(pairs: Pairs, nodes: int, reach: int) -> None:
    for node in range(nodes):
        for step in range(reach):
            far = node + step + 1
            pairs[node * reach + step, 0] = node
            pairs[node * reach + step, 1] = far if far < nodes else far - nodes


def lattice(network: Lattice) -> Pairs:
    sites = np.arange(network.node_count, dtype=np.uint32)
    parts = []
    for axis in range(network.dimensions):
        lines = sites.reshape(-1, network.side, network.side**axis)
        bonds = np.stack([lines, np.roll(lines, -1, axis=1)], axis=-1)
        parts.append((bonds if network.periodic else bonds[:, :-1]).reshape(-1, 2))
    return np.concatenate(parts)


def tree(network: Tree) -> Pairs:
    children = np.arange(1, network.node_count, dtype=np.uint32)
    return np.stack([(children - 1) // np.uint32(min(network.branching, network.node_count)), children], axis=1)


def complete(network: Complete) -> Pairs:
    return complement(network.nodes, new_pairs(0))


def complement(nodes: int, absent: Pairs) -> Pairs:
    """Every edge but those listed."""
    present = np.ones((nodes, nodes), np.bool_)
    present[absent[:, 0], absent[:, 1]] = present[absent[:, 1], absent[:, 0]] = False
    pairs = new_pairs(nodes * (nodes - 1) // 2 - len(absent))
    filled = 0
    for node in range(nodes):
        others = np.flatnonzero(present[node, :node])
        pairs[filled : filled + len(others), 0] = node
        pairs[filled : filled + len(others), 1] = others
        filled += len(others)
    return pairs
