"""Rings with shortcuts."""

import math

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.random import Rng, below, failures, gap_scale
from epiphase.core.networks.contacts import Pairs
from epiphase.core.networks.generators import edge_set
from epiphase.core.networks.generators.assembly import new_pairs
from epiphase.core.networks.generators.edge_set import EdgeSet, new_edge_set
from epiphase.core.networks.generators.regular import ring
from epiphase.core.spec.networks import NewmanWatts, WattsStrogatz


def watts_strogatz(network: WattsStrogatz, rng: Rng) -> Pairs:
    pairs = ring(network)
    bonds = _chosen_bonds(len(pairs), network.rewiring_prob, rng)
    degrees = np.full(network.nodes, 2 * network.neighbors_per_side, np.int64)
    _rewire(pairs, bonds, degrees, new_edge_set(len(bonds)), rng)
    return pairs


def newman_watts(network: NewmanWatts, rng: Rng) -> Pairs:
    pairs = ring(network)
    room = math.comb(network.nodes, 2) - len(pairs)
    shortcuts = new_pairs(min(len(_chosen_bonds(len(pairs), network.shortcut_prob, rng)), room))
    _draw_shortcuts(shortcuts, pairs, network.nodes, new_edge_set(len(shortcuts)), rng)
    return np.concatenate([pairs, shortcuts])


def _chosen_bonds(bonds: int, probability: float, rng: Rng) -> NDArray[np.uint32]:
    chosen = np.empty(bonds, np.uint32)
    return chosen[: _choose(chosen, gap_scale(probability), rng)]


@kernel
def _choose(chosen: NDArray[np.uint32], scale: float, rng: Rng) -> int:
    count, bond = 0, failures(rng, scale)
    while bond < len(chosen):
        chosen[count] = bond
        count += 1
        bond += 1 + failures(rng, scale)
    return count


@inlined
def _can_join(bonds: Pairs, nodes: int, shortcuts: EdgeSet, a: int, b: int) -> bool:
    """Whether a and b are two nodes that no shortcut joins, nor a bond that is still in its place on the ring."""
    reach = len(bonds) // nodes
    ahead = b - a if b >= a else b - a + nodes
    if 0 < ahead <= reach and bonds[a * reach + ahead - 1, 1] == b:
        return False
    if nodes - ahead <= reach and bonds[b * reach + nodes - ahead - 1, 1] == a:
        return False
    return edge_set.is_new(shortcuts, a, b)


@kernel
def _rewire(pairs: Pairs, bonds: NDArray[np.uint32], degrees: NDArray[np.int64], moved: EdgeSet, rng: Rng) -> None:
    nodes = len(degrees)
    for index in range(len(bonds)):
        bond = bonds[index]
        node = np.int64(pairs[bond, 0]).item()
        if degrees[node] == nodes - 1:
            continue
        target = below(rng, nodes)
        while not _can_join(pairs, nodes, moved, node, target):
            target = below(rng, nodes)
        degrees[pairs[bond, 1]] -= 1
        degrees[target] += 1
        pairs[bond, 1] = target
        edge_set.add(moved, node, target)


@kernel
def _draw_shortcuts(shortcuts: Pairs, bonds: Pairs, nodes: int, drawn: EdgeSet, rng: Rng) -> None:
    for index in range(len(shortcuts)):
        a = b = 0
        while not _can_join(bonds, nodes, drawn, a, b):
            a, b = below(rng, nodes), below(rng, nodes)
        shortcuts[index, 0], shortcuts[index, 1] = a, b
        edge_set.add(drawn, a, b)
