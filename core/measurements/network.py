"""The statistics of a network that has been built: for a batch's replicas, and for an upload's record."""

import math
from typing import Any

import numpy as np

from epiphase.core.compiled.random import stream_key
from epiphase.core.estimates import Column, pooled
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.networks import statistics
from epiphase.core.networks.contacts import Graph
from epiphase.core.stopping import StopFlag


def network_columns(graph: Graph, probes: Probes, key: str, replicas: range, stop: StopFlag) -> dict[str, Column]:
    values: dict[str, Any] = {}
    if Probe.DEGREES in probes.kinds:
        values["mean_degree"], values["mean_square_degree"] = statistics.degree_moments(graph)
    if Probe.CLUSTERING in probes.kinds:
        values["clustering"] = statistics.clustering(graph, stop)
    if Probe.COMPONENTS in probes.kinds:
        values["components"], values["largest_component"] = statistics.components(graph)
    if Probe.PATHS in probes.kinds:
        values["path_steps"], values["paths"] = statistics.sample_paths(
            graph, stream_key("paths", key), replicas, stop
        ).T
    return {name: np.full(len(replicas), value, np.float64) for name, value in values.items()}


def describe(graph: Graph) -> dict[str, float | None]:
    """Every statistic of one network. The path length is sampled, between nodes that are connected."""
    stop, (mean, mean_square) = StopFlag(), statistics.degree_moments(graph)
    count, largest = statistics.components(graph)
    streams = range(max(4, min(64, math.ceil(2e6 / (graph.edges + 1)))))
    path_length = pooled(*statistics.sample_paths(graph, stream_key("describe"), streams, stop).T)
    return {
        "mean_degree": mean,
        "mean_square_degree": mean_square,
        "max_degree": int(graph.degrees.max()),
        "kappa": mean_square / mean if mean else None,
        "clustering": statistics.clustering(graph, stop),
        "components": count,
        "largest_component": largest,
        "path_length": path_length["mean"],
        "path_length_stderr": path_length["stderr"],
    }
