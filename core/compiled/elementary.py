"""exp, log and sin in plain arithmetic. The C library picks its routines by the CPU, and their last digits differ."""

import math

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import bits_of, float_of

# ln 2 in two parts, of which the first times an exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_ROOT_OF_HALF = 0x3FE6A09E667F3BCD
_EXP_SERIES = np.array([1 / math.factorial(power) for power in range(13, -1, -1)])
_LOG_SERIES = np.array([2 / power for power in range(21, 0, -2)])
_SIN_SERIES = np.array([(-1) ** (power // 2) / math.factorial(power) for power in range(21, 0, -2)])


@routine
def exp(x: float) -> float:
    """2^k exp(r), with |r| ≤ ln 2 / 2 in Taylor's series. Beyond ±700 it is that of ±700."""
    x = min(max(x, -700.0), 700.0)
    k = float(np.floor(x / _LN2_HIGH + 0.5))
    r, total = x - k * _LN2_HIGH - k * _LN2_LOW, 0.0
    for coefficient in _EXP_SERIES:
        total = total * r + coefficient
    return math.ldexp(total, int(k))


@inlined
def sin(x: float) -> float:
    """Taylor's series, for |x| ≤ π/2."""
    total = 0.0
    for coefficient in _SIN_SERIES:
        total = total * (x * x) + coefficient
    return x * total


@routine
def log(x: float) -> float:
    if x <= 0:
        return -math.inf
    return log_of_normal(x) if x > 1e-300 else log_of_normal(x * 2.0**128) - 128 * _LN2_HIGH - 128 * _LN2_LOW


@inlined
def log_of_normal(x: float) -> float:
    """k ln 2 + 2 artanh((m − 1)/(m + 1)), for x = 2^k m with m within a factor √2 of 1. A loop of these vectorises."""
    exponent = (bits_of(x) - _ROOT_OF_HALF + (1023 << 52)) >> 52 & 2047
    m, k = float_of(bits_of(x) - (exponent - 1023 << 52)), float_of(exponent | 1075 << 52) - (2.0**52 + 1023)
    s, total = (m - 1) / (m + 1), 0.0
    for power in range(len(_LOG_SERIES)):
        total = total * (s * s) + _LOG_SERIES[power]
    return k * _LN2_HIGH + (s * total + k * _LN2_LOW)
