"""Turns what a kernel recorded into the columns and arrays of an outcome."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from epiphase.core.engines.shared import cases as lists
from epiphase.core.engines.shared import recorder as slots
from epiphase.core.engines.shared.cases import LATEST
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.recorder import Recorder
from epiphase.core.engines.shared.spreading_sums import sums_of
from epiphase.core.estimates import Column
from epiphase.core.measurements.outbreaks import row_of
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.measurements.periodogram import FEWEST_SAMPLES, peak_cycles, periodogram
from epiphase.core.models.probes import CHANNELS, DRAWN_EDGES, DRAWN_NODES, OF_EDGES, SPECTRAL, Probe
from epiphase.core.models.sampling import sample_interval
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Graph

Columns = dict[str, Column]
Arrays = dict[str, NDArray[Any]]

_SAMPLES_AT_ONCE = 2**20


def read_out(job: Job, simulation: Simulation) -> Outcome:
    kinds, recorder, graph = simulation.probes.kinds, job.recorder, job.graph
    tallies, process, timing = recorder.tallies, simulation.process_with_immunized, simulation.network.timing
    if kinds & {Probe.INFLUENCE, Probe.SIZES}:
        sizes = tallies["infections"] + (tallies["seeds"] if process.skips_by_chance else simulation.seeds)
        if Probe.INFLUENCE in kinds:
            return Outcome({}, {"influence": _influence(job, sizes)})
        network = job.streams.first // (simulation.probes.runs_per_network or 1)
        return Outcome({}, {"sizes": row_of(network, sizes, tallies["alive"])})
    if Probe.SPREADING in kinds:
        return Outcome({}, sums_of(recorder).arrays())
    wanted = {"attacked": Probe.ATTACK in kinds, "peak": Probe.PEAK in kinds, "seeds": process.skips_by_chance}
    columns: Columns = {name: tallies[name].copy() for name in tallies.dtype.names or () if wanted.get(name, True)}
    arrays = _of_nodes_and_cases(job, kinds)
    if Probe.SYNCHRONY in kinds:
        columns["synchrony"] = recorder.details["synchrony"]
    if Probe.TRACING in kinds:
        columns |= {name: job.cases.tracing[name] for name in job.cases.tracing.dtype.names or ()}
    if timing and not timing.loop:
        outlasts = columns["end"] > timing.span - recorder.details["data_start"]
        columns["cut_short"] = np.maximum(columns["alive"], outlasts)
    if kinds & OF_EDGES:
        columns |= _edge_columns(recorder, graph)
    if kinds & SPECTRAL:
        columns["period"], spectrum = _periods(recorder, sample_interval(simulation), graph.nodes)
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
    return Outcome(columns, arrays)


def _of_nodes_and_cases(job: Job, kinds: frozenset[Probe]) -> Arrays:
    cases, graph, arrays = job.cases, job.graph, {}
    if Probe.RISK in kinds:
        arrays["risk"] = cases.risk[:, :LATEST]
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


def _influence(job: Job, sizes: Column) -> NDArray[np.float64]:
    """Return a row for each seed: its number, and of its outbreaks Σ size, Σ size², and Σ size of those cut off."""
    nodes = (job.streams.first + np.arange(len(sizes)) * job.streams.stride) // job.start.runs_per_node
    firsts = np.flatnonzero(np.diff(nodes, prepend=-1))
    sums = [np.add.reduceat(terms, firsts) for terms in (sizes, sizes * sizes, sizes * job.recorder.tallies["alive"])]
    return np.column_stack([nodes[firsts], *sums])


def _edge_columns(recorder: Recorder, graph: Graph) -> Columns:
    """Sum the edges of each kind over the samples after the burn-in, and all the edges that those looked at."""
    samples = np.count_nonzero(recorder.times[:-1] > recorder.burn_in)
    sampled = np.full(len(recorder.tallies), float(samples * graph.edges))
    return dict(zip(CHANNELS[slots.SI :], recorder.details["edges"].T, strict=True)) | {"sampled_edges": sampled}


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
    """Return each replica's period, or 0 for none, and the sum and the sum of squares of the survivors' spectra."""
    alive, late = np.flatnonzero(recorder.tallies["alive"]), recorder.times[:-1] > recorder.burn_in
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
