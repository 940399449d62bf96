"""Specs of searches, and the cases whose thresholds are known."""

from typing import NamedTuple

from epiphase.core.estimates import Z95
from epiphase.core.studies.local import run_experiment
from tests.core.harness import spec_of

LAMBDA = "model.infection_prob"
PAIR = {"type": "complete", "nodes": 2}


def discrete(compartments, infectious_steps=1, **more):
    return {"type": "discrete", "compartments": compartments, "infectious_steps": infectious_steps, **more}


def ring(nodes, neighbors_per_side=1):
    return {"type": "ring", "nodes": nodes, "neighbors_per_side": neighbors_per_side}


def search_spec(model, network, low, high, *, parameter=LAMBDA, search=None, **fields):
    """By `survival`, over 1000 of time and from a tenth of the nodes, unless it is told otherwise."""
    search = {"parameter": parameter, "low": low, "high": high, "method": "survival", **(search or {})}
    duration = 1000 if search["method"] == "survival" else "auto"
    return spec_of(model, network, **{"kind": "threshold", "search": search, "duration": duration} | fields)


def find(*arguments, workers=1, **fields):
    return run_experiment(search_spec(*arguments, **fields), workers=workers)


def stderr(found):
    return (found["high"] - found["low"]) / (2 * Z95)


class Critical(NamedTuple):
    model: dict
    network: dict
    low: float
    high: float
    value: float | None
    error: float = 0.0
    tolerance: float = 0.001
    """What it reaches in minutes."""

    def spec(self, tolerance, seed=1, **fields):
        parameter = "model.infection_rate" if self.model["type"] == "continuous" else LAMBDA
        search = {"method": "scaling", "tolerance": tolerance} | fields.pop("search", {})
        fields = {"seed": seed, "parameter": parameter, "search": search} | fields
        return search_spec(self.model, self.network, self.low, self.high, **fields)

    def find(self, tolerance, seed=1, workers=1, **fields):
        return run_experiment(self.spec(tolerance, seed, **fields), workers=workers)


def _random(mean_degree):
    return {"type": "erdos_renyi", "nodes": 10**6, "mean_degree": mean_degree}


# Directed percolation is from Jensen 1999, and SIR in continuous time from Tomé and Ziff 2010. The last three were
# measured by a separate, plain implementation.
CRITICAL = {
    "bond directed percolation": Critical(discrete("sis"), ring(10**5), 0.4, 0.9, 0.644700185, 0, 0.0002),
    "site directed percolation": Critical(
        discrete("sis", contagion="any_contact"), ring(10**5), 0.45, 0.95, 0.70548522, 0, 0.0002
    ),
    "contact process": Critical({"type": "continuous", "compartments": "sis"}, ring(10**5), 1, 2.5, 1.648925),
    "square lattice": Critical(discrete("sir"), {"type": "lattice", "side": 1024}, 0.3, 0.8, 1 / 2, 0, 0.0002),
    "square lattice in continuous time": Critical(
        {"type": "continuous", "compartments": "sir"}, {"type": "lattice", "side": 1024}, 0.7, 2, 1.166428
    ),
    "regular graph": Critical(
        discrete("sir"), {"type": "random_regular", "nodes": 10**6, "degree": 4}, 0.2, 0.6, 1 / 3, 0, 0.0002
    ),
    "Saif's ring": Critical(discrete("sirs", 11, immune_steps=12), ring(10**5, 3), 0.035, 0.09, 0.0553, 0.0002),
    "random graph, degree 4": Critical(discrete("sis", 2), _random(4), 0.07, 0.16, 0.1099, 0.0004),
    "random graph, degree 2": Critical(discrete("sis", 2), _random(2), 0.12, 0.3, 0.194, 0.001),
}

_SQUARE, _CUBIC = {"type": "lattice", "side": 1024}, {"type": "lattice", "side": 128, "dimensions": 3}
_GAMMA = {"distribution": "gamma", "mean": 1, "shape": 3}
_LOWER = {"type": "automaton", "variant": "lower_susceptibility", "waning_prob": 1}
# The first two are bond directed percolation and bond percolation, whose values are published.
RELATIVES = {
    "SIS, square lattice": Critical(discrete("sis"), _SQUARE, 0.15, 0.5, 0.287338, 3e-6, 0.0002),
    "SIR, cubic lattice": Critical(discrete("sir"), _CUBIC, 0.15, 0.5, 0.2488118, 0, 0.0002),
    "SIS, cubic lattice": Critical(discrete("sis"), _CUBIC, 0.1, 0.3, None, 0, 0.0002),
    "SIS, ring with 2 per side": Critical(discrete("sis"), ring(10**5, 2), 0.2, 0.6, None, 0, 0.0002),
    "SIS with a gamma period, ring": Critical(
        {"type": "continuous", "compartments": "sis", "infectious_period": _GAMMA}, ring(10**5), 1, 2.5, None
    ),
    "automaton with lower susceptibility, ring": Critical(_LOWER, ring(10**5), 0.45, 0.99, None, 0, 0.0002),
}
