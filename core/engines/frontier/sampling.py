"""The measurements that look at single nodes and edges."""

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.random import Rng, below
from epiphase.core.engines.cycle import Cycle
from epiphase.core.engines.frontier.state import (
    FRONTIER_SIZE,
    READY,
    RECOVER,
    SPARED,
    TOUCHED_SIZE,
    Outbreak,
)
from epiphase.core.engines.job import Job
from epiphase.core.engines.recorder import (
    LATE,
    NEIGHBORS,
    REINFECTIONS,
    REPAID,
    SEED,
    SUSCEPTIBLE_NEIGHBORS,
    TRACED,
    Roles,
    Tally,
    needs_states,
    record_roles,
    record_states,
)
from epiphase.core.models.process import IMMUNE, INFECTIOUS, SUSCEPTIBLE
from epiphase.core.networks.contacts import Graph


@routine
def trace(graph: Graph, outbreak: Outbreak, tally: Tally, time: int, fresh: int, rng: Rng) -> None:
    """Credit each fresh infection, and close the books of the nodes that now recover.

    Every rule treats a node's infectious neighbours alike, so the one to credit is uniform among them.
    """
    times, infector = outbreak.times, outbreak.infector
    for index in range(fresh):
        node = outbreak.fresh[index]
        source = contacts = susceptible = 0
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            other = graph.neighbors[edge]
            susceptible += times[other, READY] <= time + 1
            if times[other, RECOVER] > time:
                contacts += 1
                if contacts == 1 or below(rng, contacts) == 0:
                    source = other
        tally[NEIGHBORS] += graph.offsets[node + 1] - graph.offsets[node] - 1
        tally[SUSCEPTIBLE_NEIGHBORS] += susceptible - (times[source, READY] <= time + 1)
        infector[node] = source
        if infector[source] == node:
            infector[source] = REPAID
    for index in range(outbreak.counts[FRONTIER_SIZE]):
        node = outbreak.frontier[index]
        if times[node, RECOVER] == time + 1 and infector[node] != SEED:
            tally[TRACED] += 1
            tally[REINFECTIONS] += infector[node] == REPAID


@inlined
def count_attacked(outbreak: Outbreak) -> int:
    attacked = 0
    for index in range(outbreak.counts[TOUCHED_SIZE]):
        attacked += outbreak.times[outbreak.touched[index], RECOVER] > 0
    return attacked


@inlined
def count_roles(cycle: Cycle, outbreak: Outbreak, time: int, watched: bool) -> Roles:
    """Unless they are `watched`, the immune may go uncounted."""
    infectious, unavailable = outbreak.counts[FRONTIER_SIZE], 0
    if cycle.immune.exit_prob == 0 and cycle.lower_fraction == 0:
        unavailable = outbreak.counts[TOUCHED_SIZE]
    elif watched:
        for entry in range(outbreak.counts[TOUCHED_SIZE]):
            unavailable += outbreak.times[outbreak.touched[entry], READY] > time
    return infectious, max(unavailable - infectious - outbreak.counts[SPARED], 0), 0


@routine
def take_sample(job: Job, cycle: Cycle, outbreak: Outbreak, replica: int, index: int, lasting: bool) -> None:
    recorder, time = job.recorder, int(job.recorder.times[index])
    if needs_states(recorder, replica, index, lasting):
        _paint(outbreak, time)
        record_states(recorder, replica, index, lasting, job.graph, outbreak.states)
        if recorder.wants.late_pairs:
            recorder.sample[LATE] = _late_pairs(job.graph, outbreak, time, cycle.immune.min_steps)
        for entry in range(outbreak.counts[TOUCHED_SIZE]):
            outbreak.states[outbreak.touched[entry]] = SUSCEPTIBLE
    record_roles(recorder, replica, index, lasting, count_roles(cycle, outbreak, time, recorder.wants.immune))


@inlined
def _paint(outbreak: Outbreak, time: int) -> None:
    for entry in range(outbreak.counts[TOUCHED_SIZE]):
        node = outbreak.touched[entry]
        if outbreak.times[node, READY] > time:
            outbreak.states[node] = INFECTIOUS if outbreak.times[node, RECOVER] > time else IMMUNE


@inlined
def _late_pairs(graph: Graph, outbreak: Outbreak, time: int, immune_steps: int) -> int:
    """With fixed stages, two nodes' READY lie as far apart as their infections."""
    pairs = 0
    for entry in range(outbreak.counts[TOUCHED_SIZE]):
        node = outbreak.touched[entry]
        ready = outbreak.times[node, READY]
        if ready > time:
            for edge in range(graph.offsets[node], graph.offsets[node + 1]):
                pairs += outbreak.times[graph.neighbors[edge], READY] > ready + immune_steps
    return pairs
