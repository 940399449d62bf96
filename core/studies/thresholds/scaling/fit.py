"""One generalized least-squares fit of `form.py` to all the outbreaks of a search."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.models.probes import SPREADING_OBSERVABLES, SURVIVORS
from epiphase.core.studies.thresholds.errors import Misfit
from epiphase.core.studies.thresholds.scaling.form import (
    CORRECTIONS,
    DEPLETION,
    FEWEST_SLOPES,
    SHARED,
    SHARED_MEANS,
    SHARED_WIDTHS,
    TERMS,
    Guess,
    form,
    prior_means,
    prior_widths,
    slack,
)
from epiphase.core.studies.thresholds.scaling.spreading import Floats, Spread

_NEAR = 0.45
"""The largest u that is fitted. It is the change of θ(t), and a cubic describes no more."""
_SURROUNDED = 0.15
"""How far in u the critical point may lie beyond the longest outbreaks."""
_LINEAR, _VAGUE = 0.15, 0.3
"""Errors of the critical point, in u. At the first the fit bends, and they are doubled. At the second it is void."""
_FEWEST_SURVIVORS = 100
"""With fewer, the covariance of some thirty slopes cannot be measured."""
_RIDGE = 2
"""A covariance is measured on the same outbreaks as the slopes, and a fit would exploit its noise. So its diagonal is
raised by this, times the slopes over the survivors."""
_STEPS, _LONGEST_STEP, _LAST_STEP = 30, 0.2, 0.02
"""Of Gauss–Newton. The longest is of the shared parameters, and the last is a fall in χ²."""
_PASSES = 3
"""Each takes its slopes and its priors from the one before. The last may only widen the priors, which would otherwise
shrink the very terms that they are set by."""


class Fit(NamedTuple):
    """The parameters are the three shared ones, and then the `terms` of each observable."""

    guess: Guess
    first: int
    """The number of the first slope that is fitted."""
    terms: Floats
    widths: Floats
    precision: Floats
    covariance: Floats
    misfit: Misfit

    @property
    def of_coordinate(self) -> Floats:
        """A gradient, as `stderr` takes it."""
        return self._unit(0) / self.guess.steepness

    @property
    def of_growth(self) -> Floats:
        return self._unit(2)

    def exponent(self, observable: int) -> tuple[float, Floats]:
        """With its gradient."""
        return float(self.terms[observable, 0]), self._unit(SHARED + TERMS * observable)

    @property
    def blur(self) -> float:
        """The error of the critical point in u, before any widening."""
        return math.sqrt(self.covariance[0, 0])

    @property
    def widening(self) -> float:
        """The factor on every error."""
        return self.misfit.widening * (1 + min(self.blur / _LINEAR, 1) ** 2)

    def stderr(self, gradient: Floats) -> float:
        return math.sqrt(gradient @ self.covariance @ gradient) * self.widening

    def parts(self) -> tuple[float, float, float]:
        """Of the coordinate's `stderr`, which add in squares: noise, corrections to scaling, and the network's size."""
        pulls = (self.covariance @ self.of_coordinate)[SHARED:].reshape(self.terms.shape) / self.widths
        time, size = (float(np.linalg.norm(pulls[:, kind])) * self.widening for kind in (CORRECTIONS, DEPLETION))
        return math.sqrt(max(self.stderr(self.of_coordinate) ** 2 - time**2 - size**2, 0)), time, size

    def information(self, covariance: Floats, losses: Floats) -> Floats:
        """What more outbreaks at the critical point would add to `precision`. Both arguments are as in `Spread`."""
        jacobian = form(self.guess, self.first, self.terms, np.array([self.guess.coordinate]), losses[None])[1][0]
        white = _whitening(covariance, np.repeat(np.arange(len(losses)) >= self.first, len(self.terms))) @ jacobian
        return np.asarray(white.T @ white)

    def _unit(self, parameter: int) -> Floats:
        return np.asarray(np.arange(len(self.precision)) == parameter, np.float64)


class _Slopes(NamedTuple):
    """Each array has a row for each spread."""

    first: int
    coordinates: Floats
    losses: Floats
    values: Floats
    whitening: Floats
    expected: float
    """The mean of χ² for the true parameters. The ridge and the slack make it less than the count of the slopes."""


def fit_scaling(spreads: Sequence[Spread], guess: Guess, first: int) -> Fit | None:
    """From the earliest slope, not before `first`, from which the form fits. None if no critical point shows."""
    fits = []
    for start in range(first, max(first, guess.last - FEWEST_SLOPES) + 1):
        if (fit := _fit(spreads, guess, start)) and fit.blur < _VAGUE:
            if not fit.misfit.poor:
                return fit
            fits.append(fit)
    return min(fits, key=lambda fit: fit.misfit.per_freedom, default=None)


def _fit(spreads: Sequence[Spread], guess: Guess, first: int) -> Fit | None:
    observables = SPREADING_OBSERVABLES - (not any(spread.has_distances for spread in spreads))
    terms = widths = prior_means(observables)
    for done in range(_PASSES):
        widths = np.maximum(prior_widths(terms, fitted=done > 0), widths * (done > 1))
        slopes = _slopes_near(spreads, guess, first, observables)
        if not (slopes and (fit := _descend(slopes, guess, terms, widths))):
            return None
        guess, terms = fit.guess, fit.terms
    return fit


def _slopes_near(spreads: Sequence[Spread], guess: Guess, first: int, observables: int) -> _Slopes | None:
    """None if the longest do not surround the guess."""
    slopes, coordinates = guess.last + 1, np.array([spread.coordinate for spread in spreads])
    size, numbers, losses = slopes * observables, np.arange(slopes), np.zeros((len(spreads), slopes, 2))
    u = np.outer(coordinates - guess.coordinate, guess.steepness_at(numbers))
    values, covariances = np.zeros((len(spreads), size)), np.zeros((len(spreads), size, size))
    noises, used = covariances.copy(), (np.abs(u) <= _NEAR) & (numbers >= first)
    for row, spread in enumerate(spreads):
        lasted = np.append(spread.lasted[1:], np.zeros(slopes + 1 - len(spread.lasted)))
        used[row] &= lasted >= _FEWEST_SURVIVORS
        if used[row].any():
            measured, covariance = _with_one_more_death(spread, observables)
            ridge = _RIDGE * observables * used[row].sum() / lasted[used[row]].min()
            values[row, : len(measured)], losses[row, : len(spread.losses)] = measured, spread.losses
            own = row, slice(len(measured)), slice(len(measured))
            covariances[own] = covariance + ridge * np.diag(np.diag(covariance))
            noises[own] = covariance * (
                1 + ridge / _RIDGE
            )  # The inverse of a measured covariance is so much too large.
    longest = u[used[:, -1], -1]
    if slopes - first < FEWEST_SLOPES or len(longest) < 2 or max(longest.min(), -longest.max()) > _SURROUNDED:
        return None
    covariances += np.repeat(slack(u), observables, axis=1)[..., None] ** 2 * np.eye(size)
    kept, used = used.any(axis=1), np.repeat(used, observables, axis=1)
    whitening = _whitening(covariances[kept], used[kept])
    expected = float((whitening @ noises[kept] * whitening).sum())
    return _Slopes(first, coordinates[kept], losses[kept], values[kept], whitening, expected)


def _with_one_more_death(spread: Spread, observables: int) -> tuple[Floats, Floats]:
    """Fewer deaths would also get more weight. One more in each doubling of the time cancels that (Mighell 1999)."""
    measured, covariance = spread.slopes(observables)
    death = np.outer(1 / np.maximum(spread.lasted[1:], 1) / math.log(2), np.arange(observables) == SURVIVORS).ravel()
    return measured - death, covariance + np.diag(death**2)


def _whitening(covariance: Floats, used: NDArray[np.bool_]) -> Floats:
    """The matrix that makes the `used` entries independent, with variance 1, and the others 0. It takes a stack too."""
    own = covariance * used[..., None] * used[..., None, :]
    diagonal = np.where(used, 1e-6 * np.diagonal(own, axis1=-2, axis2=-1) + 1e-12, 1)
    root = np.linalg.cholesky(own + diagonal[..., None] * np.eye(used.shape[-1]))
    return np.asarray(np.linalg.inv(root) * used[..., None])


def _descend(slopes: _Slopes, guess: Guess, terms: Floats, widths: Floats) -> Fit | None:
    priors, means, own = np.append(SHARED_WIDTHS, widths) ** -2.0, prior_means(len(terms)), slice(SHARED, None)
    for _ in range(_STEPS):
        expected, jacobian = form(guess, slopes.first, terms, slopes.coordinates, slopes.losses)
        residuals = (slopes.whitening @ (slopes.values - expected)[..., None]).ravel()
        jacobian = (slopes.whitening @ jacobian).reshape(len(residuals), -1)
        pulls = np.append(SHARED_MEANS - [0, 0, guess.growth], means - terms)
        precision, gradient = jacobian.T @ jacobian + np.diag(priors), jacobian.T @ residuals + priors * pulls
        step = np.linalg.solve(precision, gradient)
        if step @ gradient < _LAST_STEP:
            # Each prior counts as a measurement, but for the wide ones: the shared, the exponents and the responses.
            freedom = round(slopes.expected) - SHARED - 2 * len(terms)
            misfit = Misfit(float(residuals @ residuals + priors @ pulls**2), freedom)
            return Fit(guess, slopes.first, terms, widths, precision, np.linalg.inv(precision).astype(float), misfit)
        shared = step[:SHARED] / max(np.abs(step[:SHARED]).max() / _LONGEST_STEP, 1)
        change = np.linalg.solve(precision[own, own], gradient[own] - precision[own, :SHARED] @ shared)
        guess, terms = guess.moved(shared), terms + change.reshape(terms.shape)
    return None
