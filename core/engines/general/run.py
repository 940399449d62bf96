"""The general engine's loop over replicas: their starts, samples and restarts."""

import math

import numpy as np

from epiphase.core.compiled.compiler import inlined, kernel_of, routine, spliced
from epiphase.core.compiled.machine import signed, stopped
from epiphase.core.compiled.random import Rng, exponential, random_word
from epiphase.core.engines.cases import end_replica
from epiphase.core.engines.general.by_group import record_groups
from epiphase.core.engines.general.events import advance_events
from epiphase.core.engines.general.intervening import immunize, rescale
from epiphase.core.engines.general.next_reaction import (
    Reactions,
    advance_reactions,
    begin_reactions,
    draw_hits,
    new_reactions,
    next_event,
)
from epiphase.core.engines.general.rules import Row, Rules, draw_branch, rules_of
from epiphase.core.engines.general.seasons import peak_of
from epiphase.core.engines.general.state import (
    ROUNDING,
    Population,
    count_area,
    enter,
    hide,
    new_population,
    note_peak,
    put,
    record_start,
    resize,
    wipe,
)
from epiphase.core.engines.general.steps import Step, advance_steps, new_step
from epiphase.core.engines.immunization import chosen_nodes
from epiphase.core.engines.job import Job, begin_replica, change_after, erase_records, picked_at
from epiphase.core.engines.laws import EXPONENTIAL, GEOMETRIC
from epiphase.core.engines.recorder import (
    ALIVE,
    END,
    FINAL,
    INFECTIONS,
    INTEGRAL,
    SEEDS,
    States,
    Tally,
    add_samples,
    immunized_in,
    needs_states,
    record_counts,
    record_states,
    square_distance,
)
from epiphase.core.engines.restart import Memory, claim_slot, new_memory, next_save, recall
from epiphase.core.engines.start import deal_kinds
from epiphase.core.models.build import process_of
from epiphase.core.models.interventions import interventions_of, process_at
from epiphase.core.networks.contacts import Contacts
from epiphase.core.spec.point import Point

# A node in a saved state. `left` is what remains of its period, or NaN if that may be drawn anew.
_SAVED = np.dtype([("left", np.float64), ("state", np.uint8), ("exit", np.uint8)])


def run_general(job: Job, point: Point, contacts: Contacts | None = None) -> None:
    """With `contacts`, transmissions are drawn ahead. Without, they are sent along the job's graph."""
    process, found, nodes = process_at(point), interventions_of(point), job.graph.nodes
    room = 2 * nodes * len(found.detections)  # Only a node that is infected again can await more detections.
    while True:
        rules, memory = rules_of(process, contacts is None, peak_of(found)), new_memory(job, process.discrete, _SAVED)
        step = None if contacts else new_step(nodes * process.discrete, job.recorder.wants.tracing)
        reactions = new_reactions(contacts, process_of(point.model), found, room) if contacts else None
        _run(job, rules, new_population(job, rules), step, reactions, memory, np.empty(nodes, np.uint8))
        if not (reactions and reactions.detections.overflowed[0]):
            return
        erase_records(job)
        room *= 4


@kernel_of("general")
def _run(
    job: Job,
    rules: Rules,
    population: Population,
    step: Step | None,
    reactions: Reactions | None,
    memory: Memory,
    roles: States,
) -> None:
    """One of `step` and `reactions` is None. Numba compiles each case apart, and leaves out the other's branches."""
    recorder, rng, clock = job.recorder, job.streams.rng, population.clock[0]
    for replica in range(len(recorder.tallies)):
        if stopped(job.stop):
            return
        begin_replica(job, replica, _decides_lazily(job, rules))
        tally = recorder.tallies[replica]
        clock["now"], clock["counted"], clock["replica"] = 0, recorder.burn_in, replica
        if clock["factor"] != job.agenda.changes[0]["factor"]:
            rescale(rules, population, job.agenda.changes[0]["factor"])
        clock["hazard"], clock["word"] = exponential(rng), random_word(rng)
        clock["averaged"] = 0
        for census in population.census:
            census["area"], census["counted"] = 0, 0
        _run_replica(job, rules, population, step, reactions, memory, roles, replica, rng)
        note_peak(population, tally)
        count_area(population, tally, recorder.duration)
        if job.cases.wanted:
            end_replica(job.cases)
        if reactions is not None:
            record_groups(recorder, reactions.by_group, population, replica)
            if reactions.detections.overflowed[0]:
                return
        tally[ALIVE] = clock["infected"] > 0 or rules.endless
        if tally[ALIVE]:
            tally[END] = clock["now"] if rules.saturates and clock["at_rest"] else recorder.duration
        for compartment in range(len(population.census) * population.timed):
            resize(population, compartment, 0)
            census, name = population.census[compartment], rules.compartments[compartment]["reported_as"]
            recorder.compartments[replica, INTEGRAL, name] += census["area"]
            recorder.compartments[replica, FINAL, name] += census["size"]


@inlined
def _decides_lazily(job: Job, rules: Rules) -> bool:
    return job.immunization.lazy and not (rules.enters_everyone or job.restarts)


@spliced
def _run_replica(
    job: Job,
    rules: Rules,
    population: Population,
    step: Step | None,
    reactions: Reactions | None,
    memory: Memory,
    roles: States,
    replica: int,
    rng: Rng,
) -> None:
    recorder, clock, tally = job.recorder, population.clock[0], job.recorder.tallies[replica]
    sample = change = memory.saved[0] = 0
    deal_kinds(job.start, rng)
    _place(job, rules, population, reactions, memory, tally, rng)
    tally[SEEDS] = clock["infected"]
    while clock["infected"] or clock["infectious"] or rules.relapses or recorder.wants.immune:
        save_at = next_save(memory) if clock["infected"] else math.inf
        change_at = change_after(job, change)
        until = min(recorder.duration, recorder.times[sample], save_at, change_at)
        reached = _advance(job, rules, population, step, reactions, tally, until, rng)
        if clock["infected"] == 0 and memory.saved[0]:
            _place(job, rules, population, reactions, memory, tally, rng)
        elif clock["at_rest"] and change_at > recorder.duration:
            break
        elif reached:
            if until == change_at:
                change += 1
                _intervene(job, rules, population, reactions, tally, change, rng)
            elif until == recorder.times[sample]:
                sample = _take_samples(job, rules, population, reactions, roles, replica, sample, change_at, False)
            if until == save_at:
                _save(rules, population, memory, until)
            if until == recorder.duration < change_at:
                break
        if tally[INFECTIONS] >= recorder.halt_at or stopped(job.stop):
            break
    if sample < len(recorder.times) - 1:
        _take_samples(job, rules, population, reactions, roles, replica, sample, math.inf, True)


@inlined
def _advance(
    job: Job,
    rules: Rules,
    population: Population,
    step: Step | None,
    reactions: Reactions | None,
    tally: Tally,
    until: float,
    rng: Rng,
) -> bool:
    if reactions is not None:
        return advance_reactions(job, rules, population, reactions, tally, until, rng)
    if step is not None:
        if rules.discrete:
            return advance_steps(job, rules, population, step, tally, until, rng)
        return advance_events(job, rules, population, tally, until, rng)
    return False


@routine
def _place(
    job: Job, rules: Rules, population: Population, reactions: Reactions | None, memory: Memory, tally: Tally, rng: Rng
) -> None:
    """Replace the state with the start or, once some have been saved, with one of those."""
    wipe(population)
    slot, size = recall(memory, rng) if memory.saved[0] else (-1, len(job.start.nodes))
    for index in range(size + len(population.states) * rules.enters_everyone):
        if index >= size:
            node = index - size
            if population.nodes[node]["marks"]:
                continue
            state = draw_branch(rules, len(rules.exits) - 1, rng)
        elif slot < 0:
            node, state = job.start.nodes[index], job.start.compartments[index]
        else:
            saved = memory.left[slot, index]
            node, state = memory.nodes[slot, index], saved["state"]
        resize(population, 0, -1)
        if slot < 0 or math.isnan(memory.left[slot, index]["left"]):
            enter(job, rules, population, tally, node, state, True, rng)
        else:
            saved = memory.left[slot, index]
            put(
                job,
                rules,
                population,
                tally,
                node,
                state,
                population.clock[0]["now"] + saved["left"],
                signed(saved["exit"]),
            )
    if reactions is not None:
        begin_reactions(job, rules, population, reactions, tally, slot >= 0, rng)
    if slot < 0 and (job.cases.wanted or len(job.recorder.risk)):
        record_start(job, rules, population)
    if _decides_lazily(job, rules):
        hide(population, immunized_in(job.recorder, population.clock[0]["replica"]))
    elif slot < 0 and len(job.immunization.marks):
        immunize(job, rules, population, tally, chosen_nodes(job.immunization), rng)
    if reactions is not None:
        draw_hits(rules, population, reactions.hits, rng)


@routine
def _intervene(
    job: Job, rules: Rules, population: Population, reactions: Reactions | None, tally: Tally, change: int, rng: Rng
) -> None:
    """Whatever was drawn for the time after this change is drawn anew, which Poisson processes allow."""
    clock, row = population.clock[0], job.agenda.changes[change]
    if row["time"] > clock["now"]:
        note_peak(population, tally)
    count_area(population, tally, row["time"] - rules.discrete)
    clock["now"], clock["hazard"] = max(clock["now"], row["time"]), exponential(rng)
    clock["at_rest"] = clock["silent"] = clock["failures"] = 0
    rescale(rules, population, row["factor"])
    immunize(job, rules, population, tally, picked_at(job, change), rng)
    if reactions is not None:
        draw_hits(rules, population, reactions.hits, rng)


@routine
def _save(rules: Rules, population: Population, memory: Memory, time: float) -> None:
    slot, size = claim_slot(memory), 0
    for node in population.touched[: population.clock[0]["touched"]]:
        state, own = population.states[node], population.nodes[node]
        if state or rules.enters_everyone:
            saved = memory.left[slot, size]
            memory.nodes[slot, size], saved["state"], saved["exit"] = node, state, own["exit"]
            saved["left"] = math.nan if _is_memoryless(rules, rules.compartments[state]) else own["due"] - time
            size += 1
    memory.sizes[slot] = size


@inlined
def _is_memoryless(rules: Rules, compartment: Row) -> bool:
    """A restart need not replay such a period, and so does not."""
    for exit in range(compartment["first_exit"], compartment["end_exit"]):
        if rules.exits[exit]["law"] != (GEOMETRIC if rules.discrete else EXPONENTIAL):
            return False
    return True


@inlined
def _take_samples(
    job: Job,
    rules: Rules,
    population: Population,
    reactions: Reactions | None,
    roles: States,
    replica: int,
    index: int,
    change_at: float,
    lasting: bool,
) -> int:
    """Sample `index`, and those after it that are known to be the same. Returns the number of the next."""
    recorder = job.recorder
    stop = len(recorder.times) - 1 if lasting else index + 1
    if needs_states(recorder, replica, index, lasting):
        _take_states(job, rules, population, roles, replica, index, lasting)
    elif reactions is not None:
        following = 0.0 if recorder.wants.pairs else min(next_event(job, rules, population, reactions), change_at)
        while recorder.times[np.uint64(stop)] * ROUNDING < following:
            stop += 1
    for name in range(len(recorder.counts)):
        recorder.counts[name] = 0
    for compartment in range(len(population.census)):
        recorder.counts[rules.compartments[compartment]["reported_as"]] += population.census[compartment]["size"]
    record_counts(recorder, replica, index, stop)
    if len(recorder.square_distances):
        _measure_distances(job, rules, population, replica, index, stop)
    if reactions is not None:
        add_samples(recorder.group_series, index, stop, reactions.by_group.infectious)
    return stop


@routine
def _measure_distances(job: Job, rules: Rules, population: Population, replica: int, index: int, stop: int) -> None:
    total, seed = 0.0, signed(job.start.nodes[0])
    for node in population.touched[: population.clock[0]["touched"]]:
        compartment = rules.compartments[population.states[node]]
        if compartment["infected"] or compartment["infectious"]:
            total += square_distance(job.recorder, signed(node), seed)
    for sample in range(index, stop):
        job.recorder.square_distances[replica, sample] = total


@routine
def _take_states(
    job: Job, rules: Rules, population: Population, roles: States, replica: int, index: int, lasting: bool
) -> None:
    for node in range(len(roles)):
        roles[node] = rules.compartments[population.states[node]]["role"]
    record_states(job.recorder, replica, index, lasting, job.graph, roles)
