"""What the kernels write down as they run: a tally for each replica, and samples at set times."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.engines.shared.start import Start
from epiphase.core.models.probes import (
    CHANNELS,
    OF_EDGES,
    PICTURE_NODES,
    PICTURE_SAMPLES,
    REPLICAS_PER_WORD,
    SAMPLED,
    SPECTRAL,
    Probe,
)
from epiphase.core.models.process import EXPOSED, IMMUNE, INFECTIOUS, SUSCEPTIBLE
from epiphase.core.models.sampling import sample_times
from epiphase.core.models.simulation import Simulation
from epiphase.core.models.stages import cycle_steps
from epiphase.core.networks.contacts import Graph

States = NDArray[np.uint8]
"""The role of each node, in the two lowest bits."""
Roles = tuple[int, int, int]
"""How many nodes are infectious, immune and exposed. The immunized are none of these."""
Tally = Any
"""A replica's row of `tallies`."""

# `area` and `square_area` integrate the infectious count and its square after the burn-in, and `timed_area` that count
# times twice the time, which tells whether it has a trend. `seeds` are the nodes that started infected, where only the
# engine can know. Where the process saturates, `end` is when the replica came to rest.
TALLIED = ("alive", "end", "infections", "peak", "area", "square_area", "timed_area")
_TALLY = np.dtype([(name, np.float64) for name in (*TALLIED, "attacked", "seeds")])
# The edges of each kind are summed over the samples after the burn-in. `sampled_infections` are those up to the last
# sample, and `data_start` is where in any timed contacts the replica began.
_DETAILS = np.dtype(
    [
        *((name, np.float64) for name in ("synchrony", "sampled_infections", "data_start")),
        ("phasor", np.complex128),
        ("edges", np.float64, 4),
    ]
)
_DETAILED = OF_EDGES | {Probe.SYNCHRONY, Probe.COMPARTMENT_SERIES}

# The entries of a sample, in the order of CHANNELS.
INFECTED, RECOVERED, UNAVAILABLE, SI, SR, RI, LATE = range(7)
# Those that follow for the series of compartments, in the order of COMPARTMENT_CHANNELS. Then comes each compartment.
INCIDENCE, LATENT, FIRST_COMPARTMENT = range(7, 10)
INTEGRAL, FINAL = range(2)
_WATCH_THE_IMMUNE = SAMPLED - SPECTRAL | {Probe.SYNCHRONY, Probe.COMPARTMENT_MEANS}


class Wants(NamedTuple):
    attack: bool
    peak: bool
    synchrony: bool
    pairs: bool
    late_pairs: bool
    compartment_means: bool
    immune: bool
    """Whether immune nodes are watched. A replica then goes on after its last recovery, while their number changes."""
    over_outbreak: bool
    """Whether the compartments' means cover only the time during which there are cases."""


class Recorder(NamedTuple):
    duration: float
    burn_in: float
    halt_at: float
    wants: Wants
    tallies: NDArray[Any]
    details: NDArray[Any]
    """It is empty unless a probe writes to it, since memory is much of a small outbreak's cost."""
    times: NDArray[np.float64]
    """The sample times, and then infinity."""
    sample: NDArray[np.float64]
    series: NDArray[np.float64]
    """[lasting, time, power − 1, channel], summed over replicas. A lasting sample holds from its time to the end."""
    trace: NDArray[np.int32]
    """[replica, infected, recovered, exposed or immunized, time], without the last rows if they are not needed."""
    picture: States
    """[time, node], of the first replica."""
    arrivals: NDArray[np.int64]
    """[lane, step modulo τI + τR]: the infections of that many last steps. The replicas of a word have a lane each."""
    turn: complex
    nodes: int
    roles: NDArray[np.int64]
    """The role of each compartment, as results name them."""
    counts: NDArray[np.int64]
    """The nodes in each, for the sample that is being taken."""
    compartments: NDArray[np.float64]
    """[replica, integral after the burn-in or final count, compartment], if their means are wanted."""
    groups: NDArray[np.float64]
    """[replica, integral of the infectious count after the burn-in or final count of the attacked, group]"""
    group_series: NDArray[np.float64]
    """As `series`, with the infectious count of each group as a channel."""
    immunized: NDArray[np.int64]
    """How many nodes of each replica are so by now. It is empty if none can be. They are the last of `counts`."""
    square_distances: NDArray[np.float64]
    """[replica, time]: Σ r² of the infected nodes from the seed, if it is wanted."""
    side: int
    """Of the ring or the lattice on which they are measured."""


def new_recorder(simulation: Simulation, replicas: range) -> Recorder:
    process, probes, times = simulation.process_with_immunized, simulation.probes, sample_times(simulation)
    kinds, nodes, count, immunizes = probes.kinds, simulation.nodes, len(replicas), simulation.policy.immunizes
    groups = len(simulation.groups.names) if simulation.groups and Probe.GROUPS in kinds else 0
    wants = Wants(
        attack=bool(kinds & {Probe.ATTACK, Probe.RISK}),
        peak=Probe.PEAK in kinds,
        synchrony=Probe.SYNCHRONY in kinds,
        pairs=Probe.PAIRS in kinds,
        late_pairs=Probe.LATE_PAIRS in kinds,
        compartment_means=Probe.COMPARTMENT_MEANS in kinds,
        immune=bool(kinds & _WATCH_THE_IMMUNE),
        over_outbreak=simulation.over_outbreak,
    )
    traces = 4 if immunizes and Probe.REPLICA_SERIES in kinds else 2 + (EXPOSED in process.roles)
    pictures = min(len(times), PICTURE_SAMPLES) if Probe.SPACE_TIME in kinds and replicas.start == 0 else 0
    period = (cycle_steps(simulation.process) or 1) if wants.synchrony else 1
    roles = np.array([process.roles[process.compartments.index(name)] for name in process.names], np.int64)
    channels = FIRST_COMPARTMENT + len(roles) if Probe.COMPARTMENT_SERIES in kinds else len(CHANNELS)
    return Recorder(
        duration=float(simulation.duration),
        burn_in=float(simulation.burn_in),
        halt_at=float(probes.halt_at or math.inf),
        wants=wants,
        tallies=np.zeros(count, _TALLY),
        details=np.zeros(count if kinds & _DETAILED or simulation.network.timing else 0, _DETAILS),
        times=np.append(times, np.inf),
        sample=np.zeros(channels),
        series=np.zeros((2, len(times) if Probe.SERIES in kinds else 0, 2, channels)),
        trace=np.zeros((count if probes.traced else 0, traces, len(times)), np.int32),
        picture=np.zeros((pictures, min(nodes, PICTURE_NODES)), np.uint8),
        arrivals=np.zeros((min(count, REPLICAS_PER_WORD), period), np.int64),
        turn=complex(math.cos(2 * math.pi / period), math.sin(2 * math.pi / period)),
        nodes=nodes,
        roles=roles,
        counts=np.zeros(len(roles), np.int64),
        compartments=np.zeros((count if wants.compartment_means else 0, 2, len(roles))),
        groups=np.zeros((count, 2, groups)),
        group_series=np.zeros((2, len(times), 2, groups if Probe.SERIES in kinds else 0)),
        immunized=np.zeros(count if immunizes else 0, np.int64),
        square_distances=np.zeros((count if Probe.DISTANCES in kinds else 0, len(times))),
        side=simulation.network.side if Probe.DISTANCES in kinds else 0,
    )


@inlined
def record_area(tally: Tally, infectious: int, begin: float, end: float) -> None:
    """That many nodes were infectious from `begin` to `end`, which lie after the burn-in."""
    area = infectious * (end - begin)
    tally["area"] += area
    tally["square_area"] += area * infectious
    tally["timed_area"] += area * (begin + end)


@inlined
def record_phases(recorder: Recorder, replica: int, time: int, infections: int) -> None:
    """Turn every clock by one notch. Nodes arrive at phase 0, and leave there a full turn later."""
    details, arrivals = recorder.details[replica], recorder.arrivals[replica % len(recorder.arrivals)]
    phasor = details["phasor"] * recorder.turn + (infections - arrivals[time % len(arrivals)])
    details["phasor"], arrivals[time % len(arrivals)] = phasor, infections
    if time > recorder.burn_in:
        details["synchrony"] += math.sqrt(phasor.real**2 + phasor.imag**2)


@inlined
def begin_phases(details: Any, arrivals: NDArray[np.int64], turn: complex, start: Start) -> None:
    """Set the sum of phases from the clocks of a start."""
    period = len(arrivals)
    for slot in range(period):
        arrivals[slot] = 0
    for steps in start.left:
        age = start.cycle_steps[0] - steps if steps > 0 else period + steps
        arrivals[-age % period] += 1
    for age in range(period - 1, -1, -1):
        details["phasor"] = details["phasor"] * turn + arrivals[-age % period]


@inlined
def record_picture(recorder: Recorder, index: int, lasting: bool, states: States) -> None:
    for row in range(index, len(recorder.picture) if lasting else min(index + 1, len(recorder.picture))):
        for node in range(recorder.picture.shape[1]):
            recorder.picture[row, node] = states[node] & 3


@routine
def record_states(recorder: Recorder, replica: int, index: int, lasting: bool, graph: Graph, states: States) -> None:
    """Take the parts of the coming sample that need each node's state."""
    if replica == 0:
        record_picture(recorder, index, lasting, states)
    if not recorder.wants.pairs:
        return
    si = sr = ri = 0
    for node in range(len(states)):
        state = states[node] & 3
        if state != SUSCEPTIBLE:
            susceptible = immune = 0
            for edge in range(graph.offsets[node], graph.offsets[node + 1]):
                other = states[graph.neighbors[edge]] & 3
                susceptible += other == SUSCEPTIBLE
                immune += other == IMMUNE
            si += susceptible * (state == INFECTIOUS)
            ri += immune * (state == INFECTIOUS)
            sr += susceptible * (state == IMMUNE)
    recorder.sample[SI], recorder.sample[SR], recorder.sample[RI] = si, sr, ri


@inlined
def square_distance(recorder: Recorder, one: int, other: int) -> float:
    """Measure it between two nodes, the shortest way round each axis."""
    total, side = 0.0, recorder.side
    while one != other:
        apart = abs(one % side - other % side)
        one, other, total = one // side, other // side, total + min(apart, side - apart) ** 2
    return total


@inlined
def needs_edges(recorder: Recorder, index: int, lasting: bool) -> bool:
    counted = lasting or recorder.series.shape[1] > 0 or recorder.times[index] > recorder.burn_in
    return bool(counted and (recorder.wants.pairs or recorder.wants.late_pairs))


@inlined
def needs_states(recorder: Recorder, replica: int, index: int, lasting: bool) -> bool:
    return bool(needs_edges(recorder, index, lasting) or (replica == 0 and index < len(recorder.picture)))


@inlined
def immunized_in(recorder: Recorder, replica: int) -> int:
    return int(recorder.immunized[replica]) if len(recorder.immunized) else 0


@inlined
def _count_by_role(recorder: Recorder, replica: int, roles: Roles) -> None:
    """Fill in `counts` for an engine that has one compartment in each role."""
    infectious, immune, exposed = roles
    susceptible = recorder.nodes - infectious - immune - exposed - immunized_in(recorder, replica)
    by_role = susceptible, np.int64(infectious), np.int64(immune), np.int64(exposed)
    for name in range(len(recorder.counts)):
        recorder.counts[name] = by_role[recorder.roles[name]]
    if len(recorder.immunized):
        recorder.counts[len(recorder.counts) - 1] = recorder.immunized[replica]


@inlined
def record_span(recorder: Recorder, replica: int, begin: float, end: float, roles: Roles) -> None:
    """These counts stand for the time from `begin` to `end`, and are the latest."""
    _count_by_role(recorder, replica, roles)
    over = recorder.wants.over_outbreak and roles[0] + roles[2] == 0
    length = 0.0 if over else max(end - max(begin, recorder.burn_in), 0.0)
    for name in range(len(recorder.counts)):
        recorder.compartments[replica, INTEGRAL, name] += recorder.counts[name] * length
        recorder.compartments[replica, FINAL, name] = recorder.counts[name]


@inlined
def record_roles(recorder: Recorder, replica: int, index: int, lasting: bool, roles: Roles) -> int:
    """Commit sample `index`, and return the next. A `lasting` one is also every later one."""
    if len(recorder.sample) > INCIDENCE:
        _count_by_role(recorder, replica, roles)
    _record_sample(recorder, replica, index, len(recorder.times) - 1 if lasting else index + 1, roles)
    return index + 1


@inlined
def record_counts(recorder: Recorder, replica: int, index: int, stop: int) -> None:
    """Commit the samples from `index` up to `stop`, which are alike, for an engine that has filled in `counts`."""
    infectious = immune = exposed = 0
    for name in range(len(recorder.counts)):
        infectious += recorder.counts[name] * (recorder.roles[name] == INFECTIOUS)
        immune += recorder.counts[name] * (recorder.roles[name] == IMMUNE)
        exposed += recorder.counts[name] * (recorder.roles[name] == EXPOSED)
    if len(recorder.immunized):
        recorder.immunized[replica] = recorder.counts[len(recorder.counts) - 1]
        immune -= recorder.immunized[replica]
    _record_sample(recorder, replica, index, stop, (infectious, immune, exposed))


@inlined
def add_samples(series: NDArray[np.float64], index: int, stop: int, sample: NDArray[np.float64]) -> None:
    """Several samples that are alike are one that lasts, less one that lasts from `stop`. Counts add up exactly."""
    lasting, ends = np.uint64(stop > index + 1), index + 1 < stop < series.shape[1]
    for channel in range(series.shape[3] * (index < series.shape[1])):
        value = sample[channel]
        series[lasting, np.uint64(index), 0, channel] += value
        series[lasting, np.uint64(index), 1, channel] += value * value
        if ends:
            series[1, np.uint64(stop), 0, channel] -= value
            series[1, np.uint64(stop), 1, channel] -= value * value


@inlined
def _record_sample(recorder: Recorder, replica: int, index: int, stop: int, roles: Roles) -> None:
    sample = recorder.sample
    infectious, immune, exposed = roles
    sample[INFECTED], sample[RECOVERED] = infectious, immune
    sample[UNAVAILABLE] = infectious + immune + exposed + immunized_in(recorder, replica)
    if len(sample) > INCIDENCE:
        details, infections = recorder.details[replica], recorder.tallies[replica]["infections"]
        new, details["sampled_infections"] = infections - details["sampled_infections"], infections
        recorder.series[0, index, 0, INCIDENCE] += new  # It never lasts.
        recorder.series[0, index, 1, INCIDENCE] += new * new
        sample[LATENT] = exposed
        for name in range(len(recorder.counts)):
            sample[FIRST_COMPARTMENT + name] = recorder.counts[name]
    add_samples(recorder.series, index, stop, sample)
    if replica < len(recorder.trace):
        for later in range(index, stop):
            recorder.trace[replica, INFECTED, later], recorder.trace[replica, RECOVERED, later] = infectious, immune
            if recorder.trace.shape[1] > 2:
                recorder.trace[replica, 2, later] = exposed
            if recorder.trace.shape[1] > 3:
                recorder.trace[replica, 3, later] = recorder.immunized[replica]
    if recorder.wants.pairs or recorder.wants.late_pairs:
        for later in range(index, stop):
            if recorder.times[later] > recorder.burn_in:
                for channel in range(SI, LATE + 1):
                    recorder.details[replica]["edges"][channel - SI] += sample[channel]
