"""Observables against the history that they were taken from, and their errors against the textbook."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import signal, stats

from epiphase.core.estimates import average, pooled, share
from epiphase.core.measurements.periodogram import peak_cycles, periodogram
from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.phases import phase_of
from tests.core.agreement import assert_agrees
from tests.core.harness import at, continuous, discrete, experiment, means, ring
from tests.core.naive import measurements as naive

SMALL_WORLD = nx.watts_strogatz_graph(120, 6, 0.2, seed=1)
VALUES = np.array([0.0, 3, 1, 4, 1, 5, 9, 2, 6])


@pytest.mark.parametrize(
    "model", [discrete("sirs", 0.15, 5, 2), discrete("sis", 0.1, 3), discrete("sirs", 0.03, 4, 30)]
)
def test_observables_follow_from_the_space_time_picture(model):
    measure = ["space_time", "pair_densities", "late_pairs", "synchrony", "amplitude", "attack_rate", "peak_prevalence"]
    result = experiment(model, SMALL_WORLD, duration=80, burn_in=10, replicas=1, measure=measure)
    states = np.array([[["SIR".index(letter) for letter in row]] for row in result["space_time"]["states"]])
    clocks, edges, immune_steps = naive.clocks_of(states), np.array(SMALL_WORLD.edges), model.get("immune_steps", 0)
    curves = {kind: naive.pair_density(states, edges, kind) for kind in naive.PAIRS}
    curves["late_pairs"] = naive.late_pairs(clocks, edges, immune_steps)
    expected = {
        name: top[0] / bottom[0] if bottom[0] else None for name, (top, bottom) in naive.counts(states, 10).items()
    }
    expected |= {name: curve[11:].mean() for name, curve in curves.items()}
    expected["synchrony"] = naive.synchrony(clocks, model["infectious_steps"] + immune_steps)[11:].mean()
    assert means(result) == pytest.approx(expected, abs=1e-9)
    curves |= {
        name: (states == code).mean(axis=2) for code, name in enumerate(("susceptible", "infected", "recovered"))
    }
    for name, curve in curves.items():
        assert result["series"][name] == pytest.approx(curve[:, 0], abs=1e-12)


@pytest.mark.parametrize(("realizations", "groups"), [({}, 12), ({"realizations": 1}, 12), ({"realizations": 3}, 3)])
def test_errors_are_clustered_by_the_network_that_replicas_share(realizations, groups):
    network = {"type": "erdos_renyi", "nodes": 60, "mean_degree": 4} | realizations
    result = experiment(discrete("sis", 0.3, 2), network, duration=20, replicas=12, measure=["replica_series"])
    by_group = np.array(result["replica_series"]["infected"]).reshape(-1, groups, 21).mean(axis=0)
    assert result["series"]["infected"] == pytest.approx(by_group.mean(axis=0))
    assert result["series"]["infected_stderr"] == pytest.approx(stats.sem(by_group), abs=1e-8)
    late = by_group[:, 11:].mean(axis=1)
    assert result["observables"]["prevalence"] == pytest.approx({"mean": late.mean(), "stderr": stats.sem(late)})


def test_an_average_has_the_usual_error():
    assert average(VALUES) == pytest.approx({"mean": VALUES.mean(), "stderr": stats.sem(VALUES)})


def test_a_ratio_is_pooled_and_has_the_jackknife_s_error():
    below, clusters = VALUES[::-1] + 1, np.array([0, 1, 2, 3, 0, 1, 2, 0, 0])
    left_out = [VALUES[clusters != c].sum() / below[clusters != c].sum() for c in range(4)]
    expected = {"mean": VALUES.sum() / below.sum(), "stderr": math.sqrt(3 * np.var(left_out))}
    assert pooled(VALUES, below, clusters) == pytest.approx(expected)


def test_a_ratio_of_nothing_is_null_and_one_from_a_single_replica_has_no_error():
    assert pooled(np.zeros(3), np.zeros(3)) == {"mean": None, "stderr": None}
    assert pooled(np.array([0.0, 1, 0]), np.array([0.0, 4, 0])) == {"mean": 0.25, "stderr": None}


@pytest.mark.parametrize("hits", [0, 1, 9, 20])
def test_a_share_has_wilson_s_interval(hits):
    estimate = share((np.arange(20) < hits).astype(float))
    assert (estimate["low"], estimate["high"]) == pytest.approx(
        stats.binomtest(hits, 20).proportion_ci(method="wilson")
    )


def test_shared_networks_widen_the_interval_of_a_share():
    flags = np.repeat([1.0, 0, 1, 0], 50)
    assert share(flags, np.repeat(range(4), 50))["low"] == pytest.approx(share(np.array([1.0, 0, 1, 0]))["low"])


def test_replicas_cut_off_by_the_end_are_counted():
    result = experiment(discrete("sis", 0.0, recovery_prob=0.2), ring(5), duration=3, replicas=100)
    alive = round(100 * means(result)["survival"])
    assert result["observables"]["extinction_time"]["censored"] == alive
    assert result["observables"]["surviving_prevalence"]["replicas"] == alive


@pytest.mark.parametrize("immune_steps", [0, 2])
def test_reinfection_on_one_edge_has_its_exact_probability(immune_steps):
    """The second node infects the first in turn if it strikes in the steps by which it outlasts that one's cycle."""
    prob, steps = 0.3, 5
    fields = {"initial": {"infected_count": 1}, "replicas": 50_000, "measure": ["reinfection_probability"]}
    result = experiment(discrete("sirs", prob, steps, immune_steps), nx.path_graph(2), sample_interval=1000, **fields)
    # A lone edge is no fresh pair: after the first infection, the node that strikes back has fewer steps to do it in.
    onward = np.zeros((steps + 1, steps + 1))
    for lead in range(1, steps + 1):
        for wait in range(1, lead - immune_steps + 1):
            onward[lead, steps - lead + immune_steps + wait] = prob * (1 - prob) ** (wait - 1)
    first = np.array([0, *(prob * (1 - prob) ** np.arange(steps))])
    infections = (first @ np.linalg.inv(np.eye(steps + 1) - onward)).sum()
    assert_agrees(result["observables"]["reinfection_probability"], 1 - first.sum() / infections)


def test_outbreak_measures_count_from_the_right_size():
    """A seed infects its whole component: 1, 5 or 6 of 100 nodes. Only the last has 5 infections, the seed aside."""
    sizes = [1] * 20 + [5] * 4 + [6] * 10
    network = nx.disjoint_union_all(map(nx.path_graph, sizes))
    measure = ["outbreak_probability", "outbreak_variability"]
    result = experiment(
        discrete("sir", 1.0, 1), network, initial={"infected_count": 1}, replicas=20_000, measure=measure
    )
    assert_agrees(result["observables"]["outbreak_probability"], 0.6)
    assert_agrees(result["observables"]["outbreak_variability"], stats.variation(np.repeat(sizes, sizes)))


@pytest.mark.parametrize("length", [200, 201])
def test_the_spectrum_is_scipy_s_periodogram(length):
    signals = np.random.default_rng(1).random((3, length))
    expected = signal.periodogram(signals, fs=2.0, window="hann")[1]
    assert periodogram(signals, 0.5)[:, 1:] == pytest.approx(expected[:, 1:])


def test_a_wave_has_its_period_and_a_random_walk_seldom_has_one():
    noise = np.random.default_rng(1).normal(size=(500, 1000))
    waves = np.sin(2 * np.pi * np.arange(1000) / 23.4) + 0.3 * noise
    assert 1000 / peak_cycles(periodogram(waves, 1)) == pytest.approx(23.4, rel=0.01)
    assert np.mean(peak_cycles(periodogram(noise.cumsum(axis=1), 1)) > 0) < 0.1


def test_amplitude_and_period_survive_replicas_that_are_out_of_step():
    network = {"type": "random_regular", "nodes": 2000, "degree": 6}
    fields = {"duration": 2000, "replicas": 32, "measure": ["amplitude", "period", "spectrum", "replica_series"]}
    result = experiment(discrete("sirs", 1.0, 4, 9, contagion="fraction"), network, **fields)
    own = np.array(result["replica_series"]["infected"])[:, 1001:]
    own = own[own[:, -1] > 0]
    assert means(result)["amplitude"] == pytest.approx(own.std(axis=1).mean())
    frequency, power = signal.periodogram(own, window="hann")
    assert result["spectrum"]["frequency"] == pytest.approx(frequency[1:])
    assert result["spectrum"]["power"] == pytest.approx(power.mean(axis=0)[1:])
    assert means(result)["period"] == pytest.approx(np.mean(1 / frequency[power.argmax(axis=1)]), rel=0.02)


def test_what_needs_an_edge_or_an_infection_is_null_without_one():
    measure = ["pair_densities", "reinfection_probability", "susceptible_neighbors", "kappa", "path_length", "spectrum"]
    result = experiment(continuous("sis", 1.0), ring(10, 0), measure=measure)
    assert {means(result)[name] for name in ("si", *measure[1:-1])} == {None}
    assert result["spectrum"] is None


@pytest.mark.parametrize(
    ("survival", "amplitude", "periodic", "phase"),
    [(0.49, 0.3, 8, "extinct"), (0.5, 0.039, 8, "endemic"), (0.5, 0.041, 8, "oscillating"), (1, 0.3, 0, "endemic")],
)
def test_the_phase_follows_the_cutoffs(survival, amplitude, periodic, phase):
    """At ρ = 0.2 and N = 10⁴, ten times √(ρ(1 − ρ)/N) is 0.04."""
    observables = {
        "survival": {"mean": survival},
        "surviving_prevalence": {"mean": 0.2},
        "amplitude": {"mean": amplitude, "replicas": 8},
        "period": {"replicas": periodic},
    }
    assert phase_of(observables, 10_000, Cutoffs()) == phase


@pytest.mark.parametrize("more", [[], ["reinfection_probability"], ["histories"]])
def test_phases_and_late_pairs_are_kept_whichever_engine_is_the_cheapest(more):
    """Beside hubs, the rule `fraction` makes the general engine the cheapest."""
    model = discrete("sirs", 0.02, 8, 9, contagion="fraction")
    network = {"type": "barabasi_albert", "nodes": 2000, "edges_per_node": 3, "realizations": 1}
    result = experiment(model, network, measure=["synchrony", *more], duration=2, burn_in=0)
    assert result["observables"]["synchrony"]["mean"] == pytest.approx(0.1, rel=0.05)
    spread = experiment(model, network, initial={"phases": "random"}, measure=more, duration=2)["series"]
    assert_agrees(at(spread, "infected", 0), 0.1 * 8 / 17)
    fields = {"initial": {"phases": "random"}, "measure": ["late_pairs"], "duration": 2}
    assert experiment(model, network, **fields)["observables"]["late_pairs"]["mean"] > 0
