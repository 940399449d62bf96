"""What every kernel is given."""

import math
from typing import NamedTuple

import numpy as np

from epiphase.core.compiled.compiler import inlined, spliced
from epiphase.core.compiled.machine import StopWord, Words
from epiphase.core.compiled.random import Rng, seed
from epiphase.core.engines.agenda import Agenda, next_change
from epiphase.core.engines.cases import Cases
from epiphase.core.engines.immunization import Immunization, choose, chosen_nodes, draw_start
from epiphase.core.engines.recorder import Recorder
from epiphase.core.engines.start import ANY_NODE, Start, draw_nodes
from epiphase.core.networks.contacts import Graph, Nodes


class Streams(NamedTuple):
    """The recorder's replica i draws from stream `first` + i × `stride` of `key`."""

    key: Words
    first: int
    stride: int
    rng: Rng


class Job(NamedTuple):
    """Some replicas on one graph."""

    bare: bool
    """Whether they have no intervention, no given seed, and no measurement of nodes or cases."""
    graph: Graph
    start: Start
    agenda: Agenda
    immunization: Immunization
    recorder: Recorder
    cases: Cases
    streams: Streams
    restarts: bool
    stop: StopWord


def erase_records(job: Job) -> None:
    """So that its replicas can be run again."""
    for array in (*job.recorder, *job.cases):
        if isinstance(array, np.ndarray) and array is not job.recorder.times and array is not job.recorder.roles:
            array[...] = 0


@spliced
def as_bare(job: Job) -> Job:
    """For a job that is. A loop that is inlined with this constant has none of the branches that it does not need."""
    return Job(True, *job[1:])


@inlined
def immunizes(job: Job) -> bool:
    return not job.bare and len(job.immunization.marks) > 0


@inlined
def notes_risk(job: Job) -> bool:
    return not job.bare and len(job.recorder.risk) > 0


@inlined
def change_after(job: Job, change: int) -> float:
    """The time of the agenda's next change."""
    return math.inf if job.bare else next_change(job.agenda, change)


@inlined
def begin_stream(streams: Streams, replica: int) -> None:
    seed(streams.rng, streams.key, streams.first + replica * streams.stride)


@inlined
def begin_replica(job: Job, replica: int, lazily: bool) -> None:
    """Begin its stream, and draw its start. With `lazily`, the engine asks `is_immunized` of each node it meets."""
    start, streams, immunization = job.start, job.streams, job.immunization
    begin_stream(streams, replica)
    if job.bare:
        draw_nodes(start, streams.rng, ANY_NODE)
        return
    node = (streams.first + replica * streams.stride) // start.runs_per_node if start.runs_per_node else ANY_NODE
    if len(immunization.marks):
        lazily &= immunization.lazy
        job.recorder.immunized[replica] = draw_start(
            immunization, job.graph, start, node, lazily, job.stop, streams.rng
        )
    else:
        draw_nodes(start, streams.rng, node)


@spliced
def picked_at(job: Job, change: int) -> Nodes:
    """Those whom a later change of the agenda immunizes, if they are susceptible."""
    choose(job.immunization, job.graph, change, job.streams.rng)
    return chosen_nodes(job.immunization)
