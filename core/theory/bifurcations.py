"""The phase boundaries of the pair closure in the (λ, γ) plane.

The Hopf curve is steep where it meets γ = 0, and folds back in λ for k near 2, so it is no function of either rate.
It is traced as the outline of the unstable cells of a grid, and each vertex is then bisected along its grid line.
"""

from collections.abc import Sequence

import numpy as np
from contourpy import LineType, contour_generator
from numpy.typing import ArrayLike, NDArray

from epiphase.core.theory.closure import Array
from epiphase.core.theory.replies import DegreeBifurcations, Line
from epiphase.core.theory.work import Budget

_WANING_GRID = np.geomspace(1e-9, 0.5, 88)
"""γ/δ. The Hopf curve is highest as k → 2, where it stays below 0.2."""
_BISECTIONS = 36
_STABILITY_COST = 10


def bifurcations(
    degree: float, infection_rates: Sequence[float], recovery_rate: float = 1.0, budget: Budget | None = None
) -> DegreeBifurcations:
    """Both boundaries for k > 2, between the first and last of two or more rising `infection_rates`.

    Wherever the Hopf curve crosses one of those rates, it has a point exactly there.
    """
    rates = np.asarray(infection_rates, dtype=np.float64)
    hopf = hopf_curve(degree, rates, recovery_rate, budget or Budget())
    return DegreeBifurcations(
        degree=degree,
        transcritical=transcritical_line(degree, rates[0], rates[-1], recovery_rate),
        hopf=hopf,
        note=None if hopf else f"Nothing oscillates in this window, down to γ = {_WANING_GRID[0] * recovery_rate:g}.",
    )


def transcritical_line(degree: float, low: float, high: float, recovery_rate: float = 1.0) -> Line:
    """λ = δ(γ + δ)/((k − 1)γ + (k − 2)δ) for λ from `low` to `high`, with γ/δ from 0 to 1000."""

    def waning_share(rate: float) -> float:
        """γ/(γ + δ) on the line."""
        return min(max(recovery_rate / rate - degree + 2, 0.0), 1000 / 1001)

    first, last = waning_share(high), waning_share(low)
    if first == last:
        return Line(infection_rate=[], waning_rate=[])
    ratios = np.geomspace(1e-9, 1e3, 241)
    shares = np.concatenate([[first, last], np.linspace(first, last, 50), ratios / (1 + ratios)])
    shares = np.unique(shares[(shares >= first) & (shares <= last)])
    return Line(
        infection_rate=np.clip(recovery_rate / (degree - 2 + shares), low, high).tolist(),
        waning_rate=(recovery_rate * shares / (1 - shares)).tolist(),
    )


def hopf_curve(degree: float, infection_rates: Array, recovery_rate: float, budget: Budget) -> list[Line]:
    """The pieces of the Hopf curve within the window. There is one, unless the window cuts a fold."""
    budget.spend(_STABILITY_COST * len(infection_rates) * len(_WANING_GRID))
    unstable = oscillates(degree, infection_rates / recovery_rate, _WANING_GRID[:, None])
    outline = contour_generator(z=unstable.astype(np.float64), line_type=LineType.Separate).lines(0.5)
    pieces = []
    for vertices in map(np.asarray, outline):
        budget.spend(_STABILITY_COST * _BISECTIONS * len(vertices))
        # Each vertex lies midway between two grid nodes, one stable and one not.
        ends = [rounding(vertices).astype(np.intp).T for rounding in (np.floor, np.ceil)]
        one, other = (np.array([infection_rates[column], recovery_rate * _WANING_GRID[row]]) for column, row in ends)
        crossing = _bisect(degree, recovery_rate, one, other)
        infection, waning = crossing if crossing[0, 0] <= crossing[0, -1] else crossing[:, ::-1]
        pieces.append(Line(infection_rate=infection.tolist(), waning_rate=waning.tolist()))
    return pieces


def oscillates(degree: float, infection: ArrayLike, waning: ArrayLike) -> NDArray[np.bool_]:
    """Whether the pair closure's endemic state exists and is unstable, for arrays of λ/δ and γ/δ."""
    infection, waning = np.broadcast_arrays(np.asarray(infection, np.float64), np.asarray(waning, np.float64))
    endemic = infection * (degree - 2 + waning / (waning + 1)) > 1 + 1e-9
    unstable = np.zeros(endemic.shape, dtype=np.bool_)
    jacobians = _jacobians(degree, infection[endemic], waning[endemic])
    unstable[endemic] = np.linalg.eigvals(jacobians).real.max(axis=-1) > 0
    return unstable


def _bisect(degree: float, recovery_rate: float, one: Array, other: Array) -> Array:
    side = oscillates(degree, *one / recovery_rate)
    for _ in range(_BISECTIONS):
        middle = (one + other) / 2
        same = oscillates(degree, *middle / recovery_rate) == side
        one, other = np.where(same, middle, one), np.where(same, other, middle)
    return (one + other) / 2


def _endemic(k: float, infection: Array, waning: Array) -> tuple[Array, Array, Array]:
    """β = (k − 1)λ si/s, si/s and sr/s at the endemic state, with δ = 1.

    Dividing the stationary equations by si leaves 2(1 + c)β² + [(1 − c)B + 4γ − (1 + c)A]β − 2γA = 0, where
    c = γ/(γ + 2), A = c(kλ − 1) + (k − 2)λ − 1 and B = kλ + 1 − c(kλ − 1). Then sr/si = B/(2γ + (1 + c)β).
    """
    c = waning / (waning + 2)
    a = c * (k * infection - 1) + (k - 2) * infection - 1
    b = k * infection + 1 - c * (k * infection - 1)
    linear = (1 - c) * b + 4 * waning - (1 + c) * a
    total = np.abs(linear) + np.sqrt(linear**2 + 16 * (1 + c) * waning * a)
    pressure = np.where(linear > 0, 4 * waning * a / total, total / (4 * (1 + c)))
    infected_share = pressure / ((k - 1) * infection)
    return pressure, infected_share, infected_share * b / (2 * waning + (1 + c) * pressure)


def _jacobians(k: float, infection: Array, waning: Array) -> Array:
    """Of Rozhnova and Nunes's Eq. 2 in (s, i, si, sr, ri), at the endemic state of each pair of rates."""
    pressure, x, u = _endemic(k, infection, waning)
    onward, zero = (k - 1) * infection, np.zeros_like(waning)
    rows = [
        [-waning, -waning, -k * infection, zero, zero],
        [zero, zero - 1, k * infection, zero, zero],
        [pressure * (u + 2 * x), zero, onward * (1 - u - 4 * x) - infection - 1, -pressure, waning],
        [pressure * u - waning, -waning, 1 - onward * u, -2 * waning - pressure, -waning],
        [-pressure * u, zero + 1, onward * u - 1, pressure, -waning - 2],
    ]
    return np.moveaxis(np.array(rows), -1, 0)
