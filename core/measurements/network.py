"""The statistics of a network that has been built: for a batch's replicas, and for an upload's record."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.machine import StopWord, Words, stopped
from epiphase.core.compiled.random import Rng, below, new_rng, seed, stream_key
from epiphase.core.estimates import Column, pooled
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.networks.contacts import Graph
from epiphase.core.stopping import StopFlag

PATH_SOURCES = 16
Counts = NDArray[np.int64]
_Search = tuple[NDArray[np.uint32], NDArray[np.int32]]
"""A breadth-first search has a queue, and distances that are −1 where it has not been."""


def network_columns(graph: Graph, probes: Probes, key: str, replicas: range, stop: StopFlag) -> dict[str, Column]:
    values: dict[str, Any] = {}
    if Probe.DEGREES in probes.kinds:
        values["mean_degree"], values["mean_square_degree"] = degree_moments(graph)
    if Probe.CLUSTERING in probes.kinds:
        values["clustering"] = clustering(graph, stop)
    if Probe.COMPONENTS in probes.kinds:
        values["components"], values["largest_component"] = components(graph)
    if Probe.PATHS in probes.kinds:
        values["path_steps"], values["paths"] = sample_paths(graph, stream_key("paths", key), replicas, stop).T
    return {name: np.full(len(replicas), value, np.float64) for name, value in values.items()}


def describe(graph: Graph) -> dict[str, float | None]:
    """Every statistic of one network. The path length is sampled, between nodes that are connected."""
    stop, (mean, mean_square) = StopFlag(), degree_moments(graph)
    count, largest = components(graph)
    streams = range(max(4, min(64, math.ceil(2e6 / (graph.edges + 1)))))
    path_length = pooled(*sample_paths(graph, stream_key("describe"), streams, stop).T)
    return {
        "mean_degree": mean,
        "mean_square_degree": mean_square,
        "max_degree": int(graph.degrees.max()),
        "kappa": mean_square / mean if mean else None,
        "clustering": clustering(graph, stop),
        "components": count,
        "largest_component": largest,
        "path_length": path_length["mean"],
        "path_length_stderr": path_length["stderr"],
    }


def degree_moments(graph: Graph) -> tuple[float, float]:
    """⟨k⟩ and ⟨k²⟩."""
    degrees = graph.degrees.astype(np.int64)
    return 2 * graph.edges / graph.nodes, int((degrees * degrees).sum()) / graph.nodes


def clustering(graph: Graph, stop: StopFlag) -> float:
    """Watts and Strogatz's mean over nodes of the share of linked neighbour pairs. A degree below 2 counts as 0."""
    upward = Graph(np.zeros_like(graph.offsets), np.empty(graph.edges, np.uint32))
    triangles = np.zeros(graph.nodes, np.int64)
    _count_triangles(graph, upward, np.full(graph.nodes, -1, np.int64), triangles, stop.word)
    degrees = graph.degrees.astype(np.float64)
    return float(np.mean(2 * triangles / np.maximum(degrees * (degrees - 1), 1)))


def components(graph: Graph) -> tuple[int, float]:
    """How many components there are, and the share of the nodes in the largest."""
    sizes = np.bincount(graph.components())
    return len(sizes), int(sizes.max()) / graph.nodes


def sample_paths(graph: Graph, key: Words, streams: range, stop: StopFlag) -> NDArray[np.float64]:
    """For each stream, the summed length and the number of the shortest paths from `PATH_SOURCES` random nodes."""
    sums = np.zeros((len(streams), 2))
    search = np.empty(graph.nodes, np.uint32), np.full(graph.nodes, -1, np.int32)
    _sample_paths(graph, search, sums, key, np.array(streams, np.int64), new_rng(), stop.word)
    return sums


@kernel
def _count_triangles(graph: Graph, upward: Graph, marks: Counts, triangles: Counts, stop: StopWord) -> None:
    """Each edge points to its end of higher degree, so that a hub's long list is never walked from its neighbours."""
    offsets, neighbors = graph
    kept = 0
    for a in range(len(marks)):
        for edge in range(offsets[a], offsets[a + 1]):
            b = neighbors[edge]
            if (offsets[a + 1] - offsets[a], a) < (offsets[b + 1] - offsets[b], np.int64(b)):
                upward.neighbors[kept] = b
                kept += 1
        upward.offsets[a + 1] = kept
    offsets, neighbors = upward
    for a in range(len(marks)):
        if stopped(stop):
            return
        for edge in range(offsets[a], offsets[a + 1]):
            marks[neighbors[edge]] = a
        for edge in range(offsets[a], offsets[a + 1]):
            b = neighbors[edge]
            for onward in range(offsets[b], offsets[b + 1]):
                if marks[neighbors[onward]] == a:
                    triangles[a] += 1
                    triangles[b] += 1
                    triangles[neighbors[onward]] += 1


@inlined
def _spread(graph: Graph, search: _Search, source: int) -> int:
    """Search from `source`, and return how many nodes that put in the queue."""
    queue, distance = search
    queue[0], distance[source] = source, 0
    done, found = 0, 1
    while done < found:
        node = queue[done]
        done += 1
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.neighbors[edge]
            if distance[other] < 0:
                queue[found], distance[other] = other, distance[node] + 1
                found += 1
    return found


@kernel
def _sample_paths(
    graph: Graph, search: _Search, sums: NDArray[np.float64], key: Words, streams: Counts, rng: Rng, stop: StopWord
) -> None:
    queue, distance = search
    for row in range(len(streams)):
        seed(rng, key, streams[row])
        for _ in range(PATH_SOURCES):
            if stopped(stop):
                return
            found = _spread(graph, search, below(rng, len(distance)))
            sums[row, 1] += found - 1
            for index in range(found):
                sums[row, 0] += distance[queue[index]]
                distance[queue[index]] = -1
