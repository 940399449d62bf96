"""The scaling form of the local slopes, and the priors of its terms.

A local slope is y(t) = log₂ m(t)/m(t/2), where m is the survival, the number of infected nodes, or the sum of their
squared distances from the seed. At a small distance Δ from the critical point,

    y = exponent + Σ b (τ + s)^−ω + a₁u + a₂u² + a₃u³,    u ∝ Δ t^(1/ν∥),

where τ is t over the first time that is fitted. Each m has its own exponent, corrections to scaling b and response a.
Only Δ and ν∥ are shared. The priors of the critical point and of the three exponents are flat for all purposes.

The corrections are too many for the data to fix. They get Gaussian priors in place of a cut in time, as in constrained
curve fitting (Lepage et al. 2002), so that the error includes every extrapolation that the data allow.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.models.probes import INFECTED_NODES
from epiphase.core.studies.thresholds.scaling.spreading import Floats

FEWEST_SLOPES = 3
SHARED_MEANS, SHARED_WIDTHS = np.array([0, 0, 0.75]), np.array([10, 3, 0.3])
"""Of the critical point in u, the logarithm of the steepness, and 1/ν∥, which only says how Δ shows at each time."""
_FREE = 10.0
_POWERS, _SHIFTS, _OF_POWERS = np.array([(0.5, 0, 0.25), (1, 0, 2), (2, 0, 2), (1, 1, 1.5), (1, 4, 0.6)]).T
"""The ω, the s, and each prior's width over the size of the corrections that are seen.

Most of a known correction is a shift of the time, and so has ω = 1. That of site percolation is as large as s = 4.
"""
_TRANSIENTS = 0.3 / 4.0 ** np.arange(6)
"""Likewise, for a term in each of the first slopes alone: cycles and hubs leave traces that follow no power."""
_LEAST_CORRECTION, _FIRST_CORRECTION = 0.1, 0.3
"""The size that is assumed where less is seen, since terms may cancel, and the size before any has been seen."""
_RESPONSES = np.array([(1, 0, 3), (1, 0.5, 0.15), (1, 1, 0.5), (1, 2, 0.5), (2, 0, 1.5), (2, 1, 1.5), (3, 0, 2)])
"""The power of u, that of 1/τ, and the prior's width. The response has corrections of its own."""
_DEPLETION_MEANS, _DEPLETION_WIDTHS = np.array([[0.4, 0, 0], [1, 0, 1], [0, 0, 0]]), np.array([0.5, 0.5, 1.5])
"""For each observable: the loss to a finite random network over its estimate, a term that starts sooner, its square."""

_SIZES = (1, len(_POWERS) + len(_TRANSIENTS), len(_RESPONSES), len(_DEPLETION_WIDTHS))
TERMS, SHARED = sum(_SIZES), len(SHARED_MEANS)
_, CORRECTIONS, _RESPONSE, DEPLETION = np.split(np.arange(TERMS), np.cumsum(_SIZES)[:-1])
"""Where those are among an observable's terms. The exponent is the first."""


class Guess(NamedTuple):
    """u = (x − `coordinate`) × `steepness` at the slope numbered `last`, and less by 2^`growth` at each one before."""

    coordinate: float
    steepness: float
    growth: float
    last: int

    def for_slope(self, last: int) -> "Guess":
        return self._replace(steepness=float(self.steepness_at(last)), last=last)

    def steepness_at(self, slope: int | NDArray[Any]) -> Floats:
        return np.asarray(self.steepness * 2.0 ** (self.growth * (slope - self.last)))

    def moved(self, step: Floats) -> "Guess":
        """By a change of the shared parameters."""
        coordinate, steepness = self.coordinate + step[0] / self.steepness, self.steepness * math.exp(step[1])
        return Guess(float(coordinate), steepness, float(self.growth + step[2]), self.last)


def prior_means(observables: int) -> Floats:
    """[observable, term]"""
    means = np.zeros((observables, TERMS))
    means[:, DEPLETION], means[INFECTED_NODES, _RESPONSE[0]] = _DEPLETION_MEANS[:observables], 1
    return means


def prior_widths(terms: Floats, fitted: bool) -> Floats:
    """From the terms as last `fitted`. One that the data pull on widens its own prior, as under Student's law."""
    early = np.arange(FEWEST_SLOPES)
    seen = np.abs(np.inner(terms[:, CORRECTIONS], _corrections(early)) * 2.0**early).max(axis=1, keepdims=True)
    sizes = np.maximum(seen, _LEAST_CORRECTION if fitted else _FIRST_CORRECTION)
    widths = np.full(terms.shape, _FREE)
    widths[:, CORRECTIONS] = np.hypot(sizes * np.append(_OF_POWERS, _TRANSIENTS), terms[:, CORRECTIONS])
    widths[:, _RESPONSE], widths[:, DEPLETION] = _RESPONSES[:, 2], _DEPLETION_WIDTHS
    widths[INFECTED_NODES, _RESPONSE[0]] = 1e-3  # This is what defines u.
    return widths


def slack(u: Floats) -> Floats:
    """What the cubic leaves out, which is allowed for as an error."""
    return np.asarray(0.01 * np.abs(u) + 0.6 * np.abs(u) ** 3)


def form(guess: Guess, first: int, terms: Floats, coordinates: Floats, losses: Floats) -> tuple[Floats, Floats]:
    """The slopes as [spread, slope and observable], and their derivatives by the shared parameters and the terms."""
    (spreads, slopes, _), observables = losses.shape, len(terms)
    numbers = np.arange(slopes)
    since_first, steepness = np.maximum(numbers - first, 0), guess.steepness_at(numbers)
    u = (coordinates[:, None] - guess.coordinate) * steepness
    powers, fading = _RESPONSES[:, 0].astype(int), 2.0 ** -np.outer(since_first, _RESPONSES[:, 1])
    lower = np.stack([np.ones_like(u), u, u * u], axis=-1)[..., powers - 1] * fading
    basis = np.ones((spreads, slopes, TERMS))
    basis[..., CORRECTIONS], basis[..., _RESPONSE] = _corrections(since_first), lower * u[..., None]
    basis[..., DEPLETION] = np.stack([-losses[..., 0], losses[..., 0] - losses[..., 1], losses[..., 0] ** 2], axis=-1)
    by_u = (lower * powers) @ terms[:, _RESPONSE].T
    by_coordinate = np.broadcast_to(-steepness / guess.steepness, u.shape)
    of_u = np.stack([by_coordinate, u, u * (numbers - guess.last) * math.log(2)], axis=-1)
    jacobian = np.zeros((spreads, slopes, observables, SHARED + terms.size))
    jacobian[..., :SHARED] = by_u[..., None] * of_u[:, :, None]
    for one in range(observables):
        jacobian[:, :, one, SHARED + one * TERMS :][..., :TERMS] = basis
    return (basis @ terms.T).reshape(spreads, -1), jacobian.reshape(spreads, slopes * observables, -1)


def _corrections(since_first: NDArray[Any]) -> Floats:
    """[slope, term]"""
    column = since_first[:, None]
    return np.hstack([((1 + _SHIFTS) / (2.0**column + _SHIFTS)) ** _POWERS, column == np.arange(len(_TRANSIENTS))])
