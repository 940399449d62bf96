"""The kernels against the plain loop and Gillespie's method, on networks too large to enumerate."""

import math
import random
from functools import cache

import EoN
import networkx as nx
import numpy as np
import pytest
from scipy import stats

from tests.core.agreement import FALSE_ALARM, assert_same, mean_of, ratio_of
from tests.core.harness import (
    MULTISPIN,
    SYNCHRONOUS,
    at,
    automaton,
    continuous,
    discrete,
    kernels_for,
    neighbors_of,
    on_kernel,
)
from tests.core.naive import continuous as gillespie
from tests.core.naive import discrete as plain_loop
from tests.core.naive import measurements as naive
from tests.core.naive.rules import INFECTIOUS, RECOVERED, infection_chance

SMALL_WORLD = nx.watts_strogatz_graph(60, 4, 0.2, seed=1)
SPARSE = nx.gnm_random_graph(50, 60, seed=1)
DENSE = nx.gnm_random_graph(40, 400, seed=1)
HUBS = nx.barabasi_albert_graph(24, 2, seed=1)
STEPS, BURN_IN, TWIN_REPLICAS = 24, 10, 1500
FEW = {"infected_count": 3}
RANDOM_PHASES = {"infected_count": 12, "phases": "random"}
RECOVERED_START = {"infected_count": 4, "recovered_fraction": 0.4}
CASES = {
    "sirs": (discrete("sirs", 0.17, 4, 2), SMALL_WORLD, FEW),
    "sis with isolated nodes": (discrete("sis", 0.26, 2), SPARSE, FEW),
    "sis, dense": (discrete("sis", 0.065, 1), DENSE, {"infected_count": 30}),
    "sirs, dense, fraction": (discrete("sirs", 0.6, 3, 1, contagion="fraction"), DENSE, FEW),
    "random phases": (discrete("sirs", 1.0, 3, 4, contagion="fraction"), SMALL_WORLD, RANDOM_PHASES),
    "random phases, sis": (discrete("sis", 0.1, 3), SMALL_WORLD, RANDOM_PHASES),
    "recovered start": (discrete("sirs", 0.3, 3, 5), SMALL_WORLD, RECOVERED_START),
    "recovered, geometric": (discrete("sirs", 0.3, recovery_prob=0.4, waning_prob=0.2), SMALL_WORLD, RECOVERED_START),
    "recovered, sir": (discrete("sir", 0.2, recovery_prob=0.15), SMALL_WORLD, RECOVERED_START),
    "recovered, lower": (automaton("lower_susceptibility", 0.6, 0.5), SMALL_WORLD, RECOVERED_START),
    "recovered, latent": (automaton("incubation_latent", 0.6, 0.6, latent_steps=2), SMALL_WORLD, RECOVERED_START),
}
FEWEST_REPLICAS = 200
ONLY_OF_SOME = {"survival", "extinction_time", "surviving_prevalence", "amplitude"}
"""These need replicas that survive, or that die. All others must be compared."""


@cache
def twin(name):
    model, network, initial = CASES[name]
    adjacency = nx.to_numpy_array(network, range(len(network)), np.float32)
    return plain_loop.simulate(model, adjacency, initial, STEPS, TWIN_REPLICAS, np.random.default_rng(1))


@cache
def traced(name):
    states, neighbors, rng = twin(name)[1], neighbors_of(CASES[name][1]), random.Random(1)
    return naive.traced([naive.trace_steps(states[:, r].tolist(), neighbors, rng) for r in range(600)])


def product(kernel, name, measure):
    model, network, initial = CASES[name]
    return on_kernel(
        kernel, model, network, initial=initial, duration=STEPS, burn_in=BURN_IN, replicas=4000, measure=measure
    )


def assert_observables(result, expected):
    """Compare those to which enough of the twin's replicas contribute."""
    compared = set()
    for name, (numerators, denominators) in expected.items():
        rarest = min(np.sum(numerators), len(numerators) - np.sum(numerators)) if name == "survival" else math.inf
        if min(np.count_nonzero(denominators), rarest) >= FEWEST_REPLICAS:
            assert_same(result["observables"][name], ratio_of(numerators, denominators), name)
            compared.add(name)
    assert expected.keys() - compared <= ONLY_OF_SOME


def has_clocks(name):
    return "infectious_steps" in CASES[name][0]


@pytest.mark.parametrize(("name", "kernel"), [(name, kernel) for kernel in SYNCHRONOUS for name in CASES])
def test_counts_match_the_plain_loop(name, kernel):
    clocks, states = twin(name)
    expected = naive.counts(states, BURN_IN)
    if CASES[name][2].get("phases") == "random":
        # A seed that starts immune counts as an infection too.
        expected["total_infections"][0][:] += (states[0] == RECOVERED).sum(axis=1)
    if has_clocks(name):
        cycle_steps = CASES[name][0]["infectious_steps"] + CASES[name][0].get("immune_steps", 0)
        expected["synchrony"] = naive.each(naive.synchrony(clocks[BURN_IN + 1 :], cycle_steps).mean(axis=0))
    result = product(kernel, name, list(expected))
    assert_observables(result, expected)
    for channel, compartment in (("infected", INFECTIOUS), ("recovered", RECOVERED)):
        for time in (0, 1, 3, 7):
            shares = (states[time] == compartment).mean(axis=1)
            assert_same(at(result["series"], channel, time), mean_of(shares), f"{channel} at {time}")


@pytest.mark.parametrize(
    ("name", "kernel"),
    [(name, kernel) for kernel in ("direct", "general", "multispin 64") for name in CASES if "dense" not in name],
)
def test_edge_measurements_match_the_plain_loop(name, kernel):
    (model, network, _), (clocks, states) = CASES[name], twin(name)
    edges, expected = np.array(network.edges), {} if kernel in MULTISPIN else dict(traced(name))
    for kind in naive.PAIRS:
        expected[kind] = naive.each(naive.pair_density(states[BURN_IN + 1 :], edges, kind).mean(axis=0))
    if has_clocks(name):
        late = naive.late_pairs(clocks[BURN_IN + 1 :], edges, model.get("immune_steps", 0))
        expected["late_pairs"] = naive.each(late.mean(axis=0))
    assert_observables(product(kernel, name, list(expected)), expected)


@pytest.mark.parametrize("kernel", SYNCHRONOUS)
@pytest.mark.parametrize(
    ("contagion", "prob"), [("per_contact", 0.04), ("per_contact", 0.3), ("any_contact", 0.6), ("fraction", 0.9)]
)
@pytest.mark.parametrize(("m", "k"), [(1, 31), (7, 9), (8, 8), (13, 24), (16, 17), (23, 31), (24, 29), (31, 31)])
def test_one_step_infects_with_the_rule_s_probability(m, k, contagion, prob, kernel):
    """Each of 30 nodes has m neighbours that are infectious, and k − m that cannot be yet."""
    exposed, replicas = 30, 2000
    network = nx.complete_bipartite_graph(k, exposed)
    model, initial = discrete("sir", prob, 1, contagion=contagion), {"infected_nodes": list(range(m))}
    result = on_kernel(kernel, model, network, initial=initial, duration=1, replicas=replicas)
    chance, trials = infection_chance(contagion, prob, m, k), exposed * replicas
    hits = round((result["observables"]["total_infections"]["mean"] - m) * replicas)
    assert stats.binomtest(hits, trials, chance).pvalue > FALSE_ALARM


FLOWING = {
    "sis": continuous("sis", 0.45),
    "sir": continuous("sir", 0.9, recovery_rate=0.6),
    "sirs": continuous("sirs", 0.8, waning_rate=0.7),
}


@pytest.mark.parametrize("name", FLOWING)
def test_continuous_measurements_match_gillespie(name):
    duration, burn_in, seeds, rng, neighbors = 4.0, 1.5, [5, 20], random.Random(1), neighbors_of(HUBS)
    replicas = [gillespie.simulate(FLOWING[name], neighbors, seeds, duration, rng) for _ in range(1200)]
    fields = {"initial": {"infected_nodes": seeds}, "duration": duration, "burn_in": burn_in, "sample_interval": 1}
    counts = naive.event_counts(replicas, duration, burn_in)
    traced = naive.traced([naive.trace_events(events, neighbors) for events in replicas])
    recovered = mean_of([(gillespie.states_at(events, [3.0]) == RECOVERED).mean() for events in replicas])
    for kernel, expected in [
        *((kernel, counts) for kernel in kernels_for(FLOWING[name])),
        ("direct", traced),
        ("general", traced),
    ]:
        result = on_kernel(kernel, FLOWING[name], HUBS, replicas=5000, measure=list(expected), **fields)
        assert_observables(result, expected)
        assert_same(at(result["series"], "recovered", 3), recovered, "recovered")


def by_eon(model, network, seeds, duration, rng):
    """The times of one replica's events, and the infectious count after each."""
    infection, recovery = model["infection_rate"], model.get("recovery_rate", 1.0)
    if model["compartments"] != "sirs":
        simulate = EoN.fast_SIS if model["compartments"] == "sis" else EoN.fast_SIR
        times, _, infectious, *_ = simulate(
            network, infection, recovery, initial_infecteds=seeds, tmax=duration, rng=rng
        )
        return times, infectious
    alone = nx.DiGraph([("I", "R", {"rate": recovery}), ("R", "S", {"rate": model["waning_rate"]})])
    by_contact = nx.DiGraph([(("I", "S"), ("I", "I"), {"rate": infection})])
    start = {node: "I" if node in seeds else "S" for node in network}
    return EoN.Gillespie_simple_contagion(network, alone, by_contact, start, ("I",), tmax=duration, rng=rng)


@pytest.mark.parametrize("name", FLOWING)
def test_continuous_time_matches_eon(name):
    network, seeds, rng = nx.barabasi_albert_graph(80, 2, seed=2), list(range(30, 40)), np.random.default_rng(1)
    runs = [by_eon(FLOWING[name], network, seeds, 3.001, rng) for _ in range(250)]
    fields = {"initial": {"infected_nodes": seeds}, "duration": 3, "sample_interval": 1, "replicas": 2000}
    for kernel in kernels_for(FLOWING[name]):
        series = on_kernel(kernel, FLOWING[name], network, **fields)["series"]
        for time in (1, 3):
            shares = [counts[np.searchsorted(times, time, side="right") - 1] / len(network) for times, counts in runs]
            assert_same(at(series, "infected", time), mean_of(shares), f"{kernel} at {time}")
