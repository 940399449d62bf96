"""From a list of edges to a graph."""

import numpy as np

from epiphase.core.compiled.compiler import kernel
from epiphase.core.networks.contacts import Graph, Pairs


def new_pairs(edges: int) -> Pairs:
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
