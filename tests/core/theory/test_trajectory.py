import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from epiphase.core.errors import InputError, LimitError
from epiphase.core.resolve.initial import Share
from epiphase.core.spec.initial import Initial
from epiphase.core.theory import answers
from epiphase.core.theory.closures.catalog import Setting
from epiphase.core.theory.closures.chain import sirs_chain
from epiphase.core.theory.closures.scaled_flow import ScaledFlow
from epiphase.core.theory.closures.trajectory import trajectory
from epiphase.core.theory.networks.structure import of_kappa
from epiphase.core.theory.work import Budget
from tests.core.theory import naive
from tests.core.theory.cases import CLOSURES, START_A, continuous, sirs


def series(model, closure="pair", **fields):
    found = answers.trajectory({"model": model, "degree": 4, "closure": closure, **fields})
    assert found.converged
    return found.series


@pytest.mark.parametrize("closure", CLOSURES)
@settings(max_examples=15, deadline=None)
@given(
    rates=st.tuples(st.floats(0, 10), st.floats(0, 3), st.none() | st.floats(0, 3)),
    degree=st.integers(3, 5),
    infected=st.floats(0, 1),
)
def test_probabilities_sum_to_one(closure, rates, degree, infected):
    model = continuous("sis" if rates[2] is None else "sirs", infection_rate=rates[0], recovery_rate=rates[1])
    fields = {"degree": degree, "initial": {"infected_fraction": infected}, "duration": 20, "sample_interval": 1}
    _, s, i, r, si, sr, ri, *_ = (
        np.array(part) for _, part in series(model | {"waning_rate": rates[2]}, closure, **fields)
    )
    assert s + i + r == pytest.approx(np.ones(21), abs=1e-8)
    assert min((s - si - sr).min(), (i - si - ri).min(), (r - sr - ri).min()) > -1e-8


def test_accurate_where_few_are_infected():
    found = series(sirs(2.5, 0.025), initial={"infected_fraction": 0.07}, duration=200)
    start = [0.93, 0.07, 0.93 * 0.07, 0, 0]
    expected = solve_ivp(
        lambda _, state: naive.pair_equations(state, 4, 2.5, 1, 0.025),
        (0, 200),
        start,
        "DOP853",
        found.time,
        rtol=1e-12,
        atol=1e-24,
    )
    assert min(found.infected) < 3e-8
    assert found.infected == pytest.approx(expected.y[1], rel=1e-6, abs=0)


@pytest.mark.parametrize("closure", CLOSURES)
def test_an_epidemic_returns_from_below_the_smallest_float(closure):
    infected = series(sirs(2.5, 3e-5), closure, duration=40_000, sample_interval=2).infected
    assert 0 in infected
    assert max(infected[infected.index(0) :]) > 0.01


@pytest.mark.parametrize("closure", CLOSURES)
def test_early_growth_is_the_same_however_small_the_start(closure):
    small, tiny = (
        np.array(series(sirs(1, 2), closure, initial={"infected_fraction": start}, duration=3).infected) / start
        for start in (1e-12, 1e-200)
    )
    assert tiny == pytest.approx(small, rel=1e-7)


@pytest.mark.parametrize("closure", ["pair", "master_equation"])
def test_sir_ends_at_the_exact_final_size(closure):
    # θ is the chance that an edge has passed nothing on, with T = 1/2 and a hundredth infected at the start.
    theta = brentq(lambda x: 0.5 + 0.5 * 0.99 * x**3 - x, 0, 1)
    found = series(continuous("sir", infection_rate=1), closure, initial={"infected_fraction": 0.01})
    assert found.susceptible[-1] == pytest.approx(0.99 * theta**4, rel=1e-8)


@pytest.mark.parametrize("closure", ["pair", "master_equation"])
def test_starts_from_given_pair_densities(closure):
    found = series(sirs(2.5, 0.025), closure, initial=START_A, duration=1, sample_interval=0.3)
    assert found.time == [0, 0.3, 0.6, 0.9, 1]
    assert [values[0] for _, values in list(found)[:7]] == pytest.approx(
        [0, 0.4889, 0.0287, 0.4824, 0.0104, 0.2369, 0.0129]
    )


@pytest.mark.parametrize("closure", CLOSURES)
def test_without_infection_immunity_just_wanes(closure):
    found = series(sirs(2.5, 0.1), closure, initial={"infected_fraction": 0, "recovered_fraction": 0.5})
    assert not any(found.infected)
    assert found.recovered == pytest.approx(0.5 * np.exp(-0.1 * np.array(found.time)), rel=1e-6)


@pytest.mark.parametrize("closure", CLOSURES)
def test_the_jacobian_is_the_slope_of_the_derivative(closure):
    shape = Setting(closure, of_kappa(3)).closure(sirs_chain((2.0, 0.7, 0.3)))
    system = ScaledFlow(shape, y := shape.start(np.array([[0.5, 0.2, 0.3]]), None), Budget())
    x = system.scaled(y)
    slopes = [(system.derivative(0, x + h) - system.derivative(0, x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))]
    assert system.jacobian(0, x) == pytest.approx(np.array(slopes).T, abs=1e-6)


def test_out_of_work_a_series_ends_early_and_a_request_is_refused():
    setting, start = Setting("pair", of_kappa(4)), [Share(1, 0.1, "")]
    found = trajectory(setting, sirs_chain((2.5, 1, 0.025)), start, Initial(), np.arange(1000), Budget(50_000))
    assert not found.converged
    assert 1 < len(found.series.time) < 1000
    assert "work" in found.note
    with pytest.raises(LimitError, match="duration"):
        answers.trajectory({"model": sirs(2.5, 0.025), "degree": 4, "duration": 1e9}, work=50_000)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"initial": START_A | {"infected_fraction": 0.01}}, "initial.pair_densities"),
        ({"initial": {"infected_count": 3}}, "initial.infected_count"),
        ({"duration": 1e6, "sample_interval": 1e-3}, "sample_interval"),
    ],
)
def test_refusals_name_the_field(fields, field):
    with pytest.raises(InputError) as refusal:
        series(sirs(1, 1), **fields)
    assert refusal.value.problems[0].field == field
