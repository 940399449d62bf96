import itertools
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from networkx.algorithms.threshold import threshold_graph
from scipy import optimize, stats

from epiphase.core.compiled.random import stream_key
from epiphase.core.errors import InputError
from epiphase.core.measurements import network as statistics
from epiphase.core.measurements.network import describe
from epiphase.core.networks import generators
from epiphase.core.networks.edge_set import new_edge_set
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.degrees import is_graphical
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.validation import validate
from epiphase.core.stopping import StopFlag
from tests.core.agreement import assert_agrees, assert_frequencies, assert_near, assert_same, mean_of
from tests.core.harness import discrete, experiment, graph_of, networkx_of


def build(kind, realization=0, seed=1, **fields):
    return family_of(NETWORK_TYPES[kind](type=kind, **fields)).build(seed, realization)


def edge_set(network):
    return set(map(frozenset, network.edges))


@pytest.mark.parametrize(
    ("kind", "fields", "edges"),
    [
        ("ring", {"nodes": 1, "neighbors_per_side": 0}, 0),
        ("ring", {"nodes": 7, "neighbors_per_side": 3}, 21),
        ("watts_strogatz", {"nodes": 5, "neighbors_per_side": 0, "rewiring_prob": 1.0}, 0),
        ("watts_strogatz", {"nodes": 7, "neighbors_per_side": 3, "rewiring_prob": 1.0}, 21),
        ("watts_strogatz", {"nodes": 8, "neighbors_per_side": 3, "rewiring_prob": 1.0}, 24),
        ("watts_strogatz", {"nodes": 60, "neighbors_per_side": 4, "rewiring_prob": 0.5}, 240),
        ("newman_watts", {"nodes": 6, "neighbors_per_side": 2, "shortcut_prob": 1.0}, 15),
        ("newman_watts", {"nodes": 30, "neighbors_per_side": 2, "shortcut_prob": 1.0}, 120),
        ("lattice", {"side": 1, "periodic": False}, 0),
        ("lattice", {"side": 3, "dimensions": 3}, 81),
        ("erdos_renyi", {"nodes": 1, "mean_degree": 0}, 0),
        ("erdos_renyi", {"nodes": 40, "mean_degree": 0}, 0),
        ("erdos_renyi", {"nodes": 40, "mean_degree": 39}, 780),
        ("erdos_renyi", {"nodes": 40, "mean_degree": 20}, None),
        ("random_regular", {"nodes": 5, "degree": 0}, 0),
        ("random_regular", {"nodes": 2, "degree": 1}, 1),
        ("random_regular", {"nodes": 5, "degree": 2}, 5),
        ("random_regular", {"nodes": 30, "degree": 15}, 225),
        ("random_regular", {"nodes": 30, "degree": 29}, 435),
        ("scale_free", {"nodes": 2, "exponent": 2, "min_degree": 1}, 1),
        ("scale_free", {"nodes": 40, "exponent": 1.1, "min_degree": 2, "max_degree": 39}, None),
        ("barabasi_albert", {"nodes": 4, "edges_per_node": 3}, 6),
        ("barabasi_albert", {"nodes": 50, "edges_per_node": 1}, 49),
        ("barabasi_albert", {"nodes": 20, "edges_per_node": 9}, 135),
        ("configuration", {"degrees": [0]}, 0),
        ("configuration", {"nodes": 9, "degree_weights": {8: 1}}, None),
        ("stochastic_block", {"sizes": [3, 4], "mean_degrees": [[2, 4], [3, 3]]}, 21),
        ("stochastic_block", {"sizes": [1, 1], "mean_degrees": [[0, 0], [0, 0]]}, 0),
        ("tree", {"branching": 5, "depth": 0}, 0),
        ("tree", {"branching": 1, "depth": 6}, 6),
        ("complete", {"nodes": 1}, 0),
    ],
)
def test_tiny_dense_and_edgeless_networks_are_simple(kind, fields, edges):
    for realization in range(20):
        graph = build(kind, realization, **fields)
        arcs = list(zip(np.repeat(range(graph.nodes), graph.degrees).tolist(), graph.neighbors.tolist(), strict=True))
        assert len(set(arcs)) == len(arcs)
        assert set(arcs) == {(b, a) for a, b in arcs if a != b}
        assert graph.nodes == NETWORK_TYPES[kind](type=kind, **fields).node_count
        assert edges is None or graph.edges == edges
        assert kind != "random_regular" or set(graph.degrees) == {fields["degree"]}


@pytest.mark.parametrize(
    ("kind", "fields", "expected"),
    [
        ("ring", {"nodes": 20, "neighbors_per_side": 3}, nx.circulant_graph(20, [1, 2, 3])),
        ("watts_strogatz", {"nodes": 9, "neighbors_per_side": 2, "rewiring_prob": 0}, nx.circulant_graph(9, [1, 2])),
        ("lattice", {"side": 5}, nx.grid_graph([5, 5], periodic=True)),
        ("lattice", {"side": 4, "dimensions": 3, "periodic": False}, nx.grid_graph([4, 4, 4])),
        ("tree", {"branching": 3, "depth": 3}, nx.balanced_tree(3, 3)),
        ("complete", {"nodes": 9}, nx.complete_graph(9)),
    ],
)
def test_a_network_without_chance_is_that_of_networkx(kind, fields, expected):
    numbered = nx.convert_node_labels_to_integers(expected, ordering="sorted")
    assert edge_set(networkx_of(build(kind, **fields))) == edge_set(numbered)


@pytest.mark.parametrize("prob", [0.05, 0.3, 1.0])
def test_rewiring_lowers_the_clustering_as_in_networkx(prob):
    ours = [build("watts_strogatz", r, nodes=300, neighbors_per_side=3, rewiring_prob=prob) for r in range(100)]
    theirs = [graph_of(nx.watts_strogatz_graph(300, 6, prob, seed=r)) for r in range(100)]
    for measure in (lambda graph: statistics.clustering(graph, StopFlag()), lambda graph: graph.degrees.var()):
        assert_same(mean_of(list(map(measure, ours))), mean_of(list(map(measure, theirs))))


def test_rewired_degrees_follow_barrat_and_weigt():
    """A node keeps its 3 own bonds and a binomial share of the 3 others, and gains a Poisson number."""
    degrees = build("watts_strogatz", nodes=100_000, neighbors_per_side=3, rewiring_prob=0.4).degrees
    law = np.convolve(stats.binom.pmf(range(4), 3, 0.6), stats.poisson.pmf(range(30), 1.2))
    assert degrees.min() == 3
    assert_frequencies(np.bincount(degrees - 3, minlength=len(law)), law)


def test_shortcuts_add_to_the_ring():
    nodes, prob = 100_000, 0.2
    graph = build("newman_watts", nodes=nodes, neighbors_per_side=2, shortcut_prob=prob)
    spans = (graph.neighbors - np.repeat(np.arange(nodes), graph.degrees)) % nodes
    assert np.count_nonzero(spans <= 2) == 2 * nodes
    shortcuts = graph.edges - 2 * nodes
    assert_near(shortcuts, 2 * nodes * prob, math.sqrt(2 * nodes * prob * (1 - prob)))
    law = stats.poisson.pmf(range(30), 2 * shortcuts / nodes)
    assert_frequencies(np.bincount(graph.degrees - 4, minlength=30), law)


def test_erdos_renyi_has_poisson_degrees_and_its_giant_component():
    graphs = [build("erdos_renyi", r, nodes=5000, mean_degree=2) for r in range(100)]
    assert_agrees(mean_of([graph.edges for graph in graphs]), 5000)
    for degree in (0, 2, 5):
        shares = [np.mean(graph.degrees == degree) for graph in graphs]
        assert_agrees(mean_of(shares), stats.binom.pmf(degree, 4999, 2 / 4999))
    giant = optimize.brentq(lambda share: 1 - math.exp(-2 * share) - share, 0.1, 1)
    assert_agrees(mean_of([statistics.components(graph)[1] for graph in graphs]), giant)


def test_erdos_renyi_draws_every_graph_with_its_probability():
    pairs, codes = [frozenset(pair) for pair in ((0, 1), (0, 2), (1, 2))], []
    for realization in range(3000):
        present = edge_set(networkx_of(build("erdos_renyi", realization, nodes=3, mean_degree=0.8)))
        codes.append(sum(2**index for index, pair in enumerate(pairs) if pair in present))
    assert_frequencies(
        np.bincount(codes), [0.4 ** code.bit_count() * 0.6 ** (3 - code.bit_count()) for code in range(8)]
    )


def test_a_random_regular_graph_has_the_triangles_of_a_uniform_one():
    """Their number tends to a Poisson one of mean (k − 1)³ / 6."""
    graphs = (build("random_regular", r, nodes=1000, degree=4) for r in range(400))
    assert_agrees(mean_of([statistics.clustering(graph, StopFlag()) * 1000 * 6 / 3 for graph in graphs]), 27 / 6)


def test_scale_free_degrees_follow_the_power_law_up_to_the_root_of_the_size():
    degrees = build("scale_free", nodes=90_000, exponent=2.5, min_degree=2).degrees
    weights = np.arange(2, 301) ** -2.5
    assert 2 <= degrees.min() < degrees.max() <= 300
    assert_frequencies(np.bincount(degrees - 2, minlength=len(weights)), weights / weights.sum())


def test_preferential_attachment_gives_its_degree_distribution():
    degrees, k = build("barabasi_albert", nodes=100_000, edges_per_node=3).degrees, np.arange(3, 60)
    law = 2 * 3 * 4 / (k * (k + 1) * (k + 2))
    assert_frequencies(np.bincount(np.minimum(degrees, 60) - 3), [*law, 1 - law.sum()])


def test_a_realization_depends_on_the_seed_and_its_number_alone():
    def neighbors(*arguments, **more):
        return build("random_regular", *arguments, nodes=50, degree=4, **more).neighbors.tolist()

    assert neighbors(3, 1) == neighbors(3, 1, realizations=5)
    assert neighbors(3, 2) != neighbors(3, 1) != neighbors(4, 1)


@pytest.mark.parametrize(
    "network", [nx.gnm_random_graph(80, 90, seed=1), nx.powerlaw_cluster_graph(90, 3, 0.6, seed=1)], ids=str
)
def test_statistics_match_networkx(network):
    measure = ["degree_moments", "kappa", "clustering", "components", "largest_component", "path_length"]
    found = experiment(discrete("sis", 0.0, 1), network, duration=1, replicas=300, measure=measure)["observables"]
    degrees, sizes = np.array([k for _, k in network.degree]), list(map(len, nx.connected_components(network)))
    expected = {
        "mean_degree": degrees.mean(),
        "mean_square_degree": (degrees**2).mean(),
        "kappa": (degrees**2).sum() / degrees.sum(),
        "clustering": nx.average_clustering(network),
        "components": len(sizes),
        "largest_component": max(sizes) / len(network),
    }
    described = describe(graph_of(network))
    for name, value in expected.items():
        assert found[name] == {"mean": pytest.approx(value), "stderr": 0}
        assert described[name] == pytest.approx(value)
    lengths = [steps for _, row in nx.all_pairs_shortest_path_length(network) for steps in row.values() if steps]
    assert_agrees(found["path_length"], np.mean(lengths))


def test_an_edgeless_network_has_no_kappa_and_no_paths():
    described = describe(graph_of(nx.empty_graph(4)))
    assert (described["kappa"], described["path_length"], described["components"]) == (None, None, 4)


def test_listed_degrees_are_kept_exactly_or_refused():
    for degrees in itertools.combinations_with_replacement(range(7), 6):
        assert sum(degrees) % 2 or is_graphical(degrees) == nx.is_graphical(degrees)
    # Only one graph has the degrees of a threshold graph, and random pairing does not find it.
    only = [degree for _, degree in threshold_graph("di" * 15 + "d").degree]
    for degrees in (only, [5, 1, 1, 1, 1, 1, 0], [3, 9, 2, 2, 4, 4, 5, 1, 6, 7, 3]):
        for realization in range(5):
            network = networkx_of(build("configuration", realization, degrees=degrees))
            assert [degree for _, degree in network.degree] == degrees


def test_swaps_reach_every_graph_with_those_degrees_equally_often():
    counts, rng = Counter(), stream_key("swaps")
    for _ in range(7000):
        pairs = np.array(nx.havel_hakimi_graph([2] * 6).edges, np.uint32)
        generators._swap_ends(pairs, new_edge_set(len(pairs)), rng)
        counts[frozenset(map(frozenset, pairs.tolist()))] += 1
    assert len(counts) == 70
    assert_frequencies(list(counts.values()), [1 / 70] * 70)


def test_drawn_degrees_follow_their_weights():
    degrees = build("configuration", nodes=50_000, degree_weights={0: 1, 2: 6, 4: 0, 10: 3}).degrees
    assert_frequencies(np.bincount(degrees)[[0, 2, 10]], [0.1, 0.6, 0.3])
    assert set(degrees.tolist()) == {0, 2, 10}


def test_drawn_hubs_that_only_just_fit_keep_their_edges():
    for realization in range(5):
        degrees = build("configuration", realization, nodes=400, degree_weights={4: 3, 80: 1}).degrees
        assert np.isin(degrees, (4, 80)).mean() > 0.95


def test_every_pair_of_two_blocks_is_joined_with_its_probability():
    sizes, means, realizations = [3, 5, 2], [[1, 2, 0.4], [1.2, 0.8, 0], [0.6, 0, 0.9]], 1500
    graphs = (build("stochastic_block", number, sizes=sizes, mean_degrees=means) for number in range(realizations))
    found, block = sum(nx.to_numpy_array(networkx_of(graph)) for graph in graphs), np.repeat(range(3), sizes)
    for one, other in itertools.combinations(range(10), 2):
        chance = means[block[one]][block[other]] / (sizes[block[other]] - (block[one] == block[other]))
        assert_near(found[one, other], realizations * chance, math.sqrt(realizations * chance * (1 - chance)))


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("configuration", {"degrees": [1, 2]}, "even number"),
        ("configuration", {"degrees": [3, 3, 1, 1]}, "fit no graph"),
        ("configuration", {"degrees": [1, 1], "nodes": 2}, "nodes: is the length"),
        ("configuration", {"degree_weights": {2: 1}}, "nodes: missing"),
        ("configuration", {"nodes": 5, "degree_weights": {5: 1}}, "'5' is no possible degree"),
        ("configuration", {"nodes": 5, "degree_weights": {2: 0}}, "no weight above 0"),
        ("configuration", {"nodes": 1000, "degree_weights": {2: 9, 200: 1}}, "more edges than"),
        ("stochastic_block", {"sizes": [5, 5], "mean_degrees": [[1, 1]]}, "2 rows of 2"),
        ("stochastic_block", {"sizes": [10, 5], "mean_degrees": [[1, 1], [1, 1]]}, "make it 0.5, or that one 2"),
        ("stochastic_block", {"sizes": [3], "mean_degrees": [[3]]}, "3 neighbours among 3"),
    ],
)
def test_degrees_and_blocks_that_cannot_be_are_refused(kind, fields, words):
    with pytest.raises(InputError, match=words):
        validate(NETWORK_TYPES[kind], {"type": kind, **fields})
