"""Turns what a kernel recorded into the columns and arrays of an outcome."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.engines import cases as lists
from epiphase.core.engines import recorder as slots
from epiphase.core.engines.job import Job
from epiphase.core.engines.node_risk import LATEST
from epiphase.core.engines.probes import DRAWN_EDGES, DRAWN_NODES, Probe, Probes
from epiphase.core.engines.recorder import Recorder
from epiphase.core.engines.spreading_sums import sums_of
from epiphase.core.estimates import Column
from epiphase.core.measurements.periodogram import FEWEST_SAMPLES, peak_cycles, periodogram
from epiphase.core.measurements.sizes import row_of
from epiphase.core.models.initial import infected_at_start
from epiphase.core.models.interventions import process_at
from epiphase.core.networks.contacts import Graph, Timing
from epiphase.core.spec.point import Point

Columns = dict[str, Column]
Arrays = dict[str, NDArray[Any]]

_SAMPLES_AT_ONCE = 2**20
_ALWAYS = {
    "alive": slots.ALIVE,
    "end": slots.END,
    "infections": slots.INFECTIONS,
    "area": slots.AREA,
    "square_area": slots.SQUARE_AREA,
    "timed_area": slots.TIMED_AREA,
}
_PROBED = {
    Probe.ATTACK: {"attacked": slots.ATTACKED},
    Probe.PEAK: {"peak": slots.PEAK},
    Probe.SYNCHRONY: {"synchrony": slots.SYNCHRONY},
    Probe.TRACING: {
        "traced": slots.TRACED,
        "reinfections": slots.REINFECTIONS,
        "neighbors": slots.NEIGHBORS,
        "susceptible_neighbors": slots.SUSCEPTIBLE_NEIGHBORS,
    },
}


def read_out(job: Job, point: Point, probes: Probes, timing: Timing | None) -> tuple[Columns, Arrays]:
    kinds, recorder, graph = probes.kinds, job.recorder, job.graph
    if Probe.INFLUENCE in kinds:
        return {}, {"influence": _influence(job, point)}
    if Probe.SIZES in kinds:
        network = job.streams.first // (probes.runs_per_network or 1)
        return {}, {"sizes": row_of(network, _sizes(job, point), recorder.tallies[:, slots.ALIVE])}
    if Probe.SPREADING in kinds:
        return {}, sums_of(recorder).arrays()
    wanted = _ALWAYS | {name: slot for probe in _PROBED if probe in kinds for name, slot in _PROBED[probe].items()}
    columns: Columns = dict(zip(wanted, recorder.tallies.T[list(wanted.values())], strict=True))
    arrays, process = _of_nodes_and_cases(job, kinds), process_at(point)
    if process.skips_by_chance:
        columns["seeds"] = recorder.tallies[:, slots.SEEDS]
    if timing and not timing.loop:
        outlasts = columns["end"] > timing.span - recorder.tallies[:, slots.DATA_START]
        columns["cut_short"] = np.maximum(columns["alive"], outlasts)
    if kinds & {Probe.PAIRS, Probe.LATE_PAIRS}:
        columns |= _edge_columns(recorder, graph)
    if kinds & {Probe.PERIOD, Probe.SPECTRUM}:
        columns["period"], spectrum = _periods(recorder, probes.interval(point), graph.nodes)
        arrays |= {"spectrum": spectrum} if Probe.SPECTRUM in kinds else {}
    if Probe.SERIES in kinds:
        arrays |= _series(recorder, graph)
    if Probe.COMPARTMENT_MEANS in kinds:
        for number, name in enumerate(process.names):
            columns[f"fraction_{name}"], columns[f"final_{name}"] = recorder.compartments[:, :, number].T
    for number in range(recorder.groups.shape[2]):
        columns[f"group_area_{number}"], columns[f"group_attacked_{number}"] = recorder.groups[:, :, number].T
    if Probe.REPLICA_SERIES in kinds:
        arrays["replica_series"] = recorder.trace
    if len(recorder.picture):
        arrays["space_time"] = recorder.picture
    return columns, arrays


def _of_nodes_and_cases(job: Job, kinds: frozenset[Probe]) -> Arrays:
    cases, graph, arrays = job.cases, job.graph, {}
    if Probe.RISK in kinds:
        arrays["risk"] = job.recorder.risk[:, :LATEST]
    if Probe.OFFSPRING in kinds:
        arrays["offspring"] = cases.offspring
    for name, which in (("transmissions", lists.TRANSMISSIONS), ("histories", lists.HISTORIES)):
        if len(rows := getattr(cases, name)):
            arrays[name] = rows = rows[: cases.counts[which]].copy()
            rows[:, 0] = job.streams.first + rows[:, 0] * job.streams.stride
    small = graph.nodes <= DRAWN_NODES and graph.edges <= DRAWN_EDGES
    if kinds & {Probe.RISK, Probe.EDGES} and small and job.streams.first == 0:
        arrays["edges"] = np.column_stack([graph.owners, graph.neighbors])[graph.owners < graph.neighbors]
    return arrays


def _sizes(job: Job, point: Point) -> Column:
    tallies = job.recorder.tallies
    seeds = tallies[:, slots.SEEDS] if process_at(point).skips_by_chance else infected_at_start(point, job.graph.nodes)
    return tallies[:, slots.INFECTIONS] + seeds


def _influence(job: Job, point: Point) -> NDArray[np.float64]:
    """A row for each seed: its number, and of its outbreaks Σ size, Σ size², and Σ size of those cut off."""
    tallies, streams, sizes = job.recorder.tallies, job.streams, _sizes(job, point)
    nodes = (streams.first + np.arange(len(sizes)) * streams.stride) // job.start.runs_per_node
    firsts = np.flatnonzero(np.diff(nodes, prepend=-1))
    sums = [np.add.reduceat(terms, firsts) for terms in (sizes, sizes * sizes, sizes * tallies[:, slots.ALIVE])]
    return np.column_stack([nodes[firsts], *sums])


def _edge_columns(recorder: Recorder, graph: Graph) -> Columns:
    """Edges of each kind summed over the samples after the burn-in, and all the edges that those samples looked at."""
    kinds = {"si": slots.SUM_SI, "sr": slots.SUM_SR, "ri": slots.SUM_RI, "late_pairs": slots.SUM_LATE}
    samples = np.count_nonzero(recorder.times[:-1] > recorder.burn_in)
    sampled = np.full(len(recorder.tallies), float(samples * graph.edges))
    return {name: recorder.tallies[:, slot] for name, slot in kinds.items()} | {"sampled_edges": sampled}


def _series(recorder: Recorder, graph: Graph) -> Arrays:
    """[time, power − 1, channel]. Nodes stay whole counts, and edges become shares, since each graph has its own."""
    series: NDArray[np.float64] = recorder.series[0] + np.cumsum(recorder.series[1], axis=0)
    per = max(graph.edges, 1) * np.array([2.0, 2.0, 2.0, 1.0])
    series[:, :, slots.SI : slots.INCIDENCE] /= [per, per * per]
    on_edges = recorder.wants.pairs or recorder.wants.late_pairs
    parts = {
        "series": series[:, :, : slots.INCIDENCE if on_edges else slots.SI],
        "compartments": series[:, :, slots.INCIDENCE :],
        "group_series": recorder.group_series[0] + np.cumsum(recorder.group_series[1], axis=0),
    }
    return {name: part for name, part in parts.items() if part.size}


def _periods(recorder: Recorder, interval: float, nodes: int) -> tuple[Column, NDArray[np.float64]]:
    """Each replica's period, or 0 for none, and the sum and the sum of squares of the survivors' spectra."""
    alive, late = np.flatnonzero(recorder.tallies[:, slots.ALIVE]), recorder.times[:-1] > recorder.burn_in
    periods, samples = np.zeros(len(recorder.tallies)), int(np.count_nonzero(late))
    if samples < FEWEST_SAMPLES:
        return periods, np.zeros((2, 0))
    sums: Any = 0
    for some in np.array_split(alive, 1 + len(alive) * samples // _SAMPLES_AT_ONCE):
        power = periodogram(recorder.trace[some, slots.INFECTED][:, late] / nodes, interval)
        cycles = peak_cycles(power)
        periods[some] = np.divide(samples * interval, cycles, out=np.zeros(len(cycles)), where=cycles > 0)
        sums = sums + np.array([power.sum(axis=0), (power * power).sum(axis=0)])
    return periods, sums
