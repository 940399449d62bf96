"""The method `scaling`, at loose tolerances. The full precision is checked in tests/core/verify."""

import numpy as np
import pytest

from epiphase import core
from epiphase.core.errors import InputError
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.studies.admission import admit
from epiphase.core.studies.kinds import study_of
from epiphase.core.studies.thresholds.scaling.search import Scaling
from epiphase.core.studies.thresholds.scaling.spreading import Spread, pooled_scatter
from tests.core.studies.thresholds.searches import CRITICAL, discrete, find, ring, search_spec, stderr
from tests.core.studies.thresholds.solvable import (
    CHAINS,
    SIR,
    SPARSE,
    Solvable,
    continuous,
    erdos_renyi,
    immunized,
    power_law,
)
from tests.tiers import long

BOND = CRITICAL["bond directed percolation"]
SCALING = {"method": "scaling", "tolerance": 0.03}
_POISSON = Solvable(SIR, erdos_renyi(4), 0.12, 0.5, 1 / 4)
RANDOM = {"type": "erdos_renyi", "nodes": 1000, "mean_degree": 4}


@pytest.mark.parametrize("name", ["bond directed percolation", "contact process", "square lattice", "regular graph"])
def test_finds_exact_critical_points(name):
    (found,) = CRITICAL[name].find(0.03)["thresholds"]
    assert found["converged"]
    assert found["high"] - found["low"] <= 2 * 0.03 * found["value"]
    assert abs(found["value"] - CRITICAL[name].value) < 4.5 * stderr(found)


def test_searches_a_parameter_that_hinders():
    model = {"type": "continuous", "compartments": "sis", "infection_rate": 1}
    (found,) = find(model, ring(10**4), 0.3, 1.2, parameter="model.recovery_rate", search=SCALING)["thresholds"]
    assert found["edge"] == "upper"
    assert abs(found["value"] - 1 / 1.648925) < 4.5 * stderr(found)


@pytest.mark.parametrize("steps", [4, 10])
def test_an_outbreak_that_burns_out_does_not_pass_for_one_that_dies(steps):
    network = RANDOM | {"nodes": 200_000, "mean_degree": 2}
    (found,) = find(discrete("sir", steps), network, 0.01, 0.5, search=SCALING, duration=10_000)["thresholds"]
    assert abs(found["value"] - (1 - 0.5 ** (1 / steps))) < 4.5 * stderr(found) < 0.2 * found["value"]


def test_takes_the_whole_range_of_a_probability():
    (found,) = BOND._replace(low=0, high=1).find(0.03)["thresholds"]
    assert found["converged"] and found["high"] - found["low"] <= 2 * 0.03 * found["value"]
    assert abs(found["value"] - BOND.value) < 4.5 * stderr(found)


@pytest.mark.parametrize(
    ("case", "fields", "cap"),
    [
        (BOND, {"duration": 32}, "duration"),
        (BOND._replace(network=ring(200)), {}, "network"),
        (
            CRITICAL["regular graph"]._replace(network={"type": "random_regular", "nodes": 4000, "degree": 4}),
            {},
            "network",
        ),
    ],
)
def test_a_cap_that_is_too_low_leaves_a_wide_interval_and_is_named(case, fields, cap):
    result = case.find(0.002, **fields)
    (found,) = result["thresholds"]
    assert not found["converged"]
    assert cap in found["evidence"]["reason"]
    assert 0.9 * case.value < found["low"] < case.value < found["high"] < 1.1 * case.value
    assert max(point["duration"] for point in result["searches"][0]["points"]) <= fields.get("duration", 1e5)
    assert max(point["nodes"] for point in result["searches"][0]["points"]) <= case.network["nodes"]


@pytest.mark.parametrize("budget", [1, 3e6])
def test_a_spent_budget_gives_the_interval_reached(budget):
    (found,) = BOND.find(0.0005, search={"budget": budget})["thresholds"]
    assert (found["converged"], found["evidence"]["stopped"]) == (False, "budget")
    assert abs(found["value"] - BOND.value) < 4.5 * stderr(found)


@pytest.mark.parametrize(("low", "high", "phase"), [(0.2, 0.55, "extinct"), (0.75, 0.95, "endemic")])
def test_no_crossing_says_which_phase_was_seen(low, high, phase):
    result = BOND._replace(low=low, high=high).find(0.03)
    assert (result["thresholds"], result["searches"][0]["phase"]) == ([], phase)


def test_a_range_around_an_upper_threshold_names_the_method_to_use():
    result = CRITICAL["Saif's ring"]._replace(low=0.12, high=0.3).find(0.03, duration=1500)
    assert result["thresholds"] == []
    assert "method: survival" in result["searches"][0]["notes"][-1]


@pytest.mark.parametrize(
    ("model", "network", "words"),
    [
        (discrete("sis"), {"type": "scale_free", "nodes": 1000, "exponent": 2.5, "min_degree": 2}, "method: peak"),
        (discrete("sis"), {"type": "barabasi_albert", "nodes": 1000, "edges_per_node": 2}, "method: peak"),
        (discrete("sis"), RANDOM | {"realizations": 1}, "method: peak"),
        (discrete("sis"), {"type": "tree", "branching": 2, "depth": 5}, "one fixed network"),
        (discrete("sir"), ring(1000), "method: survival"),
        (discrete("sir"), {"type": "lattice", "side": 2, "dimensions": 20, "periodic": False}, "no interior"),
    ],
)
def test_refuses_where_it_has_no_meaning(model, network, words):
    with pytest.raises(InputError, match=rf"search\.method: scaling has no meaning.*{words}"):
        admit(search_spec(model, network, 0.1, 0.9, search=SCALING))


def test_refuses_a_duration_too_short_to_show_a_power_law():
    with pytest.raises(InputError, match="duration: scaling follows outbreaks for at least 368"):
        admit(search_spec(discrete("sirs", 11, immune_steps=12), ring(1000), 0.1, 0.9, search=SCALING, duration=300))


def test_refuses_a_parameter_that_the_infinite_system_lacks():
    spec = search_spec(discrete("sis", infection_prob=0.5), RANDOM, 100, 900, parameter="network.nodes", search=SCALING)
    with pytest.raises(InputError, match=r"search\.parameter.*method: survival"):
        admit(spec)


@pytest.mark.parametrize("case", [SPARSE, immunized(_POISSON), long(CHAINS)], ids=["sparse", "built", "long chains"])
def test_converges_where_networks_scatter_or_cross_over_late(case):
    result = case.find()
    (found,) = result["thresholds"]
    assert found["converged"] and result["warnings"] == []
    assert abs(found["value"] - case.value) < 4.5 * stderr(found)


def test_chains_longer_than_the_duration_leave_the_whole_range():
    (found,) = CHAINS.find(duration=64)["thresholds"]
    assert (found["converged"], found["low"], found["high"]) == (False, CHAINS.low, 1)
    assert "large-scale shape" in found["evidence"]["reason"] and "duration" in found["evidence"]["reason"]


@pytest.mark.parametrize(
    "network",
    [ring(10**6, 50), {"type": "configuration", "nodes": 10**6, "degree_weights": {"2": 100, "3": 1}}],
    ids=["wide ring", "chains of degree 2"],
)
def test_does_not_converge_before_a_crossover_that_the_degrees_foretell(network):
    (found,) = find(discrete("sis"), network, 0.001, 0.9, search=SCALING, duration=64)["thresholds"]
    assert (found["converged"], found["low"]) == (False, 0.001)
    assert "large-scale shape" in found["evidence"]["reason"]


def test_values_far_above_the_threshold_cost_little():
    result = Solvable(SIR, erdos_renyi(100, 10**5), 0, 1, 0.01).find(search={"budget": 3e7})
    (found,) = result["thresholds"]
    assert found["converged"] and abs(found["value"] - 0.01) < 4.5 * stderr(found)


def test_the_infinite_network_s_tree_has_all_the_rare_hubs():
    case = power_law(3.5, 2, 200)
    (found,) = case.find()["thresholds"]
    assert found["converged"] and abs(found["value"] - case.value) < 4.5 * stderr(found)


def test_rare_hubs_keep_a_small_network_that_must_be_built_from_converging():
    case = immunized(power_law(3.5, 2, 200, 50_000))
    (found,) = case.find()["thresholds"]
    assert not found["converged"] and "network is too small" in found["evidence"]["reason"]
    assert case.low < found["low"] < case.value < found["high"] < case.high


def test_an_interval_stays_within_the_parameter_s_domain():
    state = Scaling(study_of(search_spec(discrete("sir"), RANDOM, 0.2, 0.7, search=SCALING)), {})
    assert [state.within_domain(end) for end in (-0.3, 0.1, 0.9, 3.55)] == [0, 0.1, 0.9, 1]
    (found,) = SPARSE._replace(network=erdos_renyi(1.01, 5000)).find()["thresholds"]
    assert 0.9 < found["low"] < 1 / 1.01 < found["high"] <= 1


def test_a_network_without_a_giant_component_has_no_threshold():
    result = SPARSE._replace(network=erdos_renyi(0.8)).find()
    assert (result["thresholds"], result["searches"][0]["phase"]) == ([], "extinct")
    assert "no giant component" in result["warnings"][0]
    assert "budget" not in str(result["warnings"])


@pytest.mark.parametrize(
    "case",
    [
        Solvable(SIR, erdos_renyi(3, 900), 0.1, 0.345, 1 / 3),
        Solvable(SIR, {"type": "lattice", "side": 27}, 0.025, 0.55, 1 / 2),
        Solvable(discrete("sis"), ring(31), 0.58, 1, BOND.value),
    ],
    ids=["used up", "crossed", "filled"],
)
def test_a_tiny_network_does_not_fake_a_side_of_the_threshold(case):
    (found,) = case.find()["thresholds"]
    assert found["low"] < case.value < found["high"]
    assert not found["converged"] and "network is too small" in found["evidence"]["reason"]


def test_a_threshold_beyond_the_range_of_a_sparse_network_is_not_reported():
    assert SPARSE._replace(high=0.75).find()["thresholds"] == []


@pytest.mark.parametrize("recovery_rate", [1e-4, 1e4])
def test_the_horizons_follow_the_time_scale(recovery_rate):
    model, ends = continuous("sis", recovery_rate=recovery_rate), (recovery_rate, 2.5 * recovery_rate)
    search = SCALING | {"tolerance": 0.08}
    (found,) = find(model, ring(10**4), *ends, parameter="model.infection_rate", search=search)["thresholds"]
    assert found["converged"] and abs(found["value"] - 1.648925 * recovery_rate) < 4.5 * stderr(found)
    assert found["evidence"]["ladder"][0]["duration"] * recovery_rate == pytest.approx(16)


def test_short_immunity_is_not_said_to_rule_out_an_upper_threshold():
    model = discrete("sirs", 11, immune_steps=5, infection_prob=0.1)
    result = find(model, ring(1000, 3), 0.3, 0.9, search=SCALING, duration=256)
    assert "may also have an upper threshold" in result["searches"][0]["notes"][1]
    run = core.run({"kind": "run", "model": model, "network": ring(100, 3), "duration": 10}, workers=1)
    (reason,) = (x["reason"] for x in run["theory"]["critical_rates"][0]["omitted"] if x["method"] == "saturation")
    assert "there can still be an upper threshold" in reason


@pytest.mark.parametrize("scatter", [0, 0.004])
def test_the_scatter_between_networks_is_measured_from_few_networks_at_each_value(scatter):
    """Only the count at T varies, so the curvature is its log₂: Poisson about each network's own mean."""
    rng, spreads, mean = np.random.default_rng(1), [], 2000
    for value in range(400):
        spreads.append(Spread(value, value, 10**9, 0.2))
        for _ in range(2):
            counts = np.append(np.full(5, float(mean)), rng.poisson(mean * 2 ** rng.normal(0, scatter**0.5)))
            observables = np.column_stack([counts, counts, 0 * counts])
            arrays = {"observables": observables, "products": np.diag([*[0] * 16, counts[-1], 0])}
            spreads[-1].add(Outcome({}, arrays | {"halted": np.zeros(1), "outbreaks": np.array([mean])}))
    found, freedom = pooled_scatter(spreads)
    total = scatter + 1 / (mean * np.log(2) ** 2)
    assert freedom == 400 and abs(found - scatter) < 4.5 * total * np.sqrt(2 / freedom)
