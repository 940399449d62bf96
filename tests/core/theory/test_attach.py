import csv
import json
import re
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from epiphase import core
from epiphase.core.networks.contacts import no_uploads
from epiphase.core.studies.kinds import KINDS, full_spec
from epiphase.core.theory import answers
from epiphase.core.theory.attach import critical_values, theory_for
from epiphase.core.theory.attach.context import Context
from tests.core.theory.cases import POISSON, REGULAR, RING, START_A, axis, continuous, discrete, sirs, uploads_of

SAIF = discrete("sirs", infection_prob=0.1, infectious_steps=11, immune_excess_steps=1)
SIS = discrete("sis", infection_prob=0.15, infectious_steps=4)


def theory(kind, model, network, uploads=no_uploads, **fields):
    found = theory_for(
        full_spec({"kind": kind, "model": model, "network": network, **fields}), uploads, KINDS[kind].theory
    )
    return json.loads(json.dumps(found, allow_nan=False))


def searched(model, network, parameter, low, high, at=None, **fields):
    search = {"parameter": parameter, "low": low, "high": high, **fields}
    spec = full_spec({"kind": "threshold", "model": model, "network": network, "search": search})
    return {
        found["method"]: (found["edge"], found["value"])
        for found in critical_values(Context(spec, no_uploads), at or {})
    }


def test_a_continuous_run_gets_every_closure_from_its_start():
    found = theory("run", sirs(2.5, 0.025), REGULAR, initial=START_A, duration=30)
    series = {entry["closure"]: entry["series"] for entry in found["trajectories"]}
    assert list(series) == ["mean_field", "pair", "master_equation"]
    assert (series["pair"]["infected"][0], series["pair"]["si"][0]) == pytest.approx((0.0287, 0.0104))
    assert series["master_equation"]["time"][-1] == 30


def test_closures_are_left_out_in_words():
    with_memory = theory("run", sirs(1, 1, infectious_period=2), POISSON)
    assert "trajectories" not in with_memory
    assert "exponential periods" in with_memory["notes"][0]
    dense = theory("run", sirs(1, 1), REGULAR | {"degree": 30}, duration=5)
    assert [entry["closure"] for entry in dense["trajectories"]] == ["mean_field", "pair"]
    assert "master_equation closure is left out" in dense["notes"][0]


def test_a_regular_upload_gets_closures():
    uploads, network = uploads_of(nx.petersen_graph()), {"type": "uploaded", "id": "any"}
    found = theory("run", sirs(1, 1), network, uploads, initial={"infected_count": 2}, duration=1)
    assert found["trajectories"][1]["series"]["infected"][0] == pytest.approx(0.2)


def test_a_sweep_gets_reinfection_and_critical_values():
    axes = [{"parameter": "model.infection_prob", "values": [0, 0.1]}, axis("model.infectious_steps", 2, 10, 2)]
    found = theory("sweep", SIS, POISSON, axes=axes, measure=["reinfection_probability"])
    assert found["reinfection"]["points"][2]["pi"] == pytest.approx(0.1351, abs=5e-5)
    crossings = [entry["value"] for entry in found["crossings"] if entry["method"] == "reinfection"]
    assert crossings == pytest.approx([0.11269760, 0.02468635], abs=5e-9)


def test_a_model_outside_the_theory_gets_only_words():
    model = SIS | {"contagion": "any_contact"}
    found = theory("run", model, RING, measure=["reinfection_probability"])
    assert "reinfection" not in found
    assert found["critical_rates"][0]["estimates"] == []
    assert all("any_contact" in note for note in found["notes"])


def test_a_huge_sweep_is_thinned():
    axes = [axis("model.infection_prob", 0, 1, 1000), axis("model.infectious_steps", 1, 100, 100)]
    found = theory("sweep", SIS, POISSON, axes=axes, measure=["reinfection_probability"])
    assert 2000 < len(found["reinfection"]["points"]) <= 4000
    assert "of 100,000 points" in found["notes"][0]


@pytest.mark.parametrize("order", [1, -1])
def test_curves_of_a_phase_diagram_whichever_axis_holds_the_infection(order):
    axes = [axis("model.infection_prob", 0.01, 0.5, 3), axis("model.infectious_steps", 2, 20, 2)][::order]
    curves = {curve["method"]: curve for curve in theory("phase_diagram", SAIF, RING, axes=axes)["critical_curves"]}
    values = curves["saturation"]["values"]
    assert values["model.infectious_steps"] == list(range(2, 21))
    assert values["model.infection_prob"] == pytest.approx(1 / np.arange(2, 21))


def test_curves_where_neither_axis_holds_the_infection():
    axes = [axis("model.infectious_steps", 1, 20, 2), axis("network.mean_degree", 0, 12, 2)]
    curves = {curve["method"]: curve for curve in theory("phase_diagram", SAIF, POISSON, axes=axes)["critical_curves"]}
    values = curves["percolation"]["values"]
    assert values["network.mean_degree"] == pytest.approx(1 / (1 - 0.9 ** np.array(values["model.infectious_steps"])))


def test_a_plane_of_rates_gets_the_hopf_curve():
    axes = [axis("model.waning_rate", 0, 0.1, 2), axis("model.infection_rate", 0, 5, 2)]
    (hopf,) = theory("phase_diagram", sirs(1, 1), REGULAR, axes=axes)["hopf_curves"]
    assert max(hopf["values"]["model.waning_rate"]) == pytest.approx(0.03, abs=1e-4)


def test_a_solver_that_gives_up_costs_a_result_only_that_theory(monkeypatch):
    monkeypatch.setattr("epiphase.core.theory.closures.bifurcations._MOST_SECANTS", 1)
    axes = [axis("model.waning_rate", 0, 0.1, 2), axis("model.infection_rate", 0, 5, 2)]
    found = theory("phase_diagram", sirs(1, 1), REGULAR, axes=axes)
    assert found["critical_curves"] and re.search("No Hopf curve: .* did not converge", " ".join(found["notes"]))


def test_estimates_of_the_infection_parameter_follow_the_axis_values():
    found = searched(SIS, POISSON, "model.infection_prob", 0.5, 0.6, {"model.infectious_steps": 10})
    assert found["reinfection"] == ("lower", pytest.approx(0.02468635, abs=5e-9))


def test_estimates_of_other_parameters():
    steps = searched(SAIF | {"infection_prob": 0.08}, RING, "model.infectious_steps", 1, 30)
    assert steps["small_rate"] == ("lower", pytest.approx(2.5))
    assert steps["saturation"] == ("upper", pytest.approx(12.5))
    assert searched(sirs(1, 1), REGULAR, "model.recovery_rate", 1, 9)["mean_field"] == ("upper", pytest.approx(4))
    waning = searched(sirs(0.4, 1), REGULAR, "model.waning_rate", 0, 9)
    assert waning == dict.fromkeys(("pair_approximation", "message_passing"), ("lower", pytest.approx(1)))


@pytest.mark.parametrize(
    ("parameter", "accuracy"),
    [
        ("model.infection_rate", "lower_bound"),
        ("network.degree", "lower_bound"),
        ("model.recovery_rate", "upper_bound"),
    ],
)
def test_a_bound_is_said_of_the_parameter_that_varies(parameter, accuracy):
    model = continuous("sis", infection_rate=0.3)
    search = {"parameter": parameter, "low": 1, "high": 9, "method": "survival"}
    spec = full_spec({"kind": "threshold", "model": model, "network": REGULAR, "search": search})
    crossings = theory("sweep", model, REGULAR, axes=[axis(parameter, 1, 9, 3)])["crossings"]
    for found in (critical_values(Context(spec, no_uploads), {}), crossings):
        assert {one["method"]: one["accuracy"] for one in found}["quenched_mean_field"] == accuracy


def test_the_curve_of_a_search_bounds_the_searched_parameter():
    search = {"parameter": "model.recovery_rate", "low": 0.1, "high": 9, "method": "survival"}
    found = theory("threshold", sirs(1, 1), REGULAR, search=search, axes=[axis("model.infection_rate", 0.5, 2, 2)])
    (curve,) = (curve for curve in found["critical_curves"] if curve["method"] == "quenched_mean_field")
    assert (curve["parameter"], curve["edge"], curve["accuracy"]) == ("model.recovery_rate", "upper", "upper_bound")
    rates = np.array(curve["values"]["model.infection_rate"])
    assert curve["values"]["model.recovery_rate"] == pytest.approx(4 * rates)


def test_attached_trajectories_are_no_finer_than_needed():
    question = {"model": continuous("sir", infection_rate=1), "network": REGULAR, "duration": 100}
    question |= {"initial": {"infected_fraction": 0.001}}
    fine = answers.trajectory(question | {"closure": "pair", "sample_interval": 0.01}).series
    series = theory("run", **question)["trajectories"][1]["series"]
    assert len(series["time"]) < 100
    assert np.interp(fine.time, series["time"], series["infected"]) == pytest.approx(fine.infected, abs=1e-3)
    for found in theory("run", **question, sample_interval=4)["trajectories"]:
        assert set(found["series"]["time"]) <= set(range(0, 101, 4))


def test_no_estimate_where_the_theory_is_silent():
    assert searched(SAIF, RING, "initial.infected_fraction", 0.01, 0.5) == {}
    assert searched(SAIF, RING, "model.infection_prob", 0.01, 0.5, criterion="oscillation") == {}


def test_the_theory_does_not_load_the_compiler():
    code = "import sys, epiphase.core.theory.attach, epiphase.core.figures.theory; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_threshold_table_has_its_theories_and_says_what_each_is():
    search = {"parameter": "model.infection_prob", "low": 0.02, "high": 0.2, "tolerance": 0.2}
    spec = {"kind": "threshold", "model": SIS, "network": POISSON | {"nodes": 300}, "search": search, "duration": 100}
    result = core.run(spec | {"seed": 1}, workers=1)
    (row,) = csv.DictReader(result.to_csv().splitlines())
    for estimate in result["thresholds"][0]["theory"]:
        assert float(row[f"theory.{estimate['method']}"]) == estimate["value"]
    assert (row["theory.percolation_accuracy"], row["theory.reinfection_accuracy"]) == (
        "first_wave_only",
        "approximation",
    )


def test_a_sweep_and_a_run_have_their_theory_in_tables():
    spec = {"model": sirs(2.5, 0.1), "network": REGULAR | {"nodes": 100}, "duration": 2, "seed": 1}
    sweep = core.run(spec | {"kind": "sweep", "axes": [axis("model.infection_rate", 0.1, 2.5, 2)]}, workers=1)
    assert list(sweep.to_dataframe()["theory.pair.prevalence"]) == pytest.approx([0, 0.06175972], abs=5e-9)
    run = core.run(spec | {"kind": "run"}, workers=1)
    assert run.tables == ["theory_critical_rates", "theory_trajectories"]
    assert set(run.to_dataframe("theory_trajectories")["closure"]) == {"mean_field", "pair", "master_equation"}
    assert run.to_dataframe("theory_critical_rates").set_index("method")["value"]["mean_field"] == 0.25


def test_critical_rates_count_the_nodes_that_start_immune():
    sir, half = continuous("sir", infection_rate=1), {"infected_count": 1, "recovered_fraction": 0.5}

    def by_method(model, network, start=half):
        (found,) = theory("run", model, network, initial=start, duration=10)["critical_rates"]
        return {one["method"]: (one["value"], one["accuracy"]) for one in found["estimates"]}

    assert by_method(sir, POISSON | {"mean_degree": 5})["percolation"] == (pytest.approx(2 / 3), "exact")
    for method in ("percolation", "pair_approximation", "message_passing"):
        assert by_method(sir, REGULAR)[method][0] == pytest.approx(2)
        assert method not in by_method(sir, REGULAR, half | {"recovered_fraction": 0.7})
    assert by_method(sirs(1, 1), REGULAR) == by_method(sirs(1, 1), REGULAR, {"infected_count": 1})
    herd = theory("sweep", sir, POISSON, initial=half, axes=[axis("initial.recovered_fraction", 0, 0.9, 4)])
    assert {one["method"]: one["value"] for one in herd["crossings"]}["percolation"] == pytest.approx(0.5)
    search = {"parameter": "model.infection_rate", "low": 0.1, "high": 1, "method": "scaling"}
    spec = full_spec({"kind": "threshold", "model": sir, "network": POISSON, "initial": half, "search": search})
    assert critical_values(Context(spec, no_uploads), {})[0]["value"] == pytest.approx(1)
