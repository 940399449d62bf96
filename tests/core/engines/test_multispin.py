"""What is particular to replicas in the bits of a word: their independence, and rows of any length and weight."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from epiphase.core.engines.multispin.layout import layout_of
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.resolve.point import resolve
from tests.core.agreement import FALSE_ALARM, assert_near
from tests.core.harness import OWN, discrete, graph_of, on_kernel, sample_on, spec_of
from tests.core.naive import discrete as plain_loop
from tests.core.naive import measurements as naive
from tests.core.naive.rules import INFECTIOUS

REPLICAS_PER_WORD = [f"multispin {width}" for width in (8, 16, 32, 64)]
EVERY_WIDTH = ["multispin 1", *REPLICAS_PER_WORD]
HUBS = nx.disjoint_union_all([nx.barabasi_albert_graph(900, 2, seed=1), nx.star_graph(200), nx.empty_graph(3)])


@pytest.mark.parametrize("kernel", REPLICAS_PER_WORD)
@pytest.mark.parametrize(
    "model", [discrete("sirs", 0.2, 2, 1), discrete("sis", 0.3, recovery_prob=0.5)], ids=["fixed", "geometric"]
)
def test_the_replicas_of_a_word_are_independent_and_alike(model, kernel):
    """All start alike on a small network, so that any shared coin would tie their courses together."""
    width, words = int(kernel.split()[1]), 4000
    spec = spec_of(model, OWN, duration=6, replicas=width * words, initial={"infected_nodes": [0, 5]})
    infections = sample_on(kernel, spec, nx.petersen_graph(), Probes())["infections"].reshape(words, width)
    scores = (infections - infections.mean()) / infections.std()
    correlations = np.corrcoef(scores.T)[np.triu_indices(width, 1)] * math.sqrt(words)
    assert abs(correlations).max() < stats.norm.isf(FALSE_ALARM / 2 / len(correlations))
    assert_near(correlations.mean(), 0, 1 / math.sqrt(len(correlations)), "all pairs together")
    assert stats.chi2.sf((scores.mean(axis=0) ** 2).sum() * words, width - 1) > FALSE_ALARM


@pytest.mark.parametrize("kernel", EVERY_WIDTH)
@pytest.mark.parametrize("m", [1, 2, 3, 4, 5, 6, 7, 8, 9, 17, 31, 32, 45, 56, 63, 64, 127, 150])
def test_one_step_infects_by_any_number_of_contacts(m, kernel):
    """Each of 30 nodes has m neighbours that are infectious, and 4 that cannot be yet."""
    exposed, replicas, prob = 30, 3001, 0.9 / (m + 1)
    network, initial = nx.complete_bipartite_graph(m + 4, exposed), {"infected_nodes": list(range(m))}
    result = on_kernel(kernel, discrete("sir", prob, 1), network, initial=initial, duration=1, replicas=replicas)
    hits = round((result["observables"]["total_infections"]["mean"] - m) * replicas)
    assert stats.binomtest(hits, exposed * replicas, 1 - (1 - prob) ** m).pvalue > FALSE_ALARM


@pytest.mark.parametrize("kernel", EVERY_WIDTH)
def test_a_hub_adds_up_many_arcs_of_many_weights(kernel):
    graph, replicas, prob = graph_of(nx.star_graph(300)), 40_000, 0.002
    inward = np.where(np.arange(300) < 150, 1.5, np.arange(300) % 50 / 20)
    network = LabelledGraph(graph, [str(node) for node in range(301)], np.append(np.full(300, 9.0), inward), True)
    fields = {"initial": {"infected_nodes": list(range(1, 301))}, "duration": 1, "replicas": replicas}
    for weights in (network.weights, network.weights * 1e-3):
        found = on_kernel(kernel, discrete("sir", prob, 1), replace(network, weights=weights), **fields)
        hits = round((found["observables"]["total_infections"]["mean"] - 300) * replicas)
        assert stats.binomtest(hits, replicas, 1 - (1 - prob) ** weights[300:].sum()).pvalue > FALSE_ALARM


@pytest.mark.parametrize("kernel", REPLICAS_PER_WORD)
def test_a_sure_epidemic_has_the_edges_and_the_picture_of_the_plain_loop(kernel):
    model, initial, edges = discrete("sirs", 1.0, 4, 1), {"infected_nodes": [899, 1000]}, np.array(HUBS.edges)
    adjacency = nx.to_numpy_array(HUBS, range(len(HUBS)), np.float32)
    clocks, states = plain_loop.simulate(model, adjacency, initial, 25, 1, np.random.default_rng(1))
    measure = ["pair_densities", "late_pairs", "space_time", "attack_rate"]
    result = on_kernel(kernel, model, HUBS, initial=initial, duration=25, replicas=70, measure=measure)
    expected = {kind: naive.pair_density(states, edges, kind) for kind in naive.PAIRS}
    expected |= {"late_pairs": naive.late_pairs(clocks, edges, 1), "infected": (states == INFECTIOUS).mean(axis=2)}
    for name, values in expected.items():
        assert result["series"][name] == pytest.approx(values[:, 0]), name
    assert result["observables"]["attack_rate"]["mean"] == pytest.approx(1 - 3 / len(HUBS))
    by_direct = on_kernel("direct", model, HUBS, initial=initial, duration=25, replicas=1, measure=measure)
    assert result["space_time"] == by_direct["space_time"]


@pytest.mark.parametrize("model", [discrete("seirs", 0.3, 2, 3, latent_steps=1), discrete("sir", 0.3, 2)])
def test_the_sums_over_a_word_are_those_of_its_replicas(model):
    """With `replica_series`, each lane is recorded by itself."""
    summed, each = (
        on_kernel(
            "multispin 32", model, nx.petersen_graph(), duration=60, replicas=50, sample_interval=2, measure=measure
        )
        for measure in ([], ["replica_series"])
    )
    assert summed["series"] == each["series"]


@pytest.mark.parametrize("kernel", ["multispin 64", "multispin 1"])
def test_an_end_and_a_peak_belong_to_their_own_replica(kernel):
    """A seed on a path of three infects all, in a way that tells where it stood."""
    spec = spec_of(discrete("sir", 1.0, 1), OWN, duration=5, replicas=200, initial={"infected_count": 1})
    found = sample_on(kernel, spec, nx.path_graph(3), Probes(frozenset({Probe.PEAK})))
    assert set(zip(found["end"], found["peak"], strict=True)) == {(2, 2), (3, 1)}


def test_a_network_s_layout_is_kept_only_for_its_own_width():
    contacts = resolve(spec_of(discrete("sis", 0.5, 1), {"type": "complete", "nodes": 20}).point({})).contacts()
    assert layout_of(contacts, 8) is layout_of(contacts, 8)
    assert [layout_of(contacts, width).width for width in (64, 1, 8)] == [64, 1, 8]
