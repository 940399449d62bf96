"""The critical window of a finite network, in which minor and major outbreaks cannot be told apart.

Near R = 1, take the cases one by one. What those who wait would go on to infect is a Brownian motion whose drift falls
as the outbreak uses up the nodes, and the outbreak ends when it reaches 0 (Martin-Löf 1998). In the window's own units

    dX = (t − s) ds + dW,    X(0) = x,

where s is the size so far, t is ln R and x counts the initial cases. Among N like nodes, the unit of s grows as
N^(2/3), that of t as N^(−1/3), and that of x as N^(1/3). The units follow from the network's `Mode`.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RectBivariateSpline
from scipy.linalg import solve_banded

from epiphase.core.theory.networks.mixing import Mode
from epiphase.core.theory.work import Array

_HALF_WIDTH = 4.0
"""Beyond this |t|, the network's size changes the mean size of an outbreak by about 1% at most."""
_FADES, _ENDS = 6.0, 10.0
"""Between these values of √(t² + 2x) the correction, by then a few parts in a thousand, is faded out."""
_FINEST = 0.05
"""The grid in x is even below this, and geometric above."""


class Window(NamedTuple):
    """Where one component of a network, and its initial cases, stand in the critical window."""

    distance: float
    """t"""
    seeds: float
    """x"""
    unit: Array
    """Each class's chance of infection for each unit of s."""

    @property
    def inside(self) -> bool:
        return abs(self.distance) < _HALF_WIDTH

    @property
    def excess(self) -> float:
        """The part of the branching process's mean size that the finite network lacks. Far from the window it is 0."""
        distance, seeds, _ = self
        near = min((_ENDS - math.hypot(distance, math.sqrt(2 * seeds))) / (_ENDS - _FADES), 1)
        if near <= 0 or seeds < 1e-100:
            return 0.0
        return (1 - mean_size(distance, seeds) / branching_size(distance, seeds)) * near**2 * (3 - 2 * near)

    def correction(self, risk: Array) -> Array:
        """What to take from each class's `risk`. That close to an initial case is no part of the mode, and stays."""
        if not (lacking := self.excess):
            return np.zeros(len(risk))
        return np.asarray(lacking * np.minimum(risk, branching_size(self.distance, self.seeds) * self.unit))


def window_of(mode: Mode, nodes: Array, susceptible: Array, once: float, twice: float) -> Window | None:
    """Place an outbreak in the window, or give None where chains of infection never fork or never meet.

    `nodes` counts each class. `once` and `twice` are T at the mode's typical weight and at double that, so that a case
    infects both of two neighbours with the chance 2 × once − twice.

    With the sums W of the `pairs`, D of the `merges`, V of the `forks` and A of the `seeded`, an outbreak that is m
    times the mode has X = A + Wm ln R − Dm²/2, with the variance Vm. So the unit of m is (V/D²)^(1/3).
    """
    pairs, merges, forks = (float((nodes * susceptible) @ part) for part in (mode.pairs, mode.merges, mode.forks))
    if min(pairs, merges, forks, once**2) <= 1e-100 or once >= 1:
        return None
    forks *= max((2 * once - twice) / once**2, 1)
    unit = (forks / merges**2) ** (1 / 3)
    # An edge's variance, T(1 − T), vanishes as transmission becomes sure. The factor is 1 at the threshold.
    surer = (1 - once / max(mode.growth, 1)) / (1 - once)
    distance = math.log(mode.growth) * surer * pairs / (merges * unit)
    return Window(distance, float(nodes @ mode.seeded) / (merges * unit**2), unit * susceptible * mode.arrivals)


def branching_size(distance: float, seeds: float) -> float:
    """The branching process's mean s: the root of x + ts − s²/2, less a major outbreak's 2t where none begins."""
    reach = math.sqrt(distance**2 + 2 * seeds)
    minor = 2 * seeds / (reach + abs(distance)) if seeds else 0.0
    return minor - 2 * max(distance, 0) * math.expm1(-2 * max(distance, 0) * seeds)


def mean_size(distance: float, seeds: float) -> float:
    """The mean s at which X reaches 0."""
    return seeds * math.exp(_log_size_by_seed().ev([distance], [math.asinh(seeds / _FINEST)])[0])


@cache
def _log_size_by_seed() -> RectBivariateSpline:
    """ln(m/x) against t and asinh(x/`_FINEST`), where the mean size m solves ∂m/∂t = 1 + t ∂m/∂x + ½ ∂²m/∂x².

    That is the diffusion's backward equation, with m = 0 at x = 0. Far below the window, and for many initial cases,
    chance plays no part and m = t + √(t² + 2x). The steps in t are by the backward formula of second order.
    """
    (grid, width), step = np.linspace(0, math.asinh(_ENDS**2 / _FINEST), 401, retstep=True), 0.025
    grid, distances = grid[1:], np.arange(-2 * _ENDS, _ENDS + 1, step)
    seeds, stretch = _FINEST * np.sinh(grid), _FINEST * np.cosh(grid)
    spread = 1 / (2 * (stretch * width) ** 2)
    sizes = [distance + np.sqrt(distance**2 + 2 * seeds) for distance in distances[:2]]
    for distance in distances[2:]:
        drift = (distance - np.tanh(grid) / (2 * stretch)) / (2 * stretch * width)
        above, below = spread + drift, spread - drift
        known = 1 + (2 * sizes[-1] - sizes[-2] / 2) / step
        # Beyond the last point, the slope is that without chance.
        known[-1] += above[-1] * 2 * width * stretch[-1] / math.sqrt(distance**2 + 2 * seeds[-1])
        below[-1] += above[-1]
        bands = np.array([-np.roll(above, 1), 1.5 / step + 2 * spread, -np.roll(below, -1)])
        sizes.append(solve_banded((1, 1), bands, known))
    table = np.log(np.array(sizes[::4]) / seeds)
    at_zero = 2 * table[:, :1] - table[:, 1:2]
    return RectBivariateSpline(distances[::4], np.append(0, grid), np.hstack([at_zero, table]))
