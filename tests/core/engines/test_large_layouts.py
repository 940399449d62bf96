"""What tiny networks cannot reach: edges that span blocks, the highest degree of the bitplanes, and early halts."""

import networkx as nx
import numpy as np
import pytest

from epiphase.core.engines.probes import Probes
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.simulate import run_batch
from tests.core.agreement import assert_same, mean_of
from tests.core.harness import SYNCHRONOUS, continuous, discrete, experiment, means, on_kernel, ring, spec_of
from tests.core.naive import discrete as plain_loop
from tests.core.naive.rules import INFECTIOUS

LAYOUTS = {
    "diagonals longer than a block": lambda: nx.circulant_graph(2600, [1, 64, 512, 777, 1299]),
    "an open lattice": lambda: nx.convert_node_labels_to_integers(nx.grid_graph([37, 41])),
    "diagonals and inboxes": lambda: nx.watts_strogatz_graph(1537, 6, 0.1, seed=1),
    "whole blocks": lambda: nx.gnm_random_graph(1024, 1500, seed=1),
    "full inboxes": lambda: nx.random_regular_graph(31, 1100, seed=1),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_sure_epidemic_takes_the_steps_of_the_plain_loop(layout):
    network, model, initial = LAYOUTS[layout](), discrete("sirs", 1.0, 3, 1), {"infected_nodes": [0, 511, 1023]}
    adjacency = nx.to_numpy_array(network, range(len(network)), np.float32)
    _, states = plain_loop.simulate(model, adjacency, initial, 40, 1, np.random.default_rng(1))
    for kernel in SYNCHRONOUS:
        series = on_kernel(kernel, model, network, initial=initial, duration=40, replicas=2)["series"]
        assert series["infected"] == pytest.approx((states == INFECTIOUS).mean(axis=(1, 2)))


@pytest.mark.parametrize("leaves", [31, 32, 300])
def test_a_hub_is_infected_by_any_number_of_leaves(leaves):
    initial = {"infected_nodes": list(range(1, leaves + 1))}
    result = experiment(discrete("sir", 1.0, 1), nx.star_graph(leaves), initial=initial, duration=3)
    assert means(result)["total_infections"] == leaves + 1


@pytest.mark.parametrize(
    ("model", "seeds"),
    [(discrete("sis", 0.15, 2), 1), (discrete("sis", 0.15, 2), 2), (continuous("sis", 0.35), 1)],
    ids=["frontier", "bitplanes", "continuous"],
)
def test_halting_early_keeps_the_chance_of_getting_that_far(model, seeds):
    point = spec_of(model, ring(300, 2), duration=60, initial={"infected_count": seeds}).point({})
    halted = run_batch(Batch(point, 1, range(5000), Probes(halt_at=20))).columns["infections"]
    whole = run_batch(Batch(point, 2, range(5000), Probes())).columns["infections"]
    assert halted.max() < 40 < whole.max()
    assert_same(mean_of(halted >= 20), mean_of(whole >= 20))
