"""The spreading exponents of a fit, and the universality classes that they suit.

At the critical point the survival falls as t^−δ, the mean number of infected nodes grows as t^θ, and their mean square
distance from the seed as t^(2/z). The known values below name the result, and enter nothing else.
"""

import math
from typing import NamedTuple

from epiphase.core.estimates import Z95
from epiphase.core.models.probes import INFECTED_NODES, SQUARE_DISTANCES, SURVIVORS
from epiphase.core.studies.thresholds.scaling.fit import Fit
from epiphase.core.studies.thresholds.scaling.spreading import Floats

RELATIVE, AROUND_ZERO = 0.1, 0.05
"""The half-width that an exponent must reach: this fraction of it, or this much where it lies that near to 0."""
_AGREES = 3.0
"""Standard errors. With three exponents, the true class then goes unlisted less than once in a hundred times."""

CLASSES: dict[str, dict[str, tuple[float, float]]] = {
    # Jensen 1999
    "directed percolation, 1D": {"delta": (0.159464, 6e-6), "theta": (0.313686, 8e-6), "z": (1.580745, 1e-5)},
    # Wang, Zhou, Liu, Garoni and Deng 2013
    "directed percolation, 2D": {"delta": (0.4510, 4e-4), "theta": (0.2307, 2e-4), "z": (1.7665, 2e-4)},
    "directed percolation, 3D": {"delta": (0.7398, 1e-3), "theta": (0.1057, 3e-4), "z": (1.8990, 4e-4)},
    # From the fractal dimensions of a cluster and of its shortest path.
    "dynamical percolation, 2D": {"delta": (0.09212, 1e-5), "theta": (0.58447, 1e-5), "z": (1.13077, 2e-5)},
    "dynamical percolation, 3D": {"delta": (0.346, 6e-3), "theta": (0.488, 7e-3), "z": (1.3756, 6e-4)},
    "mean field": {"delta": (1, 0), "theta": (0, 0), "z": (2, 0)},
}
"""Each exponent with its error."""


class Exponent(NamedTuple):
    value: float
    stderr: float
    """It includes the errors of the critical point and of the corrections to scaling."""
    gradient: Floats

    @property
    def allowed(self) -> float:
        """The standard error that it must reach."""
        return _allowed(self.value) / Z95

    def interval(self) -> dict[str, float]:
        ends = {"value": 0, "low": -Z95, "high": Z95}
        return {name: round(self.value + side * self.stderr, 7) for name, side in ends.items()}


def _allowed(value: float) -> float:
    return AROUND_ZERO if abs(value) <= AROUND_ZERO else RELATIVE * abs(value)


def is_precise(interval: dict[str, float]) -> bool:
    return interval["high"] - interval["value"] <= _allowed(interval["value"]) + 1e-6


def exponents_of(fit: Fit) -> dict[str, Exponent]:
    """z only where distances were measured."""
    (survival, of_survival), (theta, of_theta) = fit.exponent(SURVIVORS), fit.exponent(INFECTED_NODES)
    found = {"delta": (-survival, of_survival), "theta": (theta, of_theta)}
    if len(fit.terms) > SQUARE_DISTANCES:
        distances, of_distances = fit.exponent(SQUARE_DISTANCES)
        z = 2 / max(distances - theta, 1e-3)
        found["z"] = z, z * z / 2 * (of_distances - of_theta)
    return {name: Exponent(value, fit.stderr(gradient), gradient) for name, (value, gradient) in found.items()}


def classes_that_fit(exponents: dict[str, Exponent]) -> list[str]:
    def agrees(measured: Exponent, value: float, error: float) -> bool:
        return abs(measured.value - value) <= _AGREES * math.hypot(measured.stderr, error)

    return [
        title
        for title, known in CLASSES.items()
        if exponents and all(agrees(measured, *known[name]) for name, measured in exponents.items())
    ]
