"""The measurements that have a row for each node."""

from typing import Any

import numpy as np

from epiphase.core.measurements.ratios import Moments, ratios, ratios_of, with_nulls
from epiphase.core.measurements.sample import Floats, Sample

Columns = dict[str, list[Any]]


def _columns(name: str, mean: Floats, error: Floats) -> Columns:
    return {name: with_nulls(mean), f"{name}_stderr": with_nulls(error)}


def _of_means(sums: Floats, squares: Floats, replicas: Floats) -> Moments:
    return Moments(sums, replicas, squares, sums, replicas, replicas)


def node_risk(sample: Sample) -> Columns:
    """The time of the first infection is a mean over the replicas in which there was one."""

    def of_risk(sums: Floats, replicas: int) -> Moments:
        return _of_means(sums[:, 0], sums[:, 0], np.full(len(sums), float(replicas)))

    def of_time(sums: Floats, _: int) -> Moments:
        return _of_means(sums[:, 1], sums[:, 2], sums[:, 0])

    risk, time = (ratios(sample, "risk", moments) for moments in (of_risk, of_time))
    return labels(sample) | _columns("risk", *risk) | _columns("first_infection_time", *time)


def labels(sample: Sample) -> Columns:
    return {"label": sample.labels_of(np.arange(sample.nodes))}


def seed_influence(rows: Floats, nodes: int, runs: int) -> Columns:
    """`rows` are those of all batches. One node's runs may lie in several."""
    sums, squares = (np.bincount(rows[:, 0].astype(np.int64), rows[:, at], nodes).astype(np.float64) for at in (1, 2))
    return _columns("outbreak_size", *ratios_of(_of_means(sums, squares, np.full(nodes, float(runs)))))


def edges(sample: Sample) -> Columns | None:
    """Of a small network on which all replicas ran, for a figure."""
    pairs = sample.array("edges")
    if pairs is None or (sample.family.realizations != 1 and len(sample) > 1):
        return None
    return {"source": sample.labels_of(pairs[:, 0]), "target": sample.labels_of(pairs[:, 1])}
