"""The planes that hold a replica, and how a start is put into them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.lanes import BITS, WORDS, Lanes, aligned_zeros, clear, flip_bit, load, store, take_bit
from epiphase.core.compiled.machine import Words
from epiphase.core.compiled.random import Rng, WideRng, load_wide, seed_wide, store_wide
from epiphase.core.compiled.trials import Tables, like_trials, new_tables
from epiphase.core.engines.bitplanes.counts import step_digits
from epiphase.core.engines.bitplanes.wiring import QUEUE_ROOM, Wiring, announce
from epiphase.core.engines.shared.cycle import Cycle
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.start import Start
from epiphase.core.engines.shared.timetable import probs_of
from epiphase.core.models.process import EXPOSED
from epiphase.core.networks.contacts import Nodes

# `slots` are the places in the delay lines of the infectious, the immune and the latent stage.
_CLOCK = np.dtype(
    [*((name, np.int64) for name in ("time", "change", "infectious", "immune", "exposed")), ("slots", np.int64, 3)]
)


class StagePlanes(NamedTuple):
    waiting: Words
    """[step modulo `min_steps`, block]: a delay line, of the nodes whose fixed part of the stage ends at that step."""
    ripe: Words
    """The nodes that are past the fixed part, and so may leave at any step."""


class Planes(NamedTuple):
    cycle: Cycle
    wiring: Wiring
    clock: NDArray[Any]
    infectious: Words
    """Two planes, for even and odd times, with a margin of zeros around each for the shifts to read."""
    origins: tuple[int, int]
    susceptible: Words
    lower: Words
    attacked: Words
    noted: Words
    """Those of them whom `node_risk` has counted, if it is measured."""
    nodes: Nodes
    """For that, the node at each position: itself."""
    latent_stage: StagePlanes
    infectious_stage: StagePlanes
    immune_stage: StagePlanes
    inboxes: Words
    queue: Nodes
    tables: Tables
    wide_rng: Words


def new_planes(wiring: Wiring, cycle: Cycle, job: Job) -> Planes:
    blocks, risk = wiring.blocks, job.cases.risk
    margin = int(wiring.diagonals.max(initial=0)) // BITS + 2
    return Planes(
        cycle,
        wiring,
        np.zeros(1, _CLOCK),
        aligned_zeros(2 * blocks + 3 * margin),
        (margin * WORDS, (blocks + 2 * margin) * WORDS),
        aligned_zeros(blocks),
        aligned_zeros(blocks),
        aligned_zeros(blocks),
        aligned_zeros(blocks * bool(len(risk))),
        np.arange(len(risk), dtype=np.uint32),
        StagePlanes(
            aligned_zeros(blocks * cycle.latent.min_steps), aligned_zeros(blocks * bool(cycle.latent.min_steps))
        ),
        StagePlanes(aligned_zeros(blocks * cycle.infectious.min_steps), aligned_zeros(blocks)),
        StagePlanes(aligned_zeros(blocks * cycle.immune.min_steps), aligned_zeros(blocks)),
        aligned_zeros(int(wiring.inbox_starts[-1])),
        np.empty(QUEUE_ROOM, np.uint32),
        new_tables([step_digits(cycle._replace(infection_prob=prob)) for prob in probs_of(job.timetable)]),
        aligned_zeros(4),
    )


@inlined
def wane(planes: Planes, cycle: Cycle, at: int, nodes: Lanes, rng: WideRng) -> tuple[WideRng, Lanes]:
    """Make some of `nodes` less susceptible, and return the others."""
    if cycle.lower_fraction == 0:
        return rng, nodes
    rng, lower = like_trials(rng, nodes, cycle.lower_fraction)
    store(planes.lower, at, load(planes.lower, at) | lower)
    return rng, nodes & ~lower


@inlined
def immunize(planes: Planes, nodes: Nodes) -> int:
    """Take those of the nodes who are susceptible out of every plane, and return how many they are."""
    immunized = 0
    for node in nodes:
        immunized += take_bit(planes.susceptible, node)
        if planes.cycle.lower_fraction > 0:
            immunized += take_bit(planes.lower, node)
    return immunized


@routine
def place(planes: Planes, start: Start, rng: Rng) -> None:
    """Replace whatever the planes hold with the start."""
    wiring, cycle, clock = planes.wiring, planes.cycle, planes.clock[0]
    for words in (planes.infectious, planes.susceptible, planes.lower, planes.attacked, planes.noted, planes.inboxes):
        clear(words)
    for stage in (planes.latent_stage, planes.infectious_stage, planes.immune_stage):
        clear(stage.waiting)
        clear(stage.ripe)
    size, infectious, exposed = len(start.order), 0, 0
    for word in range((size + 63) // 64):
        planes.susceptible[word] = ~np.uint64(0) >> np.uint64(max(0, (word + 1) * 64 - size))
    for index in range(len(start.nodes)):
        node, steps = start.nodes[index], start.left[index]
        flip_bit(planes.susceptible, node)
        if start.roles[index] == EXPOSED:
            exposed += 1
            flip_bit(planes.attacked, node)
            flip_bit(planes.latent_stage.waiting, (steps - 1) * wiring.blocks * BITS + node)
        elif steps > 0:
            infectious += 1
            flip_bit(planes.infectious, planes.origins[0] * 64 + node)
            flip_bit(planes.attacked, node)
            flip_bit(planes.infectious_stage.waiting, (steps - 1) * wiring.blocks * BITS + node)
        elif steps == -1:
            flip_bit(planes.immune_stage.ripe, node)
        else:
            flip_bit(planes.immune_stage.waiting, (-steps - 1) * wiring.blocks * BITS + node)
    announce(wiring, planes.infectious, planes.origins[1], planes.origins[0], planes.inboxes, planes.queue)
    seed_wide(planes.wide_rng, rng)
    wide = load_wide(planes.wide_rng)
    for at in range(0, len(planes.susceptible), WORDS):
        wide, susceptible = wane(planes, cycle, at, load(planes.susceptible, at), wide)
        store(planes.susceptible, at, susceptible)
    store_wide(planes.wide_rng, wide)
    clock["infectious"], clock["exposed"] = infectious, exposed
    clock["immune"] = len(start.nodes) - infectious - exposed
    clock["time"] = clock["change"] = clock["slots"][0] = clock["slots"][1] = clock["slots"][2] = 0
