"""The transmissibility and `pi_pair`, for periods of any law."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

from epiphase.core.models.stages import stages_of
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.models import MODEL_TYPES
from epiphase.core.theory import answers
from epiphase.core.theory.transmission import reinfection
from epiphase.core.theory.work import Budget
from tests.core.agreement import assert_agrees, mean_of
from tests.core.harness import experiment
from tests.core.theory.cases import CARRIERS, continuous, custom, discrete, gamma

PAIR = {"type": "complete", "nodes": 2}
LAWS = [
    ({"distribution": "exponential", "mean": 2}, stats.expon(scale=2)),
    (gamma(2, 0.3), stats.gamma(0.3, scale=2 / 0.3)),
    ({"distribution": "weibull", "mean": 2, "shape": 0.5}, stats.weibull_min(0.5)),
    ({"distribution": "lognormal", "mean": 2, "sd": 2}, stats.lognorm(np.log(2) ** 0.5, scale=2**0.5)),
    ({"distribution": "uniform", "low": 0.2, "high": 7}, stats.uniform(0.2, 6.8)),
]
TABLE = {"distribution": "table", "values": [0, 1.5, 4], "weights": [1, 2, 1]}
UNIFORM = {"distribution": "uniform", "low": 1, "high": 3}
RACE = [
    ("I", "R", 0.3),
    ("I", "H", {"after": 2}),
    ("I", "R", {"after": TABLE}),
    ("H", {"I": 0.5, "R": 0.5}, {"after": UNIFORM}),
]
"""Exits that compete and tie, and a relapse."""


def found(model):
    return answers.reinfection({"model": model})


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (discrete("sis", infection_prob=0.15, infectious_steps=4), 0.30069983),
        (discrete("sis", infection_prob=0.15, recovery_prob=0.25), 0.23645320),
        (discrete("sirs", infection_prob=0.1, recovery_prob=0.125, immune_steps=3), 0.16813725),
        (continuous("sis", infection_rate=0.5, infectious_period=2), 0.31606028),
        (continuous("sirs", infection_rate=0.5, infectious_period=2, immune_period=0.5), 0.17149881),
        (continuous("sis", infection_rate=0.7, recovery_rate=2), 0.7 / (2 * 2.7)),
    ],
)
def test_known_values_of_pi_pair(model, expected):
    assert found(model).pi_pair == pytest.approx(expected, abs=5e-9)


def test_a_geometric_stage_has_its_exact_transmissibility_and_not_that_of_its_mean():
    reply = answers.reinfection({"model": discrete("sis", infection_prob=0.15, recovery_prob=0.25), "kappa": 5})
    assert reply.transmissibility == pytest.approx(0.15 / (1 - 0.85 * 0.75), rel=1e-13)
    assert (reply.accuracy, reply.pi_time) == ("upper_bound", pytest.approx(0.30069983, abs=5e-9))


@pytest.mark.parametrize("rate", [1e-9, 0.4, 300])
@pytest.mark.parametrize(("period", "law"), LAWS, ids=lambda part: part["distribution"] if type(part) is dict else "")
def test_the_transmissibility_is_the_mean_over_the_period(period, law, rate):
    pieces = np.unique([0, *np.geomspace(1e-9, 1e4, 40), 0.2, 7])
    parts = (
        integrate.quad(lambda t: rate * np.exp(-rate * t) * law.sf(t), a, b, epsabs=0)[0] for a, b in pairwise(pieces)
    )
    assert found(continuous("sir", infection_rate=rate, infectious_period=period)).transmissibility == pytest.approx(
        sum(parts), rel=1e-8
    )
    prob, steps = min(rate, 1), np.arange(1, 10_000)
    expected = prob * ((1 - prob) ** (steps - 1) * np.append(1, law.sf(steps[1:] - 0.5))).sum()
    assert found(discrete("sir", infection_prob=prob, infectious_period=period)).transmissibility == pytest.approx(
        expected, rel=1e-8
    )


@pytest.mark.parametrize(
    "model",
    [
        continuous("sirs", infection_rate=0.7, recovery_rate=0.5, immune_period=gamma(1, 0.4)),
        discrete("sirs", infection_prob=0.2, recovery_prob=0.1, waning_prob=0.3),
    ],
)
def test_the_grid_gives_the_closed_forms(model):
    process, reply = process_of(MODEL_TYPES[model["type"]].model_validate(model)), found(model)
    on_a_grid = reply.transmissibility * reinfection._outlasts(stages_of(process), process.discrete, Budget())
    assert on_a_grid == pytest.approx(reply.pi_pair, abs=2e-8)


def in_a_pair(model):
    """Whether the seed infects the other node, and where it does, whether the next transmission goes back."""
    fields = {"initial": {"infected_nodes": [0]}, "duration": 200, "replicas": 40_000, "measure": ["transmissions"]}
    listed = experiment(model, PAIR, **fields)["transmissions"]
    replicas, sources = np.array(listed["replica"]), np.array([*listed["source"], None, None])
    seeds, counts = np.unique(replicas, return_index=True, return_counts=True)[1:]
    return mean_of(counts > 1), mean_of(((counts > 2) & (sources[seeds + 2] == "1"))[counts > 1])


@pytest.mark.parametrize(
    "model",
    [
        continuous("sis", infection_rate=0.5, infectious_period=LAWS[3][0]),
        continuous(
            "seirs", infection_rate=0.6, latent_period=gamma(1, 2), infectious_period=TABLE, immune_period=UNIFORM
        ),
        discrete("seirs", infection_prob=0.3, onset_prob=0.5, infectious_period=gamma(4, 2), immune_steps=2),
        discrete("sirs", infection_prob=0.4, infectious_steps=4, waning_prob=0.5),
        discrete(
            "sirs", infection_prob=0.3, infectious_period={"distribution": "exponential", "mean": 0.7}, immune_steps=1
        ),
    ],
)
def test_both_are_what_a_simulated_pair_does(model):
    infects, returns = in_a_pair(model)
    assert_agrees(infects, found(model).transmissibility)
    assert_agrees(returns, found(model).pi_pair)


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_competing_exits_and_relapses_are_those_of_the_simulation(time):
    model = custom("SIHR", [("S", "I", "I", 0.3), ("S", "I", "H", 0.1)], RACE, time)
    assert_agrees(in_a_pair(model)[0], found(model).transmissibility)
    assert found(model).pi_pair == 0


def test_a_model_with_branches_has_a_transmissibility_and_says_why_it_has_no_pi():
    returning = CARRIERS | {"transitions": [*CARRIERS["transitions"], {"from": "R", "to": "S", "rate": 1}]}
    reply = found(returning)
    assert reply.transmissibility == pytest.approx(0.4 * 0.3 / 1.3 + 0.6 * -np.expm1(-0.9))
    assert reply.pi_pair is None and "one path" in reply.note


def test_an_integral_that_does_not_converge_gives_no_number(monkeypatch):
    monkeypatch.setattr(reinfection, "_CELLS", (2**6, 2**7))
    reply = found(continuous("sirs", infection_rate=1, infectious_period=gamma(1, 2), immune_period=0.3))
    assert (reply.pi_pair, reply.pi_time) == (None, None) and "did not converge" in reply.note
