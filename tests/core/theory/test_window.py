import networkx as nx
import numpy as np
import pytest

from epiphase.core.theory import answers
from epiphase.core.theory.outbreaks.window import mean_size
from tests.core.agreement import assert_agrees, assert_near
from tests.core.harness import experiment
from tests.core.theory.cases import BLOCKS, FACTORS, POISSON, REGULAR, axis, continuous, discrete

pytestmark = pytest.mark.filterwarnings("ignore:.*isolated")

ONE_STEP = discrete("sir", infectious_steps=1)
ONE_CASE = {"infected_count": 1}


def outbreak(prob, network, initial=ONE_CASE):
    return answers.outbreak({"model": ONE_STEP | {"infection_prob": prob}, "network": network, "initial": initial})


@pytest.mark.parametrize(("distance", "seeds"), [(-1, 0.5), (0, 0.2), (1.5, 0.3)])
def test_the_mean_size_is_that_of_the_diffusion(distance, seeds):
    generator, step, size = np.random.default_rng(1), 0.005, 0.0
    waiting, sizes = np.full(20_000, seeds), []
    while len(waiting):
        size += step
        after = waiting + (distance - size) * step + generator.normal(0, step**0.5, len(waiting))
        # A Brownian bridge can touch 0 between two steps.
        ended = generator.exponential(size=len(after)) > 2 * waiting * after / step
        sizes += [size - step / 2] * ended.sum()
        waiting = after[~ended]
    assert_near(np.mean(sizes), mean_size(distance, seeds), np.std(sizes) / len(sizes) ** 0.5)


@pytest.mark.parametrize(
    ("model", "network", "cases"),
    [
        (ONE_STEP | {"infection_prob": 0.25}, POISSON | {"nodes": 50_000, "realizations": 50}, 1),
        (ONE_STEP | {"infection_prob": 0.24}, POISSON | {"nodes": 1000, "realizations": 200}, 1),
        (continuous("sir", infection_rate=0.5), REGULAR | {"realizations": 5}, 10),
        (ONE_STEP | {"infection_prob": 0.5}, nx.random_regular_graph(3, 3000, 1), 2),
    ],
)
def test_in_the_window_the_attack_rate_is_that_of_the_simulation(model, network, cases):
    fields = {"initial": {"infected_count": cases}, "replicas": 3000, "duration": 1000, "measure": ["attack_rate"]}
    result = experiment(model, network, **fields)
    (theory,) = result["theory"]["outbreaks"]
    assert_agrees(result["observables"]["attack_rate"], theory["attack_rate"])
    assert theory["accuracy"] == "approximation" and "critical window" in theory["note"]


@pytest.mark.parametrize(
    "fields",
    [
        {"network": POISSON},
        {"network": BLOCKS, "population": FACTORS},
        {"network": nx.gnm_random_graph(300, 600, 1)},
    ],
    ids=["ensemble", "blocks", "given"],
)
def test_the_attack_rate_rises_smoothly_through_the_threshold(fields):
    threshold = 0.5 / answers.outbreak({"model": ONE_STEP | {"infection_prob": 0.5}, **fields}).reproduction_number
    axes = [axis("model.infection_prob", 0.96 * threshold, 1.04 * threshold, 9)]
    points = answers.outbreak({"model": ONE_STEP, "initial": ONE_CASE, "axes": axes, **fields}).points
    slopes = np.diff(np.log([point.attack_rate for point in points]))
    assert slopes.min() > 0 and np.abs(np.diff(slopes)).max() < 0.2 * slopes.mean()


def test_the_window_narrows_as_the_network_grows():
    small, large = (outbreak(0.26, POISSON | {"nodes": nodes}) for nodes in (10**4, 10**7))
    assert (small.accuracy, large.accuracy) == ("approximation", "exact")
    assert answers.outbreak({"model": ONE_STEP | {"infection_prob": 0.25}, "network": POISSON}).accuracy != "exact"


def test_the_window_leaves_the_neighbours_of_a_case_their_risk():
    graph = nx.random_regular_graph(3, 3000, 1)
    found = outbreak(0.5, graph, {"infected_nodes": [0]}).nodes
    risks = dict(zip(found.label, found.risk, strict=True))
    assert [risks[str(node)] for node in graph[0]] == pytest.approx([0.5] * 3, abs=0.02)


def test_each_large_component_has_its_own_window():
    sparse, start = nx.random_regular_graph(3, 500, 1), {"infected_nodes": [0]}
    alone = outbreak(0.5, nx.disjoint_union(sparse, nx.empty_graph(600)), start)
    beside = outbreak(0.5, nx.disjoint_union(sparse, nx.random_regular_graph(6, 600, 1)), start)
    assert beside.attack_rate == pytest.approx(alone.attack_rate, rel=1e-4)


def test_a_bound_that_the_window_has_lowered_is_no_bound():
    assert outbreak(0.3, nx.complete_graph(5), {"infected_nodes": [0]}).accuracy == "approximation"
