"""Every kind of study, and everything that shows a result, takes any model."""

import csv
import io
import json
import math

import networkx as nx
import numpy as np
import pytest

from epiphase import core
from epiphase.core.engines.general import direct, next_reaction
from epiphase.core.errors import InputError
from epiphase.core.figures.render import render
from epiphase.core.papers.presets import PRESETS
from epiphase.core.results.schema import Result
from epiphase.core.theory import answers
from tests.core.agreement import assert_agrees, assert_near, assert_same
from tests.core.harness import at, axis, continuous, discrete, experiment, means, ring
from tests.core.random_models import ANY_PERIODS, random_model, spelled_out
from tests.tiers import long

CARRIERS = PRESETS["models-silent-carriers"].spec["model"]
CASCADE = PRESETS["models-watts-cascade"].spec["model"]
REGULAR = {"type": "random_regular", "nodes": 2000, "degree": 4}
IMPORTED = spelled_out(continuous("sis", 0.0, recovery_rate=1.0))
IMPORTED["transitions"].append({"from": "S", "to": "I", "rate": 0.01})
VACCINATING = CARRIERS | {"transitions": [*CARRIERS["transitions"], {"from": "S", "to": "R", "rate": 0.1}]}
BETA = "model.parameters.beta"


def gamma(mean, shape):
    return {"distribution": "gamma", "mean": mean, "shape": shape}


def with_beta(model):
    custom = spelled_out(model)
    custom["transmissions"][0]["prob" if model["type"] == "discrete" else "rate"] = "beta"
    return custom


def search(model, network, parameter, low, high, method="survival", tolerance=0.03, **fields):
    wanted = {"parameter": parameter, "low": low, "high": high, "method": method, "tolerance": tolerance}
    return experiment(model, network, kind="threshold", search=wanted, **fields)


_GAMMAS = {"latent_period": gamma(0.5, 2), "infectious_period": gamma(1, 4), "immune_period": gamma(2, 4)}
RING_VALUES = [
    (continuous("seirs", 0.6, **_GAMMAS), 0.0833, 0.0006),
    (continuous("sis", 0.4, infectious_period=1), 0.4842, 0.0009),
]
"""The infectious fraction at t = 50, with its error."""


@pytest.mark.parametrize(("model", "value", "error"), RING_VALUES)
def test_the_ring_agrees_with_a_separate_plain_simulation(model, value, error):
    series = experiment(model, ring(1000, 3), duration=50, sample_interval=50, replicas=500)["series"]
    assert_agrees(at(series, "infected", 1), value, error=error)


def test_silent_carriers_reach_the_attack_rate_of_percolation():
    initial = {"infected_fraction": 0.01, "seed_compartment": "I"}
    fields = {"initial": initial, "measure": ["attack_rate", "final_R"], "replicas": 40}
    found = experiment(CARRIERS, REGULAR | {"nodes": 50_000}, **fields)["observables"]
    assert_agrees(found["attack_rate"], 0.752447)
    assert found["final_R"]["mean"] == pytest.approx(found["attack_rate"]["mean"])


def test_a_cascade_is_global_only_within_its_window_of_degrees():
    fields = {"initial": {"infected_count": 1}, "replicas": 200, "measure": ["outbreak_probability"]}
    network = {"type": "erdos_renyi", "nodes": 20_000, "realizations": 2}
    result = experiment(CASCADE, network, axes=[axis("network.mean_degree", 0.8, 1.4, 5.2, 6.6)], **fields)
    assert [means(point)["outbreak_probability"] > 0 for point in result["points"]] == [False, True, True, False]


@pytest.mark.parametrize(
    ("model", "parameter", "low", "high", "edge", "exact"),
    [
        (
            continuous("seir", 0, onset_rate=3, infectious_period=gamma(1, 2)),
            "model.infection_rate",
            0.3,
            0.7,
            "lower",
            0.449490,
        ),
        (continuous("sir", 0.5, infectious_period=1), "model.infectious_period", 0.5, 1.3, "lower", 2 * math.log(1.5)),
        (with_beta(discrete("seir", 0, 1, latent_steps=2)), BETA, 0.2, 0.5, "lower", 1 / 3),
        (
            spelled_out(continuous("seir", 0.5, onset_rate=2, recovery_rate="delta")),
            "model.parameters.delta",
            0.6,
            1.5,
            "upper",
            1,
        ),
    ],
)
def test_scaling_finds_the_percolation_threshold(model, parameter, low, high, edge, exact):
    (found,) = search(model, REGULAR | {"nodes": 300_000}, parameter, low, high, "scaling")["thresholds"]
    assert (found["edge"], found["converged"]) == (edge, True)
    assert_near(found["value"], exact, (found["high"] - found["low"]) / 4)


def test_survival_finds_where_half_of_the_outbreaks_are_large():
    """On two nodes that is where the one edge transmits with probability 1/2."""
    model = with_beta(continuous("seir", 0, latent_period=gamma(1, 2), infectious_period=2))
    (found,) = search(model, nx.path_graph(2), BETA, 0.1, 1, initial={"infected_count": 1})["thresholds"]
    assert found["criterion"] == "outbreak"
    assert_near(found["value"], math.log(2) / 2, (found["high"] - found["low"]) / 4)


@pytest.mark.parametrize("compartments", [long("sis"), "sir"])
def test_peak_finds_in_a_new_model_what_it_finds_in_its_released_equal(compartments):
    """A gamma period of shape 1 is exponential, but only the general engine draws it."""
    models = continuous(compartments, 0), continuous(compartments, 0, infectious_period=gamma(1, 1))
    results = (
        search(model, nx.complete_graph(20), "model.infection_rate", 0.01, 0.3, "peak", 0.06) for model in models
    )
    (one,), (other,) = (result["thresholds"] for result in results)
    assert_near(
        one["value"], other["value"], math.hypot(*((found["high"] - found["low"]) / 4 for found in (one, other)))
    )


@pytest.mark.parametrize(
    ("model", "method", "parameter", "words"),
    [
        (VACCINATING, "scaling", "network.degree", "only wait"),
        (IMPORTED, "peak", "network.degree", "no quasi-stationary state"),
        (IMPORTED, "survival", "network.degree", "cannot die out"),
        (IMPORTED, "scaling", "network.degree", "no outbreak ends"),
        (CASCADE, "scaling", "network.degree", "may never end"),
        (PRESETS["models-rumour"].spec["model"], "scaling", "network.degree", "may never end"),
        (continuous("seir", 1, latent_period=1), "scaling", "model.latent_period", "only helps"),
        (discrete("sir", 0.1, infectious_period=3), "scaling", "model.infectious_period", "smoothly"),
    ],
)
def test_a_method_that_cannot_take_a_model_says_why(model, method, parameter, words):
    with pytest.raises(InputError, match=words):
        search(model, REGULAR, parameter, 4, 6, method)


def test_infections_from_outside_need_no_seed_and_never_die_out():
    result = experiment(IMPORTED, ring(50), initial={"infected_count": 0}, duration=200, replicas=400)
    assert_agrees(result["observables"]["prevalence"], 0.01 / 1.01)
    assert (means(result)["survival"], means(result)["extinction_time"]) == (1, None)


@pytest.mark.verify
def test_scaling_takes_a_model_in_which_some_cases_die():
    """Nearly all do, so this is nearly SIR, whose threshold lies above."""
    model = with_beta(continuous("sis", 0, recovery_rate=1))
    model |= {"compartments": ["S", "I", "D"], "transitions": [{"from": "I", "to": {"S": 0.02, "D": 0.98}, "rate": 1}]}
    (found,) = search(model, REGULAR | {"nodes": 300_000}, BETA, 0.3, 0.7, "scaling")["thresholds"]
    assert found["converged"] and found["low"] < 0.5 and found["high"] > 0.49


@pytest.mark.parametrize("time", ["discrete", "continuous"])
def test_a_contact_that_may_fizzle_is_a_weaker_contact(time):
    """It passes through a stage of no length. Seeds that are placed there count only if they become infected."""
    plain = discrete("sis", 0.2, 3) if time == "discrete" else continuous("sis", 0.2, infectious_period=3)
    model = spelled_out(plain) | {"compartments": ["S", "I", "X"]}
    model["transmissions"][0] |= {"to": "X", "prob" if time == "discrete" else "rate": 0.8}
    model["transitions"].append({"from": "X", "to": {"I": 0.25, "S": 0.75}, "after": 0})
    fields = {"initial": {"infected_count": 1}, "replicas": 40_000, "measure": ["reinfection_probability"]}
    one, other = (experiment(written, nx.path_graph(2), **fields)["observables"] for written in (plain, model))
    for name in ("reinfection_probability", "total_infections"):
        assert_same(one[name], other[name], name)
    alone = experiment(model, ring(400, 0), initial={"infected_count": 400, "seed_compartment": "X"}, duration=5)
    assert_agrees(alone["observables"]["total_infections"], 100)


def test_fixed_periods_end_on_the_sample_that_they_sum_to():
    model, initial = continuous("seir", 0, latent_period=0.1, infectious_period=0.2), {"seed_compartment": "E"}
    assert means(experiment(model, ring(50), initial=initial, duration=0.3, measure=["final_R"]))[
        "final_R"
    ] == pytest.approx(0.1)


def test_a_phase_diagram_tells_an_outbreak_from_an_endemic_state():
    seirs = continuous("seirs", 0, latent_period=gamma(1, 2), waning_rate=1)
    for model, axes, active in (
        (CARRIERS, [axis(BETA, 0.02, 2), axis("model.parameters.silent", 0, 1)], "outbreak"),
        (seirs, [axis("model.infection_rate", 0.02, 2), axis("model.latent_period.shape", 1, 3)], "endemic"),
    ):
        fields = {
            "kind": "phase_diagram",
            "duration": 60,
            "initial": {"infected_count": 20},
            "replicas": 4,
            "refine": 1,
        }
        result = experiment(model, REGULAR, axes=axes, **fields)
        assert [point["phase"] for point in result["points"][:4]] == ["extinct", "extinct", active, active]
        assert result["boundaries"] and b"<svg" in render(result, "svg")


@pytest.mark.parametrize(
    "model", [discrete("seirs", 0.3, 3, 2, latent_steps=2), continuous("seirs", 1, onset_rate=1, immune_period=2)]
)
def test_the_series_add_up(model):
    initial = {"infected_count": 5, "seed_compartment": "E", "recovered_nodes": [0, 7], "compartments": {"I": 0.1}}
    result = experiment(model, ring(100, 2), initial=initial, duration=30, measure=["replica_series"])
    series = Result.model_validate(result).series
    names = {"S": "susceptible", "E": "exposed", "I": "infected", "R": "recovered"}
    assert [series["compartments"][name][0] for name in names] == pytest.approx([0.83, 0.05, 0.1, 0.02])
    for name, role in names.items():
        assert series["compartments"][name] == pytest.approx(series[role])
        assert np.mean(result["replica_series"][role], axis=0) == pytest.approx(series[role])
    assert 15 + 100 * sum(series["incidence"]) == pytest.approx(means(result)["total_infections"])


def test_named_nodes_start_where_they_are_told():
    initial = {"infected_count": 3, "seed_compartment": "A", "recovered_nodes": [0, 4], "compartments": {"E": 0.5}}
    result = experiment(CARRIERS, ring(10), initial=initial, duration=5, measure=["space_time"])
    first = result["space_time"]["states"][0]
    assert (first[0], first[4], sorted(first)) == ("R", "R", sorted("RRIIIEEEEE"))


def test_a_run_and_a_sweep_and_any_sampling_give_one_point_the_same_numbers():
    run, coarse = (experiment(CARRIERS, REGULAR, duration=20, sample_interval=step) for step in (0.1, 7))
    (point,) = experiment(CARRIERS, REGULAR, duration=20, axes=[axis(BETA, 0.6)])["points"]
    assert run["observables"] == coarse["observables"] == point["observables"]


def test_two_compiled_kernels_serve_every_model_on_plain_networks_and_on_all_others():
    blocks = {"type": "stochastic_block", "sizes": [20], "mean_degrees": [[3]]}
    for seed in range(6):
        model = random_model(seed, ("discrete", "continuous")[seed % 2], ANY_PERIODS)
        fields = {"duration": 5, "initial": {"compartments": dict.fromkeys(model["compartments"][2:], 0.1)}}
        experiment(model, ring(20), **fields)
        experiment(model, blocks, population={"group_by": "block"}, **fields)
    assert len(direct._run.signatures) == len(next_reaction._run.signatures) == 1


def test_a_theory_follows_the_shape_of_a_model_or_says_why_not():
    def rates(model):
        reply = answers.critical_rates({"model": model, "kappa": 4})
        return {found.method: found.value for found in reply.estimates}, {o.method: o.reason for o in reply.omitted}

    sirs = continuous("sirs", 1, recovery_rate=2, waning_rate=1)
    assert rates(spelled_out(sirs)) == rates(sirs)
    values, reasons = rates(continuous("seir", 1, latent_period=gamma(1, 2)))
    assert values == {"percolation": 0.5, "mean_field": 0.25} and "gamma" in reasons["pair_approximation"]
    theory = experiment(CARRIERS, REGULAR, duration=5, measure=["reinfection_probability"])["theory"]
    assert [note.split(":")[0] for note in theory["notes"]] == ["No trajectories"]
    assert theory["critical_rates"][0]["parameter"] == "model.parameters.beta" and theory["outbreaks"]


def test_a_compartment_s_name_stays_text_in_tables_and_figures(tmp_path):
    names = {'"E"': '"=1+1"', '"A"': r'"$\\nosuch$ a.b"', '"I"': '"_<b>"', '"R"': '"time"'}
    text = json.dumps(CARRIERS)
    for old, new in names.items():
        text = text.replace(old, new)
    model, spec = json.loads(text), {"network": ring(50), "duration": 5, "seed": 1}
    run = core.run(spec | {"kind": "run", "model": model}, workers=1)
    header = next(csv.reader(io.StringIO(run.to_csv())))
    assert len(set(header)) == len(header) and {"time", "compartments.time", "compartments.=1+1"} <= set(header)
    legend = [entry.get_text().strip() for entry in run.figure().legends[0].get_texts()]
    assert legend[1:] == [name.replace("$", r"\$") for name in model["compartments"]]
    odd = model["compartments"][2]
    axes = [axis(f"initial.compartments.{odd}", 0, 0.2), axis("initial.compartments._<b>", 0, 0.1)]
    sweep = core.run(spec | {"kind": "sweep", "model": model, "axes": axes, "measure": [f"final_{odd}"]}, workers=1)
    for result in (run, sweep):
        result.save(tmp_path)
    assert f"final_{odd}" in sweep.to_dataframe()
