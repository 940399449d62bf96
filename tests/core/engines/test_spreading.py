"""The spreading engine, against the general engine on a built network and against branching processes."""

import math

import numpy as np
import pytest

from epiphase.core.engines.spreading import SPREADING, accepts
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.resolve.point import resolve
from epiphase.core.stopping import StopFlag, Stopped
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.simulate import run_batch
from tests.core.agreement import assert_agrees, assert_same
from tests.core.harness import automaton, continuous, discrete, ring, spec_of
from tests.tiers import quick_except

GAMMA = {"distribution": "gamma", "mean": 1.5, "shape": 2.5}
SQUARE = {"type": "lattice", "side": 80}
CUBIC = {"type": "lattice", "side": 40, "dimensions": 3}
REGULAR = {"type": "random_regular", "nodes": 300_000, "degree": 4, "realizations": 1}
POISSON = {"type": "erdos_renyi", "nodes": 300_000, "mean_degree": 3, "realizations": 1}
OBSERVABLES = ("survival", "infected", "square distances")


def point_of(model, network, duration=16, **fields):
    initial = {"infected_count": 1} | ({"seed_compartment": "E"} if "e" in model.get("compartments", "") else {})
    return spec_of(model, network, duration=duration, burn_in=0, initial=initial, **fields).point({})


def sums(model, network, replicas, engine=SPREADING, duration=16, halt_at=None, stop=None):
    kinds = {Probe.SPREADING, Probe.ATTACK, *([Probe.DISTANCES] if network["type"] in ("ring", "lattice") else [])}
    batch = Batch(point_of(model, network, duration), 1, range(replicas), Probes(frozenset(kinds), 2, halt_at), engine)
    return run_batch(batch, stop=stop).arrays


def estimates(arrays, replicas):
    """By name: each observable at each time, and the nodes ever infected."""
    totals = [*arrays["observables"].ravel(), *arrays["attacked"]]
    squares = [*np.diag(arrays["products"]), *arrays["square_attacked"]]
    names = [f"{name} at {2 << time}" for time in range(len(arrays["observables"])) for name in OBSERVABLES]
    return {
        name: {"mean": total / replicas, "stderr": math.sqrt(max(square - total**2 / replicas, 0)) / replicas}
        for name, total, square in zip([*names, "attacked"], totals, squares, strict=True)
    }


TWINS = {
    "one step": (discrete("sis", 0.65, 1), ring(200)),
    "one step and immunity": (discrete("sirs", 0.5, 1, 2), SQUARE),
    "jumps": (discrete("sirs", 0.08, 5, 3), ring(400, 3)),
    "geometric periods": (discrete("sirs", 0.2, recovery_prob=0.4, waning_prob=0.5), SQUARE),
    "latent": (discrete("seirs", 0.14, 2, 1, latent_steps=2), CUBIC),
    "rounded gamma": (discrete("sis", 0.3, infectious_period=GAMMA), ring(300, 2)),
    "any contact": (discrete("sis", 0.3, 2, contagion="any_contact"), ring(300, 2)),
    "any contact, no return": (discrete("sir", 0.4, 2, contagion="any_contact"), SQUARE),
    "lower susceptibility": (automaton("lower_susceptibility", 0.8, 0.7), ring(300, 2)),
    "the same per contact": (automaton("lower_susceptibility", 0.5, 0.7, contagion="per_contact"), SQUARE),
    "percolation": (discrete("sir", 0.5, 1), SQUARE),
    "contact process": (continuous("sis", 1.6), ring(400)),
    "any laws": (continuous("seirs", 0.5, latent_period=0.5, infectious_period=GAMMA, waning_rate=1), SQUARE),
    "steps on a tree": (discrete("sis", 0.27, 1), REGULAR),
    "jumps on a tree": (discrete("sis", 0.13, 2), POISSON),
    "any contact on a tree": (discrete("sirs", 0.28, 1, 1, contagion="any_contact"), POISSON),
    "events on a tree": (continuous("sirs", 0.33, waning_rate=2), POISSON),
}


@pytest.mark.parametrize("name", quick_except(TWINS, "the same per contact"))
def test_agrees_with_the_general_engine(name):
    ours, theirs = (
        estimates(sums(*TWINS[name], replicas, engine), replicas)
        for replicas, engine in ((60_000, SPREADING), (20_000, "direct"))
    )
    assert ours["survival at 16"]["mean"] > 0.01
    for what in ours:
        assert_same(ours[what], theirs[what], what)


@pytest.mark.parametrize(
    "model",
    [
        continuous("seir", 0.35, latent_period=1, infectious_period=GAMMA),
        discrete("sir", 0.15, recovery_prob=0.3),
        discrete("sir", 0.04, 3),
    ],
    ids=["gamma", "geometric", "rare hits"],
)
def test_generations_reach_the_nodes_that_time_does(model):
    ours, theirs = (
        estimates(sums(model, SQUARE, 40_000, engine, duration=1024), 40_000) for engine in (SPREADING, "direct")
    )
    assert ours["survival at 1024"]["mean"] == theirs["survival at 1024"]["mean"] == 0
    assert_same(ours["attacked"], theirs["attacked"])


def test_the_edges_of_a_case_share_its_period():
    """With an exponential period and equal rates, the hits along m edges are uniform from 0 to m."""
    found = estimates(sums(continuous("sir", 1), REGULAR, 100_000, duration=4), 100_000)
    assert_agrees(found["survival at 2"], 1 - np.mean(0.25 ** np.arange(5)))
    assert_agrees(found["infected at 4"], 2 * 1.5**3)


def test_a_tree_takes_its_degrees_in_proportion_to_their_edges():
    network = {"type": "configuration", "nodes": 10_000, "degree_weights": {"0": 0.2, "1": 0.3, "6": 0.5}}
    found = estimates(sums(discrete("sir", 0.2, 1), network, 200_000), 200_000)
    for generation in (2, 4, 8, 16):
        assert_agrees(found[f"infected at {generation}"], 3.3 * 0.2 * (15 / 3.3 * 0.2) ** (generation - 1))


@pytest.mark.parametrize("engine", [SPREADING, "direct"])
@pytest.mark.parametrize(("dimensions", "side"), [(2, 40), (3, 36), (4, 10)])
def test_a_sure_infection_fills_the_shells_of_a_lattice(engine, dimensions, side):
    network = {"type": "lattice", "side": side, "dimensions": dimensions}
    places = np.indices([9] * dimensions).reshape(dimensions, -1).T - 4
    shells = [places[np.abs(places).sum(axis=1) == time] for time in (2, 4)]
    found = sums(discrete("sir", 1, 1), network, 3, engine, duration=4)["observables"] / 3
    assert found.tolist() == [[1, len(shell), (shell**2).sum()] for shell in shells]


@pytest.mark.parametrize("model", [discrete("sis", 0.9, 1), continuous("sis", 30)], ids=["steps", "events"])
def test_an_outbreak_is_halted_at_its_cap_or_when_the_tree_is_full(model):
    capped = sums(model, REGULAR, 20, duration=64, halt_at=50)
    assert capped["halted"] == capped["observables"][-1, 0] == 8 and capped["infections"] < 8 * 200
    assert capped["outbreaks"] < 20
    full = sums(model, REGULAR | {"nodes": 500}, 20, duration=64)
    assert full["halted"] == 8 and full["attacked"] < 8 * 4000


def test_the_clock_starts_over_before_it_overflows():
    found = estimates(sums(discrete("sirs", 0.3, 1, 10**6), ring(100), 20_000, duration=2**28), 20_000)
    assert_agrees(found["attacked"], 1 + 2 * 0.3 / 0.7)


@pytest.mark.parametrize("model", [discrete("sis", 0, 1), continuous("sis", 0), continuous("sir", 0)])
def test_nothing_spreads_at_a_rate_of_zero(model):
    found = sums(model, POISSON, 100)
    assert (found["infections"], found["attacked"], found["observables"][-1, 0]) == (0, 100, 0)


@pytest.mark.parametrize("model", [discrete("sis", 1, 1), continuous("sis", 5)], ids=["steps", "events"])
def test_stops_when_told_to(model):
    stop = StopFlag()
    stop.set()
    with pytest.raises(Stopped):
        sums(model, ring(10**4), 10**6, duration=2**29, stop=stop)


def test_leaves_other_models_and_networks_to_the_other_engines():
    sis = discrete("sis", 0.5, 1)
    assert accepts(resolve(point_of(sis, ring(100)))) and accepts(resolve(point_of(sis, POISSON)))
    assert not accepts(resolve(point_of(sis | {"contagion": "fraction"}, ring(100))))
    assert not accepts(resolve(point_of(sis, ring(100) | {"type": "newman_watts", "shortcut_prob": 0.1})))
    at_random = {"type": "immunize", "fraction": 0.1}
    assert accepts(resolve(point_of(sis, POISSON, interventions=[at_random])))
    assert not accepts(resolve(point_of(sis, ring(100), interventions=[at_random])))
    assert not accepts(resolve(point_of(sis, POISSON, interventions=[at_random | {"target": "degree"}])))
