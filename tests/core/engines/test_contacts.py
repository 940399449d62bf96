"""Weights, directions, times and groups, against whole Markov chains, slow twins and formulas."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest

from epiphase.core.engines.general import arcs
from epiphase.core.engines.general.slots import slots_of_arcs
from epiphase.core.networks.contacts import Attribute, Contacts
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network
from tests.core.agreement import assert_agrees, assert_near, mean_of
from tests.core.engines.twin_checks import (
    BURN_IN,
    DURATION,
    FIELDS,
    afresh,
    assert_matches_summary,
    measures_of,
    summary_of_histories,
)
from tests.core.harness import MULTISPIN, continuous, discrete, experiment, means, on_kernel
from tests.core.naive import custom as naive
from tests.core.naive.contacts import Row, timed, weights_of
from tests.core.random_models import ANY_PERIODS, random_model, spelled_out

NODES, UNIT = 6, 20
GROUP_OF = [0, 0, 1, 1, 1, -1]
POPULATION = {"group_by": "ward", "susceptibility": {"a": 0.3}, "infectivity": {"a": 1.5, "b": 2.5}}
TIMES = ("discrete", "continuous")


def upload(rows, directed=False):
    """As a file, whose times are in its own unit and begin late."""
    with_times = rows[0].end < math.inf
    cells = [[*row[:3], *(1000 + UNIT * time for time in row[3:] if with_times)] for row in rows]
    text = "source,target,w" + ",begin,end" * with_times + "".join("\n" + ",".join(map(str, row)) for row in cells)
    options = ReadOptions(weight="w", directed=directed, **({"time": "begin", "end": "end"} if with_times else {}))
    network = read_network(text.encode(), "rows.csv", options).network
    return replace(network, attributes={"ward": Attribute(["a", "b"], np.array(GROUP_OF[: network.graph.nodes], "i4"))})


def factor(source, target):
    return [1.5, 2.5, 1][GROUP_OF[source]] * [0.3, 1, 1][GROUP_OF[target]]


def even(source, target):
    return 1


def random_rows(rng, weighted, with_times):
    """Some contacts overlap, some touch, and some end on a whole step."""
    pairs = [(node, (node + 1) % NODES) for node in range(NODES)] + [rng.sample(range(NODES), 2) for _ in range(3)]
    rows = [Row(*pair, rng.choice([0.3, 1, 2.5]) if weighted else 1) for pair in pairs]
    if not with_times:
        return rows
    begins = [0] + [rng.randrange(13) / 4 for _ in range(3 * len(rows) - 1)]
    return [
        row._replace(begin=begin, end=begin + rng.choice([0.25, 0.5, 1, 1.75]))
        for row, begin in zip(rows * 3, begins, strict=True)
    ]


def with_meaning(model, weighted):
    """Under weights, the rules that count neighbours give way to those that weigh them."""
    for move in model["transmissions"] if weighted else ():
        if move.pop("at_least", None):
            move["at_least_fraction"] = 0.4
        elif move.get("contagion") == "any_contact":
            move["contagion"] = "fraction"
    return model


def by_group(model, history):
    values = {}
    for number, name in enumerate("ab"):
        members = [node for node in range(NODES) if GROUP_OF[node] == number]
        own = [(time, [names[node] for node in members]) for time, names in history]
        found = naive.measure(model, own, DURATION, BURN_IN)
        values |= {f"{name} {key}": found[key] for key in ("prevalence", "attack_rate")}
        values[f"{name} at 3"] = np.isin([names for time, names in own if time <= 3][-1], model["infectious"]).mean()
    return values


def found_by_group(result):
    series = result["series"]
    found = {f"{name} {key}": about[key] for name, about in result["groups"].items() for key in about if key != "size"}
    at_3 = {name: {"mean": series["groups"][name][3], "stderr": series["groups_stderr"][name][3]} for name in "ab"}
    return found | {f"{name} at 3": estimate for name, estimate in at_3.items()}


def assert_matches_its_twin(seed, time, replicas, remember=afresh):
    rng = random.Random(f"{seed} {time}")
    with_times, grouped = seed % 4 > 0, seed % 3 == 0
    weighted, directed, loop = (rng.random() < 0.5 for _ in range(3))
    rows, start = random_rows(rng, weighted, with_times), rng.choice([0, 1, "random"])
    model = random_model(seed, time, [period for period in ANY_PERIODS if period != 0])
    model = with_meaning(model, weighted or not with_times or time == "discrete")
    for move in model["transmissions"] if grouped else ():
        for name in ("contagion", "at_least", "at_least_fraction"):
            move.pop(name, None)
    contacts, span = (rows, NODES, directed, factor if grouped else even), max(row.end for row in rows)

    def neighbors():
        if not with_times:
            return weights_of(*contacts)
        drawn = rng.randrange(math.ceil(span)) if time == "discrete" else rng.uniform(0, span)
        begin = drawn if start == "random" else start
        return timed(*contacts, discrete=time == "discrete", loop=loop, start=begin, duration=DURATION)

    def twin():
        simulate, rules = naive.plain_loop if time == "discrete" else naive.gillespie, naive.Rules(model)
        shared = None if with_times and start == "random" else neighbors()
        histories = [simulate(rules, shared or neighbors(), "BAABAA", DURATION, rng) for _ in range(replicas)]
        groups = [by_group(model, history) for history in histories]
        of_groups = {name: mean_of([replica[name] for replica in groups]) for name in groups[0]}
        return summary_of_histories(model, histories) | of_groups

    summary = remember(twin)
    fields = {"initial": {"infected_nodes": [0, 3], "seed_compartment": "B"}, "measure": measures_of(model), **FIELDS}
    timing = {"time_unit": UNIT, "loop_period": "span" if loop else None, "start": start} if with_times else None
    population = POPULATION if grouped else {"group_by": "ward"}
    result = experiment(model, upload(rows, directed), timing, population=population, replicas=30 * replicas, **fields)
    assert_matches_summary(result, model, summary)
    found = found_by_group(result)
    assert len(found) == 6
    for name, estimate in found.items():
        # Where nearly all replicas agree, the twin may have missed a few that do not. Each is at most 1 away.
        assert_agrees(estimate, summary[name]["mean"], name, math.hypot(summary[name]["stderr"], 2 / replicas))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("time", TIMES)
def test_a_random_model_on_random_contacts_matches_its_twin(time, seed, remember):
    assert_matches_its_twin(seed, time, 600, remember)


@pytest.mark.parametrize("seed", range(49, 52))
@pytest.mark.parametrize("time", TIMES)
def test_so_it_does_arc_by_arc_as_on_long_data(time, seed, monkeypatch, remember):
    monkeypatch.setattr(arcs, "_LONGEST_SCHEDULE", 0)
    assert_matches_its_twin(seed, time, 600, remember)


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(8, 32))
@pytest.mark.parametrize("time", TIMES)
def test_many_more_do_with_smaller_errors(time, seed):
    assert_matches_its_twin(seed, time, 5000)


STATIC = {
    "weights": ([Row(0, 1, 0.2), Row(0, 2, 1.7), Row(1, 2, 0.9), Row(2, 3, 3.1)], False),
    "directions": ([Row(0, 1), Row(2, 0), Row(1, 2), Row(2, 3), Row(3, 2)], True),
    "both": ([Row(0, 1, 2.2), Row(1, 0, 0.1), Row(2, 0, 0.6), Row(1, 2, 1.4), Row(3, 2, 5), Row(1, 3, 0.3)], True),
}
MARKOV = continuous("sirs", 0.9, recovery_rate=0.7, waning_rate=1.3)


@pytest.mark.parametrize("name", STATIC)
@pytest.mark.parametrize(
    ("kernel", "model"),
    [(kernel, MARKOV) for kernel in ("rejection", "uniformization", "changing", "general")]
    + [(kernel, discrete("sirs", 0.45, 2, waning_prob=0.5)) for kernel in ("general", *MULTISPIN)],
)
def test_weights_and_directions_follow_the_chain(kernel, model, name):
    (rows, directed), replicas = STATIC[name], 40_000
    chain = naive.chain_of(spelled_out(model), weights_of(rows, 4, directed, even), "ISSS")
    result = on_kernel(
        kernel, model, upload(rows, directed), initial={"infected_nodes": [0]}, replicas=replicas, **FIELDS
    )
    values = (chain.compartments == "I").mean(axis=1)
    for time, distribution in enumerate(chain.distributions(np.arange(DURATION + 1))):
        mean = distribution @ values
        error = math.sqrt(max(distribution @ values**2 - mean**2, 0) / replicas)
        assert_near(result["series"]["infected"][time], mean, error, f"at {time}")


@pytest.mark.parametrize("weights", [[1.0], [2, 2, 2], [1, 2, 3], [1e-9, 5, 1, 1, 9, 0.3], np.geomspace(1e-3, 1, 500)])
def test_slots_give_each_arc_its_weight(weights):
    star = upload([Row(0, leaf, weight) for leaf, weight in enumerate(weights, 1)], directed=True)
    graph, weight, odds = slots_of_arcs(Contacts(star.graph, np.append(weights, np.zeros(len(weights))), True))
    assert (graph.degrees[1:] == 0).all() and (odds <= 1 + 1e-9).all()
    assert weight * np.bincount(graph.neighbors, odds[:, 0] if len(odds) else None)[1:] == pytest.approx(weights)


def test_an_acquaintance_is_named_whatever_the_weights():
    """On a path of three the middle is named with 2/3. Each end is named with 1/6, and naming the case is wasted."""
    path, policy = (
        upload([Row(0, 1, 1), Row(1, 2, 3)], False),
        [{"type": "immunize", "target": "acquaintance", "fraction": 0.34}],
    )
    fields = {"initial": {"infected_nodes": [0]}, "interventions": policy, "replicas": 20_000}
    result = experiment(continuous("sir", 1e6), path, **fields)
    assert_agrees(result["observables"]["total_infections"], 2 / 3 * 1 + 1 / 6 * 2 + 1 / 6 * 3, "infections")


def test_a_hit_whose_sender_has_left_does_not_hasten_the_others():
    """Node 2 sends throughout, and node 1 until node 2 silences it. Node 0 escapes both with a known probability."""
    moves = [{"from": "S", "to": "E", "by": ["I", "R"], "rate": 1}, {"from": "I", "to": "Q", "by": "R", "rate": 1}]
    model = {"type": "custom", "time": "continuous", "compartments": list("SEIQR"), "transmissions": moves}
    network = upload([Row(1, 0, 3), Row(2, 0, 0.5), Row(2, 1, 4)], directed=True)
    initial = {"infected_nodes": [1], "seed_compartment": "I", "recovered_nodes": [2]}
    result = experiment(model, network, initial=initial, duration=1, replicas=200_000, measure=["final_S"])
    escapes = math.exp(-0.5) * (4 / 7 + 3 / 7 * math.exp(-7))
    assert_agrees(result["observables"]["final_S"], escapes / 3)


@pytest.mark.parametrize("rate", [0.02, 2.0], ids=["by jumps", "piece by piece"])
def test_a_hub_infects_each_neighbour_by_their_time_in_contact_within_its_period(rate):
    rng, (start, period) = random.Random(1), (7, 9)
    begins = [0, *(rng.uniform(0, 20) for _ in range(199))]
    rows = [Row(0, 1 + n % 40, rng.uniform(0.1, 1), begin, begin + rng.uniform(0, 1)) for n, begin in enumerate(begins)]
    rows.append(Row(0, 1, 0.5, 1, 19))
    within = weights_of(rows, 41, True, even, lambda row: max(min(row.end, start + period) - max(row.begin, start), 0))
    network = replace(upload(rows, directed=True), attributes={})
    fields = {"initial": {"infected_nodes": [0]}, "replicas": 50_000, "duration": 50, "sample_interval": 50}
    model = continuous("sir", rate, infectious_period=period)
    found = experiment(model, network, {"time_unit": UNIT, "start": start}, **fields)["observables"]
    assert_agrees(found["total_infections"], 1 + sum(-math.expm1(-rate * near[0]) for near in within))


@pytest.mark.parametrize("model", [continuous("si", 0.2), discrete("si", 1 - math.exp(-0.2))], ids=TIMES)
@pytest.mark.parametrize(
    ("timing", "exposure"), [({}, 3.5), ({"loop_period": "span"}, 3.5 * 2 + 3), ({"start": 2}, 0.5)]
)
def test_contacts_that_overlap_add_up_and_a_loop_repeats_them(model, timing, exposure):
    rows = [Row(0, 1, 1, 0, 2), Row(1, 0, 2, 1, 1.5), Row(0, 1, 1, 3.5, 4)]
    fields = {"initial": {"infected_nodes": [0]}, "duration": 10, "replicas": 20_000}
    result = experiment(model, upload(rows), {"time_unit": UNIT} | timing, **fields)
    assert_agrees(result["observables"]["total_infections"], 2 - math.exp(-0.2 * exposure))


def test_a_certain_transmission_follows_the_order_of_the_contacts_and_not_their_ends():
    """In tenths, 0.3 / 0.1 falls short of 3. Node 2 is met only in the step that infects node 1, and node 3 next."""
    text = b"source,target,t\n4,5,0\n0,1,0.3\n1,2,0.3\n1,3,0.4\n"
    network = read_network(text, "rows.csv", ReadOptions(time="t", resolution=0.1)).network
    result = experiment(discrete("si", 1), network, initial={"infected_nodes": [0]}, duration=7, replicas=2)
    assert [round(6 * share) for share in result["series"]["infected"]] == [1, 1, 1, 1, 2, 3, 3, 3]


@pytest.mark.parametrize("directed", [False, True])
def test_aggregate_weighs_a_pair_by_its_share_of_the_time(directed):
    rows = [Row(0, 1, 2, 0, 1), Row(1, 0, 1, 0.5, 1.5), Row(2, 3, 1, 3, 4)]
    fields = {"initial": {"infected_nodes": [0]}, "duration": 2, "replicas": 20_000}
    result = experiment(continuous("si", 1), upload(rows, directed), {"aggregate": True}, **fields)
    assert_agrees(result["observables"]["total_infections"], 2 - math.exp(-2 * (2 if directed else 3) / 4))


@pytest.mark.parametrize("model", [continuous("sis", 3, infectious_period=1), discrete("sis", 0.5, 1)], ids=TIMES)
def test_nobody_infects_an_infector_against_the_direction(model):
    network = upload([Row(*pair, 1.5) for pair in itertools.combinations(range(NODES), 2)], directed=True)
    fields = {"initial": {"infected_nodes": [0]}, "measure": ["reinfection_probability"], "replicas": 200}
    assert means(experiment(model, network, **fields))["reinfection_probability"] == 0


def test_restarts_keep_the_groups_adding_up_to_the_whole():
    rows, directed = STATIC["weights"]
    fields = {"population": POPULATION, "quasi_stationary": True, "initial": {"infected_count": 1}}
    result = experiment(MARKOV, upload(rows, directed), **fields)
    assert np.mean([about["prevalence"]["mean"] for about in result["groups"].values()]) == pytest.approx(
        means(result)["prevalence"]
    )
    assert result["groups"]["a"]["attack_rate"] == {"mean": None, "stderr": None}
