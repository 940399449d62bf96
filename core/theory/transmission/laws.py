"""Laws of periods as quadrature rules, so that a mean over any of them is a weighted sum."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.linalg import eigh_tridiagonal

from epiphase.core.models.process import Period
from epiphase.core.theory.work import Array

NEVER = 1e150
"""Stands for an endless length. Times any weight it is still a float."""
_NEGLIGIBLE = 1e-18
_WHOLE_STEPS = 4096
"""Beyond this many steps a law counts as continuous, which moves a transmissibility by under 2 × 10⁻⁹."""

# The tanh-sinh rule on (0, 1). Its nodes crowd to within 10⁻⁶⁰ of both ends, and so resolve any tail.
_STEPS = np.arange(-108, 109) / 24
_FROM_BELOW = special.expit(math.pi * np.sinh(_STEPS))
_FROM_ABOVE = _FROM_BELOW[::-1]
_WEIGHTS = math.pi / 24 * np.cosh(_STEPS) * _FROM_BELOW * _FROM_ABOVE


class Law(NamedTuple):
    """E[f] is Σ weights × f(values)."""

    values: Array
    weights: Array


class _Density(NamedTuple):
    """The distribution function and the survival function, and their inverses."""

    cdf: Callable[[Any], Any]
    sf: Callable[[Any], Any]
    ppf: Callable[[Any], Any]
    isf: Callable[[Any], Any]


def joined(laws: Iterable[Law]) -> Law:
    return Law(*map(np.concatenate, zip(*laws, strict=True)))


def atoms(period: Period, discrete: bool) -> Law | None:
    """The law, if it takes only a few values."""
    law, numbers = period.law, period.parameters
    if not period.ends:
        return Law(np.array([NEVER]), np.ones(1))
    if law == "fixed" or (law == "geometric" and numbers[0] == 1):
        return Law(np.array([float(numbers[-1])]), np.ones(1))
    if (law == "uniform" and numbers[0] == numbers[1]) or (law == "lognormal" and numbers[1] == 0):
        numbers = (numbers[0], 1.0)
    elif law != "table":
        return None
    values, sums = np.reshape(np.array(numbers, np.float64), (2, -1))
    return Law(np.maximum(np.floor(values + 0.5), 1) if discrete else values, np.diff(sums, prepend=0))


def survival(period: Period, discrete: bool, times: ArrayLike, inclusive: bool = False) -> Array:
    """P(τ > t), or P(τ ≥ t) if `inclusive`."""
    at = np.asarray(times, np.float64)
    if few := atoms(period, discrete):
        order = np.argsort(few.values)
        later = np.append(np.cumsum(few.weights[order][::-1])[::-1], 0.0)
        return np.asarray(later[np.searchsorted(few.values[order], at, "left" if inclusive else "right")])
    with np.errstate(over="ignore", divide="ignore"):
        if not discrete:
            return np.asarray(_density(period).sf(at))
        steps = np.ceil(at) - 1 if inclusive else np.floor(at)
        return np.where(steps < _fewest_steps(period), 1.0, _density(period).sf(steps + 0.5))


def exceeded_with(period: Period, discrete: bool, chance: float) -> float:
    """A length that the period exceeds with at most that chance."""
    few = atoms(period, discrete)
    return float(few.values.max()) if few else float(_density(period).isf(chance)) + discrete


@lru_cache(maxsize=256)
def law_of(period: Period, discrete: bool, breaks: tuple[float, ...] = ()) -> Law:
    """It is as accurate for a function that jumps or bends at the `breaks` as for a smooth one."""
    if few := atoms(period, discrete):
        return few
    density, parts, start = _density(period), [], 0.0
    with np.errstate(over="ignore", divide="ignore"):
        if discrete:
            first = max(math.floor(min(density.ppf(_NEGLIGIBLE), NEVER)), _fewest_steps(period))
            count = min(_WHOLE_STEPS, math.ceil(min(density.isf(_NEGLIGIBLE), NEVER)) - first + 2)
            steps = first + np.arange(max(count, 1), dtype=np.float64)
            parts.append(Law(steps, -np.diff(survival(period, True, steps), prepend=1.0)))
            start = steps[-1] + 0.5
        ends = [start, *sorted({end for end in breaks if start < end < NEVER}), math.inf]
        parts += [_between(density, low, high) for low, high in pairwise(ends)]
    values, weights = joined(parts)
    return Law(np.minimum(values[weights > 0], NEVER), weights[weights > 0])


def gauss_rule(law: Law, low: float, high: float, count: int) -> Law:
    """At most `count` values that serve for a function which is linear below `low`, and constant above `high`.

    They are the Gauss points in ln(value + low), by Lanczos's iteration (Golub and Welsch's method).
    """
    total, capped = law.weights.sum(), np.minimum(law.values, high)
    if len(capped) <= count:
        return Law(capped, law.weights)
    scale = np.log1p(capped / low)
    basis, diagonal, beside = [np.sqrt(law.weights / total)], [], []
    for _ in range(count):
        diagonal.append(basis[-1] @ (vector := scale * basis[-1]))
        known = np.array(basis)
        for _ in range(2):
            vector -= (known @ vector) @ known
        if (norm := np.linalg.norm(vector)) <= 1e-9 * scale.max():
            break
        beside.append(norm)
        basis.append(vector / norm)
    points, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside[: len(diagonal) - 1]))
    return Law(low * np.expm1(np.maximum(points, 0)), total * vectors[0] ** 2)


def _fewest_steps(period: Period) -> int:
    return period.least if period.law == "geometric" else 1


def _between(density: _Density, low: float, high: float) -> Law:
    below, above = density.cdf(low), density.sf(high)
    mass = density.sf(low) - above if below > 0.5 else density.cdf(high) - below
    if not mass > 1e-200:
        return Law(np.empty(0), np.empty(0))
    below, above = below + mass * _FROM_BELOW, above + mass * _FROM_ABOVE
    values = np.concatenate([density.ppf(below[below < 0.5]), density.isf(above[below >= 0.5])])
    return Law(np.clip(values, np.nextafter(low, math.inf), np.nextafter(high, 0)), mass * _WEIGHTS)


def _density(period: Period) -> _Density:
    """In discrete time, that of the length before it is rounded. `spec/periods.py` says what the parameters are."""
    first, second = (*period.parameters, 1.0)[:2]
    match period.law:
        case "exponential":
            return _weibull(min(1 / first, NEVER), 1.0)
        case "geometric":
            return _weibull(min(-1 / math.log1p(-first), NEVER), 1.0, shift=second - 0.5)
        case "weibull":
            return _weibull(first, second)
        case "gamma":
            return _Density(
                lambda t: special.gammainc(second, t / first),
                lambda t: special.gammaincc(second, t / first),
                lambda p: first * special.gammaincinv(second, p),
                lambda p: first * special.gammainccinv(second, p),
            )
        case "lognormal":
            return _Density(
                lambda t: special.ndtr(np.log(t / first) / second),
                lambda t: special.ndtr(-np.log(t / first) / second),
                lambda p: first * np.exp(second * special.ndtri(p)),
                lambda p: first * np.exp(-second * special.ndtri(p)),
            )
    assert period.law == "uniform", period.law
    return _Density(
        lambda t: np.clip((t - first) / (second - first), 0, 1),
        lambda t: np.clip((second - t) / (second - first), 0, 1),
        lambda p: first + p * (second - first),
        lambda p: second - p * (second - first),
    )


def _weibull(scale: float, shape: float, shift: float = 0.0) -> _Density:
    def hazard(t: Any) -> Any:
        return (np.maximum(t - shift, 0) / scale) ** shape

    return _Density(
        lambda t: -np.expm1(-hazard(t)),
        lambda t: np.exp(-hazard(t)),
        lambda p: shift + scale * (-np.log1p(-p)) ** (1 / shape),
        lambda p: shift + scale * (-np.log(p)) ** (1 / shape),
    )
