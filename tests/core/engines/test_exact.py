"""Every kernel against the whole Markov chain of a tiny network.

Many copies of that network, side by side, have the same exact means. They fill several vectors of a plane, on the
diagonals if numbered in order and in the inboxes if shuffled, and their variance shows any shared random numbers.
"""

import math
from functools import cache

import networkx as nx
import numpy as np
import pytest
from scipy.integrate import simpson

from tests.core.agreement import FALSE_ALARM, assert_agrees, assert_near
from tests.core.harness import CONTINUOUS, automaton, continuous, discrete, kernels_for, neighbors_of, on_kernel
from tests.core.naive.exact import chain_of
from tests.core.naive.measurements import pair_density
from tests.core.naive.rules import INFECTIOUS, RECOVERED
from tests.tiers import long

PAW = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3)])
HUB = nx.Graph([(0, 1), (0, 2), (0, 3), (0, 4), (0, 5), (1, 2), (1, 3)])
STEPS, BURN_IN = 8, 3
STEPPED = {
    "sis, rare contacts": discrete("sis", 0.2, 3),
    "sis, one step": discrete("sis", 0.7, 1),
    "sis, geometric": discrete("sis", 0.45, recovery_prob=0.4),
    "sir": discrete("sir", 0.15, 4),
    "sir, geometric": discrete("sir", 0.5, recovery_prob=0.3),
    "sirs": discrete("sirs", 0.35, 3, 1),
    "sirs, no immune step": discrete("sirs", 0.3, 2, 0),
    "sirs, geometric immunity": discrete("sirs", 0.22, 3, waning_prob=0.6),
    "sirs, geometric infection": discrete("sirs", 0.4, None, 2, recovery_prob=0.35),
    "sirs, both geometric": discrete("sirs", 0.6, recovery_prob=0.3, waning_prob=0.45),
    "any contact": discrete("sirs", 0.4, 3, 1, contagion="any_contact"),
    "fraction": discrete("sis", 1.0, 2, contagion="fraction"),
    "fraction below one": discrete("sirs", 0.7, 3, 1, contagion="fraction"),
    "basic": automaton("basic", 0.8, 0.7),
    "basic, sure waning": automaton("basic", 0.7, 1.0, contagion="per_contact"),
    "basic, next step": automaton("basic", 0.7, 0.8, waning="next_step"),
    "lower": automaton("lower_susceptibility", 0.9, 0.9),
    "lower, per contact": automaton("lower_susceptibility", 0.8, 1.0, contagion="per_contact", lower_fraction=0.5),
    "lower, next step": automaton("lower_susceptibility", 0.9, 0.8, waning="next_step"),
    "latent": automaton("incubation_latent", 0.7, 0.9),
    "latent for two, next step": automaton("incubation_latent", 0.7, 0.6, latent_steps=2, waning="next_step"),
    "latent for none": automaton("incubation_latent", 0.8, 0.7, latent_steps=0),
    "sick": automaton("incubation_sick", 0.5, 0.6),
    "sick, next step": automaton("incubation_sick", 0.6, 0.9, waning="next_step", contagion="per_contact"),
}
FLOWING = {
    "continuous sis": continuous("sis", 0.9, recovery_rate=1.3),
    "continuous sir": continuous("sir", 2.0, recovery_rate=0.8),
    "continuous sirs, slow waning": continuous("sirs", 1.5, waning_rate=0.3),
    "continuous sirs, fast waning": continuous("sirs", 1.1, recovery_rate=0.7, waning_rate=2.0),
}
MODELS = STEPPED | FLOWING
CASES = [(name, kernel) for name in MODELS for kernel in kernels_for(MODELS[name])]
COPIED_ON_EVERY_KERNEL = ("sir", "sirs", "sirs, both geometric", "fraction", "lower", "latent", "sick", *FLOWING)
# Below this many expected occurrences a mean is too skewed for a normal tolerance.
FEWEST_OCCURRENCES = 1000


def setting(name):
    return (PAW, [0]) if name in STEPPED else (HUB, [4])


@cache
def solved(name):
    """The compartments of each configuration, and the configurations' probabilities on a grid that holds every step."""
    network, seeds = setting(name)
    chain = chain_of(MODELS[name], neighbors_of(network), seeds)
    per_step = 1 if name in STEPPED else 20
    return chain.compartments, chain.distributions(np.linspace(0, STEPS, STEPS * per_step + 1)), per_step


def moments(name, values, time):
    _, distributions, per_step = solved(name)
    mean = distributions[time * per_step] @ values
    return mean, max(distributions[time * per_step] @ values**2 - mean**2, 0)


def assert_series(name, series, channel, values, samples):
    """A mean of few occurrences is not normal, so Bernstein's inequality bounds it at the same rate of false alarms."""
    for time in (1, 2, 4, STEPS):
        mean, variance = moments(name, values, time)
        if variance < 1e-12 or mean * samples > FEWEST_OCCURRENCES:
            assert_near(series[channel][time], mean, math.sqrt(variance / samples), f"{channel} at {time}")
        else:
            level = math.log(2 / FALSE_ALARM) / samples
            assert abs(series[channel][time] - mean) <= math.sqrt(2 * variance * level) + 2 * max(values) * level / 3


def share(name, compartment):
    return (solved(name)[0] == compartment).mean(axis=1)


def run(kernel, name, network, seeds, replicas, **more):
    fields = {"duration": STEPS, "burn_in": BURN_IN, "sample_interval": 1, "initial": {"infected_nodes": seeds}}
    return on_kernel(kernel, MODELS[name], network, replicas=replicas, **fields, **more)


@pytest.mark.parametrize(("name", "kernel"), CASES)
def test_a_tiny_network_follows_its_chain(name, kernel):
    replicas = 60_000
    result = run(kernel, name, *setting(name), replicas)
    assert_series(name, result["series"], "infected", share(name, INFECTIOUS), replicas)
    assert_series(name, result["series"], "recovered", share(name, RECOVERED), replicas)

    _, distributions, per_step = solved(name)
    density, alive = distributions @ share(name, INFECTIOUS), distributions @ (share(name, INFECTIOUS) > 0)
    late = density[BURN_IN * per_step :]
    prevalence = late[1:].mean() if name in STEPPED else simpson(late) / (len(late) - 1)
    assert_agrees(result["observables"]["prevalence"], prevalence, "prevalence")
    if alive[-1] * replicas > FEWEST_OCCURRENCES:
        assert_agrees(result["observables"]["survival"], alive[-1], "survival")
    waiting = alive - alive[-1]
    lifetime = (waiting.sum() if name in STEPPED else simpson(waiting) / per_step) / (1 - alive[-1])
    assert_agrees(result["observables"]["extinction_time"], lifetime, "extinction time")


@pytest.mark.parametrize(
    ("name", "kernel", "shuffled"),
    [
        (name, kernel, True) if kernel == "multispin 1" or name in COPIED_ON_EVERY_KERNEL else long(name, kernel, True)
        for name, kernel in CASES
    ]
    + [(name, kernel, False) for name, kernel in CASES if kernel == "multispin 1"],
)
def test_copies_of_a_tiny_network_follow_its_chain_independently(name, kernel, shuffled):
    (tiny, seeds), copies, replicas = setting(name), 290, 400
    numbers = np.arange(copies * len(tiny))
    numbers = (np.random.default_rng(1).permutation(numbers) if shuffled else numbers).reshape(copies, -1)
    network = nx.Graph(numbers[:, np.array(tiny.edges)].reshape(-1, 2).tolist())
    series = run(kernel, name, network, numbers[:, seeds].ravel().tolist(), replicas)["series"]
    assert_series(name, series, "infected", share(name, INFECTIOUS), copies * replicas)
    assert_series(name, series, "recovered", share(name, RECOVERED), copies * replicas)

    # The cube root of a ratio of variances is close to normal (Wilson and Hilferty).
    ratio = series["infected_stderr"][2] ** 2 * replicas * copies / moments(name, share(name, INFECTIOUS), 2)[1]
    assert_near(ratio ** (1 / 3), 1 - 2 / (9 * replicas), math.sqrt(2 / (9 * replicas)), "variance")


@pytest.mark.parametrize(
    ("name", "kernel"),
    [("sirs", "direct"), ("sir, geometric", "direct"), ("lower", "direct")]
    + [("sirs", "multispin 64"), ("sir, geometric", "multispin 8"), ("latent", "multispin 16")]
    + [("continuous sirs, slow waning", kernel) for kernel in CONTINUOUS],
)
def test_pair_densities_follow_the_chain(name, kernel):
    (network, seeds), replicas = setting(name), 30_000
    result = run(kernel, name, network, seeds, replicas, measure=["pair_densities"])
    for kind in ("si", "sr", "ri"):
        values = pair_density(solved(name)[0], np.array(network.edges), kind)
        assert_series(name, result["series"], kind, values, replicas)
        late = [moments(name, values, time)[0] for time in range(BURN_IN + 1, STEPS + 1)]
        assert_agrees(result["observables"][kind], np.mean(late), kind)


def test_the_four_ways_to_draw_continuous_events_are_four():
    name = "continuous sir"
    assert len({tuple(run(kernel, name, *setting(name), 200)["series"]["infected"]) for kernel in CONTINUOUS}) == 4


@pytest.mark.parametrize(
    "model",
    [
        discrete("sis", 0.2, 2),
        discrete("sirs", 0.5, 2, 1),
        discrete("sirs", 0.5, recovery_prob=0.4, waning_prob=0.3),
        long(discrete("sirs", 0.5, None, 2, recovery_prob=0.3, contagion="any_contact")),
        automaton("lower_susceptibility", 0.8, 0.7),
        long(automaton("incubation_sick", 0.6, 0.5, waning="next_step")),
        long(continuous("sis", 0.5)),
        continuous("sirs", 2.0, waning_rate=1.5),
    ],
    ids=lambda model: " ".join(map(str, model.values())),
)
@pytest.mark.parametrize("kernel", ["direct", "general"])
def test_restarts_sample_the_quasi_stationary_distribution(model, kernel):
    chain = chain_of(model, neighbors_of(PAW), [0])
    density, weights = (chain.compartments == INFECTIOUS).mean(axis=1), chain.quasi_stationary()
    first, second = weights @ density, weights @ density**2
    kernel = "rejection" if (kernel, model["type"]) == ("general", "continuous") else kernel
    fields = {"duration": 10_000, "replicas": 200, "quasi_stationary": True, "initial": {"infected_nodes": [0]}}
    found = on_kernel(kernel, model, PAW, measure=["susceptibility", "moment_ratio"], sample_interval=1000, **fields)
    assert_agrees(found["observables"]["prevalence"], first, "prevalence")
    assert_agrees(found["observables"]["susceptibility"], len(PAW) * (second - first**2) / first, "susceptibility")
    assert_agrees(found["observables"]["moment_ratio"], second / first**2, "moment ratio")
    assert found["observables"]["survival"]["mean"] is None
