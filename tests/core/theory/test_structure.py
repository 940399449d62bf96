import networkx as nx
import numpy as np
import pytest

from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.theory.networks import spectra
from epiphase.core.theory.networks.structure import Structures, of_family
from tests.core.theory import naive
from tests.core.theory.cases import graph_of
from tests.real_networks import REAL_NETWORKS, read_plain

NON_BACKTRACKING_AND_KAPPA = {
    "CA-GrQc.txt": (44.4384, 16.8704),
    "out.ego-facebook": (7.4677, 255.8276),
    "soc-dolphins.mtx": (5.9935, 6.8050),
    "football.gml": (9.7701, 10.7341),
}
FIXED = [
    {"type": "ring", "nodes": 30, "neighbors_per_side": 2},
    {"type": "lattice", "side": 5, "dimensions": 3},
    {"type": "lattice", "side": 6, "dimensions": 3, "periodic": False},
    {"type": "tree", "branching": 3, "depth": 4},
    {"type": "tree", "branching": 1, "depth": 9},
    {"type": "complete", "nodes": 7},
    {"type": "random_regular", "nodes": 50, "degree": 3},
]
BLOCKS = {"type": "stochastic_block", "sizes": [20_000, 10_000], "mean_degrees": [[3, 1], [2, 7]]}
RANDOM = [
    ({"type": "watts_strogatz", "neighbors_per_side": 2, "rewiring_prob": 0.4}, 0.002),
    ({"type": "newman_watts", "neighbors_per_side": 2, "shortcut_prob": 0.4}, 0.003),
    ({"type": "erdos_renyi", "mean_degree": 3}, 0.005),
    ({"type": "scale_free", "exponent": 2.7, "min_degree": 2}, 0.03),
    ({"type": "barabasi_albert", "edges_per_node": 3}, 0.05),
    ({"type": "configuration", "degree_weights": {1: 2, 4: 1, 9: 0.5}}, 0.005),
]


def of_graph(graph, **options):
    uploaded = parsed({"type": "uploaded", "id": "any"})
    return Structures(lambda _: LabelledGraph(graph, []), **options)(uploaded)


def parsed(fields):
    return NETWORK_TYPES[fields["type"]].model_validate(fields)


@pytest.mark.parametrize("real", REAL_NETWORKS, ids=lambda real: real.filename)
def test_real_networks(real):
    found = of_graph(read_plain(real.filename).graph)
    assert found.adjacency_eigenvalue == pytest.approx(real.eigenvalue, abs=5e-5)
    if expected := NON_BACKTRACKING_AND_KAPPA.get(real.filename):
        assert (found.non_backtracking_eigenvalue, found.kappa) == pytest.approx(expected, abs=5e-5)


def test_every_generated_type_is_checked_below():
    checked = {fields["type"] for fields in [*FIXED, *(fields for fields, _ in RANDOM)]}
    assert checked | {BLOCKS["type"]} == set(NETWORK_TYPES) - {"uploaded"}


def test_blocks_have_the_eigenvalue_of_their_mean_degrees():
    expected, found = of_graph(family_of(parsed(BLOCKS)).build()), of_family(family_of(parsed(BLOCKS)))
    assert found.non_backtracking_eigenvalue == pytest.approx(5 + 6**0.5)
    # The mean of 10⁴ Poisson degrees has a relative error of 0.4%.
    assert found.non_backtracking_eigenvalue == pytest.approx(expected.non_backtracking_eigenvalue, rel=0.02)
    assert found.kappa == pytest.approx(expected.kappa, rel=0.02)


@pytest.mark.parametrize("fields", FIXED, ids=lambda fields: fields["type"])
def test_formulas_equal_the_built_network(fields):
    expected, found = of_graph(family_of(parsed(fields)).build()), of_family(family_of(parsed(fields)))
    assert (found.kappa, found.degree) == (pytest.approx(expected.kappa), expected.degree)
    assert found.adjacency_eigenvalue == pytest.approx(expected.adjacency_eigenvalue)
    if fields.get("periodic", True):
        assert found.non_backtracking_eigenvalue == pytest.approx(expected.non_backtracking_eigenvalue)


@pytest.mark.parametrize(("fields", "tolerance"), RANDOM, ids=[fields["type"] for fields, _ in RANDOM])
def test_ensemble_kappa_is_the_mean_over_built_networks(fields, tolerance):
    network = parsed(fields | {"nodes": 20_000})
    built = [of_graph(family_of(network).build(1, realization)).kappa for realization in range(20)]
    assert of_family(family_of(network)).kappa == pytest.approx(np.mean(built), rel=tolerance)


@pytest.mark.parametrize(
    "fields",
    [FIXED[2], BLOCKS, *(fields | {"nodes": 30_000} for fields, _ in RANDOM)],
    ids=lambda fields: fields["type"],
)
def test_the_law_of_the_degrees_is_that_of_a_built_network(fields):
    family = family_of(parsed(fields))
    expected = np.bincount(family.degree_classes.degrees.astype(int), family.degree_classes.sizes, 12)[:12]
    found = np.bincount(family.build(1).degrees, minlength=12)[:12] / family.nodes
    assert (
        np.abs(found - expected) <= 4.5 * np.sqrt(expected * (1 - expected) / family.nodes) * family.random + 1e-4
    ).all()


@pytest.mark.parametrize("exponent", [1.5, 2, 2.5, 3, 7])
def test_the_tail_of_a_long_power_law_is_summed_correctly(exponent):
    network = parsed({"type": "scale_free", "nodes": 10**10, "exponent": exponent, "min_degree": 3})
    degrees, shares = network.degree_distribution()
    assert of_family(family_of(network)).kappa == pytest.approx((degrees**2 @ shares) / (degrees @ shares), rel=1e-11)


@pytest.mark.parametrize("seed", range(25))
def test_sparse_solvers_equal_dense_ones(seed):
    network = nx.gnm_random_graph(8 + seed, 12 + seed + 10 * (seed % 3), seed)
    graph = graph_of(network)
    assert spectra.adjacency_eigenvalue(graph) == pytest.approx(np.linalg.eigvalsh(nx.to_numpy_array(network))[-1])
    assert spectra.non_backtracking_eigenvalue(graph) == pytest.approx(naive.non_backtracking_eigenvalue(network))


@pytest.mark.parametrize(
    ("network", "expected"),
    [
        (nx.empty_graph(3), 0),
        (nx.path_graph(2), 0),
        (nx.star_graph(9), 0),
        (nx.lollipop_graph(3, 5), 1),
        (nx.disjoint_union(nx.cycle_graph(4), nx.lollipop_graph(3, 1)), 1),
        (nx.disjoint_union(nx.path_graph(40), nx.complete_graph(4)), 2),
    ],
)
def test_non_backtracking_eigenvalue_of_trees_and_cycles(network, expected):
    assert spectra.non_backtracking_eigenvalue(graph_of(network)) == pytest.approx(expected)


def test_eigenvalues_are_solved_once_for_equal_graphs(monkeypatch):
    first = of_graph(graph_of(nx.karate_club_graph())).adjacency_eigenvalue
    monkeypatch.setattr(spectra, "eigsh", None)
    assert of_graph(graph_of(nx.karate_club_graph())).adjacency_eigenvalue == first


def test_a_solver_out_of_work_says_so():
    found = of_graph(graph_of(nx.path_graph(2001)), work=9000)
    assert "did not converge" in found.adjacency_eigenvalue
    assert found.kappa == pytest.approx(2, abs=1e-3)
