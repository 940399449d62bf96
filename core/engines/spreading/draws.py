"""Random numbers, drawn ahead in bulk, so that the loops over cases hold no call and no branch on a law."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel, routine
from epiphase.core.compiled.elementary import exp
from epiphase.core.compiled.lanes import WORDS, aligned_zeros, store
from epiphase.core.compiled.machine import Words
from epiphase.core.compiled.random import (
    Rng,
    exponential_from,
    load_wide,
    new_rng,
    random_lanes,
    seed,
    seed_wide,
    store_wide,
    uniform,
)
from epiphase.core.engines.shared.laws import FIXED, LAWS, Numbers, draw, from_table, numbers_of
from epiphase.core.models.process import Period
from epiphase.core.networks.contacts import Floats

WAITS, DEGREES, CHANCES, UNIFORM_WORDS, COURSES = range(5)
"""A wait is exponential, with mean 1. A chance is that of a case to transmit along an edge at some time."""
BEGINS, ENDS, READY = range(3)
"""A course: how long after its infection a case turns infectious, recovers, and is susceptible again."""
_AHEAD = 512


class Law(NamedTuple):
    kind: int
    numbers: Numbers


class Laws(NamedTuple):
    latent: Law
    infectious: Law
    immune: Law
    discrete: bool
    hazard: float
    """Along an edge: the rate, or −ln(1 − λ) in discrete time."""
    degrees: Numbers
    """Of a tree's nodes other than the seed, as `from_table` reads them."""
    present: float
    """The fraction of a tree's nodes that are not immunized. The others are left out of it."""


class Draws(NamedTuple):
    read: NDArray[np.int64]
    """How many of each kind. It is beyond `_AHEAD` until the first are drawn."""
    words: Words
    numbers: Floats
    """It has a row for each of the first three kinds."""
    courses: Floats
    """[case, BEGINS to READY], flat."""
    laws: Laws
    rng: Rng
    wide: Words
    spare: Words


def law_of(period: Period) -> Law:
    if not period.ends:
        return Law(FIXED, np.array([np.inf]))
    return Law(LAWS.index(period.law), np.array(numbers_of(period), np.float64))


def new_draws(laws: Laws, words_at_once: int, key: Words, stream: int) -> Draws:
    words, spare = aligned_zeros((_AHEAD + words_at_once) // WORDS + 1), aligned_zeros(_AHEAD // WORDS)
    ahead = np.zeros((3, _AHEAD)), np.zeros(3 * _AHEAD)
    draws = Draws(np.full(5, 2**40), words, *ahead, laws, new_rng(), aligned_zeros(4), spare)
    _seed(draws.rng, draws.wide, key, stream)
    return draws


@kernel
def _seed(rng: Rng, wide: Words, key: Words, stream: int) -> None:
    seed(rng, key, stream)
    seed_wide(wide, rng)


@inlined
def take_words(draws: Draws, count: int) -> np.uint64:
    """Where that many begin."""
    if draws.read[UNIFORM_WORDS] + count > len(draws.words):
        _fill_words(draws.wide, draws.words)
        draws.read[UNIFORM_WORDS] = 0
    draws.read[UNIFORM_WORDS] += count
    return np.uint64(draws.read[UNIFORM_WORDS] - count)


@inlined
def take(draws: Draws, kind: int) -> float:
    """Take one of the `WAITS`, `DEGREES` or `CHANCES`."""
    if draws.read[kind] >= _AHEAD:
        _fill(draws.laws, draws.wide, draws.spare, draws.rng, kind, draws.numbers[kind])
        draws.read[kind] = 0
    draws.read[kind] += 1
    return float(draws.numbers[kind, np.uint64(draws.read[kind] - 1)])


@inlined
def take_course(draws: Draws, taken: bool) -> tuple[float, float, float]:
    """One that is not `taken` is given again, and must have decided nothing."""
    if draws.read[COURSES] >= _AHEAD:
        laws = draws.laws
        if draws.read[COURSES] > _AHEAD or not laws.latent.kind == laws.infectious.kind == laws.immune.kind == FIXED:
            _fill_courses(laws, draws.rng, draws.courses)
        draws.read[COURSES] = 0
    at = np.uint64(3 * draws.read[COURSES])
    draws.read[COURSES] += taken
    return draws.courses[at], draws.courses[at + np.uint64(ENDS)], draws.courses[at + np.uint64(READY)]


@routine
def _fill_words(wide: Words, words: Words) -> None:
    rng = load_wide(wide)
    for at in range(0, len(words), WORDS):
        rng, lanes = random_lanes(rng)
        store(words, at, lanes)
    store_wide(wide, rng)


@routine
def _fill_courses(laws: Laws, rng: Rng, courses: Floats) -> None:
    for stage, law in enumerate((laws.latent, laws.infectious, laws.immune)):
        for at in range(stage, len(courses), 3):
            courses[at] = (courses[at - 1] if stage else 0) + draw(law.kind, law.numbers, laws.discrete, False, rng)


@inlined
def not_left_out(laws: Laws, neighbors: int, rng: Rng) -> int:
    """Draw how many of that many neighbours are not immunized."""
    left = neighbors
    for _ in range(neighbors * (laws.present < 1)):
        left -= uniform(rng) >= laws.present
    return left


@routine
def _fill(laws: Laws, wide: Words, words: Words, rng: Rng, kind: int, numbers: Floats) -> None:
    if kind == WAITS:
        _fill_words(wide, words)
        for at in range(_AHEAD):
            numbers[at] = exponential_from(rng, words[at])
    elif kind == DEGREES:
        for at in range(_AHEAD):
            degree = int(laws.degrees[0] if len(laws.degrees) == 2 else from_table(laws.degrees, uniform(rng)))
            numbers[at] = 1 + not_left_out(laws, degree - 1, rng)
    else:
        for at in range(_AHEAD):
            period = draw(laws.infectious.kind, laws.infectious.numbers, laws.discrete, False, rng)
            numbers[at] = 1 - exp(-laws.hazard * period)
