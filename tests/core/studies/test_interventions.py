"""Whole experiments with interventions: known values, searches along their numbers, and bad input."""

import math
import random

import networkx as nx
import numpy as np
import pytest

from epiphase import core
from epiphase.core import InputError
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.admission import admit
from epiphase.core.studies.local import run_experiment
from tests.core.agreement import assert_agrees, assert_near, mean_of
from tests.core.harness import automaton, axis, continuous, discrete, experiment, ring, spec_of

SIZES = [pytest.param(False, id="quick"), pytest.param(True, id="precise", marks=pytest.mark.verify)]
SIR, ONE_STEP = continuous("sir", 1), discrete("sir", 0.5, 1)
FIXED = {"type": "continuous", "compartments": "sir", "infectious_period": 1}
DETECTION = {"detection_prob": 0.8, "delay": 0.25}
POISSON = {"type": "erdos_renyi", "nodes": 10**7, "mean_degree": 5}
BLOCKS = {"type": "stochastic_block", "sizes": [20, 30], "mean_degrees": [[3, 3], [2, 3]]}
ONE_SEED = {"infected_count": 1}


def regular(nodes):
    return {"type": "random_regular", "nodes": nodes, "degree": 4}


def immunize(**fields):
    return {"type": "immunize", **fields}


def scale(factor, **fields):
    return {"type": "scale_transmission", "factor": factor, **fields}


ATTACK_RATES = {
    "immunized": (discrete("sir", 0.6, 1), [immunize(fraction=0.2)], 0.658605),
    "left alone": (SIR, [], 0.858079),
    "lockdown": (SIR, [scale(0.3, at=2, until=6)], 0.752486),
    "season": (continuous("sir", 0.7), [{"type": "seasonal", "amplitude": 0.5, "period": 8}], 0.608193),
}


@pytest.mark.parametrize("precise", SIZES)
@pytest.mark.parametrize("name", ATTACK_RATES)
def test_attack_rates_on_a_large_regular_network(name, precise):
    model, interventions, exact = ATTACK_RATES[name]
    fields = {"initial": {"infected_fraction": 0.01}, "replicas": 40, "measure": ["attack_rate"], "duration": 200}
    result = experiment(model, regular(10**6 if precise else 20_000), interventions=interventions, **fields)
    print(name, result["observables"]["attack_rate"], exact)
    assert_agrees(result["observables"]["attack_rate"], exact)
    assert not result["warnings"]


CRITICAL = {
    "ring vaccination": (
        FIXED,
        regular(10**7),
        {"type": "ring_vaccination", "coverage": 0.75, **DETECTION},
        "model.infection_rate",
        (0.4, 1.6),
        "lower",
        0.814295,
    ),
    "isolation": (
        FIXED,
        regular(10**7),
        {"type": "isolation", "factor": 0.1, **DETECTION},
        "model.infection_rate",
        (0.4, 1.6),
        "lower",
        0.943202,
    ),
    "delay": (
        FIXED | {"infection_rate": 0.943202},
        regular(10**7),
        {"type": "isolation", "factor": 0.1, "detection_prob": 0.8},
        "interventions.0.delay",
        (0, 0.9),
        "lower",
        0.25,
    ),
    "at random": (ONE_STEP, POISSON, immunize(), "interventions.0.fraction", (0, 0.95), "upper", 0.6),
    "by degree": (
        ONE_STEP,
        POISSON,
        immunize(target="degree"),
        "interventions.0.fraction",
        (0, 0.95),
        "upper",
        0.271561,
    ),
}


@pytest.mark.parametrize(
    ("name", "precise"),
    [(name, False) for name in ("at random", "by degree")]
    + [pytest.param(name, True, marks=pytest.mark.verify) for name in CRITICAL],
)
def test_a_search_finds_the_critical_value(name, precise):
    model, network, intervention, parameter, (low, high), edge, exact = CRITICAL[name]
    search = {
        "parameter": parameter,
        "low": low,
        "high": high,
        "method": "scaling",
        "tolerance": 0.01 if precise and name != "delay" else 0.05,
    }
    spec = {"kind": "threshold", "model": model, "network": network, "interventions": [intervention], "search": search}
    (found,) = run_experiment(parse_spec(spec | {"seed": 1}))["thresholds"]
    print(name, *(found[key] for key in ("value", "low", "high", "converged")), exact)
    assert found["edge"] == edge and found["converged"]
    expected = [pytest.approx(exact, abs=5e-7)] * (intervention["type"] == "immunize")
    assert [estimate["value"] for estimate in found["theory"]] == expected
    assert_near(found["value"], exact, (found["high"] - found["low"]) / 2 / 1.96)


def test_survival_finds_the_coverage_at_which_a_seed_has_an_even_chance():
    """From a named hub, the one leaf that it would surely infect is picked with the chance `fraction` × `efficacy`."""
    search = {"parameter": "interventions.0.efficacy", "low": 0, "high": 1, "tolerance": 0.02, "method": "survival"}
    fields = {"initial": {"infected_nodes": [0]}, "interventions": [immunize(fraction=0.8)], "search": search}
    network = nx.disjoint_union(nx.path_graph(2), nx.empty_graph(8))
    (found,) = experiment(discrete("sir", 1, 1), network, kind="threshold", **fields)["thresholds"]
    assert found["edge"] == "upper"
    assert_near(found["value"], 0.5 / 0.8, (found["high"] - found["low"]) / 2 / 1.96)


def test_a_coverage_is_searched_in_whole_nodes():
    """The seed's one neighbour is spared with the chance `fraction`, which passes a half between 4 and 5 of 9."""
    search = {"parameter": "interventions.0.fraction", "low": 0.05, "high": 1, "tolerance": 0.001, "method": "survival"}
    fields = {"initial": {"infected_nodes": [0]}, "interventions": [immunize()], "search": search, "replicas": 4000}
    network = nx.disjoint_union(nx.path_graph(2), nx.empty_graph(7))
    (found,) = experiment(discrete("sir", 1, 1), network, kind="threshold", **fields)["thresholds"]
    assert [9 * found[key] for key in ("low", "value", "high")] == pytest.approx([4, 4, 5]) and found["converged"]


def test_a_delay_in_discrete_time_is_searched_in_whole_steps():
    """With d steps to send in, a pair transmits with 1 − 0.8^d, which passes a half between 3 and 4."""
    search = {"parameter": "interventions.0.delay", "low": 0, "high": 9, "method": "survival"}
    fields = {"initial": ONE_SEED, "interventions": [{"type": "isolation"}], "search": search, "replicas": 4000}
    result = experiment(discrete("sir", 0.2, 20), nx.path_graph(2), kind="threshold", **fields)
    assert [[found[key] for key in ("low", "value", "high")] for found in result["thresholds"]] == [[3, 4, 4]]


def test_a_phase_diagram_of_coverage_against_infection():
    """From 1% of seeds, an outbreak is large near T(1 − f) = 1/3, and a little below it."""
    axes = [axis("interventions.0.fraction", 0, 0.2, 0.4, 0.8), axis("model.infection_prob", 0.1, 0.4, 0.7, 1)]
    fields = {"initial": {"infected_count": 10}, "interventions": [immunize()], "axes": axes, "refine": 2}
    result = experiment(ONE_STEP, regular(5000) | {"realizations": 1}, kind="phase_diagram", **fields)
    for point in result["points"]:
        coverage, prob = point["parameters"].values()
        if abs(growth := 3 * prob * (1 - coverage) - 1) > 0.3:
            assert point["phase"] == ("outbreak" if growth > 0 else "extinct")
    assert len(result["points"]) > 16 and result["boundaries"]
    stored = result["provenance"]["spec"]
    assert "fraction" not in stored["interventions"][0] and parse_spec(stored).to_dict() == stored


def test_a_point_is_the_same_as_a_run_and_in_a_sweep_and_an_empty_list_changes_nothing():
    interventions, fields = (
        [immunize(fraction=0.3, efficacy=0.8), scale(0.5, at=2)],
        {"initial": ONE_SEED, "replicas": 50},
    )
    for model in (SIR, continuous("sis", 1), ONE_STEP, FIXED | {"infection_rate": 1}):
        run = experiment(model, regular(300), interventions=interventions, duration=20, **fields)
        axes = [axis("interventions.1.factor", 2, 0.5)]
        sweep = experiment(model, regular(300), interventions=interventions, duration=20, axes=axes, **fields)
        assert sweep["points"][1]["observables"] == run["observables"]
    assert spec_of(SIR, ring(9), interventions=[]).point({}).to_dict() == spec_of(SIR, ring(9)).point({}).to_dict()


@pytest.mark.parametrize("model", [SIR, continuous("sirs", 1, waning_rate=1), FIXED | {"infection_rate": 1}])
def test_a_sample_sees_an_immunization_at_its_own_time_though_the_epidemic_is_over(model):
    fields = {"initial": {"infected_count": 0}, "duration": 3, "sample_interval": 0.3, "replicas": 2}
    series = experiment(model, ring(10), interventions=[immunize(fraction=0.5, at=0.9)], **fields)["series"]
    assert series["immunized"] == series["compartments"]["immunized"] == [0] * 3 + [0.5] * 8


def test_a_group_is_immunized_by_a_share_of_itself_and_seeds_come_from_the_rest():
    interventions = [immunize(group=0), immunize(group=1, fraction=0.9, target="degree")]
    fields = {"initial": {"infected_count": 3}, "population": {"group_by": "block"}, "interventions": interventions}
    result = experiment(SIR, BLOCKS, measure=["final_immunized"], **fields)
    assert [about["attack_rate"]["mean"] for about in result["groups"].values()] == pytest.approx([0, 0.1])
    assert result["observables"]["final_immunized"]["mean"] == pytest.approx(47 / 50)


def test_in_python_the_nodes_themselves_are_named():
    fields = {"initial": {"infected_nodes": [(0, 0)]}, "interventions": [immunize(nodes={(0, 1), (1, 0)})]}
    result = core.run(
        {"kind": "run", "model": SIR, "network": nx.grid_2d_graph(3, 3), "measure": ["node_risk"]} | fields
    )
    assert result.to_dataframe("nodes").query("risk > 0").label.tolist() == ["(0, 0)"]


def test_acquaintances_run_out_where_nodes_have_no_neighbours():
    network = nx.disjoint_union(nx.star_graph(3), nx.empty_graph(6))
    fields = {"initial": ONE_SEED, "interventions": [immunize(fraction=0.6, target="acquaintance")]}
    result = experiment(SIR, network, measure=["node_risk"], **fields)
    assert result["nodes"]["risk"][:4] == [0] * 4 and result["series"]["immunized"][0] == 0.6


def test_an_automatic_duration_outlasts_a_lockdown():
    fields = {"interventions": [scale(0, at=1, until=100)], "initial": ONE_SEED, "duration": "auto"}
    result = experiment(continuous("si", 1), ring(10), **fields)
    assert result["duration"] >= 200 and result["series"]["infected"][-1] == 1


def test_an_automatic_duration_awaits_the_rings_and_warns_of_what_comes_after_the_outbreak():
    fields = {"initial": ONE_SEED, "duration": "auto", "measure": ["outbreak_probability"]}
    assert (
        experiment(SIR, ring(30), interventions=[{"type": "ring_vaccination", "delay": 50}], **fields)["series"][
            "immunized"
        ][-1]
        > 0
    )
    for at in (10**5, 10**8):
        late = experiment(SIR, ring(30), interventions=[immunize(fraction=0.5, at=at)], **fields)
        assert late["duration"] == 32 and ["never acts" in sentence for sentence in late["warnings"]] == [True]


def test_acquaintances_beside_a_hub_keep_their_law():
    """Two of the hub's 20 leaves share one more neighbour. Draws repeat so often that nearly all picks go by weight."""
    network = nx.star_graph(20)
    network.add_edges_from([(1, 21), (2, 21), (21, 22)])
    rng, counts = random.Random(1), np.zeros((2000, len(network)))
    for picked in counts:
        while picked.sum() < 8:
            picked[rng.choice(list(network[rng.randrange(len(network))]))] = 1
    fields = {"initial": {"infected_count": 0}, "replicas": 20_000, "duration": 1, "measure": ["histories"]}
    result = experiment(ONE_STEP, network, interventions=[immunize(fraction=8 / 23, target="acquaintance")], **fields)
    found = np.bincount(list(map(int, result["histories"]["node"]))) / 20_000
    for node in (1, 3, 20, 22):
        expected = mean_of(counts[:, node])
        assert_near(found[node], expected["mean"], expected["stderr"] * math.sqrt(1.1), f"node {node}")


RUMOUR = {
    "type": "custom",
    "time": "continuous",
    "compartments": ["S", "I", "immunized"],
    "transmissions": [{"from": "S", "to": "I", "by": "I", "rate": 1}],
    "transitions": [{"from": "I", "to": "immunized", "rate": 1}],
}
SIS = {"model": continuous("sis", 1)}


def searching(method, parameter="model.infection_rate", high=2):
    return {"kind": "threshold", "search": {"parameter": parameter, "low": 0.1, "high": high, "method": method}}


@pytest.mark.parametrize(
    ("interventions", "fields", "field", "words"),
    [
        ([immunize(nodes=[3, 50])], {}, "interventions[0].nodes", "no node '50'"),
        ([immunize(nodes=[3, "3"])], {}, "interventions[0].nodes", "twice"),
        (
            [immunize(group="2")],
            {"network": BLOCKS, "population": {"group_by": "block"}},
            "interventions[0].group",
            "no group '2'",
        ),
        ([immunize(group="a")], {}, "interventions[0].group", "population.group_by"),
        ([immunize()], {}, "interventions[0].fraction", "missing"),
        ([immunize(target="group")], {}, "interventions[0].group", "missing"),
        ([immunize(nodes=[1], group="a")], {}, "interventions[0].group", "conflicts with nodes"),
        ([immunize(fraction=20)], {}, "interventions[0].fraction", "at most 1"),
        ([immunize(coverage=0.2)], {}, "interventions[0].coverage", "did you mean fraction?"),
        ([{"type": "lockdown"}], {}, "interventions[0].type", "did you mean scale_transmission?"),
        ([{"fraction": 0.2}], {}, "interventions[0].type", "missing"),
        (immunize(fraction=0.2), {}, "interventions", "a list"),
        ([scale(1), scale(0.5, at=5, until=4)], {}, "interventions[1].until", "before at"),
        (
            [scale(0.5, until=4)],
            {"axes": [axis("interventions.0.at", 1, 5)]},
            "interventions[0].until",
            "at interventions.0.at = 5",
        ),
        ([scale(-1)], {}, "interventions[0].factor", "at least 0"),
        ([{"type": "seasonal", "amplitude": 1, "period": 9}] * 5, {}, "interventions[4]", "limit of 4"),
        ([scale(1e9)] * 3, {}, "interventions", "multiply to over"),
        ([{"type": "isolation", "factor": -1}], {}, "interventions[0].factor", "at least 0"),
        ([{"type": "seasonal", "amplitude": 1.5, "period": 9}], {}, "interventions[0].amplitude", "at most 1"),
        ([immunize(fraction=1)], {"initial": ONE_SEED}, "interventions[0]", "no one to infect"),
        ([immunize(fraction=0.95)], {"initial": {"infected_fraction": 0.1}}, "interventions[0]", "a tenth of all"),
        (
            [immunize(nodes=[1])],
            {"initial": {"infected_nodes": [1]}},
            "interventions[0].nodes",
            "names as an initial case",
        ),
        (
            [immunize(group=0)],
            {"network": BLOCKS, "population": {"group_by": "block"}, "initial": {"infected_group": 0}},
            "interventions[0]",
            "no one to infect",
        ),
        ([immunize(fraction=0.1)], {"model": RUMOUR}, "interventions[0]", "rename"),
        (
            [scale(0.5)],
            {"model": automaton("basic", 0.5, 0.5)},
            "interventions[0]",
            "scale_transmission multiplies weights",
        ),
        (
            [{"type": "isolation"}],
            {"model": ONE_STEP | {"contagion": "fraction"}},
            "interventions[0]",
            "contagion: fraction",
        ),
        ([scale(0.5, at=1.5)], {"model": ONE_STEP}, "interventions[0].at", "whole number"),
        ([scale(0.5)], {"model": ONE_STEP, "axes": [axis("interventions.0.at", 1, 1.5, 2)]}, "axes[0]", "counts steps"),
        ([scale(0.5)], {"axes": [axis("interventions.1.factor", 1)]}, "axes[0].parameter", "interventions.0.factor"),
        ([], {"axes": [axis("interventions.0.factor", 1)]}, "axes[0].parameter", "no interventions"),
        ([scale(0.5, at=1)], SIS | {"quasi_stationary": True}, "quasi_stationary", "changes with time"),
        ([{"type": "isolation"}], SIS | searching("peak"), "search.method", "detects cases"),
        ([scale(0.5, at=1)], searching("scaling"), "search.method", "changes with time"),
        ([immunize(fraction=0.1)], SIS | searching("scaling") | {"network": ring(10**4)}, "search.method", "dilutes"),
    ],
)
def test_bad_input_is_named(interventions, fields, field, words):
    spec = {"kind": "sweep" if "axes" in fields else "run", "model": SIR, "network": regular(50)}
    with pytest.raises(InputError) as raised:
        core.estimate(spec | {"interventions": interventions} | fields)
    assert raised.value.problems[0].field == field and words in raised.value.problems[0].message


def test_a_start_that_only_the_built_network_shows_to_be_impossible_is_refused():
    network = nx.star_graph(3)
    interventions = [immunize(nodes=[1, 2, 3]), immunize(fraction=0.25, target="degree")]
    with pytest.raises(InputError, match="to infect"):
        experiment(SIR, network, initial=ONE_SEED, interventions=interventions)


@pytest.mark.parametrize(
    ("intervention", "acts"),
    [
        (immunize(fraction=0.1, at=21), False),
        (immunize(fraction=0.1, at=20), True),
        (scale(0.5, at=20), False),
        (scale(0.5, at=3, until=3), False),
        (scale(0.5, at=19, until=500), True),
        ({"type": "ring_vaccination", "delay": 25}, False),
        ({"type": "ring_vaccination", "delay": 2}, True),
        ({"type": "isolation", "delay": 1}, False),
    ],
)
def test_an_intervention_that_never_acts_gets_a_warning(intervention, acts):
    spec = spec_of(FIXED | {"infection_rate": 0.1}, ring(30), interventions=[intervention], duration=20)
    for warnings in (admit(spec).warnings, run_experiment(spec)["warnings"]):
        assert [sentence.startswith("interventions[0]") and "never acts" in sentence for sentence in warnings] == [
            True
        ] * (not acts)


def test_in_a_sweep_that_warning_names_the_points():
    spec = spec_of(SIR, ring(30), interventions=[scale(0.5)], duration=20, axes=[axis("interventions.0.at", 5, 30)])
    assert admit(spec).warnings[0].endswith("This holds at interventions.0.at = 30.")
