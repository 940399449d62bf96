"""What every kernel is given, with the timetable of its policy."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, spliced
from epiphase.core.compiled.machine import StopWord, Words
from epiphase.core.compiled.random import Rng, new_rng, seed, stream_key
from epiphase.core.engines.shared.arrangement import arrange
from epiphase.core.engines.shared.cases import Cases, new_cases
from epiphase.core.engines.shared.immunization import Immunization, choose, chosen_nodes, draw_start, new_immunization
from epiphase.core.engines.shared.recorder import Recorder, begin_phases, new_recorder
from epiphase.core.engines.shared.restart import Memory, new_memory
from epiphase.core.engines.shared.start import ANY_NODE, Start, deal_kinds, draw_nodes, draw_phases, new_start
from epiphase.core.models.probes import OF_CASES, Probe
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Contacts, Graph, Nodes
from epiphase.core.stopping import StopFlag

# From `time` on, `factor` holds.
_CHANGE = np.dtype([(name, np.float64) for name in ("time", "factor")])


class Timetable(NamedTuple):
    changes: NDArray[Any]
    """They are in the order of time. The first is at 0, and the last at infinity."""
    last_watched: float
    """A replica that has died goes on until this time, since a measurement would show its later immunizations."""


def timetable_of(simulation: Simulation, watches_immune: bool) -> Timetable:
    policy = simulation.policy
    rows = [(time, policy.factor(time)) for time in (*policy.times, math.inf)]
    times = [row.trigger.time for row in policy.immunizations if row.trigger.time <= simulation.duration]
    return Timetable(np.array(rows, _CHANGE), float(max(times, default=0) * watches_immune))


_PURPOSES = ("start", "policy", "dynamics")


class Streams(NamedTuple):
    """Each purpose has its own generator, so that what one draws never shifts another.

    For the recorder's replica i, each is seeded with stream `first` + i × `stride` of its row of `keys`.
    """

    keys: Words
    first: int
    stride: int
    start: Rng
    policy: Rng
    dynamics: Rng


class Job(NamedTuple):
    """Some replicas on one graph."""

    counts_only: bool
    """Whether they have no policy, no given initial case, and no measurement of single nodes or cases."""
    graph: Graph
    start: Start
    timetable: Timetable
    immunization: Immunization
    memory: Memory
    recorder: Recorder
    cases: Cases
    streams: Streams
    stop: StopWord


def new_job(simulation: Simulation, contacts: Contacts, key: str, replicas: range, stop: StopFlag) -> Job:
    """`key` stands for all that decides the random numbers."""
    graph, start, recorder = contacts.graph, new_start(simulation), new_recorder(simulation, replicas)
    if densities := simulation.initial.pair_densities:
        start = arrange(graph, start, densities, stream_key("arrangement", key, replicas.start), stop)
    of_nodes = simulation.probes.kinds & {*OF_CASES, Probe.RISK, Probe.INFLUENCE, Probe.TRACING}
    return Job(
        counts_only=not (simulation.policy.rows or of_nodes),
        graph=graph,
        start=start,
        timetable=timetable_of(simulation, recorder.wants.immune),
        immunization=new_immunization(simulation, graph),
        memory=new_memory(simulation),
        recorder=recorder,
        cases=new_cases(simulation.probes, graph.nodes, len(replicas), len(recorder.times)),
        streams=Streams(_keys(key), replicas.start, replicas.step, new_rng(), new_rng(), new_rng()),
        stop=stop.word,
    )


@lru_cache(maxsize=16)
def _keys(key: str) -> Words:
    return np.array([stream_key(purpose, key) for purpose in _PURPOSES])


@inlined
def immunizes(job: Job) -> bool:
    return not job.counts_only and len(job.immunization.marks) > 0


@inlined
def begin_replica(job: Job, replica: int, lazily: bool) -> None:
    """Seed its streams, and draw its start. With `lazily`, the engine asks `is_immunized` of each node it meets."""
    start, streams, recorder = job.start, job.streams, job.recorder
    number, node = streams.first + replica * streams.stride, ANY_NODE
    seed(streams.start, streams.keys[0], number)
    seed(streams.dynamics, streams.keys[2], number)
    if not job.counts_only:
        seed(streams.policy, streams.keys[1], number)
        node = number // start.runs_per_node if start.runs_per_node else ANY_NODE
    if immunizes(job):
        lazily, rngs = lazily and job.immunization.lazy, (streams.start, streams.policy)
        recorder.immunized[replica] = draw_start(job.immunization, job.graph, start, node, lazily, job.stop, rngs)
    else:
        draw_nodes(start, streams.start, node)
    deal_kinds(start, streams.start)
    if start.random_phases:
        draw_phases(start, streams.start)
    if recorder.wants.synchrony:
        begin_phases(
            recorder.details[replica], recorder.arrivals[replica % len(recorder.arrivals)], recorder.turn, start
        )


@spliced
def picked_at(job: Job, change: int) -> Nodes:
    """Draw those whom a later change of the timetable immunizes, if they are susceptible."""
    choose(job.immunization, job.graph, change, job.streams.policy)
    return chosen_nodes(job.immunization)
