import numpy as np
import pytest

from epiphase.core.papers.agiza import lead_of_distant_neighbors
from epiphase.core.papers.parshani import subcritical
from epiphase.core.papers.presets.agiza import THRESHOLDS
from epiphase.core.papers.presets.parshani import REINFECTION
from epiphase.core.papers.presets.saif_small_world import PHASES
from epiphase.core.papers.rozhnova import closing_degree, invasion_rate
from epiphase.core.papers.saif_ring import peak
from epiphase.core.papers.saif_small_world import fatal_cycle, strongest_oscillation, turned_oscillating


def test_the_peak_of_a_lopsided_curve_lies_in_its_interval():
    rates, rng, hits = np.linspace(0.04, 0.24, 41), np.random.default_rng(1), 0
    for _ in range(40):
        means = rng.normal((rates - 0.03) * np.exp(-rates / 0.06), 5e-5)
        points = [
            {
                "parameters": {"model.infection_prob": rate},
                "observables": {"prevalence": {"mean": mean, "stderr": 5e-5}},
            }
            for rate, mean in zip(rates, means, strict=True)
        ]
        found = peak(lambda _, points=points: {"points": points})
        hits += found.low <= 0.09 <= found.high
    assert hits >= 34


def _point(phase, survival, amplitude):
    observables = {
        "survival": dict(zip(("low", "mean", "high"), survival, strict=True)),
        "surviving_prevalence": {"mean": 0.5},
        "amplitude": {"mean": amplitude, "stderr": 0.001},
    }
    return {"phase": phase, "replicas": 20, "observables": observables}


def _diagram(*points):
    return {"points": points, "provenance": {"spec": {"network": {"nodes": 10_000}}}}


_ENDEMIC, _OSCILLATING = _point("endemic", (0.8, 1, 1), 0.01), _point("oscillating", (0.8, 1, 1), 0.2)


@pytest.mark.parametrize(
    ("before", "after", "count"),
    [
        (_ENDEMIC, _OSCILLATING, (1, 1, 1)),
        (_OSCILLATING, _ENDEMIC, (-1, -1, -1)),
        (_ENDEMIC, _point("oscillating", (0.8, 1, 1), 0.051), (1, 0, 1)),
        (_ENDEMIC, _point("extinct", (0.2, 0.4, 0.6), 0.2), (0, 0, 1)),
        (_ENDEMIC, _point("extinct", (0, 0.1, 0.3), 0.2), (0, 0, 0)),
    ],
)
def test_a_doubtful_point_widens_the_count_of_those_that_turn_oscillating(before, after, count):
    results = {PHASES[0.2].name: _diagram(before), PHASES[0.8].name: _diagram(after)}
    assert turned_oscillating(PHASES[0.2], PHASES[0.8])(lambda preset: results[preset.name]) == count


def test_the_strongest_oscillation_is_that_of_an_epidemic_that_lasts():
    read, dying = strongest_oscillation(PHASES[0.1]), _point("extinct", (0, 0.1, 0.3), 0.4)
    assert read(lambda _: _diagram(_ENDEMIC, dying, _OSCILLATING)).value == pytest.approx(0.2 / 0.005)
    assert read(lambda _: _diagram(dying)) is None


@pytest.mark.parametrize(
    ("ring", "inhomogeneous", "lead"), [(0.7, 0.55, 0.1), (0.65, 0.75, 0.05), (None, 0.55, -0.2)], ids=str
)
def test_distant_neighbors_are_held_against_the_largest_other_change(ring, inhomogeneous, lead):
    def result(value):
        if value is None:
            return {"searches": [{"phase": "extinct"}], "thresholds": []}
        found = {"parameters": {}, "edge": "lower", "value": value, "low": value, "high": value}
        return {"searches": [{}], "thresholds": [found]}

    values = {"ring": ring, "k1": 0.6, "k2": 0.4, "inhomogeneous": inhomogeneous}
    results = {THRESHOLDS["basic", setting].name: result(value) for setting, value in values.items()}
    assert lead_of_distant_neighbors("basic")(lambda preset: results[preset.name]).value == pytest.approx(lead)


def test_extinction_begins_one_step_past_the_last_that_survives():
    found = {"parameters": {"network.rewiring_prob": 0.2}, "edge": "upper", "value": 10, "low": 10, "high": 11}
    assert fatal_cycle(0.2)(lambda _: {"thresholds": [found]}) == (20, 20, 20)


def test_only_points_below_the_threshold_test_the_reinfection_formula():
    assert subcritical(REINFECTION["d"])[-1] == {"model.infection_prob": 0.1}  # Eq. 7 gives 0.1127.


def test_the_pair_closures_landmarks():
    assert invasion_rate(5, 0.5) == pytest.approx(1.5 / 5, abs=1e-5)
    assert closing_degree(None).value == pytest.approx(5.5, abs=0.1)
