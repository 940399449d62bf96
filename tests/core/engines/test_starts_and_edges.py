"""Every way to start, and the values at which a model degenerates."""

import networkx as nx
import numpy as np
import pytest

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import LocalUploads
from epiphase.core.studies.local import run_experiment
from tests.core.agreement import assert_agrees
from tests.core.harness import (
    CONTINUOUS,
    OWN,
    SYNCHRONOUS,
    at,
    automaton,
    continuous,
    discrete,
    experiment,
    means,
    networkx_of,
    on_kernel,
    ring,
    spec_of,
)
from tests.real_networks import REAL_NETWORKS, read_plain
from tests.tiers import quick_only

SIRS = continuous("sirs", 2.5, waning_rate=0.025)
REGULAR = {"type": "random_regular", "nodes": 20_000, "degree": 4}
EVERY_KERNEL = [
    *((kernel, discrete("sirs", 0.5, 2, 3)) for kernel in SYNCHRONOUS),
    *((kernel, SIRS) for kernel in CONTINUOUS),
]
on_every_kernel = pytest.mark.parametrize(("kernel", "model"), EVERY_KERNEL, ids=[kernel for kernel, _ in EVERY_KERNEL])


@pytest.mark.parametrize(
    ("initial", "infected", "recovered"),
    [
        ({}, 20, 0),
        ({"infected_fraction": 1e-9}, 1, 0),
        ({"infected_fraction": 0.25, "recovered_fraction": 0.75}, 50, 150),
        ({"infected_count": 7, "recovered_fraction": 0.1}, 7, 20),
        ({"infected_nodes": [3, "199"], "recovered_fraction": 0.5}, 2, 100),
    ],
)
@on_every_kernel
def test_every_replica_starts_with_the_numbers_asked_for(kernel, model, initial, infected, recovered):
    series = on_kernel(kernel, model, nx.cycle_graph(200), initial=initial, duration=2, sample_interval=1)["series"]
    assert at(series, "infected", 0) == {"mean": infected / 200, "stderr": 0}
    assert at(series, "recovered", 0) == {"mean": recovered / 200, "stderr": 0}


def test_named_nodes_are_the_ones_infected():
    initial = {"infected_nodes": [4, 1], "recovered_fraction": 2 / 3}
    assert experiment(SIRS, ring(6), initial=initial, measure=["space_time"])["space_time"]["states"][0] == "RIRRIR"


def test_seeds_are_drawn_evenly_from_all_nodes():
    """Only a seed at a star's centre infects anybody but that centre in one step."""
    for centre in (0, 4, 9):
        star = nx.Graph([(centre, leaf) for leaf in range(10) if leaf != centre])
        result = experiment(discrete("sir", 1.0, 1), star, initial={"infected_count": 3}, duration=1, replicas=50_000)
        assert_agrees(result["observables"]["total_infections"], 0.3 * 10 + 0.7 * 4)


@pytest.mark.parametrize(
    ("s", "i", "pairs"),
    [
        (0.4889, 0.0287, {"si": 0.0104, "sr": 0.2369, "ri": 0.0129}),
        (0.9240, 0.0731, {"si": 0.0558, "sr": 0.0024, "ri": 0.0005}),
    ],
    ids=["A", "B"],
)
def test_the_starts_of_rozhnova_and_nunes_are_met(s, i, pairs):
    initial = {"infected_fraction": i, "recovered_fraction": 1 - s - i, "pair_densities": pairs}
    fields = {"duration": 1, "sample_interval": 1, "replicas": 2, "measure": ["pair_densities"]}
    series = experiment(SIRS, REGULAR, initial=initial, **fields)["series"]
    for name, value in ({"susceptible": s, "infected": i} | pairs).items():
        assert series[name][0] == pytest.approx(value, rel=1e-3, abs=5e-5)


def test_pair_densities_that_the_infected_have_too_few_edges_for_are_refused():
    initial = {"infected_fraction": 0.05, "pair_densities": {"si": 0.2, "sr": 0, "ri": 0}}
    with pytest.raises(InputError, match=r"initial\.pair_densities: .*cannot"):
        spec_of(SIRS, REGULAR, initial=initial)


def test_pair_densities_that_no_swaps_reach_are_refused_with_the_nearest():
    """However the infected gather on a ring, two of their edges lead to susceptible nodes."""
    initial = {"infected_fraction": 0.5, "pair_densities": {"si": 0, "sr": 0, "ri": 0}}
    with pytest.raises(InputError, match=r"initial\.pair_densities: .*nearest reached was si 0\.1,"):
        experiment(SIRS, ring(10), initial=initial)


@on_every_kernel
def test_nobody_infected_is_extinct_from_the_start(kernel, model):
    measure = ["amplitude", "period", "attack_rate"]
    found = means(on_kernel(kernel, model, nx.cycle_graph(9), initial={"infected_count": 0}, measure=measure))
    assert [found[name] for name in ("prevalence", "survival", "extinction_time", "attack_rate")] == [0, 0, 0, 0]
    assert [found[name] for name in ("surviving_prevalence", "amplitude", "period")] == [None] * 3


@on_every_kernel
def test_without_edges_only_the_seeds_are_infected(kernel, model):
    found = means(on_kernel(kernel, model, nx.empty_graph(30), duration=100))
    assert (found["total_infections"], found["survival"]) == (3, 0)


@on_every_kernel
def test_without_contagion_only_the_seeds_are_infected(kernel, model):
    harmless = model | {"infection_prob" if model["type"] == "discrete" else "infection_rate": 0}
    assert means(on_kernel(kernel, harmless, nx.complete_graph(30), duration=100))["total_infections"] == 3


@on_every_kernel
def test_one_replica_has_means_and_no_errors(kernel, model):
    result = on_kernel(kernel, model, nx.cycle_graph(30), duration=4, replicas=1)
    assert result["observables"]["total_infections"]["mean"] >= 3
    assert {estimate["stderr"] for estimate in result["observables"].values()} == {None}
    assert set(result["series"]["infected_stderr"]) == {None}


@pytest.mark.parametrize("kernel", SYNCHRONOUS)
@pytest.mark.parametrize("contagion", ["per_contact", "any_contact"])
def test_a_sure_infection_runs_round_a_ring_with_stages_above_255(kernel, contagion):
    model, nodes = discrete("sirs", 1.0, 300, 400, contagion=contagion), 1101
    result = on_kernel(kernel, model, nx.cycle_graph(nodes), initial={"infected_nodes": [7]}, duration=1400, replicas=2)
    age = np.arange(1401)[:, None] - np.minimum(np.arange(nodes), nodes - np.arange(nodes))
    assert result["series"]["infected"] == pytest.approx(((age >= 0) & (age < 300)).mean(axis=1))
    assert result["series"]["recovered"] == pytest.approx(((age >= 300) & (age < 700)).mean(axis=1))
    assert means(result)["extinction_time"] == 550 + 300


@pytest.mark.parametrize("kernel", SYNCHRONOUS)
def test_a_node_is_susceptible_for_a_step_before_it_is_infected_again(kernel):
    result = on_kernel(kernel, discrete("sis", 1.0, 1), nx.complete_graph(5), initial={"infected_count": 5}, duration=9)
    assert (means(result)["extinction_time"], means(result)["total_infections"]) == (1, 5)


@pytest.mark.parametrize(
    ("kernel", "model"),
    [(kernel, discrete("sis", 0.5, recovery_prob=0)) for kernel in SYNCHRONOUS]
    + [(kernel, continuous("sis", 1.0, recovery_rate=0)) for kernel in CONTINUOUS],
)
def test_without_recovery_everybody_ends_infected(kernel, model):
    found = means(on_kernel(kernel, model, nx.complete_graph(20), duration=100))
    assert (found["prevalence"], found["total_infections"]) == (pytest.approx(1), 20)


@pytest.mark.parametrize("kernel", SYNCHRONOUS)
def test_an_automaton_that_never_wanes_infects_each_node_once(kernel):
    result = on_kernel(kernel, automaton("basic", 1.0, 0.0), nx.path_graph(12), initial={"infected_nodes": [0]})
    assert (means(result)["extinction_time"], result["series"]["recovered"][-1]) == (12, 1)


@pytest.mark.parametrize("real", quick_only(REAL_NETWORKS, *REAL_NETWORKS[3:6]), ids=lambda real: real.filename)
def test_an_epidemic_runs_on_a_published_network(real):
    network = read_plain(real.filename)
    uploads, hub = LocalUploads({OWN["id"]: network}), int(network.graph.degrees.argmax())
    fields = {"initial": {"infected_nodes": [network.labels[hub]]}, "replicas": 2, "duration": 60}
    component = nx.node_connected_component(networkx_of(network.graph), hub)
    for model in (discrete("sir", 1.0, 1), continuous("sir", 5.0, recovery_rate=0)):
        result = run_experiment(spec_of(model, OWN, **fields), uploads=uploads)
        assert means(result)["total_infections"] == len(component)


def test_a_transmission_is_not_lost_where_its_hazard_overflows():
    model, initial = continuous("sir", 1e9, recovery_rate=2e-300), {"infected_count": 1}
    assert means(on_kernel("general", model, nx.cycle_graph(9), initial=initial))["total_infections"] == 9
