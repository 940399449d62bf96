"""The multispin kernel: its parts for the loop over replicas, which here takes a word of them at a time."""

from typing import NamedTuple

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.lanes import WORDS, load, store
from epiphase.core.compiled.machine import stopped
from epiphase.core.compiled.random import load_wide, seed_wide, store_wide
from epiphase.core.compiled.trials import like_trials, use_version
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.multispin.contagion import announce, transmit
from epiphase.core.engines.multispin.counting import count_edges, count_nodes
from epiphase.core.engines.multispin.layout import Layout, layout_of
from epiphase.core.engines.multispin.recording import close_tallies, record_lanes, record_spans, take_samples
from epiphase.core.engines.multispin.state import (
    NEW_ROW,
    Cycle,
    Planes,
    cycle_of,
    immunize,
    new_planes,
    pass_stages,
    place,
    wipe,
)
from epiphase.core.engines.shared.immunization import chosen_nodes
from epiphase.core.engines.shared.job import Job, begin_replica, immunizes, picked_at
from epiphase.core.engines.shared.loop import replica_loop
from epiphase.core.engines.shared.recorder import needs_edges


class _State(NamedTuple):
    cycle: Cycle
    layout: Layout
    planes: Planes


def run(job: Job, work: Workload, width: int) -> None:
    assert work.contacts is not None
    cycle, layout = cycle_of(work.simulation.stages, job.timetable), layout_of(work.contacts, width)
    _run(job, _State(cycle, layout, new_planes(layout, cycle, job)))


@inlined
def _begin(job: Job, state: _State, first: int) -> int:
    """Each replica draws its start from its own streams. All that follows in a word comes from those of its last."""
    cycle, layout, planes = state
    lanes = min(layout.width, len(job.recorder.tallies) - first)
    wipe(planes, layout, lanes)
    for lane in range(lanes):
        begin_replica(job, first + lane, False)
        place(planes, layout, job.start, lane)
        if immunizes(job):
            immunize(planes, layout, chosen_nodes(job.immunization), lane)
    seed_wide(planes.wide_rng, job.streams.dynamics)
    rng = load_wide(planes.wide_rng)
    for at in range(0, len(planes.lower), WORDS):
        rng, lower = like_trials(rng, load(planes.susceptible, at), cycle.lower_fraction)
        store(planes.lower, at, lower)
    store_wide(planes.wide_rng, rng)
    use_version(planes.tables, 0)
    record_lanes(job, cycle, layout, planes, first)
    return lanes


@inlined
def _activity(job: Job, state: _State, first: int, change_at: float) -> tuple[bool, bool]:
    return True, state.planes.word[0]["running"] > 0


@inlined
def _advance(job: Job, state: _State, first: int, until: float) -> bool:
    (cycle, layout, planes), word = state, state.planes.word[0]
    for time in range(word["time"], int(until)):
        if job.recorder.wants.compartment_means:
            record_spans(job.recorder, planes.counts, first, word["lanes"], time - 1.0, float(time))
        _step(cycle, layout, planes, time)
        word["time"] += 1
        record_lanes(job, cycle, layout, planes, first)
        if not word["running"] or stopped(job.stop):
            break
    return bool(word["time"] >= until)


@inlined
def _intervene(job: Job, state: _State, first: int, change: int) -> None:
    _, layout, planes = state
    planes.word[0]["change"] = change
    use_version(planes.tables, change)
    for lane in range(planes.word[0]["lanes"] if immunizes(job) else 0):
        job.recorder.immunized[first + lane] = immunize(planes, layout, picked_at(job, change), lane)


@inlined
def _sample(job: Job, state: _State, first: int, index: int, change_at: float, lasting: bool) -> int:
    cycle, layout, planes = state
    if needs_edges(job.recorder, index, lasting):
        count_edges(job.recorder.wants, cycle, layout, planes, planes.word[0]["time"])
    take_samples(job.recorder, layout, planes, first, planes.word[0]["lanes"], index, lasting)
    return index + 1


@inlined
def _end(job: Job, state: _State, first: int) -> None:
    close_tallies(job.recorder, state.layout, state.planes, first)


_run = kernel(replica_loop(__name__, _begin, _activity, _advance, _intervene, _sample, _end), "multispin")


@inlined
def _step(cycle: Cycle, layout: Layout, planes: Planes, time: int) -> None:
    if len(planes.inbox):
        announce(layout, cycle.infectious.min_steps, planes, time)
    prob = cycle.probs[planes.word[0]["change"]]
    rng = transmit(layout, cycle, planes, prob, load_wide(planes.wide_rng))
    store_wide(planes.wide_rng, pass_stages(cycle, planes, time, prob, rng))
    count_nodes(planes.moving, layout.width, planes.counts[NEW_ROW])
