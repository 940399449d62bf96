"""Where a probability crosses a cutoff, from counts of successes near that value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, rel_entr

from epiphase.core.studies.thresholds.errors import Misfit

_DECISIVE = 4.5
"""A log likelihood ratio: three standard errors."""
_ROOTS, _SLOPES = 400, 36
"""The grid of the posterior. The interval spans a tenth of the window or more, and the slopes lie a third apart."""


_BENDS, _OF_BENDS = np.array([-0.6, 1e-6, 0.6]), np.array([0.25, 0.5, 0.25])
"""Where a line would have moved by x, the log odds move by (exp(bx) − 1)/b. These are b and its prior. A probability
that is exponential in the parameter has b = ½ where it is a half."""


class Count(NamedTuple):
    value: float
    successes: int
    trials: int

    def side(self, cutoff: float) -> int:
        """1 if the probability is surely above the cutoff, −1 if surely below, and 0 if the count cannot tell."""
        share = self.successes / self.trials
        evidence = self.trials * (rel_entr(share, cutoff) + rel_entr(1 - share, 1 - cutoff))
        return int(np.sign(share - cutoff)) if evidence >= _DECISIVE else 0


class Crossing(NamedTuple):
    value: float
    low: float
    high: float
    slope: float
    """Of the log odds against the parameter."""
    window: tuple[float, float]
    """The range of the counts that the fit used."""
    information: float
    """How many trials right at the crossing those counts are worth."""
    misfit: Misfit
    """The deviance of the best curve."""


def locate(counts: Sequence[Count], cutoff: float, rising: bool) -> Crossing:
    """The crossing among sorted `counts`, of which the first and the last lie on opposite sides of the cutoff.

    The log odds are fitted only near the crossing: within twice the distance to the nearest decisive counts. While
    the counts are few that window is wide, so the line may bend. The interval is the central 95% of the posterior,
    with a flat prior on the crossing and a scale-free one on the slope, and so holds when the curve is a step that no
    count has resolved. Where the curve fits poorly, the counts are taken as overdispersed.
    """
    sides = [count.side(cutoff) * (1 if rising else -1) for count in counts]
    first_above = min((index for index, side in enumerate(sides) if side > 0), default=len(counts) - 1)
    last_below = max((index for index, side in enumerate(sides) if side < 0), default=0)
    left, right = sorted((counts[last_below].value, counts[first_above].value))
    margin = (right - left) / 2 or (counts[-1].value - counts[0].value)
    values, successes, trials = np.array([c for c in counts if left - margin <= c.value <= right + margin], float).T
    walls = np.linspace(values[0], values[-1], _ROOTS + 1)
    roots = (walls[1:] + walls[:-1]) / 2
    slopes = np.geomspace(0.01, 300, _SLOPES) / (values[-1] - values[0]) * (1 if rising else -1)
    bends = _BENDS[:, None, None, None]
    odds = logit(cutoff) + np.expm1(bends * slopes[:, None, None] * (values - roots[:, None])) / bends
    likelihood = np.minimum(odds, 0) @ successes - np.maximum(odds, 0) @ (trials - successes)
    likelihood -= np.log1p(np.exp(-np.abs(odds))) @ trials
    misfit = _deviance(successes, trials, odds[np.unravel_index(likelihood.argmax(), likelihood.shape)])
    posterior = np.exp((likelihood - likelihood.max()) / (misfit.per_freedom if misfit.poor else 1))
    posterior = np.tensordot(_OF_BENDS, posterior, 1)
    cumulative = np.cumsum([0, *posterior.sum(axis=0)])
    low, middle, high = np.interp([0.025, 0.5, 0.975], cumulative / cumulative[-1], walls).tolist()
    slope = float(slopes[np.searchsorted(np.cumsum(posterior.sum(axis=1)), cumulative[-1] / 2)])
    fitted = expit(logit(cutoff) + slope * (values - middle))
    information = float((trials * np.minimum(fitted * (1 - fitted) / (cutoff * (1 - cutoff)), 1)).sum())
    return Crossing(middle, low, high, slope, (float(values[0]), float(values[-1])), information, misfit)


def _deviance(successes: NDArray[np.float64], trials: NDArray[np.float64], odds: NDArray[np.float64]) -> Misfit:
    expected = trials * expit(odds), trials * expit(-odds)
    terms = rel_entr(successes, expected[0]) + rel_entr(trials - successes, expected[1])
    return Misfit(2 * float(terms.sum()), len(trials) - 2)
