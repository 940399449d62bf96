"""What is written down of single cases: who infected whom, every change of state, and each case's offspring."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.engines.probes import GENERATIONS, MOST_EVENTS, OF_CASES, Probe, Probes
from epiphase.core.engines.recorder import SEED
from epiphase.core.networks.contacts import Floats

# The entries of `counts`: the rows of the two lists, and the last generation and sample that the replica has reached.
TRANSMISSIONS, HISTORIES, _GENERATION, _SAMPLE = range(4)
OFFSPRING_COLUMNS = 6
_CASE = np.dtype([(name, np.int32) for name in ("generation", "sample", "offspring")])


class Cases(NamedTuple):
    """Each array is empty unless its probe is on."""

    wanted: bool
    transmissions: Floats
    """Rows of replica, time, source and target. It has room for one more than is shown, which tells that it is full."""
    histories: Floats
    """Rows of replica, time, node and compartment, likewise."""
    counts: NDArray[np.int64]
    latest: NDArray[Any]
    """Each node's latest case."""
    own: Floats
    """For each generation, and then each sample: the offspring x of this replica's n cases that have ended, and n."""
    offspring: Floats
    """The same rows, summed over replicas: x, n, x², xn, n², and 1 where n is above 0."""


def new_cases(probes: Probes, nodes: int, samples: int) -> Cases:
    return _new_cases(probes, nodes, samples) if probes.kinds & OF_CASES else _NO_CASES


def _new_cases(probes: Probes, nodes: int, samples: int) -> Cases:
    room, counted = MOST_EVENTS + 1, Probe.OFFSPRING in probes.kinds
    rows = (GENERATIONS + samples) * counted
    return Cases(
        bool(probes.kinds & OF_CASES),
        np.empty((room * (Probe.TRANSMISSIONS in probes.listed), 4)),
        np.empty((room * (Probe.HISTORIES in probes.listed), 4)),
        np.zeros(4, np.int64),
        np.zeros(nodes * counted, _CASE),
        np.zeros((rows, 2)),
        np.zeros((rows, OFFSPRING_COLUMNS)),
    )


_NO_CASES = _new_cases(Probes(), 0, 0)


@inlined
def _append(rows: Floats, counts: NDArray[np.int64], which: int, row: tuple[int, float, int, int]) -> None:
    size = counts[which]
    if size < len(rows):
        rows[size, 0], rows[size, 1], rows[size, 2], rows[size, 3] = row
        counts[which] += 1


@inlined
def record_entry(cases: Cases, replica: int, time: float, node: int, compartment: int) -> None:
    _append(cases.histories, cases.counts, HISTORIES, (replica, time, node, compartment))


@routine
def begin_case(cases: Cases, times: Floats, replica: int, time: float, node: int, source: int, has_case: bool) -> None:
    """`times` are the samples'. `has_case` is whether the source is, or was, a case. Otherwise a new line begins."""
    _append(cases.transmissions, cases.counts, TRANSMISSIONS, (replica, time, source, node))
    if len(cases.latest):
        counts, generation = cases.counts, 0
        if source != SEED and has_case:
            cases.latest[source]["offspring"] += 1
            generation = min(cases.latest[source]["generation"] + 1, GENERATIONS)
        while times[counts[_SAMPLE]] < time:
            counts[_SAMPLE] += 1
        case, counts[_GENERATION] = cases.latest[node], max(counts[_GENERATION], generation)
        case["generation"], case["sample"], case["offspring"] = generation, counts[_SAMPLE], 0


@inlined
def end_case(cases: Cases, node: int) -> None:
    if len(cases.latest):
        case = cases.latest[node]
        if case["generation"] < GENERATIONS:
            _count(cases.own, case["generation"], case["offspring"])
        _count(cases.own, GENERATIONS + case["sample"], case["offspring"])


@inlined
def _count(own: Floats, row: int, offspring: int) -> None:
    own[row, 0] += offspring
    own[row, 1] += 1


@routine
def end_replica(cases: Cases) -> None:
    counts = cases.counts
    if len(cases.latest):
        _add_rows(cases, 0, min(counts[_GENERATION] + 1, GENERATIONS))
        _add_rows(cases, GENERATIONS, GENERATIONS + counts[_SAMPLE] + 1)
    counts[_GENERATION] = counts[_SAMPLE] = 0


@inlined
def _add_rows(cases: Cases, first: int, stop: int) -> None:
    for row in range(first, stop):
        x, n = cases.own[row, 0], cases.own[row, 1]
        for column, value in enumerate((x, n, x * x, x * n, n * n, min(n, 1.0))):
            cases.offspring[row, column] += value
        cases.own[row, 0] = cases.own[row, 1] = 0
