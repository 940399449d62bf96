from functools import partial
from itertools import product

import mpmath
import numpy as np
import pytest

from epiphase.core.theory import answers
from epiphase.core.theory.closures.catalog import Setting
from epiphase.core.theory.closures.chain import sirs_chain
from epiphase.core.theory.closures.steady_state import steady_state
from epiphase.core.theory.networks.structure import of_kappa
from epiphase.core.theory.work import Budget
from tests.core.theory import naive


def fixed_point(degree, infection, waning):
    return steady_state(Setting("pair", of_kappa(degree)), sirs_chain((infection, 1, waning)), Budget())


def curves(degree, recovery_rate=1, **window):
    request = {"degree": degree, "infection_rate": window, "recovery_rate": recovery_rate}
    return answers.bifurcations(request).curves[0]


def test_points_of_the_hopf_curve():
    (hopf,) = curves(4, include=[1, 2.5, 10]).hopf
    waning = dict(zip(hopf.infection_rate, hopf.waning_rate, strict=True))
    assert [waning[1], waning[2.5], waning[10]] == pytest.approx([0.01648894, 0.02995250, 0.00611783], abs=5e-9)


@pytest.mark.parametrize("degree", [2.1, 3, 4, 5])
def test_the_hopf_curve_runs_without_a_gap_from_the_axis_to_the_windows_end(degree):
    (hopf,) = curves(degree).hopf
    assert (hopf.waning_rate[0], hopf.infection_rate[-1]) == (pytest.approx(1e-9), 50)
    assert np.abs(np.diff(np.log(hopf.infection_rate))).max() < 0.032
    assert np.abs(np.diff(np.log(hopf.waning_rate))).max() < 0.24
    for infection, waning in list(zip(hopf.infection_rate, hopf.waning_rate, strict=True))[60::25]:
        leading = fixed_point(degree, infection, waning).eigenvalues[0]
        assert abs(leading.real) < 1e-8 * leading.imag


def test_the_far_end_of_the_widest_window_is_not_lost_in_rounding():
    (hopf,) = curves(5, low=100, high=1000, num=20).hopf
    with mpmath.workdps(60):
        growths = [_exact_growth(5, 1000, mpmath.mpf(hopf.waning_rate[-1]) * factor) for factor in (0.9999, 1.0001)]
    assert growths[0] > 0 > growths[1]


def _equations(degree, infection, waning, *state):
    return naive.pair_equations(state, degree, infection, 1, waning)


def _growth(equations, state):
    return max(value.real for value in mpmath.eig(mpmath.jacobian(equations, state), right=False))


def _exact_growth(degree, infection, waning):
    equations = partial(_equations, degree, infection, waning)
    near = fixed_point(degree, infection, 1e-6).densities
    shrink = waning / 1e-6
    state = mpmath.findroot(equations, [near.s, near.i * shrink, near.si * shrink, near.sr, near.ri * shrink])
    return _growth(equations, state)


def test_a_window_that_cuts_the_fold_gives_both_pieces():
    assert len(curves(2.1, low=9.5, high=20).hopf) == 2


def test_the_oscillating_region_closes_near_degree_five_and_a_half():
    assert curves(5.5).hopf
    closed = curves(5.6, high=1000)
    assert closed.hopf == []
    assert "Nothing oscillates" in closed.note


@pytest.mark.parametrize("degree", [8, 30, 1000, 10**6])
def test_nothing_oscillates_at_a_high_degree(degree):
    assert curves(degree, high=1000).hopf == []
    with mpmath.workdps(80):
        for infection, waning in product(map(mpmath.mpf, (1, 30, 1000)), map(mpmath.mpf, (1e-9, 1e-4, 0.03))):
            equations = partial(_equations, degree, infection, waning)
            s = (1 + infection) / (infection * degree)
            i, r = (1 - s) * waning / (1 + waning), (1 - s) / (1 + waning)
            state = mpmath.findroot(equations, [s, i, i / (infection * degree), s * r, r * i], maxsteps=200)
            assert state[1] > i / 2 and _growth(equations, state) < 0


def test_the_transcritical_line_stays_in_its_window():
    line = curves(4, recovery_rate=2, low=0.7, high=5).transcritical
    waning = np.array(line.waning_rate)
    assert line.infection_rate == pytest.approx(2 * (waning + 2) / (3 * waning + 4))
    assert (line.infection_rate[0], line.infection_rate[-1]) == pytest.approx((1, 0.7))
    assert curves(4, low=1).transcritical.infection_rate == []


def test_the_recovery_rate_only_sets_the_unit_of_time():
    (hopf,) = curves(4, recovery_rate=2, include=[5]).hopf
    assert hopf.waning_rate[hopf.infection_rate.index(5)] == pytest.approx(2 * 0.02995250, abs=1e-8)
