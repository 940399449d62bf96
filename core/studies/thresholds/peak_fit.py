"""Where a noisy curve peaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray
from scipy.special import ndtri
from scipy.stats import qmc

Floats = NDArray[np.float64]

_SIGNIFICANT = 4
_LEAST_PROMINENCE = 0.15
_TERMS = 4
SHAPE_ERROR = 0.015
"""How far a cubic may misplace a smooth peak, as a share of half the range that it is fitted over."""


class Height(NamedTuple):
    value: float
    mean: float
    stderr: float
    replicas: int = 1


class PeakFit(NamedTuple):
    value: float
    low: float
    high: float
    misfit: float
    """χ² for each degree of freedom."""
    curve: dict[str, list[float]]


def peaks(heights: Sequence[Height]) -> list[int]:
    """The indices of the points that stand clearly above the valleys on both sides."""
    found = []
    for index, top in enumerate(heights):
        valleys = [_valley(top, side) for side in (heights[:index][::-1], heights[index + 1 :])]
        drops = [(top.mean - low.mean, np.hypot(top.stderr, low.stderr)) for low in valleys]
        if all(drop > max(_SIGNIFICANT * error, _LEAST_PROMINENCE * top.mean) for drop, error in drops):
            found.append(index)
    return found


def _valley(top: Height, side: Sequence[Height]) -> Height:
    """The lowest point before the curve climbs past `top` again."""
    lowest = top
    for height in side:
        if height.mean > top.mean:
            break
        lowest = min(lowest, height, key=lambda point: point.mean)
    return lowest


def fit_peak(heights: Sequence[Height]) -> PeakFit:
    """Fit a cubic, since such peaks lean, and take the interval from where the cubics that fit as well have their tops.

    It takes more than four points. Their errors are raised by the misfit, and kept from being small by chance.
    """
    values, means, errors, replicas = np.array(heights).T
    typical = np.median(errors * np.sqrt(replicas)) / np.sqrt(replicas)
    errors = np.maximum(errors, np.maximum(0.7 * typical, 1e-9 * means.max() + 1e-300))
    centre, reach = (values[-1] + values[0]) / 2, (values[-1] - values[0]) / 2
    design = polynomial.polyvander((values - centre) / reach, _TERMS - 1) / errors[:, None]
    covariance = np.linalg.inv(design.T @ design)
    best = covariance @ design.T @ (means / errors)
    misfit = float(((design @ best - means / errors) ** 2).sum() / (len(values) - _TERMS))
    normals = ndtri(qmc.Halton(_TERMS, scramble=False).random(1001)[1:])
    cubics = best + normals @ np.linalg.cholesky(covariance * max(misfit, 1)).T
    grid = np.linspace(-1, 1, 1001)
    tops = centre + reach * grid[polynomial.polyval(grid, cubics.T).argmax(axis=1)]
    low, middle, high = np.quantile(tops, [0.025, 0.5, 0.975]).tolist()
    curve = {"value": (centre + reach * grid[::25]).tolist(), "height": polynomial.polyval(grid[::25], best).tolist()}
    return PeakFit(middle, low - SHAPE_ERROR * reach, high + SHAPE_ERROR * reach, misfit, curve)
