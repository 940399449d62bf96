"""The measurements of single cases: the lists of events, and the reproduction number."""

from typing import Any

import numpy as np

from epiphase.core.engines.probes import GENERATIONS, LISTS, MOST_EVENTS
from epiphase.core.measurements.ratios import Moments, ratios, with_nulls
from epiphase.core.measurements.sample import Floats, Sample
from epiphase.core.models.interventions import process_at


def transmissions(sample: Sample) -> dict[str, list[Any]]:
    rows = _events(sample, "transmissions")
    return _when(sample, rows) | {"source": sample.labels_of(rows[:, 2]), "target": sample.labels_of(rows[:, 3])}


def histories(sample: Sample) -> dict[str, list[Any]]:
    rows, names = _events(sample, "histories"), process_at(sample.point).names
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
    cases, end = np.asarray(sample.array("offspring"))[:, 1], sample.point.duration

    def table(name: str, across: list[Any], first: int) -> dict[str, list[Any]]:
        size = len(np.trim_zeros(cases[first : first + len(across)], "b"))
        rows = slice(first, first + size)
        found = {"mean": with_nulls(mean[rows]), "stderr": with_nulls(error[rows])}
        return {name: across[:size], **found, "cases": cases[rows].astype(np.int64).tolist()}

    return {
        "by_generation": table("generation", list(range(GENERATIONS)), 0),
        "by_time": table("time", [*sample.times, int(end) if sample.process.discrete else end], GENERATIONS),
    }
