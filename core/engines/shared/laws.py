"""Draws a period from its law. `spec/periods.py` says what each law's parameters are."""

import math

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.elementary import exp, log
from epiphase.core.compiled.machine import first_above, signed
from epiphase.core.compiled.random import Rng, exponential, failures, gap_scale, normal, uniform
from epiphase.core.models.process import Period

LAWS = ("fixed", "geometric", "exponential", "gamma", "weibull", "lognormal", "uniform", "table")
FIXED, GEOMETRIC, EXPONENTIAL, GAMMA, WEIBULL, LOGNORMAL, UNIFORM, TABLE = range(len(LAWS))
_SUMMED_SHAPE = 4
"""Up to this whole shape, a sum of exponentials is the quickest gamma."""
_ABOVE_ZERO = 1e-300
"""Only the number 0 skips a stage. A draw of 0 enters it, and leaves at the same instant."""

Numbers = NDArray[np.float64]


def numbers_of(period: Period) -> tuple[float, ...]:
    """The parameters as `draw` takes them."""
    return (gap_scale(period.parameters[0]), period.least) if period.law == "geometric" else period.parameters


@inlined
def draw(law: int, numbers: Numbers, discrete: bool, at_start: bool, rng: Rng) -> float:
    if law == FIXED:
        return float(numbers[0])
    if law == GEOMETRIC:
        return float((1.0 if at_start else numbers[1]) + failures(rng, numbers[0]))
    length = _draw_real(law, numbers, rng)
    return max(float(np.floor(length + 0.5)), 1.0) if discrete else max(length, _ABOVE_ZERO)


@routine
def _draw_real(law: int, numbers: Numbers, rng: Rng) -> float:
    if law == EXPONENTIAL:
        return float(exponential(rng) / numbers[0])
    if law == GAMMA:
        return float(numbers[0] * _gamma(numbers[1], rng))
    if law == WEIBULL:
        return float(numbers[0] * exp(log(exponential(rng)) / numbers[1]))
    if law == LOGNORMAL:
        return float(numbers[0] * exp(numbers[1] * normal(rng)))
    if law == UNIFORM:
        return float(numbers[0] + (numbers[1] - numbers[0]) * uniform(rng))
    return from_table(numbers, uniform(rng))


@inlined
def _gamma(shape: float, rng: Rng) -> float:
    """Of scale 1, by Marsaglia and Tsang's method. A shape below 1 is that of shape + 1 times U^(1/shape)."""
    if shape <= _SUMMED_SHAPE and shape == int(shape):
        total = 0.0
        for _ in range(int(shape)):
            total += exponential(rng)
        return total
    d = shape + (shape < 1) - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = normal(rng)
        root, u = 1 + c * x, uniform(rng)
        v = root * root * root
        if v > 0 and (u < 1 - 0.0331 * (x * x) * (x * x) or log(u) < x * x / 2 + d * (1 - v + log(v))):
            return d * v * (exp(-exponential(rng) / shape) if shape < 1 else 1.0)


@inlined
def from_table(numbers: Numbers, quantile: float) -> float:
    """`numbers` are the values, and then their cumulative probabilities."""
    size = len(numbers) // 2
    return float(numbers[signed(first_above(numbers, size, 2 * size - 1, quantile)) - size])
