"""512 Bernoulli trials at once, each with its own probability.

A lane tosses coins until it gets heads, and if that takes j tosses its result is binary digit j of its probability.
So it succeeds with Σ digit_j 2⁻ʲ, the probability itself to 64 digits, and n lanes need only about log₂ n + 2 rounds.
"""

import math
from functools import lru_cache

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.lanes import Lanes, any_set, broadcast, splat
from epiphase.core.compiled.machine import Words
from epiphase.core.compiled.random import WideRng, random_lanes
from epiphase.core.engines.bitplanes.counts import Counts, divide_once
from epiphase.core.engines.cycle import Cycle

_DIGITS = 64
_CLASSES = 9
# Rounds between two tests of whether all are done. A test is cheap, but its branch is hard to predict.
_BURST = 4
# The tables of probabilities.
COMMON, CROWDED, RESISTANCE, ONSET = range(4)
_SHIFTS = np.arange(_DIGITS - 1, -1, -1, dtype=np.uint64)[:, None]
_TERM_PAIRS = [(term, term ^ bit) for bit in (1, 2, 4, 8) for term in range(_CLASSES) if term & bit]


@lru_cache(maxsize=1)
def digit_tables(cycle: Cycle) -> Words:
    """[table, digit, class], flat, with each digit spread over a word.

    COMMON has recovery, infection by 1 to 7 contacts, and waning. CROWDED has infection by 8, 16 and 24 contacts.
    """
    by_contacts = _by_contacts(cycle.infection_prob, 24)
    tables = {
        COMMON: [cycle.infectious.exit_prob, *by_contacts[1:8], cycle.immune.exit_prob],
        CROWDED: by_contacts[::8],
        RESISTANCE: [cycle.lower_fraction],
        ONSET: [cycle.latent.exit_prob],
    }
    terms = np.array([_polynomial(tables[table]) for table in range(len(tables))], np.uint64)
    return np.negative(terms[:, None, :] >> _SHIFTS & np.uint64(1)).ravel()


def _polynomial(probabilities: list[float]) -> list[int]:
    """Each digit as a polynomial modulo 2 in the bits of the class, which takes one operation for each term."""
    terms = [min(int(math.ldexp(p, _DIGITS)), 2**_DIGITS - 1) for p in probabilities]
    terms += [0] * (_CLASSES - len(terms))
    for term, lower in _TERM_PAIRS:
        terms[term] ^= terms[lower]
    return terms


def _by_contacts(prob: float, most: int) -> list[float]:
    """1 − (1 − λ)^m, summed so that a tiny λ keeps its digits, and in plain arithmetic that every platform shares."""
    chances = [0.0]
    for _ in range(most):
        chances.append(chances[-1] + prob * (1 - chances[-1]))
    return chances


@inlined
def trials(
    rng: WideRng, lanes: Lanes, classes: tuple[Lanes, Lanes, Lanes, Lanes], digits: Words, table: int
) -> tuple[WideRng, Lanes]:
    """Which of `lanes` succeed. A lane's class is a three-bit number, or 8 where the last plane is set."""
    c0, c1, c2, last = classes
    successes, at = splat(0), table * _DIGITS * _CLASSES
    last_burst = at + (_DIGITS - _BURST) * _CLASSES
    while any_set(lanes):
        at = min(at, last_burst)  # One lane in 2⁶⁴ outlasts the digits, and then reads the last few again.
        for _ in range(_BURST):
            low = _linear(c0, digits, at) ^ (c1 & _linear(c0, digits, at + 2))
            high = _linear(c0, digits, at + 4) ^ (c1 & _linear(c0, digits, at + 6))
            digit = low ^ (c2 & high) ^ (last & broadcast(digits, at + 8))
            rng, heads = random_lanes(rng)
            successes = successes | (lanes & heads & digit)
            lanes = lanes & ~heads
            at += _CLASSES
    return rng, successes


@inlined
def _linear(variable: Lanes, digits: Words, at: int) -> Lanes:
    return broadcast(digits, at) ^ (variable & broadcast(digits, at + 1))


@inlined
def fraction_trials(rng: WideRng, lanes: Lanes, contacts: Counts, degrees: Counts) -> tuple[WideRng, Lanes]:
    """Which of `lanes` succeed, with probability contacts / degrees."""
    successes = splat(0)
    while any_set(lanes):
        for _ in range(_BURST):
            contacts, digit = divide_once(contacts, degrees)
            rng, heads = random_lanes(rng)
            successes = successes | (lanes & heads & digit)
            lanes = lanes & ~heads
    return rng, successes
