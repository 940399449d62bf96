"""The phase boundaries of the pair closure in the (λ, γ) plane.

The Hopf curve is steep where it meets γ = 0, and folds back in λ for k near 2, so it is no function of either rate.
It is traced as the outline of the unstable cells of a grid, and each vertex is then bisected along its grid line.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from contourpy import LineType, contour_generator
from numpy.typing import ArrayLike, NDArray

from epiphase.core.models.stages import Rates
from epiphase.core.theory.closures.chain import sirs_chain
from epiphase.core.theory.closures.equations import EdgeClosure, alike
from epiphase.core.theory.replies import DegreeBifurcations, Line
from epiphase.core.theory.work import Array, Budget, ConvergenceError

_WANING_GRID = np.geomspace(1e-9, 0.5, 88)
"""γ/δ. The Hopf curve is highest as k → 2, where it stays below 0.2."""
_MOST_DEGREE = 8
"""The oscillating region closes near k = 5.5. Far above that, rounding in s = 1 − i − r would defeat the search."""
_BISECTIONS = 36
_MOST_SECANTS = 60
_STABILITY_COST = 20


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
    if degree > _MOST_DEGREE:
        return []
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
    jacobians = _equations(degree).jacobians(infection[endemic], waning[endemic])
    unstable[endemic] = np.linalg.eigvals(jacobians).real.max(axis=-1) > 0
    return unstable


def _bisect(degree: float, recovery_rate: float, one: Array, other: Array) -> Array:
    side = oscillates(degree, *one / recovery_rate)
    for _ in range(_BISECTIONS):
        middle = (one + other) / 2
        same = oscillates(degree, *middle / recovery_rate) == side
        one, other = np.where(same, middle, one), np.where(same, other, middle)
    return (one + other) / 2


class _Equations:
    """The generated pair closure of SIRS at δ = 1, for many λ and γ at once. Its L is linear in λ, γ and λθ.

    Its unknowns are i, r, si, sr and ri. Their small slopes are no differences of large ones, which keeps the sign of a
    growth rate at γ = 10⁻⁹.
    """

    def __init__(self, degree: float) -> None:
        closures = [EdgeClosure(sirs_chain(Rates(*rates)), alike(degree)) for rates in np.eye(3).tolist()]
        pair, by_rate = closures[0], [closure.generators(np.zeros(1))[0] for closure in closures]
        unknowns = pair.shares(np.eye(pair.size))[1:6]
        fixed = np.vstack([np.ones(pair.size), pair.symmetries().toarray()])
        self._theta, self._lift = pair.theta, np.linalg.inv(np.vstack([unknowns, fixed]))[:, :5].round()
        parts = unknowns @ np.array([*by_rate, pair.generators(np.ones(1))[0] - by_rate[0]])
        self._slopes, self._constants = parts @ self._lift, parts[:, :, 0]

    def jacobians(self, infection: Array, waning: Array) -> Array:
        """At the endemic state of each pair of rates. There 1/θ given back is nearly linear in θ, so secants serve."""
        fixed = np.tensordot(np.array([infection, np.ones(len(waning)), waning]).T, self._slopes[:3], 1)

        def state(theta: Array) -> tuple[Array, Array]:
            matrices = fixed + (infection * theta)[:, None, None] * self._slopes[3]
            sources = np.outer(infection * theta, self._constants[3])
            return matrices, np.linalg.solve(matrices, -sources[..., None])[..., 0]

        def loss(theta: Array) -> Array:
            return np.asarray(theta / self._theta(self._whole(state(theta)[1]))[0] - 1)

        before, theta = 1e-12 * waning / infection, waning / (1 + waning) / np.maximum(infection, 1) / 2
        earlier = loss(before)
        for _ in range(_MOST_SECANTS):
            now = loss(theta)
            open_ = (np.abs(now) > 1e-14) & (now != earlier)
            step = np.where(open_, now * (theta - before) / np.where(open_, now - earlier, 1), 0)
            before, earlier, theta = theta, now, np.clip(theta - step, theta / 100, 1)
            if (np.abs(step) <= 1e-11 * theta + 1e-15 * waning / infection).all():
                matrices, x = state(theta)
                pushes = infection[:, None] * (x @ self._slopes[3].T + self._constants[3])
                slopes = [self._theta(self._whole(x) + 1e-100j * way[:, None])[0].imag * 1e100 for way in self._lift.T]
                return np.asarray(matrices + pushes[:, :, None] * np.transpose(slopes)[:, None])
        raise ConvergenceError("the search for the pair closure's endemic state did not converge")

    def _whole(self, x: Array) -> Array:
        return np.asarray(self._lift @ x.T + np.eye(9, 1))


_equations = lru_cache(maxsize=16)(_Equations)
