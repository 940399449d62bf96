"""Random numbers for the kernels: Blackman and Vigna's xoshiro256++, and Doty-Humphrey's SFC64 eight abreast.

The generators and their distributions are ours, not NumPy's, so that no upgrade changes what a seed gives.
"""

import hashlib
import json
import math
from decimal import Context, Decimal, localcontext

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.lanes import WORDS, Lanes, funnel, load, splat, store
from epiphase.core.compiled.machine import Word, Words, scale, signed

Rng = Words
"""Four words of state."""
WideRng = tuple[Lanes, Lanes, Lanes, int]
"""Eight generators, and the counter that they share. Functions take it and return it, so that it stays in registers.

SFC64 takes 9 vector operations for a word where xoshiro256++ takes 14.
"""

_LONGEST_GAP = 2.0**40


def stream_key(*description: object) -> Words:
    """Four words that stand for a JSON-able description. Numbered streams branch from them."""
    digest = hashlib.sha256(json.dumps(description, sort_keys=True).encode()).digest()
    return np.frombuffer(digest, "<u8").astype(np.uint64)


def new_rng() -> Rng:
    return np.zeros(4, np.uint64)


@inlined
def seed(rng: Rng, key: Words, number: int) -> None:
    """Start stream `number` of `key`. SplitMix64's finaliser is one to one, so no two numbers share a state."""
    for index in range(4):
        word = key[index] + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
        word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        rng[index] = word ^ (word >> np.uint64(31))


@inlined
def _rotate(word: Word, bits: int) -> Word:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inlined
def random_word(rng: Rng) -> Word:
    a, b, c, d = rng[0], rng[1], rng[2], rng[3]
    rng[0], rng[1], rng[2], rng[3] = a ^ b ^ d, a ^ b ^ c, a ^ c ^ (b << np.uint64(17)), _rotate(b ^ d, 45)
    return np.uint64(_rotate(a + d, 23) + a)


@inlined
def random_lanes(rng: WideRng) -> tuple[WideRng, Lanes]:
    a, b, c, counter = rng
    words = a + b + splat(counter)
    return (b ^ (b >> 11), c + (c << 3), funnel(c, c, 64 - 24) + words, counter + 1), words


@inlined
def seed_wide(state: Words, rng: Rng) -> None:
    """Seed the stored form of a `WideRng`, which is four vectors long, from `rng`."""
    for index in range(3 * WORDS):
        state[index] = random_word(rng)
    state[3 * WORDS] = 1


@inlined
def load_wide(state: Words) -> WideRng:
    return load(state, 0), load(state, WORDS), load(state, 2 * WORDS), signed(state[3 * WORDS])


@inlined
def store_wide(state: Words, rng: WideRng) -> None:
    store(state, 0, rng[0])
    store(state, WORDS, rng[1])
    store(state, 2 * WORDS, rng[2])
    state[3 * WORDS] = rng[3]


@inlined
def _fraction(word: Word) -> float:
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inlined
def uniform(rng: Rng) -> float:
    """In [0, 1), with 53 bits."""
    return _fraction(random_word(rng))


@inlined
def below(rng: Rng, size: int) -> int:
    return scale(random_word(rng), size)


def _ziggurat() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The widths and heights of Marsaglia and Tsang's 256 layers of equal area under exp(−x).

    Decimal arithmetic gives the same table on every platform.
    """
    with localcontext(Context(prec=30)):
        tail = Decimal("7.69711747013104971404462804802")
        widths, heights = [tail + 1, tail], [Decimal(0), (-tail).exp()]
        area = widths[0] * heights[1]
        while len(widths) < 256:
            heights.append(heights[-1] + area / widths[-1])
            widths.append(-heights[-1].ln())
    return np.array([*widths, 0], np.float64), np.array([*heights, 1], np.float64)


_WIDTHS, _HEIGHTS = _ziggurat()


@routine
def _exponential_at_edge(rng: Rng, word: Word) -> float:
    shift = 0.0
    while True:
        layer = np.int64(word & np.uint64(255))
        x = _fraction(word) * _WIDTHS[layer]
        if x < _WIDTHS[layer + 1]:
            return float(shift + x)
        if layer == 0:
            shift += _WIDTHS[1]  # The tail is again exponential.
        elif _HEIGHTS[layer] + uniform(rng) * (_HEIGHTS[layer + 1] - _HEIGHTS[layer]) < math.exp(-x):
            return float(shift + x)
        word = random_word(rng)


@inlined
def exponential_from(rng: Rng, word: Word) -> float:
    """An exponential of mean 1 from a random word. About one time in fifty, it needs more from `rng`."""
    layer = np.int64(word & np.uint64(255))
    x = _fraction(word) * _WIDTHS[layer]
    return float(x) if x < _WIDTHS[layer + 1] else _exponential_at_edge(rng, word)


@inlined
def exponential(rng: Rng) -> float:
    return exponential_from(rng, random_word(rng))


@inlined
def normal(rng: Rng) -> float:
    """Of mean 0 and variance 1: an exponential, kept with probability exp(−(x − 1)²/2), and given a sign."""
    while True:
        word = random_word(rng)
        x = exponential_from(rng, word)
        if 2 * exponential(rng) > (x - 1) * (x - 1):
            return x if word & np.uint64(256) else -x  # The ziggurat reads the 8 bits below this one, and the top 53.


def gap_scale(probability: float) -> float:
    """What `failures` needs to know of a probability: −1 / ln(1 − p)."""
    return 0.0 if probability >= 1 else -1 / math.log1p(-max(probability, 1e-300))


@inlined
def failures(rng: Rng, gap_scale: float) -> int:
    """How many trials fail before the first success, capped far beyond any duration or count of edges."""
    return int(min(exponential(rng) * gap_scale, _LONGEST_GAP))
