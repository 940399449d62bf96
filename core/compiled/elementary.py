"""exp and log in plain arithmetic. The C library picks its routines by the CPU, and their last digits differ."""

import math

import numpy as np

from epiphase.core.compiled.compiler import routine

# ln 2 in two parts, of which the first times an exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.693147180369123816490, 1.90821492927058770002e-10
_EXP_SERIES = np.array([1 / math.factorial(power) for power in range(13, -1, -1)])
_LOG_SERIES = np.array([2 / power for power in range(21, 0, -2)])


@routine
def exp(x: float) -> float:
    """2^k exp(r), with |r| ≤ ln 2 / 2 in Taylor's series. Beyond ±700 it is that of ±700."""
    x = min(max(x, -700.0), 700.0)
    k = float(np.floor(x / _LN2_HIGH + 0.5))
    r, total = x - k * _LN2_HIGH - k * _LN2_LOW, 0.0
    for coefficient in _EXP_SERIES:
        total = total * r + coefficient
    return math.ldexp(total, int(k))


@routine
def log(x: float) -> float:
    """k ln 2 + 2 artanh((m − 1)/(m + 1)), for x = 2^k m with m within a factor √2 of 1."""
    if x <= 0:
        return -math.inf
    m, k = math.frexp(x)
    if m * m < 0.5:
        m, k = 2 * m, k - 1
    s, total = (m - 1) / (m + 1), 0.0
    for coefficient in _LOG_SERIES:
        total = total * (s * s) + coefficient
    return k * _LN2_HIGH + (s * total + k * _LN2_LOW)
