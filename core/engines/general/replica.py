"""What the direct and the general engine do alike in the loop over replicas."""

import math
from typing import Protocol

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng
from epiphase.core.engines.general.rules import Rules, draw_branch, draw_stay
from epiphase.core.engines.general.state import ROUNDING, State, count_area, hide, move, note_peak, put, resize, wipe
from epiphase.core.engines.shared.cases import SEED, begin_case, end_replica, note_infection, record_entry
from epiphase.core.engines.shared.immunization import chosen_nodes
from epiphase.core.engines.shared.job import Job, begin_replica, immunizes, picked_at
from epiphase.core.engines.shared.recorder import (
    FINAL,
    INTEGRAL,
    LATE,
    Tally,
    immunized_in,
    needs_states,
    record_counts,
    record_states,
    square_distance,
)
from epiphase.core.models.process import INFECTIOUS, SUSCEPTIBLE
from epiphase.core.networks.contacts import Nodes

_START = -1
"""This stands in place of a slot of the memory."""
_NEVER = 1e300
"""The mean wait under a factor of 0. An infinite one would give no number where it meets a 0."""


class Parts(Protocol):
    """Each of the two engines has a named tuple with these fields among its own."""

    @property
    def rules(self) -> Rules: ...

    @property
    def state(self) -> State: ...


@inlined
def begin(job: Job, own: Parts, replica: int) -> None:
    rules, state = own.rules, own.state
    clock, tally, rng = state.clock[0], job.recorder.tallies[replica], job.streams.dynamics
    begin_replica(job, replica, _decides_lazily(job, rules))
    clock["now"], clock["counted"], clock["averaged"], clock["replica"] = 0, job.recorder.burn_in, 0, replica
    if clock["factor"] != job.timetable.changes[0]["factor"]:
        _rescale(rules, state, job.timetable.changes[0]["factor"])
    for census in state.census:
        census["area"], census["counted"] = 0, 0
    _place(job, rules, state, tally, _START)
    if job.cases.wanted or len(job.cases.risk):
        _record_start(job, rules, state)
    if immunizes(job) and not _decides_lazily(job, rules):
        _immunize(job, rules, state, tally, chosen_nodes(job.immunization), rng)
    tally["seeds"] = clock["infected"]


@inlined
def _decides_lazily(job: Job, rules: Rules) -> bool:
    return job.immunization.lazy and not (rules.enters_everyone or len(job.memory.sizes) > 0)


@inlined
def _place(job: Job, rules: Rules, state: State, tally: Tally, slot: int) -> None:
    """Replace the state with the start, or with one that has been saved."""
    start, memory, rng = job.start, job.memory, job.streams.dynamics
    wipe(state, job.cases.infectors)
    size = len(start.nodes) if slot == _START else memory.sizes[slot]
    for index in range(size + len(state.states) if rules.enters_everyone else size):
        left, exit = math.nan, 0
        if index >= size:
            node = index - size
            if state.nodes[node]["marks"]:
                continue
            compartment = draw_branch(rules, len(rules.exits) - 1, job.streams.start)
        elif slot == _START:
            node, compartment = signed(start.nodes[index]), signed(start.compartments[index])
            if start.random_phases:
                left, exit = float(abs(start.left[index])), signed(rules.compartments[compartment]["first_exit"])
        else:
            node, compartment = signed(memory.nodes[slot, index]), signed(memory.compartments[slot, index])
            left, exit = memory.left[slot, index], signed(memory.exits[slot, index])
        if math.isnan(left):
            compartment, left, exit = draw_stay(rules, compartment, True, rng)
        resize(state, 0, -1)
        put(rules, state, tally, node, compartment, state.clock[0]["now"] + left, exit, False)
    if _decides_lazily(job, rules):
        hide(state, immunized_in(job.recorder, state.clock[0]["replica"]))


@routine
def _record_start(job: Job, rules: Rules, state: State) -> None:
    replica = state.clock[0]["replica"]
    for node in state.touched[: state.clock[0]["touched"]]:
        compartment = rules.compartments[state.states[node]]
        if compartment["reported_as"]:
            record_entry(job.cases, replica, 0.0, signed(node), compartment["reported_as"])
        if compartment["infected"]:
            begin_case(job.cases, job.recorder.times, replica, 0.0, signed(node), SEED, False)
            if len(job.cases.risk):
                note_infection(job.cases.risk, replica, signed(node), 0.0)


@inlined
def activity(job: Job, own: Parts, replica: int, change_at: float) -> tuple[bool, bool]:
    rules, clock = own.rules, own.state.clock[0]
    matters = clock["infected"] > 0 or clock["infectious"] > 0 or rules.relapses or job.recorder.wants.immune
    return clock["infected"] > 0, matters and not (clock["at_rest"] and change_at > job.recorder.duration)


@routine
def intervene(job: Job, rules: Rules, state: State, change: int) -> None:
    """Whatever was drawn for the time after this change must be drawn anew, which Poisson processes allow."""
    clock, row = state.clock[0], job.timetable.changes[change]
    tally = job.recorder.tallies[clock["replica"]]
    if row["time"] > clock["now"]:
        note_peak(state, tally)
    count_area(state, tally, row["time"] - rules.discrete)
    clock["now"] = max(clock["now"], row["time"])
    clock["at_rest"] = clock["silent"] = clock["failures"] = 0
    _rescale(rules, state, row["factor"])
    _immunize(job, rules, state, tally, picked_at(job, change), job.streams.dynamics)


@routine
def _rescale(rules: Rules, state: State, factor: float) -> None:
    """Put that factor on every transmission, in place of the one before."""
    state.clock[0]["factor"] = factor
    for transmission in rules.transmissions:
        transmission["strength"] = transmission["own_strength"] * factor
        transmission["wait"] = min(transmission["own_wait"] / factor, _NEVER) if factor else _NEVER
    for compartment in rules.compartments:
        compartment["send_rate"] = 0
        for send in rules.sends[np.int64(compartment["first_send"]) : np.int64(compartment["end_send"])]:
            compartment["send_rate"] += rules.transmissions[send]["strength"]
    for group in state.groups:
        group["weight"] = group["exit_rate"] + group["reach"] * rules.compartments[group["compartment"]]["send_rate"]


@routine
def _immunize(job: Job, rules: Rules, state: State, tally: Tally, nodes: Nodes, rng: Rng) -> None:
    """Immunize those of the nodes whom a vaccine reaches."""
    for node in nodes:
        if rules.compartments[state.states[node]]["immunizable"]:
            move(job, rules, state, tally, signed(node), len(rules.compartments) - 1, SEED, rng)


@inlined
def take_samples(job: Job, rules: Rules, state: State, index: int, lasting: bool, unchanged_until: float) -> int:
    """Take sample `index`, and those after it that are known to be the same. Return the number of the next."""
    recorder, replica = job.recorder, state.clock[0]["replica"]
    stop = len(recorder.times) - 1 if lasting else index + 1
    if needs_states(recorder, replica, index, lasting):
        _take_states(job, rules, state, index, lasting)
    elif not (recorder.wants.pairs or recorder.wants.late_pairs):
        while recorder.times[np.uint64(stop)] * ROUNDING < unchanged_until:
            stop += 1
    for name in range(len(recorder.counts)):
        recorder.counts[name] = 0
    for compartment in range(len(state.census)):
        recorder.counts[rules.compartments[compartment]["reported_as"]] += state.census[compartment]["size"]
    record_counts(recorder, replica, index, stop)
    if len(recorder.square_distances):
        _measure_distances(job, rules, state, replica, index, stop)
    return stop


@routine
def _measure_distances(job: Job, rules: Rules, state: State, replica: int, index: int, stop: int) -> None:
    total, seed = 0.0, signed(job.start.nodes[0])
    for node in state.touched[: state.clock[0]["touched"]]:
        compartment = rules.compartments[state.states[node]]
        if compartment["infected"] or compartment["infectious"]:
            total += square_distance(job.recorder, signed(node), seed)
    for sample in range(index, stop):
        job.recorder.square_distances[replica, sample] = total


@routine
def _take_states(job: Job, rules: Rules, state: State, index: int, lasting: bool) -> None:
    graph, roles, immune_steps = job.graph, state.roles, job.start.cycle_steps[1]
    for node in range(len(roles) if state.clock[0]["fewest"] == math.inf else 0):
        roles[node] = rules.compartments[state.states[node]]["role"]
    record_states(job.recorder, state.clock[0]["replica"], index, lasting, graph, roles)
    late = 0  # With fixed stages, two nodes become susceptible as far apart as they were infected.
    for node in range(len(roles) if job.recorder.wants.late_pairs else 0):
        if roles[node] != SUSCEPTIBLE:
            ready = state.nodes[node]["due"] + immune_steps * (roles[node] == INFECTIOUS)
            for other in graph.neighbors[graph.offsets[node] : graph.offsets[node + 1]]:
                late += roles[other] == INFECTIOUS and state.nodes[other]["due"] > ready
    job.recorder.sample[LATE] = late


@inlined
def end(job: Job, own: Parts, replica: int) -> None:
    rules, state = own.rules, own.state
    recorder, clock, tally = job.recorder, state.clock[0], job.recorder.tallies[replica]
    note_peak(state, tally)
    count_area(state, tally, recorder.duration)
    if job.cases.wanted:
        end_replica(job.cases)
    tally["alive"] = clock["infected"] > 0 or rules.endless
    if tally["alive"]:
        stands = (rules.saturates and clock["at_rest"]) or tally["infections"] >= recorder.halt_at
        tally["end"] = clock["now"] if stands else recorder.duration
    for compartment in range(len(state.census) if state.timed else 0):
        resize(state, compartment, 0)
        census, name = state.census[compartment], rules.compartments[compartment]["reported_as"]
        recorder.compartments[replica, INTEGRAL, name] += census["area"]
        recorder.compartments[replica, FINAL, name] += census["size"]


@inlined
def save(job: Job, own: Parts, replica: int, slot: int, time: float) -> None:
    """Records that only say that a node was once infected are given up, so that the next save need not visit them."""
    rules, state, memory, size, touched = own.rules, own.state, job.memory, 0, 0
    for node in state.touched[: state.clock[0]["touched"]]:
        compartment, record = state.states[node], state.nodes[node]
        if compartment or rules.enters_everyone:
            memory.nodes[slot, size], memory.compartments[slot, size] = node, compartment
            memory.exits[slot, size] = record["exit"]
            memoryless = rules.compartments[compartment]["memoryless"]  # A restart need not replay such a period.
            memory.left[slot, size] = math.nan if memoryless else record["due"] - time
            size += 1
        elif not record["link"]:
            record["marks"] = 0
        state.touched[touched], touched = node, touched + (record["marks"] != 0)
    memory.sizes[slot], state.clock[0]["touched"] = size, touched


@inlined
def restore(job: Job, own: Parts, replica: int, slot: int, time: float) -> None:
    _place(job, own.rules, own.state, job.recorder.tallies[replica], slot)
