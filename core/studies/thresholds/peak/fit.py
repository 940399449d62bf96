"""Where a noisy curve peaks."""

import math
from collections.abc import Sequence
from itertools import takewhile
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray
from scipy.special import ndtri

from epiphase.core.studies.thresholds.errors import Misfit

Floats = NDArray[np.float64]

LEVEL = 0.8
"""The cubic is fitted where the curve is above this fraction of its top, and still shaped like one."""
_SIGNIFICANT = 4
"""Standard errors of a difference. The highest and the lowest of some fifty level points differ by about three."""
_LEAST_PROMINENCE = 0.15
"""Of its height. A smaller bump on the side of a higher peak is part of that peak."""
_LEAST_ERROR = 0.7
"""Of the error that its neighbours suggest for a point. An estimate from eight replicas is often that much too low."""
_TERMS = 4
_HIGHER_TERMS = np.array([0.6, 0.2, 0.2])
"""The standard deviations of the priors on the powers 4 to 6, as fractions of how far the fitted curve falls.
They are those of the curves of lattices, rings, trees, stars and complete graphs over their top fifth. A cubic alone
misplaces the peak of a 30 × 30 lattice by a sixth of half that range."""
SHAPE_ERROR = 0.008
"""How far that polynomial may still misplace a peak, as a fraction of half the range that it is fitted over."""
_LEANING = 0.4
"""Of that half range. A top that lies further from the middle has a cliff on one side, which no polynomial follows."""


class Height(NamedTuple):
    value: float
    mean: float
    stderr: float
    replicas: int = 1


class PeakFit(NamedTuple):
    value: float
    low: float
    high: float
    misfit: Misfit
    curve: dict[str, list[float]]
    interior: float
    """The fraction of the cubics whose top lies between the first point and the last."""
    leans: bool


def peaks(heights: Sequence[Height]) -> list[int]:
    """The indices of the points that stand clearly above the valleys on both sides.

    Where none does, a cubic may still show that the highest points hold a peak, as one near an end of the range.
    """
    found = _clear_peaks(_steadied(heights))
    fit = None if found else fit_top(heights)
    if fit and fit.interior == 1:
        return [min(range(len(heights)), key=lambda index: abs(heights[index].value - fit.value))]
    return found


def fit_top(heights: Sequence[Height]) -> PeakFit | None:
    low, high = top_of(heights, LEVEL)
    near = to_fit([height for height in heights if low <= height.value <= high])
    return fit_peak(near) if near and max(height.mean for height in near) > 0 else None


def to_fit(near: Sequence[Height]) -> list[Height]:
    """The ends of `near` only bracket the top, unless the range ends within it. None if they are too few to test."""
    floor = min((height.mean for height in near[1:-1]), default=math.inf)
    chosen = [height for height in near if height.mean >= floor]
    return chosen if len(chosen) > _TERMS + 1 else []


def _clear_peaks(heights: Sequence[Height]) -> list[int]:
    return [
        index
        for index, top in enumerate(heights)
        if _falls(top, heights[:index][::-1]) and _falls(top, heights[index + 1 :])
    ]


def _falls(top: Height, side: Sequence[Height]) -> bool:
    """Whether the curve clearly falls from `top` before it climbs past it again. The range may end at any depth."""
    below = list(takewhile(lambda height: height.mean <= top.mean, side))
    least = _LEAST_PROMINENCE * top.mean if len(below) < len(side) else 0
    return any(top.mean - low.mean > max(_margin(top, low), least) for low in below)


def contenders(heights: Sequence[Height]) -> list[Height]:
    """The points that may be the highest."""
    heights = _steadied(heights)
    top = max(heights, key=lambda height: height.mean)
    return [height for height in heights if top.mean - height.mean <= _margin(top, height)]


def _margin(one: Height, other: Height) -> float:
    return _SIGNIFICANT * math.hypot(one.stderr, other.stderr) + 1e-9 * one.mean


def _steadied(heights: Sequence[Height]) -> list[Height]:
    """With no error far below those of the two points on either side."""
    each = [height.stderr * math.sqrt(height.replicas) for height in heights]
    usual = [median(each[max(index - 2, 0) : index + 3]) for index in range(len(each))]
    return [
        height._replace(stderr=max(height.stderr, error / math.sqrt(height.replicas)))
        for height, error in zip(heights, usual, strict=True)
    ]


def top_of(heights: Sequence[Height], level: float) -> tuple[float, float]:
    """From the last point before the top that is clearly below that fraction of it, to the first such after it."""
    top = max(range(len(heights)), key=lambda index: heights[index].mean - 2 * heights[index].stderr)
    floor = level * (heights[top].mean - heights[top].stderr)
    below = [index for index, height in enumerate(heights) if height.mean + height.stderr < floor]
    first = max((index for index in below if index < top), default=0)
    last = min((index for index in below if index > top), default=len(heights) - 1)
    return heights[first].value, heights[last].value


def relative_reach(low: float, high: float) -> float:
    """Half of that range, relative to a value within it."""
    return math.log(high / low) / 2 if low > 0 else min((high - low) / (abs(high + low) or 1e-300), 10)


def fit_peak(heights: Sequence[Height]) -> PeakFit:
    """Fit a polynomial, and take the interval from where those that fit as well have their tops.

    It is a cubic in the logarithm of the values, if they have one, plus higher terms under a Gaussian prior. It takes
    more than four points. Their errors are raised by the misfit, and kept from being small by chance.
    """
    from scipy.stats import qmc  # Slow to import, and few runs need it.

    values, means, errors, replicas = np.array(heights).T
    values, back = (np.log(values), np.exp) if values[0] > 0 else (values, np.asarray)
    typical = np.median(errors * np.sqrt(replicas)) / np.sqrt(replicas)
    errors = np.maximum(errors, np.maximum(_LEAST_ERROR * typical, 1e-9 * means.max() + 1e-300))
    centre, reach = (values[-1] + values[0]) / 2, (values[-1] - values[0]) / 2
    terms = _TERMS + len(_HIGHER_TERMS)
    design = polynomial.polyvander((values - centre) / reach, terms - 1) / errors[:, None]
    prior = np.eye(terms)[_TERMS:] / (_HIGHER_TERMS[:, None] * max(np.ptp(means), errors.min()))
    design, wanted = np.vstack([design, prior]), np.append(means / errors, np.zeros(len(prior)))
    covariance = np.linalg.inv(design.T @ design)
    best = covariance @ design.T @ wanted
    misfit = Misfit(float(((design @ best - wanted) ** 2).sum()), len(values) - _TERMS)
    normals = ndtri(qmc.Halton(terms, scramble=False).random(1001)[1:])
    cubics = best + normals @ np.linalg.cholesky(covariance).T * misfit.widening
    grid = np.linspace(-1, 1, 1001)
    tops = centre + reach * grid[polynomial.polyval(grid, cubics.T).argmax(axis=1)]
    low, middle, high = back(np.quantile(tops, [0.025, 0.5, 0.975]) + SHAPE_ERROR * reach * np.arange(-1, 2)).tolist()
    interior = float(np.mean(np.abs(tops - centre) < 0.999 * reach))
    curve = {"value": back(centre + reach * grid[::25]), "height": polynomial.polyval(grid[::25], best)}
    leans = bool(abs(np.median(tops) - centre) > _LEANING * reach and np.std(tops) < _LEANING * reach / 4)
    return PeakFit(middle, low, high, misfit, {name: part.tolist() for name, part in curve.items()}, interior, leans)
