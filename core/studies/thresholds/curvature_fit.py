"""Fits the root of the curvature (see `spreading.py`), and says how far it moves with the duration."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from epiphase.core.studies.thresholds.goodness import Misfit
from epiphase.core.studies.thresholds.spreading import CURVATURES, EXPONENTS, FEWEST_SURVIVORS, Floats, Spread

TYPICAL_EXPONENT = 0.25
"""Midway between the critical exponents, for as long as this one is not known."""
_TERMS = 3
_CUBIC = 0.6
"""The parabola lacks a cubic term. It is allowed this times the cube of θ less θ at the root, as an error."""
_NEWTON_STEPS, _LONGEST_STEP, _LAST_STEP = 8, 0.25, 0.01
"""Steps are fractions of the span of the values. That many can cross it, and leave three to converge."""
_BEYOND = 0.1
"""How far outside the values, as a fraction of their span, a parabola is still trusted."""
_SLOWEST = 0.8
"""The largest ratio of one shift to the one before that is summed: corrections in T^−0.3. Known ones fall faster."""


class Root(NamedTuple):
    """All in the search's coordinate."""

    coordinate: float
    stderr: float
    """Raised by the misfit."""
    misfit: Misfit
    steepness: float
    """The slope of θ(T)."""
    curvature_slope: float
    exponent: float
    exponent_stderr: float
    shifts: tuple[float, float]
    """How far the roots for T/2 and T/4 lie from this one."""
    shift_errors: tuple[float, float]


class _Parabola(NamedTuple):
    level: float
    slope: float
    level_stderr: float
    slope_stderr: float
    misfit: Misfit


def _fit(offsets: Floats, measured: Floats, slack: Floats) -> _Parabola:
    """`measured` has a value and its error in each row. `slack` is the error that the shape is allowed there."""
    values, errors = measured[:, 0], np.hypot(measured[:, 1], slack)
    design = polynomial.polyvander(offsets, _TERMS - 1) / errors[:, None]
    covariance = np.linalg.pinv(design.T @ design, 1e-14, hermitian=True)
    best = covariance @ design.T @ (values / errors)
    misfit = Misfit(float(((design @ best - values / errors) ** 2).sum()), len(values) - _TERMS)
    level_stderr, slope_stderr, _ = np.sqrt(np.diag(covariance)).tolist()
    return _Parabola(float(best[0]), float(best[1]), level_stderr * misfit.widening, slope_stderr, misfit)


def find_root(spreads: Sequence[Spread]) -> Root | None:
    """The root of the curvature, or None if these outbreaks show none. They must share one duration."""
    usable = [spread for spread in spreads if spread.survivors >= FEWEST_SURVIVORS]
    if len(usable) <= _TERMS:
        return None
    coordinates = np.array([spread.coordinate for spread in usable])
    exponents = np.array([[spread.combine(row) for spread in usable] for row in EXPONENTS[:3]])
    curvatures = np.array([[spread.combine(row) for spread in usable] for row in CURVATURES])
    span = float(np.ptp(coordinates))
    rise = abs(np.polyfit(coordinates - coordinates.mean(), exponents[0, :, 0], 1)[0])
    coordinate = float(coordinates[np.abs(exponents[0, :, 0] - TYPICAL_EXPONENT).argmin()])
    for _ in range(_NEWTON_STEPS):
        offsets = (coordinates - coordinate) / span
        slack = _CUBIC * np.abs(rise * span * offsets) ** 3
        fit = _fit(offsets, curvatures[0], slack)
        if fit.slope <= 0:
            return None
        coordinate -= span * float(np.clip(fit.level / fit.slope, -_LONGEST_STEP, _LONGEST_STEP))
    outside = max(coordinates.min() - coordinate, coordinate - coordinates.max())
    if outside > _BEYOND * span or fit.slope < 3 * fit.slope_stderr or abs(fit.level / fit.slope) > _LAST_STEP:
        return None
    stderr = span * fit.level_stderr / fit.slope
    curves = [_fit(offsets, exponent, slack) for exponent in exponents]
    shifts, errors = [], []
    for halvings in (1, 2):
        # By scaling, the curvature steepens with T just as the exponent does, and never faster than in proportion.
        slope = fit.slope * float(np.clip(curves[halvings].slope / curves[0].slope, 0.5**halvings, 1))
        earlier = _fit(offsets, curvatures[halvings], slack)
        shifts.append(-span * earlier.level / slope)
        errors.append(math.hypot(span * earlier.level_stderr / slope, stderr))
    steepness = max(curves[0].slope, fit.slope) / span
    return Root(
        coordinate,
        stderr,
        fit.misfit,
        steepness,
        fit.slope / span,
        curves[0].level,
        math.hypot(curves[0].level_stderr, steepness * stderr),
        (shifts[0], shifts[1]),
        (errors[0], errors[1]),
    )


def time_drift(root: Root, doubt: float = 0) -> float:
    """How far the root may yet move as T grows. With `doubt`, each shift is first lessened by that many errors.

    If the roots close in as 1/T or faster, what remains is at most the last shift, or half that of the last two. Shifts
    that clearly shrink more slowly are summed as a geometric series.
    """
    last, both = (
        max(abs(shift) - doubt * error, 0) for shift, error in zip(root.shifts, root.shift_errors, strict=True)
    )
    drift = max(last, both / 2)
    if abs(root.shifts[0]) > 3 * root.shift_errors[0]:
        before = abs(root.shifts[1] - root.shifts[0]) + doubt * root.shift_errors[1]
        ratio = min(last / max(before, 1e-300), _SLOWEST)
        drift = max(drift, last * ratio / (1 - ratio))
    return drift
