"""The fit of `scaling` on made-up slopes, and the allocation of its work."""

import numpy as np
import pytest

from epiphase.core.studies.thresholds.scaling.exponents import classes_that_fit, exponents_of
from epiphase.core.studies.thresholds.scaling.fit import fit_scaling
from epiphase.core.studies.thresholds.scaling.form import SHARED, Guess, form, prior_means
from epiphase.core.studies.thresholds.scaling.refinement import allocate
from epiphase.core.studies.thresholds.scaling.spreading import Spread
from tests.core.agreement import assert_near

CRITICAL, DELTA, THETA, Z = 0.3, 0.27, 0.41, 1.3
"""Those of no known class."""
START = Guess(CRITICAL + 0.002, 25, 0.75, 7)


def made_up(rng, offset, slopes, noise, kink=0.0):
    """Slopes with corrections in a power that the form lacks, and with independent errors."""
    tau = 2.0 ** np.arange(slopes)[:, None]
    u = offset * 20 * (tau / 128) ** 0.6
    means = np.array([-DELTA, THETA, THETA + 2 / Z]) + np.array([0.05, -0.1, -0.2]) * tau**-0.85
    means = means + np.array([0.4, 1, 1.3]) * u - 0.5 * u**2 + kink * (tau == 32) * np.sign(offset)
    spread = Spread(offset, CRITICAL + offset, 10**9, 0.8, losses=np.zeros((slopes, 2)))
    spread.totals = {"observables": np.full((slopes + 1, 3), 1e6)}
    measured = rng.normal(means, noise).ravel(), noise**2 * np.eye(means.size)
    spread.slopes = lambda _: measured
    return spread


def fit_of(rng, kink=0.0):
    long = [made_up(rng, offset, 8, 0.002, kink) for offset in (-0.01, -0.003, 0.0002, 0.003, 0.01)]
    return fit_scaling([made_up(rng, 0.0005, 4, 0.0003), *long], START, 0)


def test_finds_a_critical_point_and_exponents_of_no_known_class():
    rng = np.random.default_rng(1)
    fits = [fit_of(rng) for _ in range(40)]
    errors = [(fit.guess.coordinate - CRITICAL) / fit.stderr(fit.of_coordinate) for fit in fits]
    assert 0.4 < np.sqrt(np.mean(np.square(errors))) < 1 + 4.75 / np.sqrt(2 * len(fits))
    found = exponents_of(fits[0])
    for name, exact in {"delta": DELTA, "theta": THETA, "z": Z}.items():
        assert_near(found[name].value, exact, found[name].stderr, name)
        assert found[name].stderr < 0.02
    assert_near(fits[0].guess.growth, 0.6, fits[0].stderr(fits[0].of_growth))
    assert classes_that_fit(found) == []


def test_an_exponent_s_error_includes_that_of_the_critical_point():
    fit = fit_of(np.random.default_rng(1))
    theta = exponents_of(fit)["theta"]
    if_known = theta.gradient[1:] @ np.linalg.solve(fit.precision[1:, 1:], theta.gradient[1:])
    assert theta.stderr > 1.2 * np.sqrt(if_known) * fit.widening


def test_slopes_that_no_scaling_form_describes_fail_the_test():
    assert not fit_of(np.random.default_rng(1)).misfit.poor
    assert fit_of(np.random.default_rng(1), kink=0.05).misfit.poor


def test_outbreaks_all_on_one_side_give_no_fit():
    rng = np.random.default_rng(1)
    above = [made_up(rng, offset, 8, 0.002) for offset in (0.012, 0.015, 0.018, 0.021)]
    assert fit_scaling(above, START._replace(coordinate=CRITICAL + 0.015), 0) is None


def test_the_form_s_derivatives_are_its_differences():
    rng = np.random.default_rng(1)
    terms = prior_means(3) + rng.normal(0, 0.3, prior_means(3).shape)
    data = CRITICAL + np.array([-0.01, 0.008]), rng.uniform(0, 0.3, (2, 8, 2))
    for parameter, step in enumerate(1e-6 * np.eye(SHARED + terms.size)):
        above, below = (
            form(START.moved(own[:SHARED]), 1, terms + own[SHARED:].reshape(terms.shape), *data)[0]
            for own in (step, -step)
        )
        assert (above - below) / 2e-6 == pytest.approx(form(START, 1, terms, *data)[1][..., parameter], abs=1e-6)


def test_work_is_allocated_by_neyman_s_rule():
    """For a difference of two means, each gets work in proportion to its standard deviation."""
    informations = np.array([np.diag([1, 0]), np.diag([0, 1 / 9]), np.diag([0.5, 0])])
    found = allocate(1e-9 * np.eye(2), informations, np.array([[100, -100]]), 1, 1e9)
    assert found.work == pytest.approx([4e4, 12e4, 0], rel=0.01, abs=10) and found.variance == pytest.approx(1, 0.01)
    short = allocate(1e-9 * np.eye(2), informations, np.array([[100, -100]]), 1, 4e4)
    assert (short.work.sum(), short.variance) == pytest.approx((4e4, 4), 0.01)
