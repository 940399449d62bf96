"""A spec that leaves a field out gives the right number, and no warning."""

import math

import networkx as nx
import numpy as np
import pytest

from epiphase import core
from epiphase.core import InputError
from epiphase.core.results.readable import how_to_read, in_order
from epiphase.core.studies import replicas
from epiphase.core.studies.kinds import full_spec
from tests.core.agreement import assert_agrees, assert_near
from tests.core.harness import axis
from tests.core.studies.thresholds.searches import stderr

SIR = {"type": "continuous", "compartments": "sir"}
SIS = {"type": "continuous", "compartments": "sis"}
SI = {"type": "continuous", "compartments": "si", "infection_rate": 1}
ONE_STEP = {"type": "discrete", "compartments": "sir", "infectious_steps": 1}
RATE, PROB = "model.infection_rate", "model.infection_prob"


def regular(nodes, **more):
    return {"type": "random_regular", "nodes": nodes, "degree": 4, **more}


def erdos_renyi(nodes, mean_degree):
    return {"type": "erdos_renyi", "nodes": nodes, "mean_degree": mean_degree}


def custom(compartments, transmissions, transitions, **more):
    """In continuous time. A move is its `from`, `to`, any `by`, and its rate."""
    return {
        "type": "custom",
        "time": "continuous",
        "compartments": compartments.split(),
        "transmissions": [dict(zip(("from", "to", "by", "rate"), move, strict=True)) for move in transmissions],
        "transitions": [dict(zip(("from", "to", "rate"), move, strict=True)) for move in transitions],
        **more,
    }


def minimal(kind, model, network, **fields):
    return {"kind": kind, "model": model, "network": network, "seed": 1} | fields


def run(model, network, kind="run", **fields):
    result = core.run(minimal(kind, model, network, **fields), workers=1)
    assert result.warnings == []
    return result


def search(parameter, low, high, **more):
    return {"parameter": parameter, "low": low, "high": high, **more}


def threshold(model, network, **fields):
    (found,) = run(model, network, "threshold", **fields)["thresholds"]
    assert found["converged"]
    return found


def at_the_start(result):
    return {name: curve[0] for name, curve in result["series"]["compartments"].items()}


def test_a_search_without_reinfection_finds_the_critical_point_however_few_the_nodes():
    found = threshold(SIR, regular(2000), search=search(RATE, 0.05, 2))
    assert (found["method"], found["meaning"]) == ("scaling", "the critical point of the infinite network")
    assert_near(found["value"], 0.5, stderr(found))


def test_so_does_a_search_for_the_coverage():
    fields = {"interventions": [{"type": "immunize"}], "search": search("interventions.0.fraction", 0, 0.95)}
    found = threshold(ONE_STEP | {"infection_prob": 0.5}, erdos_renyi(2000, 5), **fields)
    assert_near(found["value"], 0.6, stderr(found))


@pytest.mark.parametrize(
    ("model", "fields", "value"),
    [
        (ONE_STEP, {"initial": {"recovered_fraction": 0.5}}, 2 / 3),
        (
            ONE_STEP,
            {"initial": {"compartments": {"R": 0.2}}, "interventions": [{"type": "immunize", "fraction": 0.25}]},
            1 / (3 * 0.8 * 0.75),
        ),
    ],
)
def test_scaling_keeps_those_who_start_immune(model, fields, value):
    found = threshold(model, regular(20_000), search=search(PROB, 0.1, 1, method="scaling"), **fields)
    assert_near(found["value"], value, stderr(found))
    exact = [estimate["value"] for estimate in found["theory"] if estimate["accuracy"] == "exact"]
    assert exact == pytest.approx([value] * len(exact)) and bool(exact) == ("interventions" not in fields)


@pytest.mark.parametrize(
    ("model", "network", "fields", "method"),
    [
        (SIR, {"type": "lattice", "side": 10}, {}, "scaling"),
        (SIR, {"type": "barabasi_albert", "nodes": 100, "edges_per_node": 2}, {}, "peak"),
        (SIR, regular(100, realizations=1), {}, "peak"),
        (SIR, regular(100), {"axes": [axis("network.nodes", 100, 200)]}, "peak"),
        (SIR, regular(100), {"axes": [axis("initial.infected_count", 1, 5)]}, "survival"),
        (SIR, regular(100), {"cutoffs": {}}, "survival"),
        (SIR, regular(100), {"search": search(RATE, 0.1, 1, criterion="outbreak")}, "survival"),
        (SIS, regular(100), {}, "survival"),
    ],
)
def test_the_method_suits_the_question_and_is_stored(model, network, fields, method):
    spec = full_spec(minimal("threshold", model, network, **{"search": search(RATE, 0.1, 1)} | fields))
    assert spec.search.method == method and full_spec(spec.to_dict()).to_dict() == spec.to_dict()


def test_a_peak_that_was_not_asked_for_follows_one_case():
    spec = minimal("threshold", SIR, regular(100, realizations=1), initial={"infected_count": 20})
    assert full_spec(spec | {"search": search(RATE, 0.1, 1)}).initial.infected_count == 1
    assert full_spec(spec | {"search": search(RATE, 0.1, 1, method="peak")}).initial.infected_count == 20


def test_survival_is_labelled_as_what_it_is():
    pair = {"type": "complete", "nodes": 2}
    result = run(ONE_STEP, pair, "threshold", search=search(PROB, 0.1, 0.9, criterion="outbreak", tolerance=0.1))
    assert result["thresholds"][0]["meaning"] == "where 50% of the replicas infect at least 5% of the nodes"


def test_a_search_with_reinfection_gives_the_same_in_any_unit_of_time():
    slow, fast = (
        threshold(SIS | {"recovery_rate": rate}, regular(200), search=search(RATE, rate / 10, rate, tolerance=0.03))
        for rate in (0.01, 1)
    )
    assert_near(100 * slow["value"], fast["value"], math.hypot(100 * stderr(slow), stderr(fast)))
    assert fast["value"] > 1 / 3


def test_a_subcritical_run_has_no_outbreak():
    """R is a half, and the mean size 1 + 4T/(1 − 3T) with T = 1/6."""
    found = run(SIR | {"infection_rate": 0.2}, regular(2000), measure=["outbreak_probability"])["observables"]
    assert found["outbreak_probability"]["mean"] < 0.005
    assert_agrees(found["total_infections"], 7 / 3)


@pytest.mark.parametrize("initial", [{}, {"infected_fraction": 0.1}])
def test_the_boundary_of_outbreaks_lies_within_a_tenth_of_the_critical_line(initial):
    """On Erdős–Rényi that is λ (⟨k⟩ − 1) = 1."""
    axes = [axis(RATE, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6), axis("network.mean_degree", 3.3, 5.5)]
    network = {"type": "erdos_renyi", "nodes": 10_000, "realizations": 8}
    result = run(SIR, network, "phase_diagram", axes=axes, initial=initial, **{"replicas": 400} if initial else {})
    (boundary,) = result["boundaries"]
    assert [rate * (degree - 1) for rate, degree in zip(boundary["x"], boundary["y"], strict=True)] == pytest.approx(
        [1] * len(boundary["x"]), rel=0.1
    )
    assert max(point["replicas"] for point in result["points"]) <= 512


def test_written_cutoffs_keep_their_meaning():
    """At λ = 0.7 about a third of the outbreaks are large."""
    fields = {"axes": [axis(RATE, 0.7, 4), axis("network.degree", 4)], "replicas": 300}
    own, written = (run(SIR, regular(1000), "phase_diagram", **fields, **more) for more in ({}, {"cutoffs": {}}))
    assert [point["phase"] for point in (*own["points"], *written["points"])] == [
        *("outbreak", "outbreak"),
        *("extinct", "outbreak"),
    ]


@pytest.mark.parametrize("rule", [{"at_least": 2}, {"at_least_fraction": 0.3}])
def test_where_one_case_cannot_spread_the_initial_cases_are_asked_for(rule):
    spec = minimal("run", ONE_STEP | {"contagion": "threshold", **rule}, regular(100))
    with pytest.raises(InputError, match=r"^initial: missing, and one case can never spread"):
        core.estimate(spec)
    assert core.estimate(spec | {"initial": {"infected_count": 1}}).points == 1


def test_a_threshold_of_si_needs_a_duration():
    with pytest.raises(InputError, match=r"^duration: missing"):
        core.estimate(minimal("threshold", SIR | {"compartments": "si"}, regular(100), search=search(RATE, 0.1, 1)))


def test_naming_an_infected_compartment_adds_no_other_cases():
    seir = SIR | {"compartments": "seir", "infection_rate": 1, "onset_rate": 1}
    result = run(seir, regular(2000), initial={"compartments": {"I": 0.001}})
    assert at_the_start(result) == {"S": 0.999, "E": 0, "I": 0.001, "R": 0}


CARRIERS = custom(
    "S E A I R",
    [("S", "E", "I", 1.2), ("S", "E", "A", 0.2)],
    [("E", "A", 0.4), ("E", "I", 0.6), ("A", "R", 1), ("I", "R", 1)],
)
ENDS = [("A", "R", 1), ("B", "R", 1)]
STRAINS = custom("S A B R", [("S", "A", "A", 1), ("S", "B", "B", 2)], ENDS)
BRANCHING = custom("S A B R", [("S", "A", ["A", "B"], 0.25), ("S", "B", ["A", "B"], 0.75)], ENDS)
MUTATING = custom("S A B R", [("S", "B", "B", 2), ("S", "A", "A", 1)], [*ENDS, ("A", "B", 0.1)])


@pytest.mark.parametrize(
    ("model", "initial", "cases"),
    [
        (CARRIERS, {}, {"E": 1}),
        (STRAINS, {}, {"A": 1, "B": 1}),
        (STRAINS, {"infected_count": 10}, {"A": 5, "B": 5}),
        (STRAINS, {"infected_nodes": [3, 4]}, {"A": 1, "B": 1}),
        (STRAINS, {"seed_compartment": "B"}, {"B": 1}),
        (STRAINS, {"infected_count": 10, "compartments": {"A": 0.02}}, {"A": 2, "B": 10}),
        (BRANCHING, {"infected_count": 8}, {"A": 2, "B": 6}),
        (MUTATING, {}, {"A": 1}),
    ],
)
def test_a_case_starts_where_an_infection_would_put_it_and_each_strain_has_some(model, initial, cases):
    for own in (model, model | {"transmissions": model["transmissions"][::-1]}):
        start = at_the_start(core.run(minimal("run", own, regular(100), initial=initial, replicas=4), workers=1))
        assert {name: 100 * part for name, part in start.items() if part and name != "S"} == pytest.approx(cases)


def test_a_single_case_takes_each_kind_by_its_chance():
    series = run(BRANCHING, regular(100))["series"]
    assert_near(100 * series["compartments"]["A"][0], 0.25, 100 * series["compartments_stderr"]["A"][0])


@pytest.mark.parametrize("at", [0, 1])
@pytest.mark.parametrize(("written", "left"), [({}, 0.25 * 0.4), ({"immunizable": ["S"]}, 0.4)])
def test_immunization_reaches_all_who_can_have_a_first_infection(at, written, left):
    model = custom("S T I R", [("S", "I", "I", 0), ("T", "I", "I", 0)], [("I", "R", 1)], **written)
    fields = {"initial": {"compartments": {"T": 0.4, "R": 0.1}}, "measure": ["final_T", "final_R"], "duration": 50}
    found = run(model, regular(200), interventions=[{"type": "immunize", "fraction": 0.75, "at": at}], **fields)
    assert_agrees(found["observables"]["final_T"], left)
    assert found["observables"]["final_R"]["mean"] == pytest.approx(0.105)


def test_so_does_ring_vaccination():
    model = custom("S T I R", [("S", "I", "I", 9), ("T", "I", "I", 9)], [("I", "R", 1)])
    fields = {"initial": {"compartments": {"T": 0.5}}, "interventions": [{"type": "ring_vaccination"}]}
    assert run(model, regular(100), **fields)["observables"]["total_infections"]["mean"] == 1


@pytest.mark.parametrize("duration", ["auto", 1000])
def test_the_prevalence_under_seasons_is_a_mean_over_whole_ones(duration):
    """Over a window that ends within a season, it would be 0.578."""
    fields = {"interventions": [{"type": "seasonal", "amplitude": 0.5, "period": 365}], "replicas": 3}
    result = core.run(minimal("run", SIS | {"infection_rate": 0.9}, regular(500), duration=duration, **fields))
    assert duration != "auto" or result.warnings == []  # Within one season, its own rise may pass for a trend.
    assert (result.get("duration", duration) - result["burn_in"]) % 365 == 0
    assert_agrees(result["observables"]["prevalence"], 0.627, error=0.0005)


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_the_period_of_a_long_run_is_no_alias(kind):
    model = ONE_STEP | {"compartments": "sirs", "infection_prob": 0.15, "infectious_steps": 4, "immune_steps": 9}
    network = {"type": "watts_strogatz", "nodes": 2000, "neighbors_per_side": 3, "rewiring_prob": 0.9}
    fields = {"duration": 200_000, "replicas": 4, "measure": ["period", "spectrum"]}
    result = run(model, network, kind, axes=[axis(PROB, 0.15)] * (kind == "sweep"), **fields)
    (point,) = result.get("points", [result])
    assert_agrees(point["observables"]["period"], 19.2, error=0.05)
    assert 1 / point["spectrum"]["frequency"][np.argmax(point["spectrum"]["power"])] == pytest.approx(19.2, rel=0.03)


def test_a_compartment_s_fraction_is_an_average_over_the_outbreak():
    """One case is infectious for a time of 1, and then in H for 2, while its twin stays infectious for 5."""
    model = custom("S I J H R", [("S", "I", ["I", "J"], 0)], [])
    moves = [("I", "H", 1), ("J", "R", 5), ("H", "R", 2)]
    model["transitions"] = [{"from": source, "to": target, "after": after} for source, target, after in moves]
    fields = {"initial": {"compartments": {"I": 0.1, "J": 0.1}}, "measure": ["fraction_H", "fraction_S"]}
    found = run(model, {"type": "complete", "nodes": 10}, **fields)["observables"]
    means = [found[name]["mean"] for name in ("fraction_H", "fraction_S", "prevalence")]
    assert means == pytest.approx([0.1 * 2 / 5, 0.8, 0.1 * 6 / 5])


@pytest.mark.parametrize("model", [ONE_STEP | {"infection_prob": 0.3, "infectious_steps": 2}, SIR | {RATE[6:]: 1}])
@pytest.mark.parametrize("network", [regular(200), {"type": "lattice", "side": 16}])
def test_every_engine_averages_the_compartments_over_the_same_time(model, network):
    found = run(model, network, measure=["fraction_S", "fraction_I", "fraction_R"])["observables"]
    assert sum(found[f"fraction_{name}"]["mean"] for name in "SIR") == pytest.approx(1)
    assert found["fraction_I"]["mean"] == pytest.approx(found["prevalence"]["mean"]) and found["prevalence"]["mean"] > 0


@pytest.mark.parametrize(("period", "start", "part"), [(5, 0, 0), (20, 0, 1), (4, "random", 0.4)])
def test_cases_that_outlast_the_contacts_are_counted_and_said(period, start, part):
    contact = nx.Graph([(0, 1, {"begin": 0, "end": 10})])
    network = {"type": "uploaded", "graph": contact, "time": "begin", "end": "end", "start": start}
    result = run(SIR | {"infection_rate": 0, "infectious_period": period}, network)
    count, censored = result["replicas"], result["observables"]["attack_rate"]["censored"]
    assert_near(censored / count, part, math.sqrt(part * (1 - part) / count))
    assert (f"{censored:,} of the {count:,} replicas still had cases" in how_to_read(result)) == bool(part)


def test_cases_that_never_end_are_not_said_to_cut_the_attack_rate_short():
    result = run(SI, {"type": "complete", "nodes": 20})
    assert result["observables"]["attack_rate"]["mean"] == 1 and "still had cases" not in how_to_read(result)


def barbell(bridge):
    graph = nx.barbell_graph(10, 0)
    nx.set_edge_attributes(graph, {edge: bridge if edge == (9, 10) else 1.0 for edge in graph.edges}, "weight")
    return graph


@pytest.mark.parametrize(
    ("model", "network", "fields"),
    [
        (SI, regular(100), {"interventions": [{"type": "scale_transmission", "at": 1, "factor": 1e-4}]}),
        (SI, barbell(1e-4), {}),
        (
            custom("S P I", [("S", "I", "I", 1), ("P", "I", "I", 1e-4)], []),
            regular(100),
            {"initial": {"compartments": {"P": 0.3}}},
        ),
    ],
    ids=["lockdown", "weak bridge", "protected class"],
)
def test_where_cases_never_end_a_plateau_is_not_taken_for_the_end(model, network, fields):
    result = run(model, network, **fields)
    assert result["observables"]["attack_rate"]["mean"] == 1


def test_nor_by_the_outbreaks_from_each_node():
    assert set(run(SI, barbell(1e-4), measure=["seed_influence"])["nodes"]["outbreak_size"]) == {20}


def test_the_curve_of_si_fills_its_figure():
    infected = np.array(run(SI, regular(1000))["series"]["infected"])
    assert infected[-1] == 1 and np.count_nonzero(infected < 0.99) > 20


@pytest.mark.parametrize(("waning_rate", "lasts"), [(1e-5, False), (0.1, True)])
def test_long_immunity_does_not_hide_the_first_wave(waning_rate, lasts):
    model = SIR | {"compartments": "sirs", "infection_rate": 2, "waning_rate": waning_rate}
    result = run(model, regular(3000), measure=["peak_prevalence"])
    assert bool(result["observables"]["survival"]["mean"]) == lasts and result["series"]["time"][1] <= 0.5
    assert max(result["series"]["infected"]) > 0.9 * result["observables"]["peak_prevalence"]["mean"]


def test_an_extinction_time_is_waited_for_or_left_out():
    """From k of N cases, the birth and death chain takes (1 + λ k (N − k) × the next wait) / k to lose one."""
    nodes, rate, waits = 40, 0.05, [0.0]
    for cases in range(nodes, 0, -1):
        waits.append((1 + rate * cases * (nodes - cases) * waits[-1]) / cases)
    model, network = SIS | {"infection_rate": rate}, {"type": "complete", "nodes": nodes}
    assert_agrees(run(model, network, measure=["extinction_time"])["observables"]["extinction_time"], sum(waits[-4:]))
    assert run(model, network)["observables"]["extinction_time"]["mean"] is None


def test_a_rare_mutation_has_time_to_take_over():
    moves = [("S", "A", "A", 0.04), ("S", "B", "B", 0.08)], [("A", "S", 1), ("B", "S", 1), ("A", "B", 2e-5)]
    network = {"type": "complete", "nodes": 50}
    found = run(custom("S A B", *moves), network, initial={"compartments": {"A": 0.5}}, measure=["fraction_A"])
    assert found["observables"]["fraction_A"]["mean"] < 0.01 * found["observables"]["prevalence"]["mean"]


def test_where_luck_ends_some_epidemics_the_survivors_come_first():
    result = run(SIS | {"infection_rate": 0.8}, regular(500), initial={"infected_count": 1}, duration=100)
    found = {name: estimate["mean"] for name, estimate in result["observables"].items()}
    assert in_order(result)[0] == "surviving_prevalence" and 0.4 < found["survival"] < 0.7
    assert found["prevalence"] == pytest.approx(found["survival"] * found["surviving_prevalence"], rel=1e-3)
    first = result.figure().axes[0].lines[0]
    assert np.mean(first.get_ydata()[500:]) == pytest.approx(found["surviving_prevalence"], rel=2e-3)
    closure = next(one for one in result["theory"]["trajectories"] if one["closure"] == "master_equation")
    assert found["surviving_prevalence"] == pytest.approx(closure["series"]["infected"][-1], rel=0.01)


def held(results, truth):
    found = [result["observables"]["attack_rate"] for result in results]
    return sum(abs(estimate["mean"] - truth) <= 1.96 * estimate["stderr"] for estimate in found)


def test_from_one_case_the_stated_error_is_true():
    """10⁶ outbreaks of a separate chain binomial give 0.0556(1). Of 20 true intervals, 16 nearly always hold it."""
    spec = minimal("sweep", SIR, erdos_renyi(5000, 4), axes=[axis(RATE, 0.42)])
    points = [core.run(spec | {"seed": seed}, workers=1)["points"][0] for seed in range(20)]
    assert held(points, 0.0556) >= 16
    for found in (point["observables"]["attack_rate"] for point in points):
        assert_agrees(found, 0.0556)
        assert found["stderr"] < found["mean"] / math.sqrt(50)  # It rests on some fifty outbreaks at the least.


def test_at_the_cap_on_work_it_is_widened_until_it_is(monkeypatch):
    """One outbreak in ten is major, so that 32 replicas hold few or none. That chain binomial gives 0.0477(1)."""
    monkeypatch.setattr(replicas, "_MOST_WORK", 1)
    model = SIR | {"infectious_period": {"distribution": "gamma", "mean": 1, "shape": 0.05}}
    spec = minimal("sweep", model, erdos_renyi(1000, 8), axes=[axis(RATE, 2)])
    points = [core.run(spec | {"seed": seed}, workers=1)["points"][0] for seed in range(120)]
    assert {point["replicas"] for point in points} == {32} and held(points, 0.0477) >= 0.95 * len(points)


def test_large_networks_are_shared_and_the_result_says_so():
    result = run(SIR | {"infection_rate": 0.2}, erdos_renyi(30_000, 4))
    assert result["realizations"] == 32 and "32 were drawn and shared" in result.methods()
    assert_agrees(result["observables"]["total_infections"], 1 / (1 - 4 / 6))


def test_from_many_cases_there_are_16_replicas():
    assert run(SIR | {"infection_rate": 1}, regular(1000), initial={"infected_fraction": 0.1})["replicas"] == 16
