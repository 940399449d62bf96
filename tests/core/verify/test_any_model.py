"""Models beyond the papers', at sizes at which they meet their exact values."""

import pytest

from tests.core.agreement import assert_agrees, assert_same
from tests.core.harness import at, continuous, experiment, ring
from tests.core.studies.test_any_model import CARRIERS, CASCADE, RING_VALUES, gamma, search

pytestmark = pytest.mark.verify

LARGE = {"type": "random_regular", "nodes": 10**6, "degree": 4}


@pytest.mark.parametrize(("model", "value", "error"), RING_VALUES)
def test_the_ring(model, value, error):
    found = at(
        experiment(model, ring(1000, 3), duration=50, sample_interval=50, replicas=8000)["series"], "infected", 1
    )
    print(found)
    assert_agrees(found, value, error=error)


def test_the_attack_rate_with_silent_carriers():
    result = experiment(
        CARRIERS,
        LARGE,
        initial={"infected_fraction": 0.01, "seed_compartment": "I"},
        measure=["attack_rate"],
        replicas=32,
    )
    print(result["observables"]["attack_rate"])
    assert_agrees(result["observables"]["attack_rate"], 0.752447)


@pytest.mark.parametrize(
    ("period", "exact"), [({"distribution": "exponential", "mean": 1}, 0.5), (gamma(1, 2), 0.449490), (1, 0.405465)]
)
def test_the_critical_rate_of_each_law(period, exact):
    model = continuous("sir", 0, infectious_period=period)
    (found,) = search(model, LARGE, "model.infection_rate", 0.3, 0.7, "scaling", 0.005)["thresholds"]
    print(found["value"], found["low"], found["high"])
    # A million nodes cannot give the half percent that is asked for, so the search ends on its narrowest interval.
    assert found["low"] < exact < found["high"] < 1.04 * found["low"]


@pytest.mark.parametrize("degree", [1.020704, 5.764677])
def test_a_cascade_neither_grows_nor_shrinks_at_the_ends_of_its_window(degree):
    """From one seed it is a branching process, so it is critical where step 4 moves as many nodes as step 1."""
    network = {"type": "erdos_renyi", "nodes": 10**6, "mean_degree": degree, "realizations": 32}
    series = experiment(CASCADE, network, initial={"infected_count": 1}, duration=4, replicas=4 * 10**6)["series"]
    first, fourth = ({name: 10**6 * value for name, value in at(series, "incidence", step).items()} for step in (1, 4))
    print(first, fourth)
    assert_same(fourth, first)
