"""A power law through a critical line."""

import math
from typing import Any

import numpy as np

from epiphase.core.estimates import Z95
from epiphase.core.tables import along


def power_laws(thresholds: list[dict[str, Any]], axis: str) -> list[dict[str, Any]]:
    """threshold = amplitude × axis ** exponent for each line of three points or more, and its inverse.

    The errors are raised by the misfit, so a line that is no power law gets wide ones and a large `misfit`.
    """
    fits = []
    for (edge, others), line in along(axis, thresholds, "edge").items():
        rows = [(found["parameters"][axis], found["value"], found["low"], found["high"]) for found in line]
        rows = [row for row in rows if min(row) > 0 and row[3] > row[2]]
        if len({row[0] for row in rows}) < 3:
            continue
        x, y, low, high = np.log(rows).T
        errors = (high - low) / (2 * Z95)
        (slope, level), covariance = np.polyfit(x, y, 1, w=1 / errors, cov="unscaled")
        misfit = float((((level + slope * x - y) / errors) ** 2).sum() / (len(rows) - 2))
        covariance *= max(misfit, 1)
        fit = {"edge": edge, "axis": axis, "parameters": dict(others), "points": len(rows), "misfit": misfit}
        inverse = None
        if abs(slope) > 3 * math.sqrt(covariance[0, 0]) and abs(level / slope) < 500:
            change = np.array([[-1, 0], [level, -slope]]) / slope**2
            inverse = _law(1 / slope, -level / slope, change @ covariance @ change.T)
        if abs(level) < 500:
            fits.append(fit | _law(slope, level, covariance) | {"inverse": inverse})
    return fits


def _law(exponent: float, level: float, covariance: Any) -> dict[str, float]:
    return {
        "amplitude": math.exp(level),
        "amplitude_stderr": math.exp(level) * math.sqrt(covariance[1, 1]),
        "exponent": float(exponent),
        "exponent_stderr": math.sqrt(covariance[0, 0]),
    }
