"""Whole experiments on contact data: published values, groups, searches, and what is refused."""

import json

import networkx as nx
import numpy as np
import pytest
from scipy import optimize

from epiphase import core
from epiphase.core.errors import InputError
from epiphase.core.figures.render import draw, views
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.attributes import add_attributes
from epiphase.core.networks.readers.options import AttributeOptions, ReadOptions
from epiphase.core.networks.readers.read import read_network
from epiphase.core.results.schema import Result
from epiphase.core.results.tables import result_rows
from epiphase.core.studies.admission import admit
from epiphase.core.studies.local import run_experiment
from epiphase.core.theory import answers
from tests.core.agreement import assert_agrees
from tests.core.harness import OWN, axis, continuous, discrete, experiment, means, ring, spec_of, uploads_of
from tests.real_networks import real_contacts_path

ROWS = b"source,target,w,t\nann,bob,2,0\nbob,cy,0.5,10\ncy,ann,1,20\ncy,dee,1,30\n"
ONE_SEED = {"initial": {"infected_count": 1}, "measure": ["attack_rate"]}
SIR, SIS = continuous("sir", 1.0), continuous("sis", 1.0)
BLOCKS = {"type": "stochastic_block", "sizes": [60, 30], "mean_degrees": [[3, 1], [2, 4]]}
BY_BLOCK = {"group_by": "block"}


def read(data, table=None, **options):
    network = read_network(data, "rows.csv", ReadOptions(**options)).network
    return add_attributes(network, table, "nodes.txt", AttributeOptions(), Limits()).network if table else network


WEIGHTED, DIRECTED, TIMED = read(ROWS, weight="w"), read(ROWS, directed=True), read(ROWS, time="t", resolution=10)
GROUPED = read(ROWS, b"id,ward\nann,$a$\nbob,$a$\ncy,=b\n")


def gamma(mean, shape):
    return {"distribution": "gamma", "mean": mean, "shape": shape}


def real(name):
    if name == "diaries":
        data = real_contacts_path("HighSchool2013_contactdiaries_network.csv.gz").read_bytes()
        return read(data, weight=3, directed=True)
    file = {"conference": "SFHH_tij.dat.gz", "workplace": "workplace_InVS_tij.dat.zip"}[name]
    table = real_contacts_path("workplace_InVS_metadata.txt").read_bytes() if name == "workplace" else None
    return read(real_contacts_path(file).read_bytes(), table, time=1, resolution=20)


HOURS, SEIR = {"time_unit": 3600}, continuous("seir", 6, latent_period=gamma(1, 2), infectious_period=gamma(8, 4))
DSE = {"population": {"group_by": "group", "susceptibility": {"DSE": 0.25}}}
# The attack rates, with their errors, of a separate plain simulation.
REAL = [
    ("conference", HOURS, SEIR, {}, 0.0954, 0.0007),
    ("conference", HOURS | {"aggregate": True}, SEIR, {"duration": 31.756}, 0.3626, 0.0017),
    ("workplace", HOURS, discrete("sir", 0.99, 96), {}, 0.0864, 0.0002),
    ("workplace", HOURS, continuous("sir", 20, infectious_period=96), DSE, 0.4258, 0.0013),
    ("diaries", None, continuous("sir", 0.2), {}, 0.0607, 0.0005),
    ("diaries", None, discrete("sir", 0.1, 2), {}, 0.1254, 0.0006),
]


@pytest.mark.parametrize("replicas", [5000, pytest.param(400_000, marks=pytest.mark.verify)])
@pytest.mark.parametrize(("name", "timing", "model", "fields", "value", "error"), REAL)
def test_real_contacts_give_the_attack_rates_of_a_plain_simulation(name, timing, model, fields, value, error, replicas):
    found = experiment(model, real(name), timing, replicas=replicas, **ONE_SEED, **fields)["observables"]["attack_rate"]
    print(found)
    assert_agrees(found, value, error=error)


def test_attack_rates_by_block_are_those_of_percolation():
    """With a fixed period, a member of block a escapes with probability exp(−Σ m_ab T_ba z_b)."""
    blocks, susceptibility, infectivity = BLOCKS | {"sizes": [40_000, 20_000]}, np.array([1, 0.3]), np.array([2, 1])
    exposure = np.array(blocks["mean_degrees"]) * (1 - 0.7 ** np.outer(susceptibility, infectivity))
    seeded = np.array([0.03 * 60 / 40, 0])
    expected = optimize.fixed_point(lambda z: 1 - (1 - seeded) * np.exp(-exposure @ z), np.ones(2), method="iteration")
    population = BY_BLOCK | {"susceptibility": {"1": 0.3}, "infectivity": {"0": 2}}
    initial = {"infected_fraction": 0.03, "infected_group": 0}
    result = experiment(discrete("sir", 0.3, 1), blocks, population=population, initial=initial, replicas=24)
    assert [series[0] for series in result["series"]["groups"].values()] == pytest.approx(seeded)
    for (name, about), size, value in zip(result["groups"].items(), blocks["sizes"], expected, strict=True):
        assert about["size"] == size
        assert_agrees(about["attack_rate"], value, name)


def test_seeds_are_uniform_in_their_group_and_others_anywhere():
    initial = {"infected_count": 1, "infected_group": "$a$", "recovered_fraction": 0.25}
    fields = {"population": {"group_by": "ward"}, "initial": initial, "duration": 1, "replicas": 4000}
    result = experiment(discrete("sir", 1, 1), GROUPED, **fields)
    assert result["series"]["groups"]["$a$"][0] == 0.5
    # The seed's two neighbours are each the one recovered node with probability 1/3.
    assert_agrees(result["groups"]["=b"]["attack_rate"], 2 / 3)


@pytest.mark.parametrize("axes", [[], [axis("population.infectivity.=b", 0, 2), axis("model.infection_rate", 1, 2)]])
def test_results_by_group_fit_the_schema_the_table_and_a_figure(axes):
    fields = {"population": {"group_by": "ward"}, **ONE_SEED, **({"axes": axes} if axes else {})}
    result = json.loads(json.dumps(experiment(SIR, GROUPED, **fields), allow_nan=False))
    assert Result.model_validate(result).warnings[0].startswith("1 of the 4 nodes have no 'ward'")
    assert {name: about["size"] for name, about in result.get("points", [result])[0]["groups"].items()} == {
        "$a$": 2,
        "=b": 1,
    }
    assert ("groups.=b.attack_rate_stderr" if axes else "groups_stderr.=b") in result_rows(result)[0]
    figure = draw(result, next(view for view in views(result) if view.startswith("group")))
    assert [text.get_text() for text in figure.legends[0].get_texts()] == [r"\$a\$ (2)", "=b (1)"]


def test_a_result_and_its_figure_name_the_file(tmp_path):
    (file := tmp_path / "ward $7.csv").write_bytes(ROWS)
    network = {"type": "uploaded", "path": file, "weight": "w", "time": "t", "resolution": 10, "loop": True}
    result = core.run({"kind": "run", "model": SIR, "network": network}, workers=1)
    assert result["provenance"]["network"]["filename"] == file.name
    assert r"ward \$7.csv, looped" in result.figure().get_suptitle()


def test_defaults_that_are_written_out_change_no_number():
    written = {"loop": False, "start": 0, "aggregate": False}
    assert means(experiment(SIR, TIMED, written)) == means(experiment(SIR, TIMED))


@pytest.mark.parametrize("network", [TIMED, WEIGHTED])
def test_a_replica_does_not_depend_on_those_in_its_batch(network, monkeypatch):
    timing = {"start": "random", "loop": True} if network.times else None
    whole = experiment(SIS, network, timing, replicas=40, duration=20)
    monkeypatch.setattr("epiphase.core.studies.planner._MOST_REPLICAS", 1)
    assert experiment(SIS, network, timing, replicas=40, duration=20)["observables"] == whole["observables"]


@pytest.mark.parametrize(
    ("network", "timing", "parameter", "exposure"),
    [
        (read(b"source,target,w\n1,2,4\n", weight="w"), {}, "model.infection_rate", 4 * 8),
        (read(b"i,j,a,b\n1,2,0,1\n1,2,3,4\n", time="a", end="b"), {"loop_period": "span"}, "model.infection_rate", 4),
        (read(b"1 2\n", b"1 x\n2 x\n"), {}, "population.susceptibility.x", 8 * 0.1),
    ],
)
def test_a_search_finds_where_half_of_the_seeds_pass_it_on(network, timing, parameter, exposure):
    search = {"parameter": parameter, "low": 0.005, "high": 3, "criterion": "outbreak", "tolerance": 0.03}
    fields = {"kind": "threshold", "search": search, "initial": {"infected_count": 1}, "duration": 100}
    population = {"population": {"group_by": "group"}} if network.attributes else {}
    result = experiment(continuous("sir", 0.1, infectious_period=8), network, timing, **fields, **population)
    (found,) = result["thresholds"]
    error = (found["high"] - found["low"]) / 2 / 1.96
    assert_agrees({"mean": found["value"], "stderr": error}, np.log(2) / exposure)
    assert found["converged"] and "message_passing" not in [estimate["method"] for estimate in found["theory"]]


def test_scaling_finds_the_threshold_of_drawn_degrees():
    network = {"type": "configuration", "nodes": 10**6, "degree_weights": {2: 1, 6: 1}}
    search = {"parameter": "model.infection_prob", "low": 0.1, "high": 0.5, "method": "scaling", "tolerance": 0.02}
    (found,) = experiment(discrete("sir", 0.2, 1), network, kind="threshold", search=search)["thresholds"]
    assert_agrees({"mean": found["value"], "stderr": (found["high"] - found["low"]) / 2 / 1.96}, 4 / 16)
    assert pytest.approx(4 / 16) in [estimate["value"] for estimate in found["theory"]]


def searching(method):
    return {"kind": "threshold", "search": {"parameter": "model.infection_rate", "low": 1, "high": 2, "method": method}}


def factor(**more):
    return {"population": {"group_by": "ward", **more}}


STEPS, ANY_CONTACT = discrete("sir", 0.5, 1), {"contagion": "any_contact"}


@pytest.mark.parametrize(
    ("model", "network", "timing", "fields", "words"),
    [
        (STEPS | ANY_CONTACT, WEIGHTED, {}, {}, "model: contagion: any_contact .* weights"),
        (STEPS | {"contagion": "threshold", "at_least": 2}, TIMED, {"aggregate": True}, {}, "at_least .* weights"),
        (STEPS | ANY_CONTACT, TIMED, {}, {}, "share of a step"),
        (
            STEPS | {"contagion": "fraction"},
            GROUPED,
            {},
            factor(infectivity={"=b": 2}),
            "population.infectivity: has no",
        ),
        (SIS, TIMED, {}, {"quasi_stationary": True}, "quasi_stationary: .* another moment"),
        (SIS, TIMED, {}, searching("peak"), "search.method: peak"),
        (SIS, WEIGHTED, {}, searching("scaling"), "search.method: scaling"),
        (SIR, DIRECTED, {}, {"measure": ["pair_densities"]}, "measure.0.: .* directions"),
        (SIR, TIMED, {}, {"measure": ["susceptible_neighbors"]}, "measure.0.: .* times"),
        (discrete("sis", 0.5, 1), WEIGHTED, {}, {"measure": ["late_pairs"]}, "without weights"),
        (SIR, WEIGHTED, {"loop": True}, {}, "network.loop: applies only to timed"),
        (SIR, WEIGHTED, {"weight": "w"}, {}, "network.weight: .* upload the file with it"),
        (SIR, read(b"1 2 1e308\n2 3 1.5e308\n", weight=3), {}, {}, "network: has a weight above"),
        (SIR, read(b"i,j,w,t\n1,2,1e18,0\n1,2,1,2\n", weight="w", time="t", resolution=1), {}, {}, "lost in rounding"),
        (SIR, TIMED, {"start": 4}, {}, "network.start: comes after the last contact"),
        (SIR, TIMED, {"start": "late"}, {}, "network.start: .* the word random"),
        (SIR, TIMED, {"time_unit": 1e-30}, {}, "network.time_unit"),
        (STEPS, TIMED, {"start": 0.5}, {}, "network.start: counts steps"),
        (SIR, TIMED, {}, factor(), "population.group_by: .* no attributes"),
        (SIR, GROUPED, {}, {"population": {"group_by": "wart"}}, "did you mean ward"),
        (SIR, GROUPED, {}, factor(susceptibility={"c": 2}), "susceptibility.c: there is no group 'c'"),
        (SIR, GROUPED, {}, factor(susceptibility={"=b": -1}), "at least 0"),
        (SIR, GROUPED, {}, factor() | {"axes": [axis("population.infectivity.c", 1)]}, "no group 'c'"),
        (SIR, GROUPED, {}, factor() | {"axes": [axis("population.group_by", 1)]}, "name a group's factor"),
        (SIR, GROUPED, {}, {"initial": {"infected_group": "=b"}}, "add population.group_by"),
        (SIR, GROUPED, {}, factor() | {"initial": {"infected_group": "c"}}, "infected_group: there is no group 'c'"),
        (
            SIR,
            GROUPED,
            {},
            factor() | {"initial": {"infected_group": "=b", "infected_count": 2}},
            "room for 1 of the 2",
        ),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(model, network, timing, fields, words):
    with pytest.raises(InputError, match=words):
        admit(spec_of(model, OWN | timing, **fields), uploads_of(network))


def test_a_rule_that_counts_neighbours_takes_directions():
    fields = {"initial": {"infected_nodes": ["bob"]}, "duration": 3}
    result = experiment(discrete("si", 1) | ANY_CONTACT, DIRECTED, **fields)
    assert result["series"]["infected"] == [0.25, 0.5, 1, 1]


def test_pi_stands_aside_where_edges_differ_and_theory_stays_where_only_results_are_grouped():
    with pytest.raises(InputError, match="these have weights"):
        answers.reinfection({"model": SIR, "network": OWN}, uploads_of(WEIGHTED))
    assert run_experiment(spec_of(SIR, BLOCKS, population=BY_BLOCK))["theory"]["critical_rates"][0]["estimates"]
    assert answers.critical_rates({"model": SIR, "network": OWN}, uploads_of(nx.petersen_graph())).estimates


@pytest.mark.parametrize(
    ("model", "timing", "duration", "words"),
    [
        (SIR, {"time_unit": 0.001}, 50, "covers only 0.12%"),
        (SIR, {"time_unit": 0.001}, "auto", "lasts for only 0.0025%"),
        (SIS, {}, 50, "end at time 4"),
        (SIS, {"loop": True}, 50, None),
    ],
)
def test_a_duration_that_does_not_fit_the_data_gets_a_warning(model, timing, duration, words):
    warnings = admit(spec_of(model, OWN | timing, duration=duration), uploads_of(TIMED)).warnings
    assert [words in warning for warning in warnings] == [True] * bool(words)


def test_an_outbreak_is_not_cut_off_once_the_contacts_are_over():
    model = continuous("sir", 1.0, infectious_period=100)
    assert [bool(experiment(model, TIMED, duration=duration)["warnings"]) for duration in (3, 4)] == [True, False]


@pytest.mark.parametrize(
    ("network", "timing", "more"),
    [
        (read(b"source,target,w\n1,2,1e-4\n2,3,2e-4\n", weight="w"), {}, {}),
        (
            read(b"1 2\n2 3\n", b"1 x\n2 x\n3 x\n"),
            {},
            {"population": {"group_by": "group", "infectivity": {"x": 1e-4}}},
        ),
        *(
            (read(b"i,j,t\n1,2,0\n2,3,1e6\n", time="t", resolution=9), {"time_unit": 1} | x, {})
            for x in ({}, {"loop_period": "span"})
        ),
    ],
)
def test_an_automatic_duration_lets_si_run_its_course_on_slow_contacts(network, timing, more):
    fields = {"duration": "auto", "initial": {"infected_nodes": [1]}, **more}
    assert means(experiment(continuous("si", 5), network, timing, **fields))["total_infections"] == 3


def test_a_group_of_truth_values_has_any_spelling():
    population = {"group_by": "vaccinated", "susceptibility": {True: 0}}
    nx.set_node_attributes(graph := nx.path_graph(3), {0: False, 1: False, 2: True}, "vaccinated")
    network = {"type": "uploaded", "graph": graph, "attributes": True}
    spec = {"kind": "run", "model": continuous("si", 1), "network": network, "population": population}
    result = core.run(spec | {"initial": {"infected_count": 1, "infected_group": False}}, workers=1)
    assert {name: about["attack_rate"]["mean"] for name, about in result["groups"].items()} == {"False": 1, "True": 0}


def test_a_plain_network_has_no_groups():
    assert "groups" not in experiment(SIR, ring(10))
