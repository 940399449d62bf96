"""The papers' settings at full size, against the values of a separate plain implementation of the same rules.

Each reference comes with its own standard error. Run with `-s` to see the numbers.
"""

import math

import numpy as np
import pytest

from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.phases import phase_of
from tests.core.agreement import assert_agrees, mean_of
from tests.core.harness import continuous, discrete, experiment, means, ring
from tests.core.naive.ring import survives

pytestmark = pytest.mark.verify

NODES = 10_000
SAIF_RING = ring(NODES, 3)


def check(what, estimate, reference, error):
    print(f"{what}: {estimate['mean']:.5f} ± {estimate['stderr']:.5f}, reference {reference} ± {error}")
    assert_agrees(estimate, reference, what, error)


def small_world(rewiring_prob):
    return {"type": "watts_strogatz", "nodes": NODES, "neighbors_per_side": 3, "rewiring_prob": rewiring_prob}


def by_fraction(infectious_steps, immune_steps):
    return discrete("sirs", 1.0, infectious_steps, immune_steps, contagion="fraction")


def saif_prevalence(infection_prob):
    result = experiment(discrete("sirs", infection_prob, 11, 12), SAIF_RING, duration=10_000, burn_in=8000, replicas=64)
    return result["observables"]["prevalence"]


@pytest.mark.parametrize(("infection_prob", "reference"), [(0.06, 0.149), (0.08, 0.216), (0.10, 0.224), (0.12, 0.205)])
def test_saif_s_prevalence(infection_prob, reference):
    check(f"prevalence at λ = {infection_prob}", saif_prevalence(infection_prob), reference, 0.003)


def test_saif_s_prevalence_peaks_near_0_095():
    probs = np.linspace(0.08, 0.11, 7)
    fit, covariance = np.polyfit(probs, [saif_prevalence(float(prob))["mean"] for prob in probs], 2, cov=True)
    gradient = np.array([fit[1] / fit[0], -1, 0]) / (2 * fit[0])
    peak = {"mean": -fit[1] / (2 * fit[0]), "stderr": math.sqrt(gradient @ covariance @ gradient)}
    check("λ at the peak", peak, 0.095, 0.005)


@pytest.mark.parametrize(("stages", "reference"), [((10, 11), 0.876), ((6, 7), 0.663), ((8, 9), 0.796)])
def test_the_first_peak_on_the_ring(stages, reference):
    result = experiment(
        by_fraction(*stages), SAIF_RING, duration=sum(stages), replicas=200, measure=["peak_prevalence"]
    )
    peak = result["observables"]["peak_prevalence"]
    # The reference has no stated error. That of 16 replicas stands in for it.
    check(f"first peak at {stages}", peak, reference, round(peak["stderr"] * math.sqrt(200 / 16), 4))


@pytest.mark.parametrize(("stages", "reference"), [((8, 9), 0.98), ((10, 11), 0.45), ((9, 12), 0.33), ((11, 12), 0.05)])
def test_survival_on_the_ring(stages, reference):
    result = experiment(by_fraction(*stages), SAIF_RING, duration=500, replicas=1000)
    check(f"survival at {stages}", result["observables"]["survival"], reference, 0.08)
    # That reference is too rough to catch much, so a plain loop gives a closer one.
    rng = np.random.default_rng(1)
    plain = mean_of([survives(NODES, 3, *stages, 500, rng) for _ in range(400)])
    check("  against the plain loop", result["observables"]["survival"], plain["mean"], round(plain["stderr"], 4))


@pytest.mark.parametrize(("rewiring_prob", "reference"), [(0.2, 0.03), (0.4, 0.27), (0.9, 0.33)])
def test_kuperman_and_abramson_s_synchrony(rewiring_prob, reference):
    result = experiment(
        by_fraction(4, 9), small_world(rewiring_prob), duration=2000, replicas=64, measure=["synchrony"]
    )
    # The reference has two decimals.
    check(f"synchrony at p = {rewiring_prob}", result["observables"]["synchrony"], reference, 0.005)


def phase_and_factor(model, rewiring_prob, **fields):
    measure = ["amplitude", "period"]
    result = experiment(model, small_world(rewiring_prob), duration=4000, replicas=64, measure=measure, **fields)
    density = means(result)["surviving_prevalence"]
    factor = means(result)["amplitude"] / math.sqrt(density * (1 - density) / NODES) if density else math.nan
    phase = phase_of(result["observables"], NODES, Cutoffs())
    print(f"p = {rewiring_prob}: {phase}, amplitude factor {factor:.1f}, survival {means(result)['survival']}")
    return phase, factor


@pytest.mark.parametrize("rewiring_prob", [0.01, 0.1, 0.14])
def test_a_small_world_is_endemic_up_to_0_14(rewiring_prob):
    initial = {"infected_fraction": 0.5, "phases": "random"}
    phase, factor = phase_and_factor(by_fraction(7, 13), rewiring_prob, initial=initial)
    assert phase == "endemic"
    assert factor < 8


@pytest.mark.parametrize("rewiring_prob", [0.17, 0.2])
def test_a_small_world_oscillates_from_0_17(rewiring_prob):
    initial = {"infected_fraction": 0.5, "phases": "random"}
    phase, factor = phase_and_factor(by_fraction(7, 13), rewiring_prob, initial=initial)
    assert phase == "oscillating"
    assert factor > 15


def test_most_aligned_starts_die_on_that_small_world():
    assert phase_and_factor(by_fraction(7, 13), 0.17)[0] == "extinct"


def test_short_immunity_does_not_oscillate():
    phase, factor = phase_and_factor(by_fraction(4, 5), 0.8)
    assert phase == "endemic"
    assert factor < 8


@pytest.mark.parametrize(
    ("kappa", "steps", "infection_prob", "reference"),
    [(2.1, 2, 0.15, 0.205), (2.1, 4, 0.15, 0.279), (5, 3, 0.03, 0.059), (5, 6, 0.03, 0.096), (5, 2, 0.1, 0.135)],
)
def test_parshani_s_reinfection(kappa, steps, infection_prob, reference):
    network = {"type": "erdos_renyi", "nodes": 100_000, "mean_degree": kappa - 1, "realizations": 64}
    fields = {"initial": {"infected_count": 1}, "replicas": 200_000, "measure": ["reinfection_probability"]}
    result = experiment(discrete("sis", infection_prob, steps), network, sample_interval=1000, **fields)
    what = f"reinfection at κ = {kappa}, τI = {steps}, λ = {infection_prob}"
    check(what, result["observables"]["reinfection_probability"], reference, 0.002)


def rozhnova(waning_rate, nodes, infected_fraction, **fields):
    network = {"type": "random_regular", "nodes": nodes, "degree": 4}
    model = continuous("sirs", 2.5, waning_rate=waning_rate)
    return experiment(model, network, initial={"infected_fraction": infected_fraction}, **fields)


@pytest.mark.parametrize(
    ("waning_rate", "duration", "s", "i"),
    [(2.5, 20, (0.118, 0.0005), (0.630, 0.0005)), (0.1, 200, (0.323, 0.002), (0.0616, 0.0004))],
)
def test_the_continuous_steady_state(waning_rate, duration, s, i):
    """A fifth of the reference's million nodes, which moves s and i by far less than their errors."""
    result = rozhnova(waning_rate, 200_000, 0.07, duration=duration, replicas=12, measure=["replica_series"])
    late = np.array(result["series"]["time"]) > duration / 2
    susceptible = np.array(result["replica_series"]["susceptible"])[:, late].mean(axis=1)
    check(f"s at γ = {waning_rate}", mean_of(susceptible), *s)
    check(f"i at γ = {waning_rate}", result["observables"]["prevalence"], *i)


def test_slow_waning_dies_out_from_a_random_start():
    result = rozhnova(0.025, 1_000_000, 0.07, duration=100, replicas=8)
    print(f"γ = 0.025: survival {means(result)['survival']}, extinction at {means(result)['extinction_time']}")
    assert means(result)["survival"] < 0.5
