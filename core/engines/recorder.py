"""What the kernels write down as they run: a tally for each replica, and samples at set times."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.engines.cycle import Cycle
from epiphase.core.engines.node_risk import RISK_COLUMNS
from epiphase.core.engines.probes import ABREAST, CHANNELS, PICTURE_NODES, PICTURE_SAMPLES, Probe, Probes
from epiphase.core.models.build import process_of
from epiphase.core.models.interventions import interventions_of, process_at
from epiphase.core.models.process import EXPOSED, IMMUNE, INFECTIOUS, SUSCEPTIBLE
from epiphase.core.models.stages import cycle_steps
from epiphase.core.networks.contacts import Contacts, Graph
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.point import Point

States = NDArray[np.uint8]
"""The role of each node, in the two lowest bits."""
Tally = NDArray[np.float64]
Roles = tuple[int, int, int]
"""How many nodes are infectious, immune and exposed. The immunized are none of these."""

# The columns of a tally. AREA and SQUARE_AREA integrate the infectious count and its square after the burn-in, and
# TIMED_AREA that count times twice the time, which tells whether it has a trend. SEEDS are the nodes that started
# infected, where only the engine can know. Where the process saturates, END is when the replica came to rest.
ALIVE, END, INFECTIONS, PEAK, AREA, SQUARE_AREA, TIMED_AREA, ATTACKED, SEEDS = range(9)
BASIC_COLUMNS = 9
# The others are there only if a probe may write to them, since that memory is much of a small outbreak's cost.
TRACED, REINFECTIONS, NEIGHBORS, SUSCEPTIBLE_NEIGHBORS, SYNCHRONY, PHASOR_X, PHASOR_Y = range(9, 16)
# The sampled channels from SI on, summed after the burn-in, and the infections up to the last sample.
SUM_SI, SUM_SR, SUM_RI, SUM_LATE, SAMPLED_INFECTIONS = range(16, 21)
DATA_START = 21
"""Where in any timed contacts the replica began."""
_COLUMNS = 22
_BASIC = frozenset({Probe.ATTACK, Probe.PEAK, Probe.SPREADING, Probe.DISTANCES, Probe.INFLUENCE, Probe.SIZES})
SEED, REPAID = -1, -2
"""In place of an infector: the node had none, or has infected it in turn."""

# The entries of a sample, in the order of CHANNELS.
INFECTED, RECOVERED, UNAVAILABLE, SI, SR, RI, LATE = range(7)
# Those that follow for the series of compartments, in the order of COMPARTMENT_CHANNELS. Then comes each compartment.
INCIDENCE, LATENT, FIRST_COMPARTMENT = range(7, 10)
INTEGRAL, FINAL = range(2)
_WATCHING = frozenset(
    {
        Probe.SYNCHRONY,
        Probe.PAIRS,
        Probe.LATE_PAIRS,
        Probe.SERIES,
        Probe.REPLICA_SERIES,
        Probe.SPACE_TIME,
        Probe.COMPARTMENT_MEANS,
    }
)


class Wants(NamedTuple):
    attack: bool
    peak: bool
    tracing: bool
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
    tallies: NDArray[np.float64]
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
    """[lane, step modulo τI + τR]: the infections of that many last steps. Replicas abreast have a lane each."""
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
    risk: NDArray[np.float64]
    """As in `node_risk.py`, if it is wanted."""
    square_distances: NDArray[np.float64]
    """[replica, time]: Σ r² of the infected nodes from the seed, if it is wanted."""
    side: int
    """Of the ring or the lattice on which they are measured."""


def new_recorder(point: Point, probes: Probes, replicas: range, contacts: Contacts) -> Recorder:
    process, kinds, times = process_at(point), probes.kinds, probes.sample_times(point)
    nodes, groups = contacts.graph.nodes, len(contacts.groups.names) if contacts.groups and Probe.GROUPS in kinds else 0
    flags = (Probe.ATTACK, Probe.TRACING, Probe.SYNCHRONY, Probe.PAIRS, Probe.LATE_PAIRS, Probe.COMPARTMENT_MEANS)
    attack, tracing, synchrony, pairs, late_pairs, means = (probe in kinds for probe in flags)
    tracing |= bool(kinds & {Probe.TRANSMISSIONS, Probe.OFFSPRING})
    immunizes, risk = interventions_of(point).immunizes, Probe.RISK in kinds
    distances = Probe.DISTANCES in kinds
    traces = 4 if immunizes and Probe.REPLICA_SERIES in kinds else 2 + (EXPOSED in process.roles)
    pictured = Probe.SPACE_TIME in kinds and replicas.start == 0
    period = (cycle_steps(process_of(point.model)) or 1) if synchrony else 1
    roles = np.array([process.roles[process.compartments.index(name)] for name in process.names], np.int64)
    channels = FIRST_COMPARTMENT + len(roles) if Probe.COMPARTMENT_SERIES in kinds else len(CHANNELS)
    return Recorder(
        float(point.duration),
        float(point.burn_in),
        float(probes.halt_at or math.inf),
        Wants(
            attack or risk,
            Probe.PEAK in kinds,
            tracing,
            synchrony,
            pairs,
            late_pairs,
            means,
            bool(kinds & _WATCHING),
            bool(point.over_outbreak),
        ),
        np.zeros((len(replicas), BASIC_COLUMNS if kinds <= _BASIC and not contacts.timing else _COLUMNS)),
        np.append(times, np.inf),
        np.zeros(channels),
        np.zeros((2, len(times) if Probe.SERIES in kinds else 0, 2, channels)),
        np.zeros((len(replicas) if probes.traced else 0, traces, len(times)), np.int32),
        np.zeros((min(len(times), PICTURE_SAMPLES) if pictured else 0, min(nodes, PICTURE_NODES)), np.uint8),
        np.zeros((min(len(replicas), ABREAST), period), np.int64),
        complex(math.cos(2 * math.pi / period), math.sin(2 * math.pi / period)),
        nodes,
        roles,
        np.zeros(len(roles), np.int64),
        np.zeros((len(replicas) * means, 2, len(roles))),
        np.zeros((len(replicas), 2, groups)),
        np.zeros((2, len(times), 2, groups * (Probe.SERIES in kinds))),
        np.zeros(len(replicas) * immunizes, np.int64),
        np.zeros((nodes * risk, RISK_COLUMNS)),
        np.zeros((len(replicas) * distances, len(times))),
        family_of(point.network).side if distances else 0,
    )


@inlined
def record_area(tally: Tally, infectious: int, begin: float, end: float) -> None:
    """That many nodes were infectious from `begin` to `end`, which lie after the burn-in."""
    area = infectious * (end - begin)
    tally[AREA] += area
    tally[SQUARE_AREA] += area * infectious
    tally[TIMED_AREA] += area * (begin + end)


@inlined
def record_step(recorder: Recorder, tally: Tally, time: int, infectious: int, infections: int) -> None:
    """Note the state that a synchronous step has just reached."""
    tally[INFECTIONS] += infections
    tally[PEAK] = max(tally[PEAK], infectious)
    if time > recorder.burn_in:
        record_area(tally, infectious, time - 1.0, float(time))
    if recorder.wants.synchrony:
        record_phases(recorder, tally, time, infections)


@inlined
def record_phases(recorder: Recorder, tally: Tally, time: int, infections: int, lane: int = 0) -> None:
    """Every clock turns by one notch. Nodes arrive at phase 0, and leave there a full turn later."""
    slot = time % recorder.arrivals.shape[1]
    phasor = complex(tally[PHASOR_X], tally[PHASOR_Y]) * recorder.turn + (infections - recorder.arrivals[lane, slot])
    recorder.arrivals[lane, slot] = infections
    tally[PHASOR_X], tally[PHASOR_Y] = phasor.real, phasor.imag
    if time > recorder.burn_in:
        tally[SYNCHRONY] += math.sqrt(phasor.real**2 + phasor.imag**2)


@routine
def record_clocks(recorder: Recorder, tally: Tally, cycle: Cycle, left: NDArray[np.int32], lane: int = 0) -> None:
    """Set the sum of phases from the clocks of a start."""
    arrivals, period = recorder.arrivals[lane], recorder.arrivals.shape[1]
    for slot in range(period):
        arrivals[slot] = 0
    for steps in left:
        age = cycle.infectious.min_steps - steps if steps > 0 else period + steps
        arrivals[-age % period] += 1
    phasor = 0j
    for age in range(period - 1, -1, -1):
        phasor = phasor * recorder.turn + arrivals[-age % period]
    tally[PHASOR_X], tally[PHASOR_Y] = phasor.real, phasor.imag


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
    """Between two nodes, the shortest way round each axis."""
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
    """For an engine that has one compartment in each role."""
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
def record_roles(recorder: Recorder, replica: int, index: int, lasting: bool, roles: Roles) -> None:
    """Commit sample `index`. A `lasting` one is also every later one: the replica has come to rest."""
    if len(recorder.sample) > INCIDENCE:
        _count_by_role(recorder, replica, roles)
    _record_sample(recorder, replica, index, len(recorder.times) - 1 if lasting else index + 1, roles)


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
        tally = recorder.tallies[replica]
        new, tally[SAMPLED_INFECTIONS] = tally[INFECTIONS] - tally[SAMPLED_INFECTIONS], tally[INFECTIONS]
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
                    recorder.tallies[replica, SUM_SI + channel - SI] += sample[channel]
