import numpy as np
import pytest

from epiphase.core.theory import answers
from tests.core.theory.cases import continuous, discrete


@pytest.mark.parametrize("factor", [1e-3, 50])
@pytest.mark.parametrize(
    ("compartments", "rates"),
    [("sirs", {"infection_rate": 1, "recovery_rate": 1, "waning_rate": 0.1}), ("si", {"infection_rate": 1})],
)
def test_the_unit_of_time_changes_no_default_trajectory(compartments, rates, factor):
    models = (continuous(compartments, **{name: by * rate for name, rate in rates.items()}) for by in (1, factor))
    plain, scaled = (answers.trajectory({"model": model, "degree": 4}).series for model in models)
    assert plain.time[-1] == 100 and np.multiply(scaled.time, factor) == pytest.approx(plain.time)
    assert scaled.infected == pytest.approx(plain.infected, abs=1e-7)


def test_in_discrete_time_the_default_duration_is_whole():
    model = discrete("sis", infection_prob=0.3, recovery_prob=0.3)
    assert answers.trajectory({"model": model, "degree": 4}).series.time[-1] == 334


def test_the_unit_of_time_changes_no_default_bifurcations():
    request = {"degree": 4, "infection_rate": {"num": 20}}
    plain, slow = (answers.bifurcations(request | {"recovery_rate": rate}).curves[0].hopf[0] for rate in (1, 0.01))
    assert np.multiply(slow.waning_rate, 100) == pytest.approx(plain.waning_rate, rel=1e-4)
