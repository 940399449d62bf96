"""512 Bernoulli trials at once, each with its own probability.

A lane tosses coins until it gets heads, and if that takes j tosses its result is binary digit j of its probability.
So it succeeds with Σ digit_j 2⁻ʲ, the probability itself to 64 digits, and n lanes need only about log₂ n + 2 rounds.
A round turns the result of each open lane over if its digit differs from the one before, as in a Gray code.

A lane's probability depends on its class, a number with the bits c0, c1 and c2. Each digit is then a polynomial
modulo 2 in those bits, f(c0, c1) + c2 g(c0, c1) + h c2. There are only eight such f or g, so all are worked out
beforehand, and a round looks up its own.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.lanes import WORDS, Lanes, aligned_zeros, any_set, load, splat, store
from epiphase.core.compiled.machine import Words, signed
from epiphase.core.compiled.random import WideRng, random_lanes

BURST = 3
"""Rounds between two tests of whether all are done. A test is cheap, but its branch is hard to predict."""
_DIGITS, _TERMS = 64, 3
_SHIFTS = np.arange(_DIGITS - 1, -1, -1, dtype=np.uint64)[:, None]
# The classes whose digits give the coefficients of f, of g and of h. Those of class 0 are all 0.
_COEFFICIENTS = np.array([[1, 2, 3], [5, 6, 7], [4, 0, 0]])
_MOEBIUS = [(term, term ^ bit) for bit in (1, 2, 4) for term in range(8) if term & bit]

Digits = NDArray[np.uint8]
Classes = tuple[Lanes, Lanes, Lanes]


class Tables(NamedTuple):
    digits: Digits
    """[table, digit, term], flat: where in `sums` each term of the digit is."""
    sums: Words
    versions: Digits
    """The digits that may be put in use, one after another."""


def digits_of(tables: Iterable[Sequence[float]]) -> Digits:
    """A table has the probabilities of the classes from 1 to 7."""
    terms = np.array([[0, *map(_binary, table)] for table in tables], np.uint64)
    terms ^= terms >> np.uint64(1)
    for term, lower in _MOEBIUS:
        terms[:, term] ^= terms[:, lower]
    bits = (terms[:, None, :] >> _SHIFTS & np.uint64(1)).astype(np.uint8)[:, :, _COEFFICIENTS]
    return np.ravel((bits @ np.array([1, 2, 4]) + [0, 0, 8]) * WORDS).astype(np.uint8)


def new_tables(versions: Sequence[Digits]) -> Tables:
    return Tables(versions[0].copy(), aligned_zeros(10), np.concatenate(versions))


@inlined
def use_version(tables: Tables, version: int) -> None:
    size = len(tables.digits)
    for index in range(size * (len(tables.versions) > size)):
        tables.digits[index] = tables.versions[version * size + index]


def _binary(probability: float) -> int:
    return min(int(math.ldexp(probability, _DIGITS)), 2**_DIGITS - 1)


def at_least_once(prob: float, most: int) -> list[float]:
    """1 − (1 − p)^m up to m = `most`, summed so that a tiny p keeps its digits, in arithmetic that all CPUs share."""
    chances = [0.0]
    for _ in range(most):
        chances.append(chances[-1] + prob * (1 - chances[-1]))
    return chances


@inlined
def like_trials(rng: WideRng, lanes: Lanes, probability: float) -> tuple[WideRng, Lanes]:
    """Which of `lanes` succeed, if all have this probability."""
    if not 0 < probability < 1:
        return rng, lanes if probability else splat(0)
    successes, binary = splat(0), np.uint64(probability * 2.0**_DIGITS)
    changes = signed(binary ^ binary >> np.uint64(1))
    while any_set(lanes):
        for _ in range(BURST):
            rng, lanes, successes = toss(rng, lanes, successes, splat(changes >> 63))
            changes <<= 1
    return rng, successes


@inlined
def trials(rng: WideRng, lanes: Lanes, classes: Classes, tables: Tables, table: int) -> tuple[WideRng, Lanes]:
    """Which of `lanes` succeed. One of class 0 does not."""
    if not any_set(lanes):
        return rng, lanes
    if not any_set(lanes & classes[2]):
        return _by_class(rng, lanes, classes, tables, table, False)
    store(tables.sums, 9 * WORDS, classes[2])
    return _by_class(rng, lanes, classes, tables, table, True)


@inlined
def toss(rng: WideRng, lanes: Lanes, successes: Lanes, change: Lanes) -> tuple[WideRng, Lanes, Lanes]:
    """One round. Returns the lanes that are still open, and the digit that each lane has come to."""
    rng, tails = random_lanes(rng)
    return rng, lanes & tails, successes ^ (lanes & change)


@inlined
def _by_class(
    rng: WideRng, lanes: Lanes, classes: Classes, tables: Tables, table: int, high: bool
) -> tuple[WideRng, Lanes]:
    """Unless some class is `high`, above 3, f is all that there is."""
    (c0, c1, c2), (digits, sums, _) = classes, tables
    _store_sums(sums, c0, c1, c0 & c1)
    successes, at = splat(0), table * _DIGITS * _TERMS
    last_burst = at + (_DIGITS - BURST) * _TERMS
    while True:
        for _ in range(BURST):
            f, g, h = digits[np.uint64(at)], digits[np.uint64(at + 1)], digits[np.uint64(at + 2)]
            change = load(sums, f) ^ (c2 & load(sums, g)) ^ load(sums, h) if high else load(sums, f)
            rng, lanes, successes = toss(rng, lanes, successes, change)
            at += _TERMS
        if not any_set(lanes):
            return rng, successes
        at = min(at, last_burst)  # One lane in 2⁶⁴ outlasts the digits, and then reads the last few again.


@inlined
def _store_sums(sums: Words, x: Lanes, y: Lanes, z: Lanes) -> None:
    """Every sum modulo 2 of the three, after the empty one."""
    store(sums, WORDS, x)
    store(sums, 2 * WORDS, y)
    store(sums, 3 * WORDS, x ^ y)
    store(sums, 4 * WORDS, z)
    store(sums, 5 * WORDS, z ^ x)
    store(sums, 6 * WORDS, z ^ y)
    store(sums, 7 * WORDS, z ^ x ^ y)
