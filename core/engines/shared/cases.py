"""What is written down of single nodes and cases: who infected whom, each change of state, offspring and risk."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.lanes import WORDS, any_set, load, store
from epiphase.core.compiled.machine import Words, count_bits, lowest_bit
from epiphase.core.models.probes import GENERATIONS, MOST_EVENTS, OF_CASES, Probe, Probes
from epiphase.core.networks.contacts import Floats, Nodes

# The entries of `counts`: the rows of the two lists, and the last generation and sample that the replica has reached.
TRANSMISSIONS, HISTORIES, _GENERATION, _SAMPLE = range(4)
SEED, _REPAID = -1, -2
"""These stand in place of an infector: the node had none, or has infected it in turn."""
_TRACING = np.dtype([(name, np.float64) for name in ("traced", "reinfections", "neighbors", "susceptible_neighbors")])
_CASE = np.dtype([(name, np.int32) for name in ("generation", "sample", "offspring")])


class Cases(NamedTuple):
    """Each array is empty unless its probe is on."""

    wanted: bool
    """Whether the lists or the offspring are."""
    infectors: NDArray[np.int32]
    """Each node that has a case has its infector here, and any other has `SEED`."""
    tracing: NDArray[Any]
    """Each replica has a row of counts."""
    risk: Floats
    """Each node has a row."""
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


def new_cases(probes: Probes, nodes: int, replicas: int, samples: int) -> Cases:
    kinds, room = probes.kinds, MOST_EVENTS + 1
    traced, counted = bool(kinds & {Probe.TRACING, Probe.TRANSMISSIONS, Probe.OFFSPRING}), Probe.OFFSPRING in kinds
    rows = GENERATIONS + samples if counted else 0
    return Cases(
        wanted=bool(kinds & OF_CASES),
        infectors=np.full(nodes if traced else 0, SEED, np.int32),
        tracing=np.zeros(replicas if traced else 0, _TRACING),
        risk=np.zeros((nodes if Probe.RISK in kinds else 0, LATEST + 1)),
        transmissions=np.empty((room if Probe.TRANSMISSIONS in probes.listed else 0, 4)),
        histories=np.empty((room if Probe.HISTORIES in probes.listed else 0, 4)),
        counts=np.zeros(4, np.int64),
        latest=np.zeros(nodes if counted else 0, _CASE),
        own=np.zeros((rows, 2)),
        offspring=np.zeros((rows, 6)),
    )


@inlined
def trace_infection(cases: Cases, node: int, source: int) -> None:
    cases.infectors[node] = source
    if cases.infectors[source] == node:
        cases.infectors[source] = _REPAID


@inlined
def trace_recovery(cases: Cases, replica: int, node: int) -> None:
    cases.tracing[replica]["traced"] += cases.infectors[node] != SEED
    cases.tracing[replica]["reinfections"] += cases.infectors[node] == _REPAID
    cases.infectors[node] = SEED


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


# The columns of `risk`, which sums each node's first infections. LATEST is 1 + the last replica that has been counted.
REPLICAS, TIMES, SQUARE_TIMES, LATEST = range(4)


@inlined
def _add_risk(risk: Floats, node: int, replicas: int, time: float) -> None:
    row = risk[np.uint64(node)]
    row[REPLICAS] += replicas
    row[TIMES] += replicas * time
    row[SQUARE_TIMES] += replicas * time * time


@inlined
def is_noted(risk: Floats, replica: int, node: int) -> bool:
    return bool(risk[np.uint64(node), LATEST] == replica + 1)


@inlined
def note_infection(risk: Floats, replica: int, node: int, time: float) -> None:
    """Count the node's first infection in this replica, and leave out any other."""
    _add_risk(risk, node, int(not is_noted(risk, replica, node)), time)
    risk[np.uint64(node), LATEST] = replica + 1


@routine
def note_plane(risk: Floats, attacked: Words, noted: Words, node_at: Nodes, width: int, time: int) -> None:
    """Count those who have joined the plane `attacked` since the last call. A position has `width` bits in it."""
    lanes = ~np.uint64(0) >> np.uint64(64 - width)
    for at in range(0, len(attacked), WORDS):
        if not any_set(load(attacked, at) ^ load(noted, at)):
            continue
        for word in range(at, at + WORDS):
            fresh = attacked[word] ^ noted[word]
            if width == 64:
                _add_risk(risk, node_at[word], count_bits(fresh), float(time))
                continue
            while fresh:
                bit = lowest_bit(fresh) & -width
                own = fresh & lanes << np.uint64(bit)
                _add_risk(risk, node_at[word * 64 + bit >> lowest_bit(np.uint64(width))], count_bits(own), float(time))
                fresh ^= own
        store(noted, at, load(attacked, at))
