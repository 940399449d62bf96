"""The method `peak`, against peaks that are computed exactly on complete graphs."""

import numpy as np
import pytest

from epiphase.core.studies.thresholds.peak.fit import Height, fit_peak, fit_top, peaks
from tests.core.studies.thresholds import exact
from tests.core.studies.thresholds.exact import top
from tests.core.studies.thresholds.searches import discrete, find, stderr
from tests.core.studies.thresholds.solvable import NARROW_STAR, SLOW_STAR, leaning, sis_peak
from tests.tiers import long

NODES = 20
COMPLETE = {"type": "complete", "nodes": NODES}
SIS = {"type": "continuous", "compartments": "sis"}
exact_susceptibility = exact.sirs_on_a_complete_graph(NODES)


def exact_variability(probability):
    return exact.variability(exact.reed_frost_sizes(NODES, probability))


def peak_of_sis(low=0.02, high=0.3, **search):
    search = {"method": "peak", "tolerance": 0.02} | search
    return find(SIS, COMPLETE, low, high, parameter="model.infection_rate", duration=4000, search=search)


def test_finds_the_peak_of_the_quasi_stationary_susceptibility():
    (found,) = peak_of_sis()["thresholds"]
    assert (found["edge"], found["converged"], found["evidence"]["observable"]) == ("lower", True, "susceptibility")
    assert abs(found["value"] - top(exact_susceptibility, 0.02, 0.3)) < 4.5 * stderr(found)


def test_finds_the_peak_of_the_outbreak_variability():
    result = find(discrete("sir"), COMPLETE, 0.01, 0.2, search={"method": "peak", "tolerance": 0.02})
    (found,) = result["thresholds"]
    assert found["converged"]
    assert abs(found["value"] - top(exact_variability, 0.01, 0.2)) < 4.5 * stderr(found)
    assert "one random node" in result["searches"][0]["notes"][0]


@pytest.mark.parametrize(
    ("model", "parameter", "low", "high", "phase"),
    [
        # The exact variability rises from 0.2 to 0.6 here, and peaks at 0.045.
        (discrete("sir"), "model.infection_prob", 0.002, 0.015, "extinct"),
        (discrete("sis", infection_prob=0.01), "model.infectious_steps", 1, 4, "extinct"),
        (discrete("sis", infection_prob=0.05), "model.infectious_steps", 3, 6, "endemic"),
        (SIS, "model.infection_rate", 0.005, 0.03, "extinct"),
        long(SIS, "model.infection_rate", 0.2, 0.3, "endemic"),
    ],
)
def test_a_range_beside_the_peak_names_its_phase(model, parameter, low, high, phase):
    result = find(model, COMPLETE, low, high, parameter=parameter, duration=300, search={"method": "peak"})
    assert (result["thresholds"], result["searches"][0]["phase"]) == ([], phase)


def test_a_spent_budget_keeps_the_bracket():
    (found,) = peak_of_sis(budget=1)["thresholds"]
    assert (found["converged"], found["evidence"]["stopped"]) == (False, "budget")
    assert found["low"] < top(exact_susceptibility, 0.02, 0.3) < found["high"]


def test_only_peaks_that_stand_clear_of_the_noise_count():
    heights = [Height(x, y, 0.1) for x, y in enumerate([1, 5, 4.8, 4.9, 2, 4, 1, 1.2, 1, 6])]
    assert peaks(heights) == [1, 5]


def test_the_cubic_is_not_misled_by_a_leaning_peak():
    values = np.linspace(0.7, 1.5, 9)
    fit = fit_peak([Height(x, x * np.exp(-x), 1e-4) for x in values])
    assert fit.low < 1 < fit.high < fit.low + 0.02


@pytest.mark.parametrize("side", [long(12), 30])
def test_nor_by_that_of_a_lattice(side):
    case = leaning(side, 4 * 10**6 // side**2)
    answer = case.value
    fit = fit_top([Height(x, case.answer(x), 2e-4 * case.answer(answer)) for x in np.linspace(0.1, 0.6, 51)])
    assert fit.low < answer < fit.high < 1.03 * fit.low


def test_a_wide_peak_is_placed_without_bias():
    curve = exact.sirs_on_a_complete_graph(15, 0.5)
    fit = fit_peak([Height(x, curve(x), 1e-3) for x in np.geomspace(0.09, 0.6, 7)])
    assert fit.low < top(curve, 0.09, 0.6) < fit.high < 1.06 * fit.low


def test_a_poor_fit_widens_the_interval():
    values = np.linspace(0.7, 1.5, 9)
    smooth, rough = (
        fit_peak([Height(x, x * np.exp(-x) + bump * (-1) ** index, 1e-3) for index, x in enumerate(values)])
        for bump in (0, 5e-3)
    )
    assert rough.misfit.poor and not smooth.misfit.poor
    assert rough.high - rough.low > 2 * (smooth.high - smooth.low)


@pytest.mark.parametrize("case", [SLOW_STAR, NARROW_STAR], ids=["slow", "near an end"])
def test_finds_the_peak_on_a_star(case):
    result = case.find()
    (found,) = result["thresholds"]
    assert found["converged"] and result["warnings"] == []
    assert abs(found["value"] - case.value) < 4.5 * stderr(found)
    assert all(point["duration"] > 40 * point["correlation_time"] for point in found["evidence"]["points"])


def test_rescaling_all_rates_rescales_the_times_and_the_answer():
    cases = [sis_peak(COMPLETE, exact_susceptibility, rate, 0.02, 0.3) for rate in (1e-3, 1e3)]
    slow, fast = (case.find() for case in cases)
    for case, result in zip(cases, (slow, fast), strict=True):
        (found,) = result["thresholds"]
        assert found["converged"] and abs(found["value"] - case.value) < 4.5 * stderr(found)
    shortest = [min(point["duration"] for point in result["searches"][0]["points"]) for result in (slow, fast)]
    assert shortest == [1e6, 1]


def test_a_written_duration_is_kept_and_said_to_be_too_short():
    result = SLOW_STAR.find(duration=1000)
    (found,) = result["thresholds"]
    assert {point["duration"] for point in result["searches"][0]["points"]} == {1000}
    assert not found["converged"] and found["low"] < SLOW_STAR.value < found["high"]
    assert "had not settled. Raise the duration" in result["warnings"][0]


def test_outbreaks_that_the_duration_cuts_off_do_not_converge():
    result = find(discrete("sir"), COMPLETE, 0.01, 0.2, duration=3, search={"method": "peak", "tolerance": 0.05})
    assert not any(found["converged"] for found in result["thresholds"])
    assert "cut off outbreaks" in result["warnings"][0]


def test_a_peak_among_few_whole_numbers_is_narrowed_to_its_neighbours():
    model, search = discrete("sir", infection_prob=0.02), {"method": "peak"}
    (found,) = find(model, COMPLETE, 1, 8, parameter="model.infectious_steps", search=search)["thresholds"]
    steps = np.log1p(-top(exact_variability, 0.01, 0.2)) / np.log(0.98)
    assert found["converged"] and found["low"] < steps < found["high"] <= found["low"] + 3
