import numpy as np
import pytest

from epiphase.core.errors import InputError, LimitError
from epiphase.core.theory import answers
from epiphase.core.theory.closures import limit_cycle
from tests.core.theory import naive
from tests.core.theory.cases import CLOSURES, axis, continuous, sirs


def steady(model, closure="pair", degree=4, **options):
    return answers.steady_state({"model": model, "degree": degree, "closure": closure}, **options)


@pytest.mark.parametrize(
    ("closure", "waning", "expected", "digits"),
    [
        ("pair", 2.5, (0.11750114, 0.63035633), 8),
        ("pair", 0.1, (0.32064304, 0.06175972), 8),
        ("master_equation", 2.5, (0.118617, 0.629559), 6),
        ("master_equation", 0.1, (0.325716, 0.061299), 6),
        ("master_equation", 0.025, (0.371544, 0.015328), 6),
    ],
)
def test_stable_fixed_points(closure, waning, expected, digits):
    found = steady(sirs(2.5, waning), closure)
    assert (found.densities.s, found.densities.i) == pytest.approx(expected, abs=0.5 * 10**-digits)
    assert (found.stability, found.converged, found.limit_cycle) == ("focus", True, None)


def test_the_pair_closures_false_cycle():
    found = steady(sirs(2.5, 0.025))
    assert found.stability == "limit_cycle"
    assert found.limit_cycle.period == pytest.approx(26.9, abs=0.05)
    assert found.limit_cycle.i_min == pytest.approx(0.00213, abs=5e-6)
    assert found.limit_cycle.i_max == pytest.approx(0.0482, abs=5e-5)


def test_a_deep_cycle_is_where_a_long_trajectory_ends_up():
    cycle = steady(sirs(20, 0.05), degree=2.1).limit_cycle
    request = {"model": sirs(20, 0.05), "degree": 2.1, "duration": 700, "sample_interval": 0.01}
    late = answers.trajectory(request).series.infected[-9000:]
    assert cycle.i_min < 1e-11
    assert (min(late), max(late)) == pytest.approx((cycle.i_min, cycle.i_max), rel=1e-4, abs=0)


def test_near_the_hopf_curve_the_amplitude_grows_as_a_square_root():
    near, far = (steady(sirs(2.5, 0.0299525 - distance)) for distance in (1e-5, 4e-5))
    widths = [state.limit_cycle.i_max - state.limit_cycle.i_min for state in (near, far)]
    assert widths[1] / widths[0] == pytest.approx(2, rel=0.01)
    assert near.limit_cycle.period == pytest.approx(2 * np.pi / near.eigenvalues[0].imag, rel=1e-3)


@pytest.mark.parametrize(("degree", "rates"), [(4, (2.5, 1, 0.1)), (2.5, (9, 2, 3)), (7.3, (0.1, 1, 0.5))])
def test_the_pair_closure_is_the_papers(degree, rates):
    found = steady(sirs(rates[0], rates[2], recovery_rate=rates[1]), degree=degree)
    state = np.array([getattr(found.densities, name) for name in ("s", "i", "si", "sr", "ri")])
    assert naive.pair_equations(state, degree, *rates) == pytest.approx(np.zeros(5), abs=1e-12)
    values = [complex(value.real, value.imag) for value in found.eigenvalues]
    assert np.poly(values) == pytest.approx(np.poly(naive.pair_eigenvalues(state, degree, *rates)))


def test_closed_forms():
    mean_field = steady(sirs(2.5, 0.1), "mean_field").densities
    assert (mean_field.s, mean_field.i) == pytest.approx((0.1, 0.9 * 0.1 / 1.1))
    pair = steady(continuous("sis", infection_rate=2.5))
    assert (pair.stability, pair.densities.s, pair.densities.r) == ("node", pytest.approx(3 / 29), 0)


def test_the_automatons_mean_field_never_reaches_its_threshold():
    model = {"type": "automaton", "infection_prob": 0.9, "waning_prob": 0.5}
    found = answers.steady_state({"model": model, "closure": "mean_field"})
    assert found.stability == "absorbing"
    assert [value.real for value in found.eigenvalues] == pytest.approx([-0.1, -0.5])


@pytest.mark.parametrize(("closure", "threshold"), [("mean_field", 1 / 4), ("pair", 1.1 / 2.3)])
def test_the_endemic_state_begins_at_the_critical_rate(closure, threshold):
    below, above = (steady(sirs(threshold * factor, 0.1), closure) for factor in (1 - 1e-7, 1 + 1e-7))
    assert (below.stability, below.densities.s) == ("absorbing", 1)
    assert above.stability == "node"
    assert 0 < above.densities.i < 1e-6


@pytest.mark.parametrize("closure", CLOSURES)
@pytest.mark.parametrize("model", [sirs(1, 0.5), continuous("sis", infection_rate=0.36), sirs(0.3, 0.5)])
def test_trajectories_end_at_the_steady_state(closure, model):
    request = {"model": model, "degree": 4, "closure": closure}
    series, found = answers.trajectory(request | {"duration": 3000}).series, answers.steady_state(request).densities
    assert (series.infected[-1], series.sr[-1]) == pytest.approx((found.i, found.sr), abs=1e-8)


def test_the_master_equations_leading_eigenvalue_damps_its_trajectory():
    state = steady(sirs(2.5, 0.025), "master_equation")
    leading = state.eigenvalues[0]
    turn = 2 * np.pi / leading.imag
    request = {"model": sirs(2.5, 0.025), "degree": 4, "closure": "master_equation"}
    infected = answers.trajectory(request | {"duration": 60 * turn, "sample_interval": turn / 200}).series.infected
    ratio = np.ptp(infected[-200:]) / np.ptp(infected[-400:-200])
    assert ratio == pytest.approx(np.exp(leading.real * turn), rel=1e-3)


def test_a_cycle_that_is_not_found_says_so(monkeypatch):
    short = steady(sirs(2.5, 0.025), work=30_000)
    monkeypatch.setattr(limit_cycle, "_MOST_TURNS", 1)
    for found in (short, steady(sirs(2.5, 0.025))):
        assert (found.stability, found.converged, found.limit_cycle) == ("limit_cycle", False, None)
        assert "did not converge" in found.note


def test_a_heavy_curve_is_refused():
    request = {"model": sirs(1, 1), "closure": "master_equation", "axes": [axis("degree", 3, 20, 18)]}
    with pytest.raises(LimitError, match="fewer points"):
        answers.steady_state(request, work=200_000)


@pytest.mark.parametrize(
    ("model", "closure", "degree", "field"),
    [
        (continuous("sir", infection_rate=1), "pair", 4, "model.compartments"),
        (sirs(1, 0), "pair", 4, "model.waning_rate"),
        (sirs(1, 1, recovery_rate=0), "pair", 4, "model.recovery_rate"),
        (sirs(1e9, 1), "pair", 4, "model.infection_rate"),
        (sirs(1, 1), "pair", 2, "degree"),
        (sirs(1, 1), "pair", None, "degree"),
        (sirs(1, 1), "master_equation", 3.5, "degree"),
        (sirs(1, 1), "master_equation", 21, "degree"),
    ],
)
def test_refusals_name_the_field(model, closure, degree, field):
    with pytest.raises(InputError) as refusal:
        steady(model, closure, degree)
    assert refusal.value.problems[0].field == field
