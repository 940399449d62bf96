import networkx as nx
import numpy as np
import pytest

from epiphase import core
from epiphase.core.errors import InputError, LimitError
from epiphase.core.theory import answers
from epiphase.core.theory.networks import structure
from epiphase.core.theory.tables import rows
from tests.core.agreement import assert_agrees, assert_near
from tests.core.harness import experiment
from tests.core.theory import naive
from tests.core.theory.cases import (
    BLOCKS,
    CARRIERS,
    FACTORS,
    POISSON,
    REGULAR,
    RING,
    START_A,
    axis,
    continuous,
    custom,
    discrete,
    gamma,
    own,
    weighted,
)
from tests.tiers import long

pytestmark = pytest.mark.filterwarnings("ignore:.*(attributes|isolated|dropped)")

SIR = continuous("sir", infection_rate=1)
HALF = discrete("sir", infection_prob=0.5, infectious_steps=1)
RELAPSING = custom(
    "SILR", [("S", "I", "I", 0.8)], [("I", {"L": 0.4, "R": 0.6}, {"after": gamma(0.7, 2)}), ("L", "I", 1)]
)


def outbreak(model, network, **fields):
    return answers.outbreak({"model": model, "network": network, **fields})


@pytest.mark.parametrize("network", [REGULAR, nx.random_regular_graph(4, 300, 1)], ids=["ensemble", "given"])
@pytest.mark.parametrize(
    ("period", "rate", "chance"),
    [
        (gamma(1, 1), 1, 0.662742),
        (gamma(1, 2), 2 * (2**0.5 - 1), 0.735118),
        (gamma(1, 4), 4 * (2**0.25 - 1), 0.786899),
        (1, np.log(2), 0.854102),
    ],
)
def test_the_size_follows_from_t_and_the_chance_from_the_whole_law(network, period, rate, chance):
    found = outbreak(continuous("sir", infection_rate=rate, infectious_period=period), network)
    assert (found.reproduction_number, found.probability, found.final_size) == pytest.approx(
        (1.5, chance, 0.854102), abs=5e-7
    )
    assert (found.accuracy == "exact") == (network is REGULAR) == (found.nodes is None)


def test_critical_coverages():
    found = outbreak(HALF, POISSON | {"mean_degree": 5}).critical_coverage
    assert (found.random, found.degree) == pytest.approx((0.6, 0.271561), abs=5e-7)
    assert outbreak(HALF, POISSON | {"mean_degree": 2}).critical_coverage.model_dump() == {"random": 0, "degree": 0}


def test_attack_rates_from_a_start():
    start = {"infected_fraction": 0.01}
    assert outbreak(CARRIERS, REGULAR, initial=start | {"seed_compartment": "I"}).attack_rate == pytest.approx(
        0.752447, abs=5e-7
    )
    assert outbreak(SIR, REGULAR, initial=start).attack_rate == pytest.approx(0.858079, abs=5e-7)


def test_just_above_the_threshold_the_size_rises_in_proportion():
    for network in (REGULAR, nx.random_regular_graph(4, 100, 1)):
        found = outbreak(discrete("sir", infection_prob=(1 + 1e-5) / 3, infectious_steps=1), network)
        assert (found.final_size, found.probability) == pytest.approx((4e-5, 4e-5), rel=1e-3)


@pytest.mark.parametrize(
    ("model", "network", "fields"),
    [
        long(CARRIERS, POISSON | {"nodes": 20_000}, {}),
        long(RELAPSING, {"type": "configuration", "nodes": 20_000, "degree_weights": {1: 1, 3: 2, 9: 1}}, {}),
        (discrete("sir", infection_prob=0.25, recovery_prob=0.4), BLOCKS, {"population": FACTORS}),
    ],
)
def test_a_large_random_network_has_that_chance_and_size(model, network, fields):
    fields = fields | {"initial": {"infected_count": 1}, "measure": ["attack_rate", "outbreak_probability"]}
    result = experiment(model, network | {"realizations": 50}, replicas=1500, duration=200, **fields)
    (theory,) = result["theory"]["outbreaks"]
    assert_agrees(result["observables"]["outbreak_probability"], theory["probability"])
    assert theory["accuracy"] == "exact" and theory["probability"] > 0.2
    assert_agrees(result["observables"]["attack_rate"], theory["attack_rate"])
    if model is not RELAPSING:  # A simulation counts a relapse as a reinfection, and then has no major_outbreaks.
        assert_agrees(result["major_outbreaks"]["size"], theory["final_size"] * 20_000)


@pytest.mark.parametrize("target", ["random", "degree"])
def test_a_sweep_of_the_coverage_has_its_attack_rates(target):
    fields = {"interventions": [{"type": "immunize", "target": target, "efficacy": 0.8}], "measure": ["attack_rate"]}
    fields |= {"kind": "sweep", "axes": [axis("interventions.0.fraction", 0, 0.4, 3)], "replicas": 100}
    start = {"infected_fraction": 0.05, "recovered_fraction": 0.2}
    table = core.Result(experiment(SIR, POISSON, initial=start, **fields)).to_dataframe()
    for _, row in table.iterrows():
        assert_near(row["attack_rate"], row["theory.attack_rate"], row["attack_rate_stderr"])


@pytest.mark.parametrize("model", [CARRIERS, discrete("seir", infection_prob=0.4, latent_steps=1, recovery_prob=0.5)])
def test_on_a_tree_each_risk_is_that_of_the_simulation(model):
    tree = weighted(nx.balanced_tree(2, 3).to_directed())
    tree.remove_edge(1, 3)
    nx.set_node_attributes(tree, {node: "ab"[node % 2] for node in tree}, "ward")
    spec = {
        "kind": "run",
        "model": model,
        "network": own(tree, weight="weight", directed=True, attributes=True),
        "population": {"group_by": "ward", "susceptibility": {"a": 0.5}, "infectivity": {"b": 2}},
        "initial": {"infected_nodes": [4, 12], "recovered_nodes": [6]},
    }
    result = core.run(spec | {"replicas": 30_000, "measure": ["node_risk"], "seed": 1}, workers=1)
    assert result["theory"]["outbreaks"][0]["accuracy"] == "exact"
    table = result.to_dataframe("nodes")
    assert table["theory.risk"].between(0.02, 0.98).sum() > 5
    for _, row in table.iterrows():
        assert_near(row["risk"], row["theory.risk"], (row["theory.risk"] * (1 - row["theory.risk"]) / 30_000) ** 0.5)


@pytest.mark.parametrize("forest", [nx.star_graph(30), nx.disjoint_union(nx.path_graph(4), nx.balanced_tree(2, 2))])
def test_in_a_forest_the_risk_from_one_random_seed_sums_over_its_places(forest):
    found = outbreak(SIR, forest, initial={"infected_count": 1})
    distances = dict(nx.all_pairs_shortest_path_length(forest))
    expected = [sum(0.5**steps for steps in distances[node].values()) / len(forest) for node in forest]
    assert found.accuracy == "exact" and found.nodes.risk == pytest.approx(expected, rel=1e-7)


def test_only_those_count_who_reach_the_infected_of_the_model():
    model = custom("SEIR", [("S", "E", "I", 3)], [("E", {"I": 0.7, "R": 0.3}, 1), ("I", "R", 1)]) | {"infected": ["I"]}
    start = {"infected_fraction": 0.05, "compartments": {"E": 0.1}}
    result = experiment(model, POISSON, initial=start, measure=["attack_rate"], replicas=50)
    assert_agrees(result["observables"]["attack_rate"], result["theory"]["outbreaks"][0]["attack_rate"])


def test_several_seeds_have_a_chance_each():
    fields = {"initial": {"infected_count": 3}, "measure": ["outbreak_probability"], "replicas": 1000}
    result = experiment(continuous("sir", infection_rate=0.55), POISSON | {"realizations": 50}, **fields)
    (theory,) = result["theory"]["outbreaks"]
    assert_agrees(result["observables"]["outbreak_probability"], theory["probability_from_start"])


@pytest.mark.parametrize("cycle", [nx.cycle_graph(6), own(nx.cycle_graph(9, nx.DiGraph), directed=True)])
def test_a_wave_that_runs_round_a_cycle_settles(cycle):
    request = {"model": continuous("si", infection_rate=1), "network": cycle, "initial": {"infected_count": 1}}
    assert answers.outbreak(request, work=1e6).attack_rate == pytest.approx(1)


def test_a_start_that_the_theory_cannot_keep_is_not_called_exact_or_a_bound():
    assert outbreak(SIR, {"type": "complete", "nodes": 5}).accuracy == "upper_bound"
    assert outbreak(SIR, {"type": "complete", "nodes": 5}, initial={"infected_count": 1}).accuracy == "approximation"
    (arranged,) = experiment(SIR, REGULAR, initial=START_A, duration=1, replicas=1)["theory"]["outbreaks"]
    assert arranged["accuracy"] == "approximation" and "pair_densities" in arranged["note"]
    waning = custom("SIRV", [("S", "I", "I", 1)], [("I", "R", 1), ("V", "S", 1)])
    with pytest.raises(InputError, match="start immune stay so"):
        outbreak(waning, REGULAR, initial={"infected_count": 1, "compartments": {"V": 0.5}})


def test_on_a_tree_the_risk_falls_as_a_power_of_the_distance():
    tree = {"type": "tree", "branching": 2, "depth": 3}
    found = outbreak(SIR, tree, initial={"infected_nodes": [0]})
    assert found.nodes.risk == pytest.approx([0.5 ** int(np.log2(node + 1)) for node in range(15)])


def test_a_single_loop_makes_the_risk_an_upper_bound():
    model, fields = discrete("sir", infection_prob=0.6, infectious_steps=1), {"initial": {"infected_nodes": [0]}}
    triangle_with_a_tail = nx.Graph([(0, 1), (1, 2), (2, 3), (3, 1)])
    result = experiment(model, triangle_with_a_tail, replicas=20_000, measure=["attack_rate"], **fields)
    (theory,), simulated = result["theory"]["outbreaks"], result["observables"]["attack_rate"]
    assert theory["accuracy"] == "upper_bound" and theory["attack_rate"] > simulated["mean"] + 10 * simulated["stderr"]


@pytest.mark.parametrize("directed", [False, True])
def test_the_reproduction_number_is_the_eigenvalue_of_the_transmissibilities(directed):
    graph = weighted(nx.gnm_random_graph(40, 90, 2, directed))
    found = outbreak(SIR, own(graph, weight="weight", directed=directed))
    expected = naive.non_backtracking_eigenvalue(graph, lambda a, b: 1 - 1 / (1 + graph[a][b]["weight"]))
    assert found.reproduction_number == pytest.approx(expected, rel=1e-7)


def test_where_edges_differ_the_transmissibility_is_their_mean():
    graph = weighted(nx.gnm_random_graph(40, 90, 2, directed=True))
    found = outbreak(SIR, own(graph, weight="weight", directed=True))
    assert found.transmissibility == pytest.approx(np.mean([w / (1 + w) for *_, w in graph.edges(data="weight")]))
    assert "their mean" in found.note and outbreak(SIR, REGULAR).note is None
    edges, weights = np.array([36, 24, 24, 48]), np.array([1.5, 0.45, 1, 0.3])
    expected = np.average(weights / (1 + weights), weights=edges)
    assert outbreak(SIR, BLOCKS, population=FACTORS).transmissibility == pytest.approx(expected)


@pytest.mark.parametrize(
    "network",
    [
        *({"type": "barabasi_albert", "nodes": n, "edges_per_node": m} for n, m in [(10**4, 3), (10**7, 1), (9, 4)]),
        POISSON,
        POISSON | {"nodes": 5},
        REGULAR,
        RING,
        BLOCKS,
        {"type": "complete", "nodes": 9},
        {"type": "lattice", "side": 9, "dimensions": 2, "periodic": False},
        {"type": "lattice", "side": 9, "dimensions": 3},
        {"type": "watts_strogatz", "nodes": 99, "neighbors_per_side": 2, "rewiring_prob": 0.3},
        {"type": "newman_watts", "nodes": 99, "neighbors_per_side": 2, "shortcut_prob": 0.3},
        {"type": "scale_free", "nodes": 10**4, "exponent": 2.2, "min_degree": 2, "max_degree": 5000},
        {"type": "configuration", "nodes": 99, "degree_weights": {1: 1, 6: 1}},
    ],
    ids=lambda network: network["type"],
)
def test_the_reproduction_number_is_1_at_the_percolation_threshold(network):
    estimates = answers.critical_rates({"model": SIR, "network": network}).estimates
    (rate,) = (estimate.value for estimate in estimates if estimate.method == "percolation")
    assert outbreak(SIR | {"infection_rate": rate}, network).reproduction_number == pytest.approx(1, rel=1e-9)


def test_hubs_above_the_structural_cutoff_leave_nothing_exact():
    def accuracies(network):
        request = {"model": SIR, "network": network}
        started = request | {"initial": {"infected_fraction": 0.1}, "duration": 0.01, "closure": "degree_pair"}
        replies = [answers.outbreak(request), answers.critical_rates(request).estimates[0], answers.trajectory(started)]
        return {reply.accuracy for reply in replies}

    network = {"type": "configuration", "nodes": 10_000, "degree_weights": {5: 1000, 50: 1}}
    assert accuracies(network) == {"exact"}
    assert accuracies(network | {"degree_weights": {5: 1000, 500: 1}}) == {"approximation"}


def test_without_the_hubs_of_the_critical_coverage_an_outbreak_just_stops():
    graph = nx.barabasi_albert_graph(150, 3, 1)
    coverage = outbreak(HALF, graph).critical_coverage.degree * 150
    degrees = dict(graph.degree)
    last = sorted(degrees.values(), reverse=True)[int(coverage)]
    tied, above = (sum(compare(k, last) for k in degrees.values()) for compare in (np.equal, np.greater))
    kept = {node: 0 if k > last else 1 if k < last else 1 - (coverage - above) / tied for node, k in degrees.items()}
    assert naive.non_backtracking_eigenvalue(graph, lambda a, _: kept[a] / 2) == pytest.approx(1, rel=1e-6)


def test_one_seed_reaches_only_its_own_component():
    parts = [nx.random_regular_graph(4, 300, 1), nx.random_regular_graph(4, 100, 2), nx.path_graph(100)]
    found = outbreak(SIR, nx.disjoint_union_all(parts))
    assert found.probability == pytest.approx(0.662742 * 0.8, abs=1e-6)
    assert found.final_size == pytest.approx(0.854102 * (0.6 * 0.75 + 0.2 * 0.25), abs=1e-6)
    assert max(found.nodes.risk[400:]) == 0


def test_a_bipartite_network_grows_by_the_geometric_mean():
    found = outbreak(SIR, nx.complete_bipartite_graph(4, 30))
    assert found.reproduction_number == pytest.approx(0.5 * (3 * 29) ** 0.5)
    graph = nx.complete_bipartite_graph(4, 30)
    nx.set_edge_attributes(graph, 3, "weight")
    assert outbreak(SIR, own(graph, weight="weight")).reproduction_number == pytest.approx(0.75 * (3 * 29) ** 0.5)


@pytest.mark.parametrize(
    "network", [nx.random_labeled_tree(300, seed=1), own(nx.DiGraph(np.triu(np.ones((30, 30)), 1)), directed=True)]
)
def test_without_a_cycle_no_outbreak_is_major(network):
    found = outbreak(continuous("sir", infection_rate=1000), network)
    assert (found.reproduction_number, found.probability, found.final_size) == (0, 0, 0) and "cycle" in found.note


def test_each_answer_says_how_far_it_holds():
    assert outbreak(SIR, RING).accuracy == "upper_bound" and "every outbreak dies" in outbreak(SIR, RING).note
    returning = outbreak(continuous("sis", infection_rate=1), REGULAR)
    assert returning.accuracy == "approximation" and "first wave" in returning.note


def test_out_of_work_a_solver_says_so_and_gives_no_number():
    found = answers.outbreak({"model": SIR, "network": nx.complete_graph(6)}, work=500)
    assert not found.converged and "did not converge" in found.note
    assert (found.reproduction_number, found.final_size, found.nodes) == (pytest.approx(2), None, None)


def test_a_network_past_the_limit_is_refused(monkeypatch):
    with pytest.raises(LimitError, match="at most 10,000,000"):
        outbreak(SIR, {"type": "tree", "branching": 10, "depth": 8})
    monkeypatch.setattr(structure, "MAX_EDGES", 70)
    with pytest.raises(LimitError, match="78 edges"):
        outbreak(SIR, nx.Graph(nx.karate_club_graph().edges))


def test_tables():
    curve = answers.outbreak({"model": HALF, "network": POISSON, "axes": [axis("network.mean_degree", 1, 5, 2)]})
    assert [row["critical_coverage.random"] for row in rows(curve)] == pytest.approx([0, 0.6])
    assert rows(outbreak(SIR, nx.complete_graph("abcd")), "nodes")[2].keys() == {"label", "risk", "probability"}
    with pytest.raises(InputError, match="no table"):
        rows(curve, "nodes")


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"model": HALF | {"contagion": "fraction"}}, "model.contagion"),
        ({"network": None}, "network"),
        ({"population": {"group_by": "ward"}}, "population.group_by"),
        ({"initial": {"infected_group": "a"}}, "initial.infected_group"),
        ({"network": nx.path_graph(3), "initial": {"infected_nodes": [7]}}, "initial.infected_nodes"),
    ],
)
def test_refusals_name_the_field(fields, field):
    with pytest.raises(InputError) as refusal:
        answers.outbreak({"model": SIR, "network": REGULAR} | fields)
    assert refusal.value.problems[0].field == field
