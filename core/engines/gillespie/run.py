"""The Gillespie kernel's parts for the loop over replicas. It changes between two exact ways to draw events."""

import math
from typing import Any, NamedTuple

from epiphase.core.compiled.compiler import inlined, kernel_of, routine
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.gillespie import FEWEST_UNIFORMIZED_NODES
from epiphase.core.engines.gillespie.rejection import advance_by_rejection, total_rate
from epiphase.core.engines.gillespie.schedule import Schedule, new_schedule, paced
from epiphase.core.engines.gillespie.state import (
    UNDRAWN,
    Lists,
    Rates,
    count_area,
    make_all_susceptible,
    new_lists,
    place,
    rates_of,
    wipe,
)
from epiphase.core.engines.gillespie.uniformization import advance_uniformized, begin_uniformization, rebuild_lists
from epiphase.core.engines.gillespie.weights import layouts_of
from epiphase.core.engines.shared.cases import SEED, note_infection
from epiphase.core.engines.shared.immunization import confer
from epiphase.core.engines.shared.job import Job, begin_replica, for_counts_only, picked_at
from epiphase.core.engines.shared.loop import replica_loop
from epiphase.core.engines.shared.recorder import Recorder, States, needs_states, record_roles, record_states
from epiphase.core.models.process import IMMUNE, INFECTIOUS, SUSCEPTIBLE
from epiphase.core.networks.contacts import Graph

_CROWDED = 0.2
"""A uniformized event costs this share of one from the lists, so it wins once their rate is this share of its own."""
_DEARER_BY_WEIGHT = 1.5


class _State(NamedTuple):
    lists: Lists
    rates: Rates
    schedule: Schedule
    crowded: float


def run(job: Job, work: Workload, crowded: float | None = None) -> None:
    """`crowded` says when to uniformize. It changes the speed and the random numbers, and not the law."""
    assert work.contacts is not None
    rates, (slots, aliases) = rates_of(work.process), layouts_of(work.contacts)
    schedule = new_schedule(job.graph, rates, aliases)
    job, rates = job._replace(graph=slots.graph), rates._replace(infection=rates.infection * slots.weight)
    if crowded is None:
        crowded = _CROWDED * (1 if work.contacts.weights is None else _DEARER_BY_WEIGHT)
        crowded = crowded if job.graph.nodes >= FEWEST_UNIFORMIZED_NODES else math.inf
    crowded = math.inf if work.simulation.restarts or len(job.cases.infectors) else crowded
    _run(job, _State(new_lists(job, slots.odds), rates, schedule, crowded))


@inlined
def _begin(job: Job, state: _State, replica: int) -> int:
    start, clock = job.start, state.lists.clock[0]
    begin_replica(job, replica, True)
    place(state.lists, job.graph.offsets, start.nodes, start.roles)
    clock["now"], clock["next"], clock["counted"], clock["fewest"] = 0, UNDRAWN, job.recorder.burn_in, math.inf
    clock["replica"], clock["factor"] = replica, job.timetable.changes[0]["factor"]
    job.recorder.tallies[replica]["peak"] = clock["infectious"]
    for index in range(len(start.nodes) if not job.counts_only and len(job.cases.risk) else 0):
        if start.roles[index] == INFECTIOUS:
            note_infection(job.cases.risk, replica, start.nodes[index], 0.0)
    return 1


@inlined
def _activity(job: Job, state: _State, replica: int, change_at: float) -> tuple[bool, bool]:
    clock = state.lists.clock[0]
    wanes = job.recorder.wants.immune and clock["immune"] > 0 and state.rates.waning > 0
    return clock["infectious"] > 0, clock["infectious"] > 0 or wanes


@inlined
def _advance(job: Job, state: _State, replica: int, until: float) -> bool:
    (lists, rates, schedule, crowded), recorder, tally = state, job.recorder, job.recorder.tallies[replica]
    clock, rng = lists.clock[0], job.streams.dynamics
    alive, rates = clock["infectious"] > 0, Rates(rates.infection * clock["factor"], *rates[1:])
    uniformized_rate = schedule.totals[0] * clock["factor"] + schedule.totals[2]
    max_rate = crowded * uniformized_rate if uniformized_rate and alive else math.inf
    if clock["fewest"] < math.inf:
        schedule = paced(schedule, clock["factor"])
        advance_uniformized(lists, schedule, tally, until, recorder.halt_at, recorder.wants.peak, job.cases.risk)
    else:
        advance_by_rejection(job, rates, lists, tally, until, max_rate, rng)
    if alive:
        tally["end"] = clock["now"]
    if clock["next"] > until:
        return True
    if clock["infectious"] <= clock["fewest"] < math.inf:
        rebuild_lists(job.graph, lists)
    elif clock["fewest"] == math.inf and clock["infectious"] and total_rate(rates, lists) > max_rate:
        begin_uniformization(job, lists, schedule)
        clock["fewest"] = clock["infectious"] * max_rate / total_rate(rates, lists) / 2
    return False


@inlined
def _intervene(job: Job, state: _State, replica: int, change: int) -> None:
    lists, clock, row = state.lists, state.lists.clock[0], job.timetable.changes[change]
    if clock["fewest"] < math.inf:
        rebuild_lists(job.graph, lists)
    clock["now"], clock["next"], clock["factor"] = row["time"], UNDRAWN, row["factor"]
    for node in picked_at(job, change):
        if lists.states[node] & 3 == SUSCEPTIBLE:
            job.recorder.immunized[replica] += confer(job.immunization, node)


@inlined
def _sample(job: Job, state: _State, replica: int, index: int, change_at: float, lasting: bool) -> int:
    return _take_sample(job.recorder, job.graph, state.lists.states, state.lists.clock[0], index, lasting)


@routine
def _take_sample(recorder: Recorder, graph: Graph, states: States, clock: Any, index: int, lasting: bool) -> int:
    if needs_states(recorder, clock["replica"], index, lasting):
        record_states(recorder, clock["replica"], index, lasting, graph, states)
    return record_roles(recorder, clock["replica"], index, lasting, (clock["infectious"], clock["immune"], 0))


@inlined
def _end(job: Job, state: _State, replica: int) -> None:
    lists, tally = state.lists, job.recorder.tallies[replica]
    tally["alive"] = lists.clock[0]["infectious"] > 0
    if tally["alive"] and tally["infections"] < job.recorder.halt_at:
        tally["end"] = job.recorder.duration
    count_area(job.recorder, lists, tally, tally["end"])
    for node in lists.touched[: lists.clock[0]["touched"] if not job.counts_only and len(job.cases.infectors) else 0]:
        job.cases.infectors[node] = SEED
    tally["attacked"] = wipe(lists)


@inlined
def _save(job: Job, state: _State, replica: int, slot: int, time: float) -> None:
    lists, memory, size = state.lists, job.memory, 0
    for group in range(len(lists.sizes)):
        for node in lists.members[lists.starts[group] : lists.starts[group] + lists.sizes[group]]:
            memory.nodes[slot, size] = node
            memory.compartments[slot, size] = INFECTIOUS if group < len(lists.sizes) - 1 else IMMUNE
            size += 1
    memory.sizes[slot] = size


@inlined
def _restore(job: Job, state: _State, replica: int, slot: int, time: float) -> None:
    make_all_susceptible(state.lists)
    place(
        state.lists, job.graph.offsets, job.memory.nodes[slot, : job.memory.sizes[slot]], job.memory.compartments[slot]
    )


_loop = inlined(replica_loop(__name__, _begin, _activity, _advance, _intervene, _sample, _end, _save, _restore))


@kernel_of("Gillespie")
def _run(job: Job, state: _State) -> None:
    if job.counts_only:
        _loop(for_counts_only(job), state)
    else:
        _loop(job, state)
