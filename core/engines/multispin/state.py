"""The planes that hold a word of replicas, and how they pass through the stages."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine, spliced
from epiphase.core.compiled.lanes import BITS, WORDS, aligned_zeros, clear, flip_bit, load, store, take_bit
from epiphase.core.compiled.machine import Words, signed
from epiphase.core.compiled.random import load_wide, store_wide
from epiphase.core.compiled.trials import Digits, Tables, at_least_once, digits_of, like_trials, new_tables
from epiphase.core.engines.multispin import LONGEST_ECHO, LONGEST_ROW
from epiphase.core.engines.multispin.layout import Layout
from epiphase.core.engines.shared.cycle import Cycle, Stage
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.recorder import TALLIED, States
from epiphase.core.engines.shared.start import Start
from epiphase.core.engines.shared.timetable import probs_of, weighted
from epiphase.core.models.probes import PICTURE_NODES, REPLICAS_PER_WORD
from epiphase.core.models.process import EXPOSED
from epiphase.core.networks.contacts import Nodes

Counts = NDArray[np.int32]
# The rows of `counts`, after one for each role. NEW_ROW has a step's infections.
UNAVAILABLE_ROW, NEW_ROW, SI_ROW, SR_ROW, RI_ROW, LATE_ROW, IMMUNIZED_ROW = range(4, 11)
_SCRATCH_VECTORS = 256
# It has the word's own numbers, and for each lane those parts of a tally that change at every step.
_WORD = np.dtype(
    [
        *((name, np.int64) for name in ("time", "change", "lanes", "running")),
        *((name, np.float64, REPLICAS_PER_WORD) for name in TALLIED),
    ]
)


class StagePlanes(NamedTuple):
    members: Words
    waiting: Words
    """[step modulo `min_steps`, vector]: a delay line, of those whose fixed part of the stage ends at that step."""
    ripe: Words
    """Those who are past the fixed part, and so may leave at any step. It is empty if all leave then."""


class Planes(NamedTuple):
    susceptible: Words
    latent: StagePlanes
    infectious: StagePlanes
    immune: StagePlanes
    attacked: Words
    noted: Words
    """Those of them whom `node_risk` has counted, if it is measured."""
    nodes: Nodes
    """For that, the node at each position."""
    moving: Words
    """Within a step: those who are infected, and then those who leave each stage in turn."""
    inbox: Words
    """At a width of 1: [line, column], whether the arc's source is infectious."""
    announced: Words
    """The infectious plane as `inbox` knows it, if the infectious period is not fixed."""
    echoes: Words
    """If it is: for each step of the stage's delay line, the arcs from the nodes that wait there."""
    tables: Tables
    """Two for each weight: for 1 to 7 contacts, and for 8 times those."""
    wide_rng: Words
    counts: Counts
    """[what is counted, lane]"""
    word: NDArray[Any]
    scratch: Words
    pictured: States


def new_planes(layout: Layout, cycle: Cycle, job: Job) -> Planes:
    vectors, pushes, risk = layout.vectors, layout.width == 1, len(job.cases.risk)
    weights, nodes = tuple(layout.weights.tolist()), np.zeros(vectors * BITS // layout.width * bool(risk), np.uint32)
    nodes[layout.positions[:risk]] = np.arange(risk)
    echoes = pushes and cycle.infectious.exit_prob == 1 and cycle.infectious.min_steps <= LONGEST_ECHO

    def plane(wanted: bool = True) -> Words:
        return aligned_zeros((vectors + 1) * wanted)

    def stage_planes(stage: Stage, present: bool = True) -> StagePlanes:
        lingers = stage.exit_prob < 1 or not stage.min_steps
        waiting = aligned_zeros(vectors * stage.min_steps + 1 if stage.min_steps else 0)
        return StagePlanes(plane(present), waiting, plane(present and lingers))

    return Planes(
        plane(),
        stage_planes(cycle.latent, cycle.latent.min_steps > 0),
        stage_planes(cycle.infectious),
        stage_planes(cycle.immune),
        plane(job.recorder.wants.attack),
        plane(bool(risk)),
        nodes,
        plane(),
        aligned_zeros(int(layout.bounds[-1]) * pushes),
        plane(pushes and not echoes),
        aligned_zeros(int(layout.bounds[-1]) * cycle.infectious.min_steps * echoes),
        new_tables([_digits(prob, weights) for prob in probs_of(job.timetable)]),
        aligned_zeros(4),
        np.zeros((IMMUNIZED_ROW + 1, REPLICAS_PER_WORD), np.int32),
        np.zeros(1, _WORD),
        aligned_zeros(_SCRATCH_VECTORS),
        np.zeros(PICTURE_NODES, np.uint8),
    )


@lru_cache(maxsize=16)
def _digits(prob: float, weights: tuple[float, ...]) -> Digits:
    by_weight = (at_least_once(weighted(prob, weight), LONGEST_ROW) for weight in weights)
    return digits_of(table for chances in by_weight for table in (chances[1:8], chances[8::8]))


@routine
def wipe(planes: Planes, layout: Layout, replicas: int) -> None:
    """Make every node susceptible in the first few lanes, and empty the others."""
    for words in (planes.susceptible, planes.attacked, planes.noted, planes.inbox, planes.announced, planes.echoes):
        clear(words)
    for stage in (planes.latent, planes.infectious, planes.immune):
        for words in stage:
            clear(words)
    word = planes.word[0]
    word["time"], word["change"], word["lanes"] = 0, 0, replicas
    for lane in range(REPLICAS_PER_WORD):
        planes.counts[IMMUNIZED_ROW, lane] = planes.counts[NEW_ROW, lane] = 0
        word["alive"][lane] = word["end"][lane] = word["infections"][lane] = word["peak"][lane] = 0
        word["area"][lane] = word["square_area"][lane] = word["timed_area"][lane] = 0
    lanes = ~np.uint64(0) >> np.uint64(64 - replicas)
    for position in layout.positions:
        bit = signed(position) * layout.width
        planes.susceptible[bit >> 6] |= lanes << np.uint64(bit & 63)


@spliced
def place(planes: Planes, layout: Layout, start: Start, lane: int) -> None:
    """Put the start that has just been drawn into one replica."""
    for index in range(len(start.nodes)):
        bit, steps = signed(layout.positions[start.nodes[index]]) * layout.width + lane, start.left[index]
        stage = planes.latent if start.roles[index] == EXPOSED else planes.infectious if steps > 0 else planes.immune
        flip_bit(planes.susceptible, bit)
        flip_bit(stage.members, bit)
        if len(stage.waiting):
            flip_bit(stage.waiting, (abs(steps) - 1) * layout.vectors * BITS + bit)
        else:
            flip_bit(stage.ripe, bit)
        if steps > 0 and len(planes.attacked):
            flip_bit(planes.attacked, bit)


@routine
def immunize(planes: Planes, layout: Layout, nodes: Nodes, lane: int) -> int:
    """Move the susceptible among them to the immune, but not to their delay line. Return all the lane's immunized."""
    immunized = 0
    for node in nodes:
        bit = signed(layout.positions[node]) * layout.width + lane
        taken = take_bit(planes.susceptible, bit)
        planes.immune.members[np.uint64(bit >> 6)] |= np.uint64(taken) << np.uint64(bit & 63)
        immunized += taken
    planes.counts[IMMUNIZED_ROW, lane] += immunized
    return int(planes.counts[IMMUNIZED_ROW, lane])


@routine
def pass_through(stage: Stage, own: StagePlanes, moving: Words, time: int, rng: Words) -> None:
    """Take one step of a stage. Those in `moving` enter it, and give way there to those who leave it."""
    size, wide = len(moving) - WORDS, load_wide(rng)
    line = time % max(stage.min_steps, 1) * size
    for at in range(0, size, WORDS):
        leaving = entering = load(moving, at)
        if stage.min_steps:
            leaving = load(own.waiting, line + at)
            store(own.waiting, line + at, entering)
        if len(own.ripe):
            ripe = leaving | load(own.ripe, at)
            wide, leaving = like_trials(wide, ripe, stage.exit_prob)
            store(own.ripe, at, ripe ^ leaving)
        store(own.members, at, load(own.members, at) ^ entering ^ leaving)
        store(moving, at, leaving)
    store_wide(rng, wide)


@inlined
def toggle(plane: Words, others: Words) -> None:
    for at in range(0, len(plane), WORDS):
        store(plane, at, load(plane, at) ^ load(others, at))


@inlined
def include(plane: Words, others: Words) -> None:
    for at in range(0, len(plane), WORDS):
        store(plane, at, load(plane, at) | load(others, at))
