"""Models beyond the papers', against the whole Markov chain of a few nodes and against their slow twins."""

import math
import random

import networkx as nx
import numpy as np
import pytest

from tests.core.agreement import assert_agrees, assert_frequencies, assert_near
from tests.core.engines.twin_checks import DURATION, FIELDS, assert_matches_summary, measures_of, summary_of_histories
from tests.core.harness import (
    MULTISPIN,
    continuous,
    discrete,
    experiment,
    kernels_for,
    means,
    neighbors_of,
    on_kernel,
    ring,
)
from tests.core.naive import custom as naive
from tests.core.random_models import ANY_PERIODS, SHORT_PERIODS, random_model, spelled_out
from tests.tiers import quick_only

PATH, PAW = nx.path_graph(3), nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3)])
HUB = nx.Graph([(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3), (5, 6)])
HUB.add_node(7)
TIMES = ("discrete", "continuous")
FEWEST_OCCURRENCES = 500
WITH_LATENCY = ("direct", *MULTISPIN)


def gamma(mean, shape):
    return {"distribution": "gamma", "mean": mean, "shape": shape}


def start_of(model, network, seeds, seed):
    """The spec's `initial`, and each node's compartment."""
    start = [seed if node in seeds else model["compartments"][0] for node in range(len(network))]
    return {"infected_nodes": seeds, "seed_compartment": seed}, start


def assert_follows_the_chain(kernel, model, twin, network, seed):
    initial, start = start_of(twin, network, [0, 2], seed)
    chain, replicas = naive.chain_of(twin, neighbors_of(network), start), 40_000
    series = on_kernel(kernel, model, network, initial=initial, replicas=replicas, **FIELDS)["series"]
    distributions = chain.distributions(np.arange(DURATION + 1))
    groups = [([name], series["compartments"][name]) for name in twin["compartments"]]
    for names, found in [*groups, (twin["infectious"], series["infected"])]:
        values = np.isin(chain.compartments, names).mean(axis=1)
        for time in (0, 1, 2, 3, DURATION):
            mean = distributions[time] @ values
            variance = max(distributions[time] @ values**2 - mean**2, 0)
            if variance < 1e-12 or min(mean, variance) * replicas > FEWEST_OCCURRENCES / len(network):
                assert_near(found[time], mean, math.sqrt(variance / replicas), f"{names} at {time}")


@pytest.mark.parametrize("seed", quick_only(range(20), *range(8)))
@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize("kernel", ["direct", "general"])
def test_a_random_model_follows_its_chain(kernel, time, seed):
    model = random_model(seed, time, SHORT_PERIODS, 4) if time == "discrete" else random_model(seed, time, [])
    assert_follows_the_chain(kernel, model, model, PATH if time == "discrete" else PAW, "B")


STAGED = {
    "seir": discrete("seir", 0.5, 2, latent_steps=2),
    "seirs": discrete("seirs", 0.7, 2, 1, latent_steps=1),
    "seirs, geometric": discrete("seirs", 0.6, onset_prob=0.55, recovery_prob=0.3, waning_prob=0.7),
    "seirs, no immune step": discrete("seirs", 0.8, 1, 0, onset_prob=0.6, contagion="any_contact"),
    "seirs, no latent step": discrete("seirs", 0.9, 2, 1, latent_steps=0, contagion="fraction"),
}


@pytest.mark.parametrize("seed", ["I", "E"])
@pytest.mark.parametrize(
    ("name", "kernel"),
    [(name, kernel) for name, model in STAGED.items() for kernel in kernels_for(model) if kernel in WITH_LATENCY],
)
def test_a_latent_stage_follows_its_chain(name, kernel, seed):
    assert_follows_the_chain(kernel, STAGED[name], spelled_out(STAGED[name]), PAW, seed)


def assert_matches_its_twin(kernel, model, twin, seed, remember):
    initial, start = start_of(twin, HUB, [1, 2, 5], seed)
    simulate, rules, rng = (
        naive.plain_loop if twin["time"] == "discrete" else naive.gillespie,
        naive.Rules(twin),
        random.Random(1),
    )
    histories = (simulate(rules, neighbors_of(HUB), start, DURATION, rng) for _ in range(700))
    summary = remember(lambda: summary_of_histories(twin, histories))
    result = on_kernel(kernel, model, HUB, initial=initial, replicas=20_000, measure=measures_of(twin), **FIELDS)
    assert_matches_summary(result, twin, summary)


@pytest.mark.parametrize("seed", range(20, 32))
@pytest.mark.parametrize("time", TIMES)
def test_a_random_model_matches_its_twin(time, seed, remember):
    model = random_model(seed, time, [period for period in ANY_PERIODS if period != 0])
    assert_matches_its_twin("direct", model, model, "B", remember)


@pytest.mark.parametrize(
    ("kernel", "model"),
    [
        ("multispin 1", STAGED["seirs, geometric"]),
        ("multispin 1", discrete("sirs", 0.4, 2, 2)),
        ("multispin 64", STAGED["seirs, geometric"]),
        ("multispin 1", STAGED["seir"]),
        ("direct", discrete("sirs", 0.4, 2, waning_prob=0.5)),
        ("direct", discrete("seir", 0.4, recovery_prob=0.4, latent_steps=0)),
        ("direct", discrete("si", 0.6, contagion="threshold", at_least=2)),
        ("direct", discrete("seirs", 0.5, latent_period=0, infectious_period=gamma(2, 3), immune_period=1.4)),
        ("direct", continuous("si", 0.3)),
        ("direct", continuous("seir", 1.0, onset_rate=1.5, recovery_rate=0.7)),
        ("direct", continuous("seirs", 1.2, latent_period=0, infectious_period=1, immune_period=gamma(1, 2.5))),
    ],
    ids=lambda part: part if isinstance(part, str) else f"{part['type']} {part['compartments']}",
)
def test_a_built_in_model_matches_its_twin(kernel, model, remember):
    assert_matches_its_twin(kernel, model, spelled_out(model), "I", remember)


@pytest.mark.parametrize("time", TIMES)
@pytest.mark.parametrize(
    "period",
    [period for period in ANY_PERIODS if isinstance(period, dict)] + [gamma(2, 7.5), gamma(2, 4)],
    ids=lambda period: " ".join(map(str, period.values())),
)
def test_a_period_has_its_law(period, time):
    """All nodes start infectious and none can infect, so the series is the period's survival function."""
    model = discrete("sir", 0.0) if time == "discrete" else continuous("sir", 0.0)
    nodes, interval = 200_000, 1 if time == "discrete" else 0.25
    fields = {"initial": {"infected_fraction": 1}, "duration": 8, "sample_interval": interval, "replicas": 1}
    series = experiment(model | {"infectious_period": period}, ring(nodes), **fields)["series"]
    times, counts = np.array(series["time"]), np.rint(np.array(series["infected"]) * nodes)
    ended = naive.law_of(period).cdf(times + (0.5 - 1e-9) * (time == "discrete") * (times > 0))
    assert_frequencies(-np.diff([*counts, 0]), np.diff([*ended, 1]))


def test_an_edge_can_fire_again_within_one_case():
    """The seed is infectious throughout. Its neighbour recovers at once, so is infected at the rate of the edge."""
    moves = {
        "transmissions": [{"from": "S", "to": "I", "by": "Z", "rate": 2}],
        "transitions": [{"from": "I", "to": "S", "after": 1e-6}],
    }
    model = {"type": "custom", "time": "continuous", "compartments": ["S", "I", "Z"], "infected": ["I", "Z"], **moves}
    initial = {"infected_nodes": [0], "seed_compartment": "Z"}
    result = experiment(model, nx.path_graph(2), initial=initial, duration=10, replicas=2000)
    assert_agrees(result["observables"]["total_infections"], 1 + 2 * 10)


@pytest.mark.parametrize("time", TIMES)
def test_a_booster_restarts_a_period_however_often_it_comes(time):
    """Each boost leaves a stale entry in the heap, which so fills up many times over."""
    boost = {"prob": 0.5} if time == "discrete" else {"rate": 1.0}
    moves = {
        "transmissions": [{"from": "R", "to": "R", "by": "Z", **boost}],
        "transitions": [{"from": "R", "to": "S", "after": 7}],
    }
    model = {"type": "custom", "time": time, "compartments": ["S", "R", "Z"], "infected": ["R"], **moves}
    initial = {"infected_nodes": [0], "seed_compartment": "Z", "recovered_nodes": [1]}
    result = experiment(model, nx.path_graph(2), initial=initial, duration=10**5, replicas=3000)
    # The wait for the first gap of 7 without a boost.
    assert_agrees(result["observables"]["extinction_time"], 2**8 - 2 if time == "discrete" else math.exp(7) - 1)


@pytest.mark.parametrize("model", [discrete("si", 0.01), continuous("si", 50.0)], ids=TIMES)
def test_a_replica_in_which_nothing_can_change_rests_until_the_end(model):
    network = nx.disjoint_union(nx.complete_graph(30), nx.path_graph(10))
    result = experiment(
        model, network, initial={"infected_nodes": [0]}, duration=10**9, measure=["final_S", "fraction_I"]
    )
    expected = {"prevalence": 0.75, "fraction_I": 0.75, "final_S": 0.25, "survival": 1, "total_infections": 30}
    assert {name: means(result)[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "twin"),
    [
        (STAGED["seirs"], None),
        (discrete("sis", 0.4, infectious_period={"distribution": "table", "values": [1, 3], "weights": [1, 1]}), None),
        (continuous("seirs", 2.0, onset_rate=2.0, recovery_rate=1.0, waning_rate=1.5), None),
        # A gamma period of shape 2 is two exponential ones in a row.
        (
            continuous("sis", 0.7, infectious_period=gamma(1, 2)),
            spelled_out(continuous("seir", 0.7, onset_rate=2, recovery_rate=2))
            | {"transmissions": [{"from": "S", "to": "E", "by": ["E", "I"], "rate": 0.7}], "infectious": ["E", "I"]}
            | {"transitions": [{"from": "E", "to": "I", "rate": 2}, {"from": "I", "to": "S", "rate": 2}]},
        ),
    ],
)
@pytest.mark.parametrize("kernel", ["direct", "general"])
def test_restarts_sample_the_quasi_stationary_distribution(kernel, model, twin):
    twin = twin or spelled_out(model)
    chain = naive.chain_of(twin, neighbors_of(PATH), ["I", "S", "I"])
    weights = chain.quasi_stationary(twin["infected"])
    fields = {"duration": 10_000, "replicas": 200, "quasi_stationary": True, "initial": {"infected_nodes": [0, 2]}}
    found = on_kernel(kernel, model, PATH, measure=["fraction_S"], sample_interval=1000, **fields)["observables"]
    assert_agrees(
        found["prevalence"], weights @ np.isin(chain.compartments, twin["infectious"]).mean(axis=1), "prevalence"
    )
    assert_agrees(found["fraction_S"], weights @ (chain.compartments == "S").mean(axis=1), "susceptible")
