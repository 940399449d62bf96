"""The compiled generators of the networks that a spec can name. Each gives edges, which `assemble` makes a graph."""

import math
from functools import singledispatch

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.random import Rng, below, exponential, failures, gap_scale, uniform
from epiphase.core.networks import edge_set
from epiphase.core.networks.contacts import Floats, Graph, Pairs
from epiphase.core.networks.edge_set import EdgeSet, new_edge_set
from epiphase.core.spec import networks
from epiphase.core.spec.degrees import is_graphical

_TRADES = 1000
_LOOK_AHEAD = 16
_SWAPS_PER_EDGE = 100


@singledispatch
def edges_of(network: networks.Generated, rng: Rng) -> Pairs:
    """Draw the edges of one realization, by the generator that is registered for the class of `network`."""
    raise TypeError(f"{type(network).__name__} has no generator")


def _new_pairs(edges: int) -> Pairs:
    return np.empty((edges, 2), np.uint32)


def assemble(nodes: int, pairs: Pairs) -> Graph:
    graph = Graph(np.zeros(nodes + 1, np.uint32), np.empty(2 * len(pairs), np.uint32))
    _counting_sort(np.ascontiguousarray(pairs, np.uint32), graph)
    return graph


@kernel
def _counting_sort(pairs: Pairs, graph: Graph) -> None:
    offsets, neighbors = graph
    for edge in range(len(pairs)):
        offsets[pairs[edge, 0]] += 1
        offsets[pairs[edge, 1]] += 1
    for node in range(1, len(offsets)):
        offsets[node] += offsets[node - 1]
    for edge in range(len(pairs) - 1, -1, -1):
        a, b = pairs[edge, 0], pairs[edge, 1]
        offsets[a] -= 1
        neighbors[offsets[a]] = b
        offsets[b] -= 1
        neighbors[offsets[b]] = a


@edges_of.register
def _ring(network: networks.RingBased, rng: Rng) -> Pairs:
    """Row v·k + j joins node v to the node j + 1 places after it."""
    pairs = _new_pairs(network.nodes * network.neighbors_per_side)
    _fill_ring(pairs, network.nodes, network.neighbors_per_side)
    return pairs


@kernel
def _fill_ring(pairs: Pairs, nodes: int, reach: int) -> None:
    for node in range(nodes):
        for step in range(reach):
            far = node + step + 1
            pairs[node * reach + step, 0] = node
            pairs[node * reach + step, 1] = far if far < nodes else far - nodes


@edges_of.register
def _lattice(network: networks.Lattice, rng: Rng) -> Pairs:
    sites = np.arange(network.node_count, dtype=np.uint32)
    parts = []
    for axis in range(network.dimensions):
        lines = sites.reshape(-1, network.side, network.side**axis)
        bonds = np.stack([lines, np.roll(lines, -1, axis=1)], axis=-1)
        parts.append((bonds if network.periodic else bonds[:, :-1]).reshape(-1, 2))
    return np.concatenate(parts)


@edges_of.register
def _tree(network: networks.Tree, rng: Rng) -> Pairs:
    children = np.arange(1, network.node_count, dtype=np.uint32)
    return np.stack([(children - 1) // np.uint32(min(network.branching, network.node_count)), children], axis=1)


@edges_of.register
def _complete(network: networks.Complete, rng: Rng) -> Pairs:
    return _complement(network.nodes, _new_pairs(0))


def _complement(nodes: int, absent: Pairs) -> Pairs:
    """Return every edge but those listed."""
    present = np.ones((nodes, nodes), np.bool_)
    present[absent[:, 0], absent[:, 1]] = present[absent[:, 1], absent[:, 0]] = False
    pairs = _new_pairs(nodes * (nodes - 1) // 2 - len(absent))
    filled = 0
    for node in range(nodes):
        others = np.flatnonzero(present[node, :node])
        pairs[filled : filled + len(others), 0] = node
        pairs[filled : filled + len(others), 1] = others
        filled += len(others)
    return pairs


@edges_of.register
def _watts_strogatz(network: networks.WattsStrogatz, rng: Rng) -> Pairs:
    pairs = _ring(network, rng)
    bonds = _chosen_bonds(len(pairs), network.rewiring_prob, rng)
    degrees = np.full(network.nodes, 2 * network.neighbors_per_side, np.int64)
    _rewire(pairs, bonds, degrees, new_edge_set(len(bonds)), rng)
    return pairs


@edges_of.register
def _newman_watts(network: networks.NewmanWatts, rng: Rng) -> Pairs:
    pairs = _ring(network, rng)
    room = math.comb(network.nodes, 2) - len(pairs)
    shortcuts = _new_pairs(min(len(_chosen_bonds(len(pairs), network.shortcut_prob, rng)), room))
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


@edges_of.register
def _erdos_renyi(network: networks.ErdosRenyi, rng: Rng) -> Pairs:
    return _random_pairs(network.nodes, 0, network.mean_degree, rng)


@edges_of.register
def _stochastic_block(network: networks.StochasticBlock, rng: Rng) -> Pairs:
    sizes, firsts = network.sizes, np.cumsum([0, *network.sizes]).astype(np.uint32)
    return np.concatenate(
        [
            _random_pairs(sizes[a], sizes[b] * (a != b), network.edges_between(a, b) / sizes[a], rng) + firsts[[a, b]]
            for a in range(len(sizes))
            for b in range(a + 1)
        ]
    )


def _random_pairs(nodes: int, others: int, mean_degree: float, rng: Rng) -> Pairs:
    """Draw edges to that many `others`, or with none, among the nodes themselves.

    Batagelj and Brandes's method: jump from one edge to the next over the pairs that stay apart.
    """
    scale, expected = gap_scale(mean_degree / (others or max(nodes - 1, 1))), nodes * mean_degree / (1 if others else 2)
    # An overflow, and with it a second draw, lies twelve standard deviations out.
    pairs = _new_pairs(int(expected + 12 * math.sqrt(expected)) + 64)
    while (count := _jump_over_pairs(pairs, nodes, others, scale, rng)) == len(pairs):
        pass
    return pairs[:count]


@edges_of.register
def _barabasi_albert(network: networks.BarabasiAlbert, rng: Rng) -> Pairs:
    pairs = _new_pairs(round(network.expected_edges))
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


@edges_of.register
def _random_regular(network: networks.RandomRegular, rng: Rng) -> Pairs:
    # Trades seldom succeed in a nearly complete graph, so a dense one is drawn by its absent edges.
    degree = min(network.degree, network.nodes - 1 - network.degree)
    while len(pairs := _paired(np.full(network.nodes, degree), rng)) < network.nodes * degree // 2:
        pass
    return pairs if degree == network.degree else _complement(network.nodes, pairs)


@edges_of.register
def _scale_free(network: networks.ScaleFree, rng: Rng) -> Pairs:
    """With a `max_degree` far above √N no simple graph may have the drawn degrees. The hubs then lose some edges."""
    return _paired(_drawn_degrees(network.nodes, *network.degree_distribution(), rng), rng)


@edges_of.register
def _configuration(network: networks.Configuration, rng: Rng) -> Pairs:
    """Listed degrees are kept exactly. Drawn ones lose at most a thousandth of their edges, if any graph has them."""
    if network.degrees is None:
        degrees, kept = _drawn_degrees(network.node_count, *network.degree_distribution(), rng), 0.999
    else:
        degrees, kept = np.array(network.degrees, np.int64), 1.0
    if 2 * len(pairs := _paired(degrees, rng)) < kept * degrees.sum() and is_graphical(degrees):
        from networkx import havel_hakimi_graph  # The degrees are so dense or uneven that trades fail.

        linked = np.flatnonzero(degrees).astype(np.uint32)
        pairs = linked[np.array(havel_hakimi_graph(degrees[linked].tolist()).edges)]
        _swap_ends(pairs, new_edge_set(len(pairs)), rng)
    return pairs


def _drawn_degrees(nodes: int, possible: Floats, probabilities: Floats, rng: Rng) -> NDArray[np.int64]:
    degrees, least = np.empty(nodes, np.int64), int(possible[0])
    _draw_degrees(degrees, np.cumsum(np.bincount(possible.astype(np.int64) - least, probabilities)), least, rng)
    return degrees


def _paired(degrees: NDArray[np.int64], rng: Rng) -> Pairs:
    """Pair stubs at random. Each loop or repeat then trades ends with a random good edge, which keeps every degree.

    On a sparse graph only about κ² edges need that, so the law differs from the uniform one by a vanishing share of
    edges.
    """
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
