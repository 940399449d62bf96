"""What tiny networks cannot reach: edges that span blocks, the highest degree that is divided by, and early halts."""

import networkx as nx
import numpy as np
import pytest

from epiphase.core.models.probes import Probes
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.simulate import run_batch
from tests.core.agreement import assert_agrees, assert_same, mean_of
from tests.core.harness import (
    MULTISPIN,
    OWN,
    SYNCHRONOUS,
    continuous,
    discrete,
    experiment,
    means,
    on_kernel,
    sample_on,
    spec_of,
    uploads_of,
)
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


@pytest.mark.parametrize("leaves", [31, 32, 40])
def test_a_word_that_was_planned_gives_way_where_the_network_has_too_high_a_degree(leaves):
    """Under `fraction`, a hub with 8 infectious leaves is infected with 8 over its degree."""
    initial, model = {"infected_nodes": list(range(1, 9))}, discrete("sir", 1.0, 1, contagion="fraction")
    batch = Batch(spec_of(model, OWN, initial=initial, duration=1).point({}), 1, range(20_000), Probes(), "multispin")
    infections = run_batch(batch, uploads_of(nx.star_graph(leaves))).columns["infections"]
    assert_agrees(mean_of(infections), 8 / leaves, "the hub")


@pytest.mark.parametrize(
    ("kernel", "model"),
    [
        *((kernel, discrete("sis", 0.15, 2)) for kernel in ("direct", *MULTISPIN)),
        ("rejection", continuous("sis", 0.35)),
        ("changing", continuous("sir", 2.0)),
    ],
)
def test_halting_early_keeps_the_chance_of_getting_that_far(kernel, model):
    fields = {"duration": 60, "initial": {"infected_count": 2}, "replicas": 5000}
    network = nx.circulant_graph(300, [1, 2])
    halted = sample_on(kernel, spec_of(model, OWN, **fields), network, Probes(halt_at=20))
    whole = sample_on(kernel, spec_of(model, OWN, seed=2, **fields), network, Probes())["infections"]
    assert halted["infections"].max() < 40 < whole.max()
    assert_same(mean_of(halted["infections"] >= 20), mean_of(whole >= 20))
    assert halted["alive"][halted["infections"] >= 20].all()
    assert halted["end"][halted["infections"] >= 20].mean() < 30
