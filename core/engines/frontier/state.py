"""A node keeps no clock. It stores when it recovers and when it is next susceptible, both drawn as it is infected."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.random import Rng, failures, uniform
from epiphase.core.engines.cycle import PER_CONTACT, Cycle, Stage
from epiphase.core.engines.immunization import Immunization, is_marked_immune
from epiphase.core.engines.job import Job
from epiphase.core.engines.recorder import SEED, States
from epiphase.core.engines.restart import Memory, claim_slot
from epiphase.core.networks.contacts import Nodes

# The columns of `times`. A node is infectious before RECOVER, then immune, and susceptible from READY on.
RECOVER, READY = range(2)
# Special values of READY. The first two are susceptible; the second is on the list of touched nodes.
UNTOUCHED, TOUCHED, NEVER = 0, -1, 2**31 - 1
# The entries of `counts`. LAST_WANING is the latest READY other than NEVER. An immunized node passes for susceptible
# until a transmission reaches it. It is then SPARED, and its READY is NEVER.
FRONTIER_SIZE, TOUCHED_SIZE, LAST_WANING, SPARED = range(4)
# In a saved state, the steps left of a susceptible node are 0, and those of a less susceptible one are this.
_LOWER = -(2**31)


class Outbreak(NamedTuple):
    times: NDArray[np.int32]
    counts: NDArray[np.int64]
    frontier: Nodes
    fresh: Nodes
    touched: Nodes
    """Every node whose times are not zero, so that the next replica need not clear all N."""
    exposure: NDArray[np.uint32]
    """Infectious neighbours, zero between steps. It is empty for the rule that needs no counts."""
    lower: NDArray[np.bool_]
    """Whether the node is, or will be when it wanes, less susceptible. Drawn when it is first touched."""
    infector: NDArray[np.int32]
    states: States


def new_outbreak(job: Job, cycle: Cycle) -> Outbreak:
    size = job.graph.nodes
    counting = cycle.rule != PER_CONTACT or cycle.lower_fraction > 0
    # A list has one spare entry, so that a loop can write to it before it knows whether to keep the entry.
    return Outbreak(
        np.zeros((size, 2), np.int32),
        np.zeros(4, np.int64),
        np.empty(size + 1, np.uint32),
        np.empty(size + 1, np.uint32),
        np.empty(size + 1, np.uint32),
        np.zeros(size if counting else 0, np.uint32),
        np.empty(size if cycle.lower_fraction > 0 else 0, np.bool_),
        np.empty(size if job.recorder.wants.tracing else 0, np.int32),
        np.zeros(size, np.uint8),
    )


@inlined
def touch(outbreak: Outbreak, node: int) -> None:
    outbreak.touched[outbreak.counts[TOUCHED_SIZE]] = node
    outbreak.counts[TOUCHED_SIZE] += 1


@inlined
def _stage_end(stage: Stage, earliest: int, rng: Rng) -> int:
    return min(earliest + (failures(rng, stage.gap_scale) if stage.exit_prob < 1 else 0), NEVER)


@inlined
def schedule_waning(outbreak: Outbreak, cycle: Cycle, node: int, earliest: int, rng: Rng) -> None:
    ready = _stage_end(cycle.immune, earliest, rng) if cycle.immune.exit_prob > 0 else NEVER
    outbreak.times[node, READY] = ready
    outbreak.counts[LAST_WANING] = max(outbreak.counts[LAST_WANING], ready if ready < NEVER else 0)
    if cycle.lower_fraction > 0:
        outbreak.lower[node] = uniform(rng) < cycle.lower_fraction


@inlined
def schedule_recovery(outbreak: Outbreak, cycle: Cycle, node: int, earliest: int, rng: Rng) -> None:
    recover = _stage_end(cycle.infectious, earliest, rng)
    outbreak.times[node, RECOVER] = recover
    schedule_waning(outbreak, cycle, node, recover + cycle.immune.min_steps, rng)


@inlined
def place(outbreak: Outbreak, cycle: Cycle, time: int, nodes: Nodes, left: NDArray[np.int32], rng: Rng) -> None:
    """Put a start, or a saved state, into a clean outbreak."""
    for index in range(len(nodes)):
        node, steps = nodes[index], left[index]
        touch(outbreak, node)
        if steps > 0:
            schedule_recovery(outbreak, cycle, node, time + steps, rng)
            outbreak.frontier[outbreak.counts[FRONTIER_SIZE]] = node
            outbreak.counts[FRONTIER_SIZE] += 1
            if len(outbreak.infector):
                outbreak.infector[node] = SEED
        elif steps == 0 or steps == _LOWER:
            outbreak.times[node, READY], outbreak.lower[node] = TOUCHED, steps == _LOWER
        else:
            outbreak.times[node, RECOVER] = min(time, time - steps - cycle.immune.min_steps)
            schedule_waning(outbreak, cycle, node, time - steps, rng)


@inlined
def wipe(outbreak: Outbreak) -> None:
    for index in range(outbreak.counts[TOUCHED_SIZE]):
        node = outbreak.touched[index]
        outbreak.times[node, RECOVER] = outbreak.times[node, READY] = UNTOUCHED
    for entry in (FRONTIER_SIZE, TOUCHED_SIZE, LAST_WANING, SPARED):
        outbreak.counts[entry] = 0


@routine
def save(outbreak: Outbreak, immunization: Immunization, cycle: Cycle, time: int, memory: Memory) -> None:
    """Keep the state, but not the geometric times already drawn: a restart must not replay them."""
    slot, size = claim_slot(memory), 0
    for index in range(outbreak.counts[TOUCHED_SIZE]):
        node = outbreak.touched[index]
        recover, ready = outbreak.times[node, RECOVER], outbreak.times[node, READY]
        if is_marked_immune(immunization, node):
            continue
        if recover > time:
            steps = recover - time if cycle.infectious.exit_prob == 1 else 1
        elif ready > time:
            steps = -max(1, recover + cycle.immune.min_steps - time)
        elif cycle.lower_fraction > 0:
            steps = _LOWER if outbreak.lower[node] else 0
        else:
            continue
        memory.nodes[slot, size], memory.left[slot, size] = node, steps
        size += 1
    memory.sizes[slot] = size
