"""The method `peak`, against peaks that are computed exactly on complete graphs."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.stats import binom

from epiphase.core.studies.thresholds.peak_fit import Height, fit_peak, peaks
from tests.core.studies.thresholds.searches import discrete, find, stderr

NODES = 20
COMPLETE = {"type": "complete", "nodes": NODES}
SIS = {"type": "continuous", "compartments": "sis"}


def exact_susceptibility(rate):
    """From the leading left eigenvector of the birth and death chain, less its absorbing state."""
    infected = np.arange(1, NODES + 1)
    up, down = rate * infected * (NODES - infected), infected.astype(float)
    values, vectors = np.linalg.eig((np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)).T)
    law = np.abs(vectors[:, values.real.argmax()].real)
    one, two = (law @ infected**power / law.sum() for power in (1, 2))
    return two / one - one


def exact_variability(probability):
    """Reed and Frost's chain, by generations."""
    states, sizes = {(NODES - 1, 1): 1.0}, np.zeros(NODES + 1)
    while states:
        (susceptible, infectious), weight = max(states.items())
        del states[susceptible, infectious]
        chances = weight * binom.pmf(np.arange(susceptible + 1), susceptible, 1 - (1 - probability) ** infectious)
        sizes[NODES - susceptible] += chances[0]
        for new in range(1, susceptible + 1):
            states[susceptible - new, new] = states.get((susceptible - new, new), 0) + chances[new]
    one, two = (sizes @ np.arange(NODES + 1) ** power for power in (1, 2))
    return np.sqrt(two / one**2 - 1)


def top(curve, low, high):
    return minimize_scalar(lambda x: -curve(x), bounds=(low, high), method="bounded").x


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


@pytest.mark.parametrize(("low", "high", "phase"), [(0.005, 0.03, "extinct"), (0.2, 0.3, "endemic")])
def test_a_range_beside_the_peak_names_its_phase(low, high, phase):
    result = find(SIS, COMPLETE, low, high, parameter="model.infection_rate", duration=300, search={"method": "peak"})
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
