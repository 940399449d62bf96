"""The measurements of nodes, of cases and of outbreak sizes, with their tables and figures."""

import csv
import io
import math
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from epiphase import core
from epiphase.core import InputError, Result, ResultWarning
from epiphase.core.measurements.outbreaks import _least_major
from epiphase.core.models.probes import MOST_EVENTS
from epiphase.core.results import schema
from epiphase.core.studies.admission import admit
from epiphase.core.studies.kinds import advance
from epiphase.core.studies.simulate import run_batch
from tests.core.agreement import assert_agrees, assert_frequencies, mean_of
from tests.core.harness import at, axis, continuous, discrete, experiment, kernels_for, on_kernel, ring, spec_of

ALL = ["node_risk", "seed_influence", "transmissions", "histories", "reproduction_number", "outbreak_sizes"]
SIR, ONE_SEED = continuous("sir", 1), {"infected_count": 1}
REGULAR = {"type": "random_regular", "nodes": 2000, "degree": 4}
HALF = [SIR, discrete("sir", 0.5, 1), continuous("seir", math.log(2), latent_period=1, infectious_period=1)]
"""Each has a transmissibility of 1/2."""


@pytest.mark.parametrize(("kernel", "model"), [(kernel, model) for model in HALF[:2] for kernel in kernels_for(model)])
def test_on_a_tree_the_risk_is_a_power_of_the_distance(kernel, model):
    """A step down takes one step, or the earlier of two exponential times."""
    tree, fields = (
        nx.balanced_tree(2, 3),
        {"initial": {"infected_nodes": [0]}, "replicas": 20_000, "sample_interval": 500},
    )
    nodes = on_kernel(kernel, model, tree, measure=["node_risk"], **fields)["nodes"]
    for node, distance in nx.shortest_path_length(tree, 0).items():
        assert_agrees(at(nodes, "risk", node), 0.5**distance)
        assert_agrees(at(nodes, "first_infection_time", node), distance * (0.5 if model is SIR else 1))
    assert nodes["risk_stderr"][1] == pytest.approx(math.sqrt(nodes["risk"][1] * (1 - nodes["risk"][1]) / 19_999))


@pytest.mark.parametrize("model", HALF)
@pytest.mark.parametrize("immunized", [[], [3]])
def test_on_a_tree_a_seeds_influence_adds_up_those_powers(model, immunized):
    tree, interventions = nx.balanced_tree(2, 2), [{"type": "immunize", "nodes": immunized}] * len(immunized)
    nodes = experiment(model, tree, measure=["seed_influence"], interventions=interventions, replicas=3000)["nodes"]
    for node in tree:
        distances = nx.shortest_path_length(tree.subgraph({*tree} - {*immunized} | {node}), node).values()
        assert_agrees(at(nodes, "outbreak_size", node), sum(0.5**distance for distance in distances), f"from {node}")


def test_seed_influence_is_cut_into_batches_and_priced():
    spec = spec_of(SIR, REGULAR | {"realizations": 1}, measure=["seed_influence"], replicas=100)
    batches = [batch for batch, _ in advance(spec, {}).pending if batch.probes.runs_per_node]
    assert len(batches) > 10 and sorted(r for batch in batches for r in batch.replicas) == list(range(200_000))
    assert (
        admit(spec).replicas == 200_100
        and admit(spec).cpu_seconds > 100 * admit(spec_of(SIR, spec.network.to_dict())).cpu_seconds
    )


@pytest.mark.parametrize("model", HALF)
def test_the_first_two_generations_have_4t_and_3t_offspring(model):
    fields = {
        "initial": {"infected_nodes": [0]},
        "replicas": 20_000,
        "measure": ["reproduction_number"],
        "sample_interval": 1,
    }
    tree = nx.Graph([(0, a) for a in range(1, 5)] + [(1 + b // 3, 5 + b) for b in range(12)])
    found = experiment(model, tree, **fields)["reproduction_number"]
    generations = found["by_generation"]
    assert generations["generation"] == [0, 1, 2] and generations["cases"][0] == 20_000 and generations["mean"][2] == 0
    for generation, expected in enumerate((2, 1.5)):
        assert_agrees({part: generations[part][generation] for part in ("mean", "stderr")}, expected)
    assert found["by_time"]["mean"][0] == generations["mean"][0] and sum(found["by_time"]["cases"]) == sum(
        generations["cases"]
    )


def test_errors_over_shared_networks_are_those_of_the_networks_means():
    network, measure = REGULAR | {"nodes": 30, "realizations": 5}, ["node_risk", "transmissions", "reproduction_number"]
    result = experiment(SIR, network, initial=ONE_SEED, replicas=200, measure=measure)
    rows = list(zip(*(result["transmissions"][name] for name in ("replica", "source", "target")), strict=True))
    risks = np.bincount([replica % 5 for replica, _, target in rows if target == "7"], minlength=5) / 40
    assert at(result["nodes"], "risk", 7) == pytest.approx(mean_of(risks))
    seeds = {replica: target for replica, source, target in rows if source is None}
    offspring = np.bincount([replica % 5 for replica, source, _ in rows if source == seeds[replica]]) / 40
    assert {
        part: result["reproduction_number"]["by_generation"][part][0] for part in ("mean", "stderr")
    } == pytest.approx(mean_of(offspring))
    assert "edges" not in result and result["transmissions"]["replica"] == sorted(result["transmissions"]["replica"])


@pytest.fixture(
    scope="module",
    params=[continuous("seirs", 0.6, onset_rate=1, waning_rate=1), discrete("sis", 0.3, 2)],
    ids=["continuous", "discrete"],
)
def everything(request):
    names = ["=1+1", "$x^$", "Zoë, Jr.", *"abcdefghijkl"]
    graph = nx.relabel_nodes(
        nx.florentine_families_graph(), dict(zip(nx.florentine_families_graph(), names, strict=True))
    )
    interventions = [
        {"type": "immunize", "fraction": 0.1},
        {"type": "ring_vaccination", "coverage": 0.1, "delay": 2},
        {"type": "scale_transmission", "at": 4, "until": 8, "factor": 0.5},
    ]
    spec = {"kind": "run", "model": request.param, "network": graph, "interventions": interventions, "seed": 1}
    fields = {"initial": {"infected_count": 2}, "duration": 12, "sample_interval": 1, "replicas": 40}
    return graph, core.run(spec | fields | {"measure": ALL}, workers=1)


def test_the_lists_tell_the_same_story_as_the_means(everything):
    graph, result = everything
    schema.Result.model_validate(dict(result))
    histories, transmissions = result.to_dataframe("histories"), result.to_dataframe("transmissions")
    for time in range(13):
        states = Counter(histories[histories.time <= time].groupby(["replica", "node"]).compartment.last())
        for name, curve in list(result["series"]["compartments"].items())[1:]:
            assert states[name] == pytest.approx(curve[time] * 40 * len(graph))
    for row in transmissions.dropna().itertuples():
        before = histories[
            (histories.replica == row.replica) & (histories.node == row.source) & (histories.time < row.time)
        ]
        assert graph.has_edge(row.source, row.target) and before.compartment.iloc[-1] == "I"
    assert (transmissions.source.isna() == (transmissions.time == 0)).all()
    assert Counter(transmissions.groupby("replica").size()) == dict(
        zip(*result["outbreak_sizes"].values(), strict=True)
    )
    firsts, nodes = (
        transmissions.groupby(["target", "replica"]).time.min(),
        result.to_dataframe("nodes").set_index("label"),
    )
    assert dict(firsts.groupby("target").size() / 40) == pytest.approx(dict(nodes.risk[nodes.risk > 0]))
    assert dict(firsts.groupby("target").mean()) == pytest.approx(dict(nodes.first_infection_time.dropna()))
    assert {frozenset(pair) for pair in zip(*result["edges"].values(), strict=True)} == set(map(frozenset, graph.edges))


def test_a_transmission_tree_has_a_node_for_each_case(everything):
    _, result = everything
    replica, cases = Counter(result["transmissions"]["replica"]).most_common(1)[0]
    tree = result.transmission_tree(replica)
    assert len(tree) == cases and nx.is_branching(tree) and nx.number_weakly_connected_components(tree) == 2
    assert any(isinstance(case, tuple) for case in tree)
    for infector, case, time in tree.edges(data="time"):
        assert tree.nodes[infector]["time"] < time == tree.nodes[case]["time"]
        assert tree.nodes[infector]["generation"] + 1 == tree.nodes[case]["generation"]
    with pytest.raises(InputError, match="from 0 to 39"):
        result.transmission_tree(40)


def test_every_table_and_view_is_saved_and_labels_stay_text(everything, tmp_path):
    _, result = everything
    result.save(tmp_path)
    assert {"outbreak_sizes", "reproduction_number", "transmission_tree", "node_risk", "seed_influence"} < {
        file.stem for file in tmp_path.glob("*.png")
    }
    assert len(result.tables) == 6
    for table in result.tables:
        rows = list(csv.DictReader(io.StringIO((tmp_path / f"{table}.csv").read_text())))
        frame = Result.load(tmp_path).to_dataframe(table)
        assert (len(rows), list(rows[0])) == (len(frame), list(frame))
    assert "\n'=1+1," in result.to_csv("node_risk") and '\n"Zoë, Jr.",' in result.to_csv("nodes")
    legend = {text.get_text() for text in result.figure("series").legends[0].get_texts()}
    assert {"immunization", "transmission × 0.5", "immunized"} < legend
    with pytest.raises(InputError, match="use one of nodes, transmissions"):
        result.to_csv("edges")


def test_views_survive_a_run_in_which_nothing_happens():
    result = Result(experiment(SIR, ring(600), initial={"infected_count": 0}, measure=ALL, replicas=1))
    assert all(result.figure(view).axes for view in result.views) and len(result.transmission_tree()) == 0
    assert result.to_dataframe("nodes").first_infection_time.dtype == float


def finished_batches(spec):
    finished = {}
    while (step := advance(spec, finished)).pending:
        finished |= {batch.key: run_batch(batch) for batch, _ in step.pending}
    return Result(step.result()), finished


def test_a_list_stops_at_its_cap_and_says_so_and_later_batches_store_none(monkeypatch):
    monkeypatch.setattr("epiphase.core.studies.planner._BATCH_SECONDS", 0.01)
    fields = {"initial": {"infected_fraction": 0.1}, "measure": ["transmissions", "histories"], "replicas": 1200}
    result, finished = finished_batches(spec_of(SIR, REGULAR | {"realizations": 1}, sample_interval=100, **fields))
    for name, cut in result["truncated"].items():
        assert len(result[name]["time"]) == MOST_EVENTS and set(result[name]["replica"]) == set(range(cut + 1))
        assert sum(len(outcome.arrays.get(name, ())) for outcome in finished.values()) <= 2 * MOST_EVENTS
        assert any(f"{name} is truncated" in sentence and f"replica {cut}," in sentence for sentence in result.warnings)
    assert len(result["truncated"]) == 2 and result["replicas"] == 1200
    with pytest.raises(InputError, match="cap"):
        result.transmission_tree(1199)
    with pytest.warns(ResultWarning, match="not whole"):
        result.transmission_tree(result["truncated"]["transmissions"])


def test_a_list_below_its_cap_holds_every_batch(monkeypatch):
    monkeypatch.setattr("epiphase.core.studies.planner._BATCH_SECONDS", 1e-3)
    result, finished = finished_batches(spec_of(SIR, REGULAR | {"nodes": 50}, measure=["transmissions"], replicas=21))
    assert len(finished) > 10 and "truncated" not in result
    assert len(result["transmissions"]["time"]) == round(21 * result["observables"]["total_infections"]["mean"])


def test_outbreak_sizes_follow_their_law_on_a_path():
    fields = {"initial": {"infected_nodes": [0]}, "replicas": 20_000, "measure": ["outbreak_sizes"]}
    sizes = experiment(HALF[1], nx.path_graph(5), **fields)["outbreak_sizes"]
    assert sizes["size"] == [1, 2, 3, 4, 5]
    assert_frequencies(sizes["count"], [1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 16])


def test_outbreaks_that_split_give_the_chance_and_the_size_of_a_major_one():
    """Both are known on a large regular network (Kenah and Robins 2007). Many networks keep one's luck out of them."""
    network, fields = REGULAR | {"nodes": 10_000, "realizations": 40}, {"initial": ONE_SEED, "replicas": 1200}
    result = experiment(SIR, network, sample_interval=100, **fields)
    split = result["major_outbreaks"]
    assert_agrees(split["probability"], 0.662742)
    assert_agrees(split["size"], 8541.02)
    assert split["minor_size"]["mean"] < 5 < split["least_size"] < 8000
    assert result["warnings"] == []


def test_a_sweep_has_them_only_where_they_split():
    fields = {"initial": ONE_SEED, "replicas": 300, "axes": [axis("model.infection_rate", 0.2, 0.5, 2)]}
    result = Result(experiment(SIR, REGULAR | {"realizations": 1}, measure=["outbreak_probability"], **fields))
    frame = result.to_dataframe()
    assert frame["major_outbreaks.size"].notna().tolist() == [False, False, True] and not result.warnings
    assert frame["major_outbreaks.probability"].iloc[2] == frame["outbreak_probability"].iloc[2]
    assert "major_outbreaks" not in experiment(SIR, REGULAR, initial={"infected_count": 40}, replicas=100)


@pytest.mark.parametrize("replicas", [16, 100, 10_000])
@pytest.mark.parametrize("law", ["geometric", "zipf", "normal"])
def test_one_peak_seldom_passes_for_two(law, replicas):
    rng, arguments = np.random.default_rng(1), {"geometric": [0.01], "zipf": [1.5], "normal": [3000, 700]}[law]
    draws = (getattr(rng, law)(*arguments, replicas).clip(0) for _ in range(200))
    assert sum(_least_major(np.floor(sizes[sizes < 10**4]).astype(float), 10**5) is not None for sizes in draws) <= 4


@pytest.mark.parametrize(
    ("measure", "fields", "words"),
    [
        ("node_risk", {"axes": [axis("model.infection_rate", 1)]}, "kind: run"),
        ("transmissions", {"model": continuous("sis", 1), "quasi_stationary": True}, "quasi_stationary"),
        ("seed_influence", {"network": REGULAR | {"realizations": 2}}, "one network"),
        ("seed_influence", {"initial": {"recovered_nodes": [1]}}, "recovered_nodes"),
        ("seed_influence", {"replicas": 10**6}, "the limit is 1,000,000,000"),
    ],
)
def test_what_cannot_be_measured_is_refused(measure, fields, words):
    with pytest.raises(InputError, match=words):
        admit(spec_of(**{"model": SIR, "network": REGULAR, "measure": [measure]} | fields))
