"""The measurements that have a row for each node, event or generation, and the errors of so many ratios at once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from epiphase.core.measurements.sample import Floats, Sample
from epiphase.core.models.probes import GENERATIONS, LISTS, MOST_EVENTS


class Moments(NamedTuple):
    """Sums over replicas, of each one's numerator x and denominator n. `replicas` counts those whose n is above 0."""

    x: Floats
    n: Floats
    xx: Floats
    xn: Floats
    nn: Floats
    replicas: Floats


def ratios(sample: Sample, name: str, moments: Callable[[Floats, int], Moments]) -> tuple[Floats, Floats]:
    """Σx/Σn, and its error by the delta method: over replicas, or over the networks that they share.

    `moments` takes the array of that name, and the number of replicas in it.
    """
    whole = moments(np.asarray(sample.array(name)), len(sample))
    if sample.clusters is None:
        return ratios_of(whole)
    networks = [
        moments(np.sum([part.arrays[name] for _, part in parts], axis=0), sum(len(replicas) for replicas, _ in parts))
        for parts in sample.by_network()
    ]
    x, n = np.array([part.x for part in networks]), np.array([part.n for part in networks])
    return ratios_of(Moments(*(terms.sum(axis=0) for terms in (x, n, x * x, x * n, n * n, n > 0))))


def ratios_of(sums: Moments) -> tuple[Floats, Floats]:
    """A ratio is NaN where nothing counts toward it, and its error where fewer than two replicas do."""
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = sums.x / sums.n
        spread = sums.xx - 2 * mean * sums.xn + mean * mean * sums.nn
        spread = np.where(spread > 1e-13 * sums.xx, spread, 0)  # So that equal replicas have an error of exactly 0.
        error = np.sqrt(spread * sums.replicas / (sums.replicas - 1)) / sums.n
    return mean, np.where(sums.replicas > 1, error, np.nan)


def with_nulls(values: Floats) -> list[float | None]:
    listed: list[float | None] = values.tolist()
    for index in np.flatnonzero(np.isnan(values)).tolist():
        listed[index] = None
    return listed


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


def transmissions(sample: Sample) -> dict[str, list[Any]]:
    rows = _events(sample, "transmissions")
    return _when(sample, rows) | {"source": sample.labels_of(rows[:, 2]), "target": sample.labels_of(rows[:, 3])}


def histories(sample: Sample) -> dict[str, list[Any]]:
    rows, names = _events(sample, "histories"), sample.simulation.process_with_immunized.names
    compartments = [names[number] for number in rows[:, 3].astype(np.int64).tolist()]
    return _when(sample, rows) | {"node": sample.labels_of(rows[:, 2]), "compartment": compartments}


def truncated(sample: Sample) -> dict[str, int]:
    """The lists that have reached their cap, each with the replica of the first event that it lacks."""
    listed = {probe.value: sample.array(probe.value) for probe in sorted(LISTS & sample.probes.kinds)}
    return {name: int(rows[-1, 0]) for name, rows in listed.items() if rows is not None and len(rows) > MOST_EVENTS}


def _events(sample: Sample, name: str) -> Floats:
    """Replicas that share a few networks are listed network by network, and are put in order here."""
    rows = np.asarray(sample.array(name))[:MOST_EVENTS]
    return rows[np.argsort(rows[:, 0], kind="stable")]


def _when(sample: Sample, rows: Floats) -> dict[str, list[Any]]:
    times = rows[:, 1].astype(np.int64) if sample.process.discrete else rows[:, 1]
    return {"replica": rows[:, 0].astype(np.int64).tolist(), "time": times.tolist()}


def reproduction_number(sample: Sample) -> dict[str, dict[str, list[Any]]]:
    """The mean offspring of the cases that have ended. Each list stops at the last generation, or time, with any."""
    mean, error = ratios(sample, "offspring", lambda sums, _: Moments(*sums.T))
    cases, end = np.asarray(sample.array("offspring"))[:, 1], sample.simulation.duration

    def table(name: str, across: list[Any], first: int) -> dict[str, list[Any]]:
        size = len(np.trim_zeros(cases[first : first + len(across)], "b"))
        rows = slice(first, first + size)
        found = {"mean": with_nulls(mean[rows]), "stderr": with_nulls(error[rows])}
        return {name: across[:size], **found, "cases": cases[rows].astype(np.int64).tolist()}

    return {
        "by_generation": table("generation", list(range(GENERATIONS)), 0),
        "by_time": table("time", [*sample.times, int(end) if sample.process.discrete else end], GENERATIONS),
    }
