"""The planes that hold a word of replicas, and how they pass through the stages."""

from decimal import Context, Decimal, localcontext
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine, spliced
from epiphase.core.compiled.lanes import (
    BITS,
    WORDS,
    Lanes,
    aligned_zeros,
    clear,
    flip_bit,
    load,
    splat,
    store,
    take_bit,
)
from epiphase.core.compiled.machine import Words, signed
from epiphase.core.compiled.random import WideRng
from epiphase.core.compiled.trials import Digits, Tables, at_least_once, digits_of, like_trials, new_tables
from epiphase.core.engines.multispin import DEGREE_DIGITS, LONGEST_ECHO, LONGEST_ROW
from epiphase.core.engines.multispin.layout import Layout, as_planes
from epiphase.core.engines.shared.job import Job, Timetable
from epiphase.core.engines.shared.recorder import TALLIED, States
from epiphase.core.engines.shared.start import Start
from epiphase.core.models.probes import PICTURE_NODES, REPLICAS_PER_WORD
from epiphase.core.models.process import CONTAGIONS, EXPOSED, FRACTION, PER_CONTACT, Period
from epiphase.core.models.stages import Stages
from epiphase.core.networks.contacts import Floats, Graph, Nodes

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


class Stage(NamedTuple):
    """A node stays for `min_steps`, and from then on leaves with `exit_prob` at each step, that last one included."""

    min_steps: int
    exit_prob: float


class Cycle(NamedTuple):
    rule: int
    probs: Floats
    """The infection probability after each change of the timetable."""
    latent: Stage
    infectious: Stage
    immune: Stage
    lower_fraction: float
    """The share of those leaving immunity, and of the susceptible at the start, who need one more exposure."""


def cycle_of(stages: Stages | None, timetable: Timetable) -> Cycle:
    assert stages is not None
    probs = np.array(
        [_weighted(stages.strength, factor) for factor in timetable.changes["factor"][:-1].tolist()], float
    )
    rule, (latent, infectious, immune) = CONTAGIONS.index(stages.contagion), map(_stage, stages.periods)
    return Cycle(rule, probs, latent, infectious, immune, float(stages.lower_fraction))


def _stage(period: Period) -> Stage:
    return Stage(period.least, float(period.parameters[0] if period.law == "geometric" else period.law == "fixed"))


class StagePlanes(NamedTuple):
    members: Words
    waiting: Words
    """[step modulo `min_steps`, vector]: a delay line, of those whose fixed part of the stage ends at that step."""
    ripe: Words
    """Those who are past the fixed part, and so may leave at any step. It is empty if all leave then."""


class Planes(NamedTuple):
    susceptible: Words
    lower: Words
    """Those of them who need one more exposure, if the model has such nodes."""
    degrees: Words
    """[vector, binary digit], under the rule `fraction`."""
    latent: StagePlanes
    infectious: StagePlanes
    immune: StagePlanes
    attacked: Words
    noted: Words
    """Those of them whom `node_risk` has counted, if it is measured."""
    nodes: Nodes
    """For that, the node at each position."""
    moving: Words
    """Within a step these are the nodes that transmissions reach, and after it those that it has infected."""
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

    def stage_planes(stage: Stage, members: Words) -> StagePlanes:
        lingers = stage.exit_prob < 1 or not stage.min_steps
        waiting = aligned_zeros(vectors * stage.min_steps + 1 if stage.min_steps else 0)
        return StagePlanes(members, waiting, plane(len(members) > 0 and lingers))

    margin = int(layout.diagonals.max(initial=0)) // BITS + 1  # A shift reads that far beyond either end.
    infectious = aligned_zeros(vectors + 1 + 2 * margin)[margin * WORDS : -margin * WORDS]
    return Planes(
        plane(),
        plane(cycle.lower_fraction > 0),
        _degree_planes(layout, job.graph) if cycle.rule == FRACTION else plane(False),
        stage_planes(cycle.latent, plane(cycle.latent.min_steps > 0)),
        stage_planes(cycle.infectious, infectious),
        stage_planes(cycle.immune, plane()),
        plane(job.recorder.wants.attack),
        plane(bool(risk)),
        nodes,
        plane(),
        aligned_zeros(int(layout.bounds[-1]) * pushes),
        plane(pushes and not echoes),
        aligned_zeros(int(layout.bounds[-1]) * cycle.infectious.min_steps * echoes),
        new_tables([_digits(prob, weights) for prob in cycle.probs.tolist()]),
        aligned_zeros(4),
        np.zeros((IMMUNIZED_ROW + 1, REPLICAS_PER_WORD), np.int32),
        np.zeros(1, _WORD),
        aligned_zeros(_SCRATCH_VECTORS),
        np.zeros(PICTURE_NODES, np.uint8),
    )


def _degree_planes(layout: Layout, graph: Graph) -> Words:
    degrees = np.zeros((layout.vectors, 1, BITS // layout.width), np.uint8)
    degrees.flat[layout.positions] = graph.degrees
    return as_planes(degrees >> np.arange(DEGREE_DIGITS, dtype=np.uint8)[:, None] & 1, layout.width)


def _weighted(prob: float, weight: float) -> float:
    """Return 1 − (1 − λ)^w. Decimal arithmetic gives the same digits on every platform."""
    if weight == 0:
        return 0.0
    if weight == 1 or prob in (0, 1):
        return prob
    with localcontext(Context(prec=40 - Decimal(prob).adjusted())):
        return float(1 - (1 - Decimal(prob)) ** Decimal(weight))


@lru_cache(maxsize=16)
def _digits(prob: float, weights: tuple[float, ...]) -> Digits:
    by_weight = (at_least_once(_weighted(prob, weight), LONGEST_ROW) for weight in weights)
    return digits_of(table for chances in by_weight for table in (chances[1:8], chances[8::8]))


@inlined
def wipe(planes: Planes, layout: Layout, replicas: int) -> None:
    """Make every node susceptible in the first few lanes, and empty the others."""
    for words in (planes.attacked, planes.noted, planes.inbox, planes.announced, planes.echoes):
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
    full = ~np.uint64(0)
    lanes = (full >> np.uint64(64 - replicas)) * (full // (full >> np.uint64(64 - layout.width)))
    for at in range(0, len(layout.everyone), WORDS):
        store(planes.susceptible, at, load(layout.everyone, at) & splat(lanes))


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


@inlined
def pass_stages(cycle: Cycle, planes: Planes, time: int, prob: float, rng: WideRng) -> WideRng:
    """Infect the susceptible among those `moving`, and take one step of every stage."""
    size = len(planes.moving) - WORDS
    latent, infectious = time % max(cycle.latent.min_steps, 1), time % max(cycle.infectious.min_steps, 1)
    immune, chance = time % max(cycle.immune.min_steps, 1), prob if cycle.rule != PER_CONTACT else 1.0
    for at in range(0, size, WORDS):
        susceptible = load(planes.susceptible, at)
        rng, moving = like_trials(rng, load(planes.moving, at) & susceptible, chance)
        store(planes.moving, at, moving)
        susceptible = susceptible ^ moving
        if len(planes.attacked):
            store(planes.attacked, at, load(planes.attacked, at) | moving)
        if cycle.latent.min_steps:
            rng, moving = _pass_through(cycle.latent, planes.latent, at, latent * size, moving, rng)
        rng, moving = _pass_through(cycle.infectious, planes.infectious, at, infectious * size, moving, rng)
        rng, moving = _pass_through(cycle.immune, planes.immune, at, immune * size, moving, rng)
        store(planes.susceptible, at, susceptible | moving)
        if len(planes.lower):
            rng, lower = like_trials(rng, moving, cycle.lower_fraction)
            store(planes.lower, at, load(planes.lower, at) | lower)
    return rng


@inlined
def _pass_through(
    stage: Stage, own: StagePlanes, at: int, line: int, entering: Lanes, rng: WideRng
) -> tuple[WideRng, Lanes]:
    """Let some nodes enter a stage, and return those who leave it. `line` is this step's part of its delay line."""
    leaving = entering
    if stage.min_steps:
        leaving = load(own.waiting, line + at)
        store(own.waiting, line + at, entering)
    if len(own.ripe):
        ripe = leaving | load(own.ripe, at)
        rng, leaving = like_trials(rng, ripe, stage.exit_prob)
        store(own.ripe, at, ripe ^ leaving)
    store(own.members, at, load(own.members, at) ^ entering ^ leaving)
    return rng, leaving


@inlined
def toggle(plane: Words, others: Words) -> None:
    for at in range(0, len(plane), WORDS):
        store(plane, at, load(plane, at) ^ load(others, at))
