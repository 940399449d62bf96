"""Arithmetic and trials on 512 five-bit numbers at once. Plane i holds bit i of each."""

from functools import lru_cache

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.lanes import WORDS, Lanes, any_set, load, select, splat
from epiphase.core.compiled.machine import Words
from epiphase.core.compiled.random import WideRng
from epiphase.core.compiled.trials import BURST, Digits, at_least_once, digits_of, toss
from epiphase.core.engines.shared.cycle import Cycle

PLANES = 5
Counts = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]


@inlined
def load_counts(words: Words, at: int) -> Counts:
    return (
        load(words, at),
        load(words, at + WORDS),
        load(words, at + 2 * WORDS),
        load(words, at + 3 * WORDS),
        load(words, at + 4 * WORDS),
    )


@inlined
def add_two(counts: Counts, a: Lanes, b: Lanes) -> Counts:
    """Add two one-bit numbers."""
    c0, c1, c2, c3, c4 = counts
    twos = select(a ^ b, c0, a)
    fours = twos & c1
    eights = fours & c2
    return c0 ^ a ^ b, c1 ^ twos, c2 ^ fours, c3 ^ eights, c4 | (eights & c3)


@inlined
def _borrow(a: Lanes, b: Lanes, borrow: Lanes) -> Lanes:
    return select(a ^ b, b, borrow)


@inlined
def divide_once(remainder: Counts, divisor: Counts) -> tuple[Counts, Lanes]:
    """One step of long division: the new remainder, and the next binary digit of remainder / divisor ≤ 1."""
    r1, r2, r3, r4, r5 = remainder  # Doubled.
    d0, d1, d2, d3, d4 = divisor
    b1 = _borrow(r1, d1, d0)
    b2 = _borrow(r2, d2, b1)
    b3 = _borrow(r3, d3, b2)
    fits = r5 | ~_borrow(r4, d4, b3)
    return (
        fits & d0,
        r1 ^ (fits & (d1 ^ d0)),
        r2 ^ (fits & (d2 ^ b1)),
        r3 ^ (fits & (d3 ^ b2)),
        r4 ^ (fits & (d4 ^ b3)),
    ), fits


COMMON, CROWDED = range(2)


@lru_cache(maxsize=16)
def step_digits(cycle: Cycle) -> Digits:
    """COMMON has infection by 1 to 7 contacts, recovery and waning. CROWDED has infection by 8, 16 and 24 contacts."""
    by_contacts = at_least_once(cycle.infection_prob, 24)
    return digits_of([[*by_contacts[1:8], cycle.infectious.exit_prob, cycle.immune.exit_prob], by_contacts[8::8]])


@inlined
def fraction_trials(rng: WideRng, lanes: Lanes, contacts: Counts, degrees: Counts) -> tuple[WideRng, Lanes]:
    """Which of `lanes` succeed, with probability contacts / degrees."""
    successes = before = splat(0)
    while any_set(lanes):
        for _ in range(BURST):
            contacts, digit = divide_once(contacts, degrees)
            rng, lanes, successes = toss(rng, lanes, successes, digit ^ before)
            before = digit
    return rng, successes
