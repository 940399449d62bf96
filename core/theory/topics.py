"""The questions that theory answers. Each is a route, a command, a choice on the page and a function in `answers`."""

from typing import Any, NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Uploads
from epiphase.core.spec.base import Section
from epiphase.core.theory import replies, requests
from epiphase.core.wording import suggest

_SIRS = {"type": "discrete", "compartments": "sirs", "infectious_steps": 8, "immune_steps": 3}
_CONTINUOUS = {"type": "continuous", "compartments": "sirs", "infection_rate": 2.5, "waning_rate": 0.025}
_GAMMA = {"distribution": "gamma", "mean": 1, "shape": 2}
_POISSON = {"type": "erdos_renyi", "nodes": 10000, "mean_degree": 4}


class Topic(NamedTuple):
    name: str
    """That of the function in `answers`."""
    request: type[Section]
    reply: Any
    description: str
    example: dict[str, Any]

    @property
    def route(self) -> str:
        return self.name.replace("_", "-")

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()

    def answer(self, request: Section, uploads: Uploads) -> replies.Reply:
        from epiphase.core.theory import answers  # It brings SciPy, which the API's own process does without.

        options = {"uploads": uploads} if isinstance(request, requests.OnNetwork) else {}
        reply: replies.Reply = getattr(answers, self.name)(request, **options)
        return reply


_LISTED = (
    Topic(
        "critical_rates",
        requests.CriticalRatesRequest,
        replies.CriticalRates | replies.CriticalRatesCurve,
        "The critical infection probability or rate by every method that applies, and why the others do not.",
        {"model": _SIRS, "network": _POISSON},
    ),
    Topic(
        "outbreak",
        requests.OutbreakRequest,
        replies.Outbreak | replies.OutbreakCurve,
        "The reproduction number, the chance and size of a major outbreak, the critical coverage and each node's risk.",
        {
            "model": {"type": "continuous", "compartments": "sir", "infection_rate": 0.8, "infectious_period": _GAMMA},
            "network": _POISSON,
        },
    ),
    Topic(
        "reinfection",
        requests.ReinfectionRequest,
        replies.Reinfection | replies.ReinfectionCurve,
        "The transmissibility T, and the chances π that a node infects the node that infected it.",
        {"model": _SIRS | {"infection_prob": 0.1}, "kappa": 5},
    ),
    Topic(
        "steady_state",
        requests.SteadyStateRequest,
        replies.SteadyState | replies.SteadyStateCurve,
        "A closure's fixed point, its stability, and its limit cycle if it has one.",
        {"model": _CONTINUOUS, "degree": 4, "closure": "pair"},
    ),
    Topic(
        "trajectory",
        requests.TrajectoryRequest,
        replies.Trajectory | replies.TrajectoryCurve,
        "A closure's densities over time.",
        {"model": _CONTINUOUS, "degree": 4, "closure": "master_equation", "duration": 200, "sample_interval": 1},
    ),
    Topic(
        "loops",
        requests.LoopsRequest,
        replies.Loops | replies.LoopsCurve,
        "The chance of infection through a loop of n nodes, and where it peaks.",
        {"model": _SIRS | {"infection_prob": 0.1}, "loop_nodes": [3, 4, 5]},
    ),
    Topic(
        "bifurcations",
        requests.BifurcationsRequest,
        replies.Bifurcations,
        "The pair closure's transcritical line and Hopf curve, within a window of λ.",
        {"degrees": [2.1, 3, 4, 5], "infection_rate": {"low": 0.1, "high": 50}},
    ),
)
TOPICS = {topic.name: topic for topic in _LISTED}


def topic_named(route: str) -> Topic:
    """By its route, as `critical-rates`, or by its function."""
    if (name := str(route).replace("-", "_")) not in TOPICS:
        fix = suggest(route, [topic.route for topic in _LISTED])
        raise InputError("route", f"the theory has no {str(route)[:60]!r}; {fix}")
    return TOPICS[name]
