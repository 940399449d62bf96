"""The measurements that have a row for each node, event or generation."""

from typing import Any

import numpy as np

from epiphase.core.estimates import Moments, of_means, ratios_of
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.measurements.sample import Floats, Sample
from epiphase.core.models.probes import GENERATIONS, LISTS, MOST_EVENTS


def with_nulls(values: Floats) -> list[float | None]:
    listed: list[float | None] = values.tolist()
    for index in np.flatnonzero(np.isnan(values)).tolist():
        listed[index] = None
    return listed


Columns = dict[str, list[Any]]


def with_error(name: str, mean: Floats, error: Floats) -> Columns:
    return {name: with_nulls(mean), f"{name}_stderr": with_nulls(error)}


def node_risk(sample: Sample) -> Columns:
    """The time of the first infection is a mean over the replicas in which there was one."""

    def of_risk(outcome: Outcome, replicas: int) -> Moments:
        return of_means(outcome.arrays["risk"][:, 0], outcome.arrays["risk"][:, 0], np.float64(replicas))

    risk, time = sample.ratios(of_risk), sample.ratios(lambda part, _: of_means(*part.arrays["risk"].T[[1, 2, 0]]))
    return labels(sample) | with_error("risk", *risk) | with_error("first_infection_time", *time)


def labels(sample: Sample) -> Columns:
    return {"label": sample.labels_of(np.arange(sample.nodes))}


def seed_influence(rows: Floats, nodes: int, runs: int) -> Columns:
    """`rows` are those of all batches. One node's runs may lie in several."""
    sums, squares = (np.bincount(rows[:, 0].astype(np.int64), rows[:, at], nodes).astype(np.float64) for at in (1, 2))
    return with_error("outbreak_size", *ratios_of(of_means(sums, squares, np.float64(runs))))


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
    mean, error = sample.ratios(lambda part, _: Moments(*part.arrays["offspring"].T))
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
