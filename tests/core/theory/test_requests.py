import pytest

from epiphase.core.errors import InputError
from epiphase.core.spec.models import Discrete
from epiphase.core.theory import answers
from epiphase.core.theory.tables import rows
from tests.core.theory.cases import POISSON, axis, continuous, discrete, sirs

SIS = discrete("sis", infection_prob=0.1, infectious_steps=2)


def test_each_point_of_a_curve_is_the_single_answer():
    axes = [axis("model.infectious_steps", 1, 4, 4), {"parameter": "kappa", "values": [2.1, 5]}]
    points = answers.reinfection({"model": discrete("sis", infection_prob=0.15), "axes": axes}).points
    assert [tuple(point.parameters.values()) for point in points[:3]] == [(1, 2.1), (1, 5), (2, 2.1)]
    assert points[6].pi == pytest.approx(0.27704641, abs=5e-9)


def test_an_axis_overrides_the_field_and_may_vary_the_network():
    found = answers.critical_rates({"model": SIS, "network": POISSON, "axes": [axis("network.mean_degree", 1, 3, 3)]})
    assert [point.kappa for point in found.points] == [2, 3, 4]
    table = [row for row in rows(found) if row["method"] == "percolation"]
    assert [row["value"] for row in table] == [None, pytest.approx(1 - 0.5**0.5), pytest.approx(1 - (2 / 3) ** 0.5)]
    assert "no threshold" in table[0]["note"]


def test_an_axis_may_vary_a_start_that_is_left_out():
    axes = [axis("initial.infected_fraction", 0.2, 0.4, 2)]
    points = answers.trajectory({"model": sirs(1, 1), "degree": 3, "duration": 1, "axes": axes}).points
    assert [point.series.infected[0] for point in points] == pytest.approx([0.2, 0.4])


def test_python_callers_may_pass_a_model_object():
    found = answers.critical_rates({"model": Discrete.model_validate(SIS), "kappa": 5})
    assert found == answers.critical_rates({"model": SIS, "kappa": 5})


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({}, "network: missing"),
        ({"kappa": 5, "network": POISSON}, "kappa: conflicts with network"),
        ({"kappa": 0.5}, "kappa: must be at least 1"),
        ({"kapa": 5}, "did you mean kappa"),
        ({"axes": [axis("kapa", 2, 3, 2)]}, "did you mean kappa"),
        ({"axes": [axis("kappa", 2, 0, 2)]}, "kappa: must be at least 1"),
        ({"axes": [axis("kappa", 2, 3, 2)] * 2}, "varies twice"),
        ({"kappa": 5, "axes": [axis("network.nodes", 2, 3, 2)]}, "none is given"),
        ({"kappa": 5, "axes": [axis("model.infection_prob", 0, 1, 2)]}, "solves for"),
        ({"kappa": 5, "axes": [axis("initial.infected_fraction", 0, 1, 2)]}, "not a numeric field"),
        ({"axes": [axis("kappa", 2, 3, 100), axis("model.infectious_steps", 1, 100, 100)]}, "10,000 points is over"),
        ({"axes": [axis("kappa", 2, 3, 10**6)]}, r"axes\[0\].num: must be at most"),
        ({"model": continuous("sirs"), "kappa": 5}, "model.waning_rate: missing"),
    ],
)
def test_refusals_name_the_field_and_the_fix(fields, message):
    with pytest.raises(InputError, match=message):
        answers.critical_rates({"model": SIS} | fields)
