"""Networks as labs have them. Each is generated, unless EPIPHASE_REAL_NETWORKS names a folder with the real file."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

from benchmarks.peers import SEED
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network

Edges = Iterable[tuple[int, int]]


def edge_list(edges: Edges) -> bytes:
    return "".join(f"{a} {b}\n" for a, b in edges).encode()


def _read(edges: Edges) -> LabelledGraph:
    return read_network(edge_list(edges), "generated.txt").network


def _real_or(filename: str, generate: Callable[[np.random.Generator], Edges]) -> LabelledGraph:
    file = Path(os.environ.get("EPIPHASE_REAL_NETWORKS", ""), filename)
    if file.is_file():
        return read_network(file.read_bytes(), filename, ReadOptions(time=False)).network
    print(f"A generated network stands in for {filename}")
    return _read(generate(np.random.default_rng(SEED)))


@cache
def coauthors() -> LabelledGraph:
    """About 5,200 nodes and 14,500 edges. Each paper joins all of its authors, and a few papers have dozens."""

    def papers(rng: np.random.Generator) -> Edges:
        activity = np.minimum(rng.pareto(1.7, 7000) + 1, 30)
        for size in (45, 35, 25, 22, 20, *(1 + rng.geometric(0.62, 4600))):
            yield from combinations(rng.choice(len(activity), size, False, activity / activity.sum()), 2)

    return _real_or("CA-GrQc.txt", papers)


@cache
def conference() -> LabelledGraph:
    """410 nodes and about 2,800 edges. Visitors meet those who came at about the same time."""

    def meetings(rng: np.random.Generator) -> Edges:
        sociable = rng.gamma(3, 1 / 3, 410)
        pairs = combinations(range(len(sociable)), 2)
        return [(a, b) for a, b in pairs if rng.random() < sociable[a] * sociable[b] * np.exp((a - b) / 8.5)]

    return _real_or("out.sociopatterns-infectious", meetings)


@cache
def iceland() -> LabelledGraph:
    """75 nodes and about 114 edges, with a few hubs. The real one comes with Holme's sir."""

    def partners(rng: np.random.Generator) -> Edges:
        edges = [(0, 1)]
        for node in range(2, 75):
            edges += [(int(other), node) for other in rng.choice(np.ravel(edges), 1 + (rng.random() < 0.6))]
        return edges

    return _real_or("iceland.lnk", partners)


@cache
def star(leaves: int) -> LabelledGraph:
    return _read((0, leaf) for leaf in range(1, leaves + 1))


def with_weights(network: LabelledGraph, weights: tuple[float, ...]) -> LabelledGraph:
    """Each edge takes one of them at random."""
    graph = network.graph
    drawn = np.random.default_rng(SEED).choice(weights, len(graph.neighbors))
    back = drawn[graph.entries(graph.neighbors, graph.owners)]
    return replace(network, weights=np.where(graph.neighbors > graph.owners, drawn, back))
