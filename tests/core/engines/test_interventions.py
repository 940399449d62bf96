"""Interventions, and the measurements of nodes and cases, against a slow twin and formulas."""

import math
import random

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from epiphase.core.engines.shared.strata import _binomial
from tests.core.agreement import assert_agrees, assert_frequencies, assert_same, ratio_of
from tests.core.engines.test_contacts import GROUP_OF, NODES, POPULATION, UNIT, even, factor, random_rows, upload
from tests.core.engines.twin_checks import (
    BURN_IN,
    DURATION,
    FIELDS,
    afresh,
    assert_matches_summary,
    compare,
    measures_of,
    summary_of,
)
from tests.core.harness import at, automaton, continuous, discrete, experiment, kernels_for, on_kernel
from tests.core.naive import custom as naive
from tests.core.naive.contacts import Row, timed, weights_of
from tests.core.naive.interventions import IMMUNIZED, Replica
from tests.core.random_models import ANY_PERIODS, random_model, spelled_out

TIMES = ("discrete", "continuous")
GROUPS = [("a", "b", None)[number] for number in GROUP_OF]
HUB_AND_TAIL = [Row(0, 1), Row(0, 2), Row(0, 3), Row(1, 2), Row(3, 4), Row(4, 5), Row(0, 4)]
PAIR = nx.path_graph(2)


def random_intervention(rng, kind, in_steps):
    def time(*choices):
        return math.ceil(rng.choice(choices)) if in_steps else rng.choice(choices)

    detection = {"detection_prob": rng.choice([0.5, 1]), "delay": time(0, 0.4, 1, 1.5)}
    whom = [{"fraction": 0.34, "target": target} for target in ("random", "degree", "acquaintance")]
    whom += [{"nodes": [1, 4]}, {"group": "b", "fraction": 0.6}]
    at = time(0, 0.5, 2)
    fields = {
        "immunize": rng.choice(whom) | {"at": time(0, 0, 0.7, 3), "efficacy": rng.choice([0.6, 1])},
        "scale_transmission": {"at": at, "until": at + time(1, 2.5, 9), "factor": rng.choice([0, 0.3, 2.5])},
        "seasonal": {"amplitude": rng.choice([0.6, 1]), "period": rng.choice([2, 3.3])},
        "ring_vaccination": detection | {"coverage": rng.choice([0.3, 0.6])},
        "isolation": detection | {"factor": rng.choice([0, 0.3, 2])},
    }
    return {"type": kind} | fields[kind]


def twins(model, interventions, rows, directed, near, seeds, replicas, rng):
    """`seeds` are their compartment, those that are named, and how many are drawn."""
    reaches = [
        [v for v, senders in enumerate(weights_of(rows, NODES, directed, even)) if u in senders] for u in range(NODES)
    ]
    found = [Replica(model, interventions, near, reaches, GROUPS, rng) for _ in range(replicas)]
    run = Replica.in_steps if model["time"] == "discrete" else Replica.in_time
    return [run(replica, replica.draw_start(*seeds), DURATION) for replica in found]


def with_immunized(model, interventions):
    immunizes = any(one["type"] in ("immunize", "ring_vaccination") for one in interventions)
    return model | {"compartments": [*model["compartments"], *[IMMUNIZED] * immunizes]}


def measured(replica, model):
    firsts = {node: case.time for node, case in reversed(replica.cases)}
    values = naive.measure(model, replica.history, DURATION, BURN_IN)
    values |= {f"risk {node}": float(node in firsts) for node in range(NODES)}
    values |= {f"first_infection_time {node}": firsts.get(node) for node in range(NODES)}
    for time in range(DURATION + 1):
        names = [names for when, names in replica.history if when <= time][-1]
        values |= {f"{name} {time}": names.count(name) / NODES for name in (IMMUNIZED, replica.first, "I")}
    return values


def summary_of_twins(model, replicas):
    return summary_of([measured(replica, model) for replica in replicas])


def assert_matches(result, model, summary):
    assert_matches_summary(result, model, summary)
    found = {
        f"{name} {v}": at(result["nodes"], name, v) for name in ("risk", "first_infection_time") for v in range(NODES)
    }
    series = result["series"]
    for name, values in series["compartments"].items():
        own = {"own": values, "own_stderr": series["compartments_stderr"][name]}
        found |= {f"{name} {time}": at(own, "own", time) for time in range(DURATION + 1)}
    assert compare(found, summary) >= 3
    parts = [series[name] for name in ("susceptible", "exposed", "infected", "recovered", IMMUNIZED) if name in series]
    assert np.sum(parts, axis=0) == pytest.approx(1)


def assert_random_case_matches(seed, time, replicas, remember=afresh):
    rng = random.Random(f"interventions {seed} {time}")
    kinds = ["immunize", "scale_transmission", "seasonal", "ring_vaccination", "isolation"]
    kinds = [kinds[seed % 5], *rng.choices(kinds, k=rng.randint(1, 3))]
    interventions = [random_intervention(rng, kind, time == "discrete") for kind in kinds]
    with_times, grouped, directed = seed % 2 == 0, seed % 3 == 0, rng.random() < 0.4
    rows, model = random_rows(rng, True, with_times), random_model(seed, time, [x for x in ANY_PERIODS if x != 0])
    for move in model["transmissions"]:
        for name in ("contagion", "at_least", "at_least_fraction"):
            move.pop(name, None)
    contacts = rows, NODES, directed, factor if grouped else even
    near = (
        timed(*contacts, discrete=time == "discrete", loop=True, start=0, duration=DURATION)
        if with_times
        else weights_of(*contacts)
    )
    named = [0, 3] if rng.random() < 0.5 else []
    twin, seeds = with_immunized(model, interventions), ("B", named, int(not named))
    summary = remember(
        lambda: summary_of_twins(twin, twins(model, interventions, rows, directed, near, seeds, replicas, rng))
    )
    result = experiment(
        model | {"immunizable": model["compartments"][:1]},  # The twin vaccinates only the first compartment.
        upload(rows, directed),
        {"time_unit": UNIT, "loop_period": "span"} if with_times else None,
        population=POPULATION if grouped else {"group_by": "ward"},
        initial=({"infected_nodes": named} if named else {"infected_count": 1}) | {"seed_compartment": "B"},
        interventions=interventions,
        measure=[*measures_of(twin), "node_risk"],
        replicas=30 * replicas,
        **FIELDS,
    )
    assert_matches(result, twin, summary)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("time", TIMES)
def test_random_interventions_on_a_random_model_and_contacts_match_the_twin(time, seed, remember):
    assert_random_case_matches(seed, time, 600, remember)


@pytest.mark.verify
@pytest.mark.parametrize("seed", range(5, 45))
@pytest.mark.parametrize("time", TIMES)
def test_many_more_do_with_smaller_errors(time, seed):
    assert_random_case_matches(seed, time, 4000)


TIMETABLES = {
    "lazy": [
        {"type": "immunize", "fraction": 0.5, "target": "degree", "efficacy": 0.6},
        {"type": "scale_transmission", "at": 1, "until": 2, "factor": 0},
        {"type": "scale_transmission", "until": 4, "factor": 2.5},
    ],
    "listed": [
        {"type": "immunize", "fraction": 0.2, "target": "acquaintance"},
        {"type": "immunize", "fraction": 0.5, "at": 2, "efficacy": 0.7},
        {"type": "immunize", "nodes": [2, 5], "at": 5},
        {"type": "scale_transmission", "at": 1, "factor": 0.4},
    ],
}
MODELS = {
    "discrete sirs": discrete("sirs", 0.5, 2, waning_prob=0.5),
    "markov sir": continuous("sir", 1.2, recovery_rate=0.7),
    "markov sirs": continuous("sirs", 1.2, recovery_rate=0.7, waning_rate=1.3),
}


@pytest.mark.parametrize("timetable", TIMETABLES)
@pytest.mark.parametrize("name", MODELS)
def test_every_kernel_immunizes_and_scales_as_the_twin_does(name, timetable, remember):
    model, interventions = MODELS[name], TIMETABLES[timetable]
    twin, near = with_immunized(spelled_out(model), interventions), weights_of(HUB_AND_TAIL, NODES, False, even)
    case = spelled_out(model), interventions, HUB_AND_TAIL, False, near, ("I", [], 1)
    summary = remember(lambda: summary_of_twins(twin, twins(*case, 2000, random.Random(1))))
    for kernel in kernels_for(model, "multispin 16"):
        means = model["type"] == "discrete" or kernel in ("direct", "general")
        measure = [*measures_of(twin)[: None if means else 2], "node_risk"]
        fields = {"initial": {"infected_count": 1}, "interventions": interventions, "measure": measure, **FIELDS}
        assert_matches(on_kernel(kernel, model, upload(HUB_AND_TAIL), replicas=20_000, **fields), twin, summary)


@pytest.mark.parametrize("model", [discrete("seirs", 0.5, 2, 1, latent_steps=1), MODELS["markov sirs"]], ids=TIMES)
def test_the_offspring_of_cases_match_the_twin(model, remember):
    interventions = [{"type": "isolation", "detection_prob": 0.6, "delay": delay, "factor": 0.3} for delay in (0, 1)]
    rows = [row._replace(weight=0.5 + index % 3) for index, row in enumerate(HUB_AND_TAIL)]
    near = weights_of(rows, NODES, False, even)
    cohorts = {"by_generation": lambda case: case.generation, "by_time": lambda case: math.ceil(case.time)}

    def twin():
        replicas = twins(spelled_out(model), interventions, rows, False, near, ("I", [0, 5], 0), 2500, random.Random(1))
        ratios = {}
        for table, cohort_of in cohorts.items():
            for cohort in range(2):
                ended = [
                    [case for _, case in one.cases if case.ended and cohort_of(case) == cohort] for one in replicas
                ]
                offspring = [sum(case.offspring for case in cases) for cases in ended]
                ratios[f"{table} {cohort}"] = ratio_of(offspring, [*map(len, ended)])
        return ratios

    expected = remember(twin)
    fields = {"initial": {"infected_nodes": [0, 5]}, "interventions": interventions, "replicas": 50_000, **FIELDS}
    found = experiment(model, upload(rows), measure=["reproduction_number"], **fields)["reproduction_number"]
    for table in cohorts:
        for cohort in range(2):
            name = f"{table} {cohort}"
            assert_same({part: found[table][part][cohort] for part in expected[name]}, expected[name], name)


@pytest.mark.parametrize("kernel", kernels_for(MODELS["markov sir"]))
def test_two_nodes_whose_transmission_is_cut(kernel):
    cut = [{"type": "scale_transmission", "at": 0.5, "factor": 0}]
    fields = {"initial": {"infected_count": 1}, "measure": ["attack_rate"], "replicas": 100_000, "duration": 50}
    result = on_kernel(kernel, continuous("sir", 1), PAIR, interventions=cut, sample_interval=50, **fields)
    assert_agrees(result["observables"]["attack_rate"], (1 + (1 - math.exp(-1)) / 2) / 2)


def test_a_pair_escapes_by_the_integral_of_the_season():
    season = [{"type": "seasonal", "amplitude": 0.9, "period": 4}]
    fields = {"initial": {"infected_count": 1}, "duration": 6, "sample_interval": 1, "replicas": 100_000}
    series = experiment(continuous("si", 0.3), PAIR, interventions=season, **fields)["series"]
    for time in range(1, 7):
        exposure = time + 0.9 * math.sin(math.pi * time / 2) * 2 / math.pi
        assert_agrees(at(series, "infected", time), 1 - math.exp(-0.3 * exposure) / 2, f"at {time}")


def test_an_isolated_case_is_credited_by_what_it_still_sends():
    """From time 1 to 2, node 1 meets node 0, who is isolated by then, and node 2, who has only just fallen ill."""
    model = {
        "type": "custom",
        "time": "continuous",
        "compartments": ["S", "I", "R"],
        "transmissions": [{"from": "S", "to": "I", "by": "I", "rate": 1}],
        "transitions": [{"from": "R", "to": "I", "after": 1}],
    }
    interventions = [
        {"type": "scale_transmission", "factor": 0, "until": 1},
        {"type": "isolation", "delay": 1, "factor": 0.25},
    ]
    fields = {"initial": {"infected_nodes": [0], "recovered_nodes": [2]}, "duration": 2, "replicas": 5000}
    listed = experiment(model, nx.path_graph(3), interventions=interventions, measure=["transmissions"], **fields)[
        "transmissions"
    ]
    sources = [source for source, target in zip(listed["source"], listed["target"], strict=True) if target == "1"]
    assert_frequencies([sources.count("0"), sources.count("2")], [0.2, 0.8])


def test_a_certain_transmission_fails_only_under_a_factor_of_0():
    """The season is 0 in steps 2 and 6, the scaling in step 3, and the isolation from a case's third step."""
    interventions = [
        {"type": "seasonal", "amplitude": 1, "period": 4},
        {"type": "scale_transmission", "at": 3, "until": 4, "factor": 0},
        {"type": "isolation", "delay": 3},
    ]
    fields = {"initial": {"infected_nodes": [0]}, "duration": 8, "replicas": 20, "interventions": interventions}
    result = experiment(discrete("si", 1), nx.path_graph(10), **fields)
    assert [round(10 * share, 9) for share in result["series"]["infected"]] == [1, 2, 3, 3, 3, 4, 5, 5, 6]


@pytest.mark.parametrize("kernel", ["multispin 1", "direct", "general"])
def test_an_automatons_less_susceptible_nodes_are_immunized_too(kernel):
    model = automaton("lower_susceptibility", 0, 0, lower_fraction=0.5)
    fields = {"initial": {"infected_count": 2}, "duration": 4, "replicas": 5}
    result = on_kernel(
        kernel, model, nx.cycle_graph(20), interventions=[{"type": "immunize", "fraction": 1, "at": 3}], **fields
    )
    assert result["series"][IMMUNIZED] == [0, 0, 0, 0.9, 0.9] and result["series"]["recovered"][-1] == 0.1


@pytest.mark.parametrize("kernel", ["rejection", "direct", "direct in steps", "general"])
def test_restarts_keep_the_immunized(kernel):
    """Without its immunized nodes the network is a pair, whose quasi-stationary state a plain run gives."""
    model = discrete("sis", 0.4, recovery_prob=0.5) if "steps" in kernel else continuous("sis", 1)
    kernel = kernel.split()[0]
    fields = {"initial": {"infected_count": 1}, "quasi_stationary": True, "replicas": 100, "duration": 2000}
    spared = [{"type": "immunize", "nodes": [2, 3]}]
    whole = on_kernel(kernel, model, nx.complete_graph(4), interventions=spared, **fields)
    pair = on_kernel(kernel, model, PAIR, **fields)["observables"]["prevalence"]
    assert_same(whole["observables"]["prevalence"], {part: value / 2 for part, value in pair.items()})
    assert set(whole["series"][IMMUNIZED]) == {0.5} and set(whole["series"]["recovered"]) == {0}


def test_detections_that_outgrow_their_heap_are_not_lost():
    """Two nodes infect each other at every step, and node 2 is in the ring of node 0, and out of its reach."""
    network = upload([Row(0, 1), Row(0, 2)])
    ring = [{"type": "ring_vaccination", "delay": 101, "coverage": 0.02}]
    fields = {"initial": {"infected_nodes": [0]}, "duration": 200, "replicas": 4000, "interventions": ring}
    population = {"group_by": "ward", "susceptibility": {"b": 0}}
    result = experiment(discrete("sis", 1, 1), network, population=population, measure=["histories"], **fields)
    assert result["series"]["infected"][:102] == [1 / 3] * 102 and result["series"][IMMUNIZED][100] == 0
    assert_agrees(at(result["series"], IMMUNIZED, 101), 0.02 / 3)


@pytest.mark.parametrize("lazy", [True, False])
def test_the_number_immunized_is_binomial_and_the_recovered_waste_their_picks(lazy):
    measure = ["replica_series", *["pair_densities"] * (not lazy)]
    fields = {"initial": {"infected_count": 0, "recovered_fraction": 0.25}, "duration": 1, "replicas": 20_000}
    picks = [{"type": "immunize", "fraction": 0.5, "efficacy": 0.7}]
    result = on_kernel(
        "direct", discrete("sir", 0.5, 1), nx.cycle_graph(20), interventions=picks, measure=measure, **fields
    )
    counts = np.bincount(np.rint(20 * np.array(result["replica_series"][IMMUNIZED])[:, 0]).astype(int), minlength=11)
    susceptible = stats.hypergeom(20, 15, 10)
    assert_frequencies(counts, sum(susceptible.pmf(n) * stats.binom.pmf(range(11), n, 0.7) for n in range(11)))


@pytest.mark.parametrize(("trials", "prob"), [(0, 0.5), (1, 0.3), (40, 0.999), (10**6, 0.9), (10**6, 1e-7)])
def test_the_table_of_the_binomial_law(trials, prob):
    fewest, law = _binomial(trials, prob)
    assert law == pytest.approx(stats.binom.cdf(fewest + np.arange(len(law)), trials, prob), abs=1e-11)
