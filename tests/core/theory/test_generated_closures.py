"""The closures of any Markov model, and on any network."""

import warnings

import EoN
import networkx as nx
import numpy as np
import pytest

from epiphase.core import Result
from epiphase.core.errors import InputError, LimitError
from epiphase.core.theory import answers
from epiphase.core.theory.closures import catalog, steady_state
from tests.core.agreement import assert_near
from tests.core.harness import experiment
from tests.core.theory.cases import CLOSURES, POISSON, REGULAR, continuous, custom, discrete, gamma, own, sirs, weighted

pytestmark = pytest.mark.filterwarnings("ignore:.*(attributes|isolated)")

HUBS = nx.barabasi_albert_graph(120, 2, 1)
ON_NETWORKS = ("degree_mean_field", "degree_pair", "individual")
SIS = continuous("sis", infection_rate=0.4)
ENDEMIC = {
    "seirs": continuous("seirs", infection_rate=1, onset_rate=2, waning_rate=0.5),
    "discrete": discrete("sirs", infection_prob=0.3, recovery_prob=0.5, waning_prob=0.2),
    "vaccine": custom(
        "SIV", [("S", "I", "I", 1), ("V", "I", "I", 0.1)], [("I", "S", 1), ("S", "V", 0.1), ("V", "S", 0.5)]
    ),
    "imported": custom("SI", [("S", "I", "I", 0.1)], [("I", "S", 1), ("S", "I", 0.01)]),
    "reinfected": custom("SIR", [("S", "I", "I", 1), ("R", "I", "I", 0.6)], [("I", "R", 1)]),
    "fraction": custom("SI", [("S", "I", "I", 0.9, {"contagion": "fraction"})], [("I", "S", 0.3)], "discrete"),
}
TWO_WAYS = custom(
    "SEIR", [("S", "E", ["E", "I"], 0.5), ("S", "E", "I", 0.4)], [("E", "I", 0.3), ("I", "R", 0.5)], "discrete"
)
ONCE = custom(
    "SXEAIR",
    [("S", "X", "I", 0.9), ("S", "X", "A", 0.4)],
    [("X", {"E": 0.7, "A": 0.3}, {"after": 0}), ("E", "I", 2), ("A", "R", 0.5), ("I", "R", 1), ("S", "R", 0.02)],
)


def series(model, closure, **fields):
    found = answers.trajectory({"model": model, "closure": closure, **fields})
    assert found.converged
    return found.series


@pytest.mark.parametrize("compartments", ["sis", "sir"])
@pytest.mark.parametrize(
    ("closure", "peer", "graph"),
    [
        ("pair", "homogeneous_pairwise_from_graph", HUBS),
        ("degree_mean_field", "heterogeneous_meanfield_from_graph", HUBS),
        ("degree_pair", "heterogeneous_pairwise_from_graph", HUBS),
        ("individual", "individual_based", HUBS),
        ("master_equation", "effective_degree_from_graph", nx.random_regular_graph(4, 120, 1)),
    ],
)
def test_the_closures_are_those_of_eon(compartments, closure, peer, graph):
    fields = {"network": graph, "initial": {"infected_fraction": 0.05}, "duration": 10, "sample_interval": 0.5}
    found = series(continuous(compartments, infection_rate=0.6), closure, **fields)
    with warnings.catch_warnings(action="ignore"):
        _, susceptible, infected, *_ = getattr(EoN, f"{compartments.upper()}_{peer}")(
            graph, 0.6, 1, rho=0.05, tmax=10, tcount=21
        )
    assert [found.susceptible, found.infected] == pytest.approx(np.array([susceptible, infected]) / 120, abs=2e-6)


def test_the_mean_field_and_weighted_nodes_are_those_of_eon():
    fields = {"initial": {"infected_fraction": 0.05}, "duration": 10, "sample_interval": 0.5}
    expected = EoN.SIR_homogeneous_meanfield(0.95, 0.05, 0, 4, 0.6, 1, tmax=10, tcount=21)[2]
    assert series(continuous("sir", infection_rate=0.6), "mean_field", degree=4, **fields).infected == pytest.approx(
        expected, abs=2e-6
    )
    graph = weighted(HUBS.copy())
    expected = EoN.SIS_individual_based(graph, 0.4, 1, rho=0.05, tmax=10, tcount=21, transmission_weight="weight")[2]
    assert series(SIS, None, network=own(graph, weight="weight"), **fields).infected == pytest.approx(
        expected / 120, abs=2e-6
    )


@pytest.mark.parametrize(
    ("model", "network", "closures"),
    [
        (ONCE, REGULAR, ["pair", "master_equation"]),
        (ONCE, POISSON, ["degree_pair"]),
        (discrete("seir", infection_prob=0.4, onset_prob=0.6, recovery_prob=0.5), POISSON, ["degree_pair"]),
        (TWO_WAYS, REGULAR, ["pair"]),
    ],
)
def test_where_a_closure_says_exact_it_follows_the_simulation(model, network, closures):
    fields = {"initial": {"infected_fraction": 0.05, "recovered_fraction": 0.1}, "duration": 12, "sample_interval": 3}
    result = experiment(model, network | {"nodes": 50_000}, replicas=60, **fields)
    exact = [found for found in result["theory"]["trajectories"] if found["accuracy"] == "exact"]
    assert [found["closure"] for found in exact] == closures
    for found in exact:
        for name in "SEI":
            expected = np.interp(
                result["series"]["time"], found["series"]["time"], found["series"]["compartments"][name]
            )
            simulated = (result["series"][key][name] for key in ("compartments", "compartments_stderr"))
            for value, error, theory in zip(*simulated, expected, strict=True):
                assert_near(value, theory, error, name)


def test_from_one_seed_a_closure_is_not_exact_and_is_not_drawn_over_a_mean_of_minor_and_major_outbreaks():
    fields = {"initial": {"infected_count": 1}, "duration": 30, "replicas": 200}
    result = experiment(continuous("sir", infection_rate=0.6), POISSON | {"nodes": 2000}, **fields)
    found = result["theory"]["trajectories"][-1]
    assert max(found["series"]["infected"]) > 1.5 * max(result["series"]["infected"])
    assert (found["closure"], found["accuracy"]) == ("degree_pair", "approximation")
    assert "only 1 infected" in found["note"]
    assert not any("closure" in line.get_label() for line in Result(result).figure().axes[0].lines)


def test_single_nodes_bound_sis_from_above():
    fields = {"initial": {"infected_nodes": [0]}, "duration": 4, "sample_interval": 4, "replicas": 4000}
    result = experiment(SIS, HUBS, **fields)
    found = result["theory"]["trajectories"][-1]
    assert (found["closure"], found["accuracy"]) == ("individual", "upper_bound")
    assert (
        found["series"]["infected"][-1]
        > result["series"]["infected"][-1] + 10 * result["series"]["infected_stderr"][-1]
    )


@pytest.mark.parametrize("closure", ["mean_field", "pair", *ON_NETWORKS])
def test_in_a_step_several_transmissions_draw_on_the_same_neighbours(closure):
    start = {"infected_fraction": 0.2, "compartments": {"I": 0.1}}
    found = series(TWO_WAYS, closure, network=nx.random_regular_graph(4, 50, 1), initial=start, duration=1)
    assert found.susceptible[1] == pytest.approx(0.7 * (1 - 0.2 * 0.5 - 0.1 * (1 - 0.5 * 0.6)) ** 4)


def test_a_cycle_has_a_closure_by_default():
    assert answers.steady_state({"model": SIS, "network": nx.cycle_graph(6)}).closure == "degree_pair"


def test_single_nodes_are_exact_in_the_first_step():
    graph = weighted(nx.gnm_random_graph(12, 40, 1, directed=True))
    model, fields = (
        discrete("sis", infection_prob=0.3, recovery_prob=0.5),
        {"initial": {"infected_nodes": [0, 1, 2]}, "duration": 1},
    )
    found = series(model, "individual", network=own(graph, weight="weight", directed=True), **fields)
    hit = 1 - 0.7 ** nx.to_numpy_array(graph)[:3, 3:].sum(axis=0)
    assert found.infected == pytest.approx([0.25, (1.5 + hit.sum()) / 12])


@pytest.mark.parametrize("closure", [*CLOSURES, *ON_NETWORKS])
@pytest.mark.parametrize("name", ENDEMIC)
def test_a_trajectory_ends_at_the_steady_state(name, closure):
    request = {"model": ENDEMIC[name], "closure": closure} | (
        {"degree": 4} if closure in CLOSURES else {"network": HUBS}
    )
    if closure == "master_equation" and name in ("discrete", "fraction"):
        with pytest.raises(InputError, match="discrete time"):
            answers.steady_state(request)
        return
    state, late = answers.steady_state(request), answers.trajectory(request | {"duration": 1000}).series
    assert state.stability in ("node", "focus") and state.eigenvalues[0].real < 0
    assert {name: values[-1] for name, values in late.compartments.items()} == pytest.approx(
        state.densities.compartments, abs=1e-6
    )
    assert late.si[-1] == pytest.approx(state.densities.si, abs=1e-6)


@pytest.mark.parametrize("model", [SIS, discrete("sis", infection_prob=0.1, recovery_prob=0.3)])
@pytest.mark.parametrize("closure", ON_NETWORKS[1:])
def test_the_sparse_solvers_give_what_the_dense_ones_do(model, closure, monkeypatch):
    request = {"model": model, "network": HUBS, "closure": closure}
    dense = answers.steady_state(request)
    monkeypatch.setattr(steady_state, "MOST_DENSE", 0)
    monkeypatch.setattr(steady_state, "_MOST_DIRECT", 0)
    sparse = answers.steady_state(request)
    assert (sparse.densities.i, sparse.eigenvalues[0].real) == pytest.approx(
        (dense.densities.i, dense.eigenvalues[0].real)
    )


@pytest.mark.parametrize(
    ("closure", "method"), [("degree_mean_field", "mean_field"), ("individual", "quenched_mean_field")]
)
def test_the_endemic_state_begins_at_the_matching_critical_rate(closure, method):
    network = nx.disjoint_union_all([HUBS, nx.path_graph(30), nx.empty_graph(3), nx.barabasi_albert_graph(100, 1, 1)])
    (rate,) = (
        one.value
        for one in answers.critical_rates({"model": SIS, "network": network}).estimates
        if one.method == method
    )
    below, above = (
        answers.steady_state({"model": SIS | {"infection_rate": rate * factor}, "network": network, "closure": closure})
        for factor in (0.999, 1.001)
    )
    assert (below.stability, below.densities.i, above.stability) == ("absorbing", 0, "node")
    assert 0 < above.densities.i < 1e-3
    assert closure != "individual" or max(above.nodes.prevalence[120:]) < 1e-20 < min(above.nodes.prevalence[:120])


@pytest.mark.parametrize("closure", CLOSURES)
def test_a_model_that_spells_out_sirs_has_its_equations(closure):
    written = custom("SIR", [("S", "I", "I", 1.5), ("S", "I", "I", 1)], [("I", "R", 1), ("R", "S", 0.1)])
    one, other = (
        answers.steady_state({"model": model, "degree": 4, "closure": closure}) for model in (written, sirs(2.5, 0.1))
    )
    assert (one.densities.i, one.eigenvalues[0].imag) == pytest.approx((other.densities.i, other.eigenvalues[0].imag))


def test_a_threshold_rule_counts_binomially_and_the_stronger_strain_wins():
    model = custom("SI", [("S", "I", "I", 4, {"contagion": "threshold", "at_least": 2})], [("I", "S", 1)])
    i = answers.steady_state({"model": model, "degree": 4, "closure": "mean_field"}).densities.i
    assert i > 0.5 and 4 * (1 - i) * (1 - (1 - i) ** 4 - 4 * i * (1 - i) ** 3) == pytest.approx(i)
    strains = custom("SAB", [("S", "A", "A", 0.6), ("S", "B", "B", 0.8)], [("A", "S", 1), ("B", "S", 1)])
    state = answers.steady_state({"model": strains, "degree": 4, "closure": "mean_field"})
    assert state.densities.compartments == pytest.approx({"S": 1 / 3.2, "A": 0, "B": 1 - 1 / 3.2})
    assert "may end elsewhere" in state.assumes


def test_infections_from_outside_fill_an_empty_start():
    found = series(ENDEMIC["imported"], "pair", degree=4, initial={"infected_fraction": 0}, duration=0.001)
    assert found.infected[-1] == pytest.approx(1e-5, rel=1e-3)


def test_binned_degrees_keep_the_threshold_and_nearly_the_prevalence(monkeypatch):
    network = {"type": "scale_free", "nodes": 10_000, "exponent": 2.5, "min_degree": 2}
    request = {"model": continuous("sis", infection_rate=0.2), "network": network, "closure": "degree_mean_field"}
    exact = answers.steady_state(request).densities.i
    monkeypatch.setattr(catalog, "MOST_DEGREES", 40)
    assert 0 < abs(answers.steady_state(request).densities.i / exact - 1) < 1e-3


def test_a_fixed_point_that_is_not_found_has_no_number(monkeypatch):
    monkeypatch.setattr(steady_state, "_MOST_STEPS", 2)
    found = answers.steady_state({"model": SIS, "degree": 4})
    assert (found.converged, found.densities, found.stability) == (False, None, None) and "converge" in found.note


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"model": SIS | {"infectious_period": gamma(1, 2)}}, "model"),
        ({"model": custom("SID", [("S", "I", "I", 1)], [("I", "S", 1), ("I", "D", 0.1)])}, "model.compartments"),
        ({"degree": 4}, "degree"),
        ({"closure": "master_equation"}, "closure"),
        ({"network": own(weighted(HUBS.copy()), weight="weight"), "closure": "degree_pair"}, "closure"),
        ({"network": None, "degree": 4, "closure": "individual"}, "closure"),
    ],
)
def test_refusals_name_the_field(fields, field):
    with pytest.raises(InputError) as refusal:
        answers.steady_state({"model": SIS, "network": POISSON} | fields)
    assert refusal.value.problems[0].field == field


def test_too_many_nodes_are_refused_before_they_are_built():
    with pytest.raises(LimitError, match="limit is 1,000,000"):
        answers.trajectory({"model": SIS, "network": POISSON | {"nodes": 10**9}, "closure": "individual"})
