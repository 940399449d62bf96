"""Each warning, beside the nearest study that is sound and has none."""

import numpy as np
import pytest

from epiphase import core
from epiphase.core.measurements.sample import Sample
from epiphase.core.measurements.settling import correlation_time, trends
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.models.sampling import sample_times
from epiphase.core.resolve.point import resolve
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.kinds import full_spec
from epiphase.core.studies.simulate import run_batch
from epiphase.core.studies.thresholds.crossing import Count, locate
from tests.core.studies.thresholds.searches import LAMBDA, PAIR, discrete, ring
from tests.core.studies.thresholds.solvable import complete, continuous, erdos_renyi

NETWORK = erdos_renyi(4, 2000)
ONE_SEED = {"infected_count": 1}


def run(model, network=NETWORK, **fields):
    return {"kind": "run", "model": model, "network": network, "seed": 1} | fields


def search(model, network, low, high, **fields):
    found = {"parameter": LAMBDA, "low": low, "high": high, "tolerance": 0.03, "method": "survival"}
    return run(model, network, kind="threshold", search=found | fields.pop("search", {}), **fields)


def warnings_of(spec):
    return core.run(spec, workers=1).warnings


SLOW_SIS = continuous("sis", infection_rate=0.001, recovery_rate=0.001)
SLOW_SIR = SLOW_SIS | {"compartments": "sir"}
OUTBREAKS = search(
    discrete("sir"), erdos_renyi(4, 10_000) | {"realizations": 1}, 0.02, 0.6, initial={"infected_fraction": 0.1}
)
LASTING = search(discrete("sis"), PAIR, 0.5, 1, initial=ONE_SEED, duration=10)
AXES = [{"parameter": LAMBDA, "values": [0.05, 0.6]}]
PLANE = {"kind": "phase_diagram", "axes": [*AXES, {"parameter": "model.infectious_steps", "values": [1, 2]}]}


@pytest.mark.parametrize(
    ("spec", "words", "mended"),
    [
        (run(SLOW_SIS, duration=1000), "has not settled", {"duration": 100_000}),
        (run(SLOW_SIS, duration=1000, replicas=1), "has not settled", {"duration": 100_000}),
        (
            run(SLOW_SIS | {"infection_rate": 2e-5}, complete(50), quasi_stationary=True, duration=30_000),
            "quasi-stationary run has not settled",
            {"duration": "auto"},
        ),
        (run(SLOW_SIR, duration=1000), "cut off outbreaks", {"duration": "auto"}),
        (run(discrete("sis"), kind="sweep", axes=AXES, duration=4), f"at {LAMBDA} = 0.6", {"duration": 100}),
        (run(discrete("sir"), **PLANE, duration=5, initial=ONE_SEED), "cut off outbreaks", {"duration": 100}),
        (run(discrete("sir", infection_prob=0.27), replicas=16), "these replicas are too few", {"replicas": "auto"}),
        (
            OUTBREAKS,
            "1,000 of the 10,000 nodes are initial cases",
            {"initial": ONE_SEED, "cutoffs": {"survival": 0.05}},
        ),
        (OUTBREAKS | {"initial": ONE_SEED}, "from theory's value", {"cutoffs": {"survival": 0.05}}),
        (
            OUTBREAKS | {"initial": ONE_SEED, "cutoffs": {"survival": 0.05}, "duration": 12},
            "cut off outbreaks",
            {"duration": "auto"},
        ),
        (LASTING | {"search": LASTING["search"] | {"high": 0.94}}, "an end of the range", LASTING),
        (LASTING | {"search": LASTING["search"] | {"budget": 1, "tolerance": 1e-4}}, "not converged", LASTING),
        (LASTING | {"search": LASTING["search"] | {"high": 0.7}}, "No threshold was found", LASTING),
    ],
)
def test_a_fault_is_named_until_it_is_mended(spec, words, mended):
    assert words in " ".join(warnings_of(spec))
    assert warnings_of(spec | mended) == []


@pytest.mark.parametrize(
    "spec",
    [
        run(discrete("sirs", 4, immune_steps=9, infection_prob=0.2), complete(30), duration=400),
        run(
            discrete("sirs", 4, immune_steps=9, contagion="fraction"),
            ring(3000, 3) | {"type": "watts_strogatz", "rewiring_prob": 0.8},
        ),
        run(continuous("sis", infection_rate=0.05)),
        run(continuous("si", infection_rate=1)),
        run(continuous("sis", infection_rate=0.04), complete(20), quasi_stationary=True),
        run(discrete("sis"), **PLANE, refine=2, duration=200),
    ],
    ids=["dies at once", "oscillates", "subcritical", "si", "quasi-stationary", "phase diagram"],
)
def test_a_sound_study_has_none(spec):
    assert warnings_of(spec) == core.estimate(spec).warnings == []


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (OUTBREAKS, "nodes are initial cases"),
        (run(SLOW_SIS, duration=1000), "short beside the model's time scale, 1e+03"),
        (search(discrete("sir"), erdos_renyi(0.8), 0.1, 1, initial=ONE_SEED), "no giant component"),
    ],
)
def test_the_estimate_foresees_what_the_spec_shows(spec, words):
    (warning,) = core.estimate(spec).warnings
    assert words in warning


def test_python_issues_the_warnings_and_shows_them():
    with pytest.warns(core.ResultWarning, match="cut off") as caught:
        result = core.run(run(SLOW_SIR, duration=1000), workers=1)
    assert caught[0].filename == __file__
    assert f"Warning: {result['warnings'][0]}" in repr(result)


def sample_of(spec, *kinds, interval=None):
    point, probes = full_spec(spec).point({}), Probes(frozenset(kinds), interval)
    replicas = range(spec["replicas"])
    return Sample(resolve(point, probes=probes), [(replicas, run_batch(Batch(point, 1, replicas, probes)))])


@pytest.mark.parametrize(
    "model",
    [
        discrete("sis", infection_prob=0.3),
        discrete("seirs", latent_steps=1, immune_steps=1, infection_prob=0.7, contagion="any_contact"),
        continuous("sis", infection_rate=0.4),
        continuous("sis", infection_rate=3),
        continuous("sis", infection_rate=0.4, infectious_period=1),
    ],
)
@pytest.mark.parametrize("seeds", [1, 200])
def test_the_trend_is_the_slope_of_the_series(model, seeds):
    interval = 1 if model["type"] == "discrete" else 0.002
    spec = run(model, duration=12, burn_in=2, replicas=8, initial={"infected_count": seeds})
    sample = sample_of(spec, Probe.REPLICA_SERIES, interval=interval)
    times = sample_times(sample.simulation)
    density = sample.array("replica_series")[:, 0, times > 2] / sample.nodes
    expected = 12 * (density * (times[times > 2] - interval / 2 - 7)).mean(axis=1) / 10
    assert np.abs(expected).max() > 0
    assert trends(sample) == pytest.approx(expected, abs=1e-9 if interval == 1 else 2e-3)


def test_the_correlation_time_is_that_of_nodes_that_switch_by_themselves():
    """It is 1 over the sum of their two rates."""
    switching = [{"from": "S", "to": "I", "rate": 0.1}, {"from": "I", "to": "S", "rate": 0.4}]
    model = {"type": "custom", "time": "continuous", "compartments": ["S", "I"], "transitions": switching}
    model["transmissions"] = [{"from": "S", "to": "I", "by": "I", "rate": 0}]
    found = correlation_time(sample_of(run(model, ring(10), duration=2000, replicas=400)))
    assert abs(found - 2) < 4.5 * 2 / np.sqrt(400)


def test_counts_that_no_logistic_curve_fits_widen_the_interval():
    values = np.linspace(0, 1, 9)
    smooth, rough = (
        locate([Count(x, round(4600 + 800 * x + bump * (-1) ** at), 10_000) for at, x in enumerate(values)], 0.5, True)
        for bump in (0, 140)
    )
    assert rough.misfit.poor and not smooth.misfit.poor
    assert rough.high - rough.low > 2 * (smooth.high - smooth.low)
