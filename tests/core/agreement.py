"""The one tolerance of the statistical tests.

A right kernel fails a comparison about twice in a million, so a change in how kernels use their random numbers upsets
the whole suite a few times in a thousand. A failure is therefore a bug, and never a reason to try another seed.
"""

import math

import numpy as np
from scipy import stats

SIGMAS = 4.75
FALSE_ALARM = 2 * stats.norm.sf(SIGMAS)


def assert_near(value, expected, stderr, what=""):
    gap = abs(value - expected)
    assert gap <= SIGMAS * stderr + 1e-9, f"{what}: {value:.6g} against {expected:.6g}, with an error of {stderr:.2g}"


def assert_agrees(estimate, expected, what="", error=0.0):
    """`error` is the standard error of `expected`."""
    assert_near(estimate["mean"], expected, math.hypot(estimate["stderr"], error), what)


def assert_same(estimate, other, what=""):
    assert_agrees(estimate, other["mean"], what, other["stderr"])


def assert_frequencies(counts, probabilities):
    """Pearson's test, with the rare classes merged into one."""
    counts, expected = np.asarray(counts, dtype=float), np.asarray(probabilities) * np.sum(counts)
    rare = expected < 50
    if rare.any():
        counts, expected = (np.append(part[~rare], part[rare].sum()) for part in (counts, expected))
    assert not counts[expected == 0].any()
    counts, expected = counts[expected > 0], expected[expected > 0]
    assert stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), len(counts) - 1) > FALSE_ALARM


def mean_of(values):
    return {"mean": np.mean(values), "stderr": np.std(values, ddof=1) / math.sqrt(len(values))}


def ratio_of(numerators, denominators):
    """A ratio of sums, with its error by the delta method."""
    numerators, denominators = np.asarray(numerators, dtype=float), np.asarray(denominators, dtype=float)
    ratio = numerators.sum() / denominators.sum()
    return {"mean": ratio, "stderr": mean_of(numerators - ratio * denominators)["stderr"] / denominators.mean()}
