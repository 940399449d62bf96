"""The method `survival`, on cases that are solved exactly."""

import math

import pytest
from scipy.stats import binom

from tests.core.studies.thresholds.searches import LAMBDA, PAIR, discrete, find, ring, stderr
from tests.tiers import long

ONE_SEED = {"infected_count": 1}
SAIF = discrete("sirs", 11, immune_steps=12)


def ping_pong(low=0.5, high=1.0, **fields):
    """Two nodes pass one infection back and forth, so it lasts for d steps with probability λ^d."""
    return find(discrete("sis"), PAIR, low, high, **{"duration": 10, "initial": ONE_SEED} | fields)


@pytest.mark.parametrize("cutoff", [0.5, 0.02, 0.9])
def test_finds_the_exact_crossing(cutoff):
    (found,) = ping_pong(cutoffs={"survival": cutoff}, search={"tolerance": 0.002})["thresholds"]
    assert abs(found["value"] - cutoff**0.1) < 4.5 * stderr(found)
    assert (found["edge"], found["converged"], found["evidence"]["stopped"]) == ("lower", True, "tolerance")
    assert found["high"] - found["low"] <= 2 * 0.002 * found["value"]


@pytest.mark.parametrize("cutoff", [0.5, 0.9, long(0.02)])
def test_intervals_hold_the_true_value_as_often_as_they_say(cutoff):
    runs = [ping_pong(seed=seed, cutoffs={"survival": cutoff})["thresholds"][0] for seed in range(60)]
    held = sum(found["low"] <= cutoff**0.1 <= found["high"] for found in runs)
    assert held >= binom.ppf(1e-4, len(runs), 0.95)


def test_a_parameter_that_ends_the_epidemic_gives_an_upper_edge():
    model = {"type": "continuous", "compartments": "sis", "infection_rate": 0}
    result = find(model, ring(100), 0.1, 10, parameter="model.recovery_rate", duration=2)
    (found,) = result["thresholds"]
    last_of_ten = -math.log(1 - 0.5**0.1) / 2
    assert found["edge"] == "upper"
    assert abs(found["value"] - last_of_ten) < 4.5 * stderr(found)


def test_sir_counts_a_large_outbreak_as_survival():
    (found,) = find(discrete("sir", 3), PAIR, 0, 1, initial=ONE_SEED)["thresholds"]
    assert found["criterion"] == "outbreak"
    assert abs(found["value"] - (1 - 0.5 ** (1 / 3))) < 4.5 * stderr(found)


def test_the_outbreak_cutoff_sets_how_many_infections_count():
    fields = {"initial": ONE_SEED, "cutoffs": {"outbreak": 0.9}, "search": {"criterion": "outbreak"}}
    (found,) = find(discrete("sis"), PAIR, 0, 1, **fields)["thresholds"]
    assert abs(found["value"] - math.sqrt(0.5)) < 4.5 * stderr(found)


def test_finds_both_ends_of_a_band_whose_range_is_extinct_at_both_ends():
    result = find(SAIF, ring(1000, 3), 0.01, 0.6, search={"tolerance": 0.03})
    lower, upper = result["thresholds"]
    assert (lower["edge"], upper["edge"]) == ("lower", "upper")
    assert lower["high"] < upper["low"]
    scan = result["searches"][0]["points"]
    assert scan[0]["share"] == scan[-1]["share"] == 0
    assert {estimate["method"] for estimate in upper["theory"]} == {"saturation"}
    assert "reinfection" in {estimate["method"] for estimate in lower["theory"]}


def test_finds_the_onset_of_oscillation():
    model = discrete("sirs", 4, immune_steps=9, contagion="fraction")
    network = ring(4000, 3) | {"type": "watts_strogatz"}
    fields = {"parameter": "network.rewiring_prob", "search": {"criterion": "oscillation", "tolerance": 0.2}}
    result = find(model, network, 0.01, 0.6, duration=600, replicas=10, **fields)
    (found,) = result["thresholds"]
    assert (found["edge"], found["criterion"], found["theory"]) == ("lower", "oscillation", [])
    assert result["searches"][0]["points"][0]["share"] == 0


def test_a_whole_number_is_bracketed_by_its_neighbours():
    model = {"type": "discrete", "compartments": "sir", "infection_prob": 0.1}
    (found,) = find(model, PAIR, 1, 50, parameter="model.infectious_steps", initial=ONE_SEED)["thresholds"]
    # 1 − 0.9^τ is 0.469 at 6 and 0.522 at 7.
    assert (found["low"], found["value"], found["high"], found["converged"]) == (6, 7, 7, True)


@pytest.mark.parametrize(("low", "high", "phase"), [(0.1, 0.5, "extinct"), (0.995, 1, "endemic")])
def test_no_crossing_says_which_phase_was_seen(low, high, phase):
    result = ping_pong(low, high)
    assert result["thresholds"] == []
    assert result["searches"][0]["phase"] == phase
    assert phase in result["searches"][0]["notes"][0]


def test_a_crossing_at_the_end_of_the_range_is_not_passed_over_in_silence():
    result = ping_pong(0.5, round(0.5**0.1, 6))
    assert result["thresholds"] == []
    assert "Widen the range" in result["searches"][0]["notes"][-1]


def test_a_spent_budget_gives_the_interval_reached():
    result = ping_pong(search={"tolerance": 1e-5, "budget": 1e5})
    (found,) = result["thresholds"]
    assert (found["converged"], found["evidence"]["stopped"]) == (False, "budget")
    assert abs(found["value"] - 0.5**0.1) < 4.5 * stderr(found)
    assert 0.5e5 < result["searches"][0]["work"] < 1.1e5


def test_a_crossing_at_zero_ends_without_claiming_the_tolerance():
    """Any fraction above 0 infects one node, which then infects the other for good."""
    model = discrete("sis", infection_prob=1)
    (found,) = find(model, PAIR, 0, 0.5, parameter="initial.infected_fraction", duration=5)["thresholds"]
    assert (found["converged"], found["evidence"]["stopped"]) == (False, "limit")
    assert found["high"] < 1e-6


def test_a_critical_line_has_its_power_law():
    """A seed infects its neighbour with probability λ / (λ + δ), which is ½ at λ = δ."""
    model = {"type": "continuous", "compartments": "sir"}
    axes = [{"parameter": "model.recovery_rate", "values": [0.5, 1, 2, 4]}]
    result = find(
        model, PAIR, 0.1, 10, parameter="model.infection_rate", initial=ONE_SEED, axes=axes, search={"tolerance": 0.03}
    )
    (fit,) = result["fits"]
    assert [found["parameters"] for found in result["thresholds"]] == [
        {"model.recovery_rate": x} for x in (0.5, 1, 2, 4)
    ]
    for law in (fit, fit["inverse"]):
        assert abs(law["exponent"] - 1) < 4.5 * law["exponent_stderr"] < 0.15
        assert abs(law["amplitude"] - 1) < 4.5 * law["amplitude_stderr"] < 0.15


def test_the_workers_change_no_number():
    one, two = (find(SAIF, ring(500, 3), 0.01, 0.6, search={"tolerance": 0.05}, workers=count) for count in (1, 2))
    assert one["thresholds"] == two["thresholds"] != []
    assert one["thresholds"][0]["parameter"] == LAMBDA


def test_cheap_replicas_meet_a_limit_before_they_fill_the_memory(monkeypatch):
    monkeypatch.setattr("epiphase.core.studies.thresholds.search.SearchState.most_replicas", 20_000)
    result = ping_pong(search={"tolerance": 1e-6})
    assert result["thresholds"][0]["evidence"]["stopped"] == "limit"
    assert sum(point["replicas"] for point in result["searches"][0]["points"]) <= 20_000
