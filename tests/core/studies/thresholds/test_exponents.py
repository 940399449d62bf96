"""`search.exponents`, its evidence, and what an estimate says of a tolerance."""

import csv
import io
import json
import math
from functools import cache
from itertools import pairwise

import pytest

from epiphase.core.errors import InputError
from epiphase.core.figures.render import draw, views
from epiphase.core.results.schema import Result
from epiphase.core.results.tables import result_csv
from epiphase.core.studies.admission import admit
from epiphase.core.studies.local import run_experiment
from epiphase.core.studies.thresholds.scaling import exponents
from tests.core.agreement import assert_near
from tests.core.studies.thresholds.searches import CRITICAL, RELATIVES, discrete, ring, search_spec, stderr
from tests.core.studies.thresholds.solvable import CHAINS
from tests.core.studies.thresholds.test_results import steps

BOND = CRITICAL["bond directed percolation"]
ASKED = {"exponents": True}
KNOWN = {
    "bond directed percolation": ("directed percolation, 1D", {"delta": 0.159464, "theta": 0.313686, "z": 1.580745}),
    "regular graph": ("mean field", {"delta": 1, "theta": 0}),
}


@cache
def measured(name):
    return CRITICAL[name].find(0.01, search=ASKED)


def rows_of(result, table=None):
    return list(csv.DictReader(io.StringIO(result_csv(result, table))))


@pytest.mark.parametrize("name", KNOWN)
def test_measures_the_exponents_and_names_their_class(name):
    (found,), (title, exact) = measured(name)["thresholds"], KNOWN[name]
    assert (found["classes"], list(found["exponents"]), measured(name)["warnings"]) == ([title], list(exact), [])
    for symbol, own in found["exponents"].items():
        assert_near(own["value"], exact[symbol], stderr(own), symbol)
        assert own["high"] - own["value"] <= (0.1 * own["value"] if exact[symbol] else 0.05) + 1e-6
    assert any("z is left out" in note for note in found["evidence"]["notes"]) == ("z" not in exact)


def test_no_number_leans_on_the_known_classes(monkeypatch):
    before = measured("regular graph")["thresholds"][0]
    monkeypatch.setattr(exponents, "CLASSES", {"wrong": {"delta": (0.5, 0), "theta": (0.3, 0)}})
    (found,) = CRITICAL["regular graph"].find(0.01, search=ASKED)["thresholds"]
    assert found == before | {"classes": []}


def test_a_model_for_the_general_engine_has_its_z_too():
    case = BOND._replace(model=discrete("sis", 3, contagion="fraction"), network=ring(10**4, 2), low=0.3, high=1)
    (found,) = case.find(0.02, search=ASKED | {"budget": 1e7})["thresholds"]
    assert_near(found["exponents"]["z"]["value"], 1.580745, stderr(found["exponents"]["z"]))
    assert stderr(found["exponents"]["z"]) < 0.05


@pytest.mark.verify
def test_no_class_is_named_where_none_fits():
    """Nodes that an outbreak has met differ from the rest, so that δ and θ are not directed percolation's."""
    case = RELATIVES["automaton with lower susceptibility, ring"]
    (found,) = case.find(0.01, search=ASKED | {"budget": 1e8})["thresholds"]
    assert found["classes"] == [] and found["exponents"]["delta"]["low"] > 0.25


def test_the_evidence_comes_as_figures_and_as_tables():
    result = measured("bond directed percolation")
    (found,), (row,) = result["thresholds"], rows_of(result)
    Result.model_validate(result)
    assert (float(row["z_low"]), row["classes"]) == (found["exponents"]["z"]["low"], "directed percolation, 1D")
    assert views(result) == ["evidence", "local_slopes", "collapse"]
    assert [axes.get_xlabel() for axes in draw(result, "local_slopes").axes] == ["1/t"] * 3
    assert len(draw(result, "collapse").axes[1].containers) > 3
    slopes = rows_of(result, "local_slopes")
    latest = [row for row in slopes if row["time"] == slopes[-1]["time"]]
    assert float(latest[0]["theta"]) < found["exponents"]["theta"]["value"] < float(latest[-1]["theta"])


def test_the_collapse_brings_different_times_onto_one_curve():
    points = measured("bond directed percolation")["thresholds"][0]["evidence"]["collapse"]
    points = sorted(points, key=lambda point: point["scaled_distance"])
    pairs = [(a, b) for a, b in pairwise(points) if a["time"] != b["time"]]

    def gap(name):
        return sum(abs(a[name] / b[name] - 1) for a, b in pairs) / len(pairs)

    assert len(pairs) > 30 and gap("scaled_infected") < gap("infected") / 4


def test_a_search_without_them_is_as_it_was():
    result = BOND.find(0.03)
    assert not {"exponents", "classes"} & {*result["thresholds"][0], *result["provenance"]["spec"]["search"]}
    assert views(result) == ["evidence"]


@pytest.mark.parametrize("method", ["survival", "peak"])
def test_are_refused_where_there_is_no_critical_point(method):
    with pytest.raises(InputError, match=rf"search\.exponents: .*{method} does not find; use method: scaling"):
        search_spec(discrete("sis"), ring(100), 0.4, 0.9, search=ASKED | {"method": method})


def test_are_left_out_with_the_reason_where_no_power_law_showed():
    result = CHAINS.find(search=ASKED, duration=64)
    assert (result["thresholds"][0]["exponents"], result["thresholds"][0]["classes"]) == ({}, [])
    assert "no exponents, since the outbreaks were not seen to follow a power law" in str(result["warnings"])
    assert rows_of(result)[0]["classes"] == "" and views(result) == ["evidence"]


def test_rough_exponents_are_said_to_be_so():
    result = BOND.find(0.05, search=ASKED, duration=32)
    assert result["thresholds"][0]["converged"]
    assert "so its classes are uncertain" in str(result["warnings"])


def test_a_running_search_reports_its_interval_and_exponents():
    spec = search_spec(BOND.model, BOND.network, 0.4, 0.9, search=ASKED | {"method": "scaling", "tolerance": 0.002})
    widths, said = [], []
    for step in steps(spec):
        result = json.loads(json.dumps(step.result(), allow_nan=False))
        for found in result["thresholds"] if result["partial"] else ():
            assert_near(found["value"], BOND.value, stderr(found))
            assert set(found["exponents"]) == {"delta", "theta", "z"}
            widths.append(stderr(found))
    assert widths[-1] < widths[0] / 5
    again = run_experiment(spec, workers=2, on_interim=said.append)
    assert again["thresholds"] == result["thresholds"] and said[-1].startswith("0.64")


REGULAR = CRITICAL["regular graph"]


@pytest.mark.parametrize(
    ("case", "fields", "cause"),
    [
        (BOND, {"duration": 64}, "the duration is too short"),
        (BOND._replace(network=ring(300)), {}, "the network is too small"),
        (REGULAR._replace(network=REGULAR.network | {"nodes": 4000}), {}, "the network is too small"),
        (BOND, {"search": {"budget": 1e6}}, "the budget is 1e+06"),
    ],
)
def test_the_estimate_names_the_cap_that_the_search_then_meets(case, fields, cause):
    search = {"method": "scaling", "tolerance": 0.0002, "budget": 2e7} | fields.get("search", {})
    spec = search_spec(case.model, case.network, case.low, case.high, **fields | {"search": search})
    (warning,) = admit(spec).warnings
    assert "tolerance of 0.02% is probably out of reach" in warning and cause in warning
    assert not run_experiment(spec)["thresholds"][0]["converged"]


@pytest.mark.parametrize("name", CRITICAL)
def test_the_estimate_is_silent_on_a_tolerance_within_reach(name):
    assert admit(CRITICAL[name].spec(CRITICAL[name].tolerance)).warnings == []


@pytest.mark.parametrize("title", [title for title in exponents.CLASSES if title.endswith("D")])
def test_the_known_exponents_obey_hyperscaling(title):
    """d/z = θ + 2δ, and 1 more for dynamical percolation, whose immune nodes fill the cluster."""
    (delta, of_delta), (theta, of_theta), (z, of_z) = exponents.CLASSES[title].values()
    error = math.hypot(2 * of_delta, of_theta, of_z)
    assert_near(theta + 2 * delta + title.startswith("dynamical"), int(title[-2]) / z, error)
