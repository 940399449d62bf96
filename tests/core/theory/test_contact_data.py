"""Critical rates for any period and any model, and on contacts with weights, directions, groups and times."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from epiphase.core.theory import answers
from epiphase.core.theory.networks import mixing, propagator
from tests.core.agreement import assert_near
from tests.core.harness import experiment
from tests.core.theory import naive
from tests.core.theory.cases import (
    BLOCKS,
    CARRIERS,
    FACTORS,
    REGULAR,
    continuous,
    custom,
    discrete,
    gamma,
    own,
    weighted,
)
from tests.real_networks import real_contacts_path
from tests.tiers import long

pytestmark = pytest.mark.filterwarnings("ignore:.*(attributes|isolated|dropped)")

SIR, SIS = continuous("sir"), continuous("sis")


def rates(model, network, **fields):
    """The values, and for the other methods the reasons."""
    found = answers.critical_rates({"model": model, "network": network, **fields})
    return {one.method: one.value for one in found.estimates} | {one.method: one.reason for one in found.omitted}


@pytest.mark.parametrize(("period", "expected"), [(gamma(1, 1), 0.5), (gamma(1, 2), 0.449490), (1, 0.405465)])
def test_sir_with_any_period(period, expected):
    model = continuous("sir", infectious_period=period)
    assert rates(model, REGULAR)["percolation"] == pytest.approx(expected, abs=5e-7)
    assert rates(model, nx.random_regular_graph(4, 50, 1))["message_passing"] == pytest.approx(expected, abs=5e-7)


@pytest.mark.parametrize(
    ("model", "network", "fields"),
    [
        (CARRIERS, REGULAR | {"nodes": 10**5}, {}),
        long(discrete("sir", recovery_prob=0.4), BLOCKS | {"sizes": [60_000, 40_000]}, {"population": FACTORS}),
    ],
)
def test_at_an_exact_critical_rate_a_simulated_case_has_one_offspring(model, network, fields):
    found = answers.critical_rates({"model": model, "network": network, **fields})
    (value,) = (one.value for one in found.estimates if one.method == "message_passing" and one.accuracy == "exact")
    critical = (
        {"parameters": {"beta": value}} if found.parameter == "model.parameters.beta" else {"infection_prob": value}
    )
    fields = fields | {"initial": {"infected_count": 1}, "replicas": 30_000, "measure": ["reproduction_number"]}
    offspring = experiment(model | critical, network | {"realizations": 20}, **fields)["reproduction_number"][
        "by_generation"
    ]
    for generation in (5, 6, 7):
        assert_near(offspring["mean"][generation], 1, offspring["stderr"][generation])


def test_the_other_transmissions_of_a_model_stay_as_they_are():
    def model(second):
        return custom("SIAR", [("S", "I", "I", 1), ("S", "I", "A", second)], [("I", "A", 1), ("A", "R", 1)])

    assert rates(model(0.2), REGULAR)["percolation"] == pytest.approx(1.5 / 1.2 - 1)
    assert "other transmissions alone" in rates(model(1), REGULAR)["percolation"]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("most_levels", [4096, 100])
def test_the_spectral_rates_with_weights_directions_and_groups(directed, most_levels, monkeypatch):
    monkeypatch.setattr(mixing, "_MOST_LEVELS", most_levels)
    graph = weighted(nx.gnm_random_graph(50, 130, 3, directed))
    nx.set_node_attributes(graph, {node: "ab"[node % 2] for node in graph}, "ward")
    network = own(graph, weight="weight", directed=directed, attributes=True)
    fields = {"population": {"group_by": "ward", "susceptibility": {"a": 0.5}, "infectivity": {"b": 3}}}
    matrix = nx.to_numpy_array(graph) * np.outer(np.tile([1, 3], 25), np.tile([0.5, 1], 25))
    close = 1e-7 if most_levels > 1000 else 1e-3
    fixed = rates(continuous("sir", infectious_period=2), network, **fields)
    assert 2 * fixed["quenched_mean_field"] * np.linalg.eigvals(matrix).real.max() == pytest.approx(1, rel=close)
    assert 2 * fixed["mean_field"] * matrix.sum(axis=0) @ matrix.sum(axis=1) / matrix.sum() == pytest.approx(
        1, rel=close
    )
    chances = -np.expm1(-2 * fixed["message_passing"] * matrix)
    assert naive.non_backtracking_eigenvalue(graph, lambda a, b: chances[a, b]) == pytest.approx(1, rel=close)
    chances = -np.expm1(-2 * fixed["percolation"] * matrix)
    assert ((chances @ chances).sum() - np.trace(chances @ chances)) / chances.sum() == pytest.approx(1, rel=close)
    linear = naive.non_backtracking_eigenvalue(graph, lambda a, b: matrix[a, b])
    assert rates(SIS, network, **fields)["message_passing"] == pytest.approx(1 / linear, rel=close)
    prob = rates(discrete("sis", recovery_prob=0.3), network, **fields)["quenched_mean_field"]
    assert np.linalg.eigvals(1 - (1 - prob) ** matrix).real.max() == pytest.approx(0.3, rel=close)
    assert "have weights" in fixed["pair_approximation"]


def test_a_weight_of_two_on_every_edge_halves_each_rate():
    graph = nx.barabasi_albert_graph(60, 2, 1)
    nx.set_edge_attributes(graph, 2, "weight")
    plain, doubled = rates(SIR, own(nx.Graph(graph.edges))), rates(SIR, own(graph, weight="weight"))
    values = {name: value / 2 for name, value in plain.items() if isinstance(value, float)}
    assert len(values) == 5 and {name: doubled[name] for name in values} == pytest.approx(values)


@pytest.mark.parametrize("model", [SIR, SIS, discrete("sis", recovery_prob=0.5)])
def test_a_directed_network_with_no_cycle_has_no_threshold(model):
    found = rates(model, own(weighted(nx.DiGraph(np.triu(np.ones((200, 200)), 1))), weight="weight", directed=True))
    assert all(isinstance(reason, str) for reason in found.values())
    assert "no threshold" in found["quenched_mean_field"] and "no threshold" in found["non_backtracking"]


@pytest.mark.parametrize("directed", [False, True])
def test_one_long_cycle_has_a_threshold_only_with_reinfection(directed):
    graph = weighted(nx.cycle_graph(500, nx.DiGraph if directed else nx.Graph))
    nx.add_path(graph, range(499, 900), weight=1000)
    network, mean = (
        own(graph, weight="weight", directed=directed),
        np.log([graph[n][(n + 1) % 500]["weight"] for n in range(500)]).mean(),
    )
    assert "no threshold" in rates(SIR, network)["message_passing"]
    assert rates(SIS, network)["message_passing"] == pytest.approx(np.exp(-mean))


def test_the_pair_approximation_of_any_markov_model_is_where_its_closure_takes_off():
    model = continuous("seirs", onset_rate=2, waning_rate=0.3)
    critical = rates(model, REGULAR)["pair_approximation"]
    states = [
        answers.steady_state({"model": model | {"infection_rate": critical * x}, "degree": 4}) for x in (0.9999, 1.0001)
    ]
    assert [state.stability for state in states] == ["absorbing", "node"]


def contacts(seed, count=60):
    generator = np.random.default_rng(seed)
    ends, begins = (
        np.array([generator.choice(8, 2, replace=False) for _ in range(count)]),
        generator.uniform(0, 12, count),
    )
    begins -= begins.min()
    columns = {
        "begin": begins,
        "end": begins + generator.exponential(1.2, count),
        "weight": generator.uniform(0.2, 2, count),
    }
    return pd.DataFrame({"source": ends[:, 0], "target": ends[:, 1], **columns})


def timed(table, **options):
    return own(table, time="begin", end="end", weight="weight", loop=True) | options


@pytest.mark.parametrize(("directed", "recovery"), [(False, 0.2), (True, 0.2), (False, 1e-4), (False, 0.7)])
def test_the_propagator_is_the_product_of_the_steps(directed, recovery):
    table = contacts(1)
    prob = rates(discrete("sis", recovery_prob=recovery), timed(table, directed=directed))["infection_propagator"]
    product = np.eye(8)
    for step in range(int(np.ceil(table["end"].max()))):
        weights, shares = (
            np.zeros((8, 8)),
            (np.minimum(table["end"], step + 1) - np.maximum(table["begin"], step)).clip(0),
        )
        np.add.at(weights, (table["source"], table["target"]), shares * table["weight"])
        product = product @ (
            (1 - recovery) * np.eye(8) + 1 - (1 - prob) ** (weights if directed else weights + weights.T)
        )
    assert np.log(np.abs(np.linalg.eigvals(product)).max()) == pytest.approx(0, abs=1e-6 * recovery)


def test_the_propagator_counts_the_steps_without_contacts():
    """Two nodes meet in one step of ten, so that (0.99 + λ) 0.99⁹ is 1."""
    table = pd.DataFrame({"source": [1], "target": [2], "begin": [0], "end": [1], "weight": [1]})
    found = rates(discrete("sis", recovery_prob=0.01), timed(table, loop_period=10))["infection_propagator"]
    assert found == pytest.approx(0.99**-9 - 0.99)


def test_the_propagator_on_the_workplace():
    path = real_contacts_path("workplace_InVS_tij.dat.zip")
    network = {"type": "uploaded", "path": path, "time": 1, "resolution": 20, "time_unit": 3600, "loop_period": "span"}
    assert rates(discrete("sis", recovery_prob=0.01), network)["infection_propagator"] == pytest.approx(
        0.519746, abs=5e-7
    )


def test_on_timed_contacts_every_method_has_a_value_or_a_reason(monkeypatch):
    model, table = discrete("sis", recovery_prob=0.2), contacts(2)
    assert "set network.aggregate" in rates(model, timed(table))["quenched_mean_field"]
    assert isinstance(rates(model, own(table, time="begin", end="end", aggregate=True))["quenched_mean_field"], float)
    assert "network.loop" in rates(model, timed(table, loop=False))["infection_propagator"]
    assert "recovery_prob" in rates(SIS, timed(table))["infection_propagator"]
    assert "dies out" in rates(model | {"recovery_prob": 1}, timed(table, time_unit=0.01))["infection_propagator"]
    one_way = table[table["source"] < table["target"]]
    assert "leads back" in rates(model, timed(one_way, directed=True))["infection_propagator"]
    monkeypatch.setattr(propagator, "MAX_CONTACT_STEPS", 100)
    assert "limit is 100" in rates(model, timed(table))["infection_propagator"]
