"""The estimate of a threshold search against the CPU time that it then takes."""

from typing import Any

from benchmarks.specs import fixed_spec
from epiphase.core.studies.admission import admit
from epiphase.core.studies.local import run_experiment
from epiphase.core.studies.warm_up import warm_up

Fields = dict[str, Any]

_SIR = {"type": "discrete", "compartments": "sir", "infectious_steps": 1}
_SIS = _SIR | {"compartments": "sis"}
_SIRS = {"type": "discrete", "compartments": "sirs", "infectious_steps": 11, "immune_steps": 12}
_MARKOV_SIS = {"type": "continuous", "compartments": "sis"}
_MARKOV_SIR = {"type": "continuous", "compartments": "sir"}
_SEIR = _MARKOV_SIR | {"compartments": "seir", "latent_period": 2, "infectious_period": 1}
_ONE_SEED = {"infected_count": 1}


def _random(nodes: int, **more: Any) -> Fields:
    return {"type": "erdos_renyi", "nodes": nodes, "mean_degree": 4, **more}


def _ring(nodes: int, per_side: int = 1) -> Fields:
    return {"type": "ring", "nodes": nodes, "neighbors_per_side": per_side}


def _hubs(nodes: int, **more: Any) -> Fields:
    return {"type": "scale_free", "nodes": nodes, "exponent": 2.7, "min_degree": 2, **more}


def _search(
    method: str, model: Fields, network: Fields, ends: tuple[float, float], tolerance: float, **more: Any
) -> Fields:
    parameter = "model.infection_rate" if model["type"] == "continuous" else "model.infection_prob"
    search = {"parameter": parameter, "low": ends[0], "high": ends[1], "method": method, "tolerance": tolerance}
    return {"kind": "threshold", "model": model, "network": network, "search": search, "seed": 1, **more}


CASES = {
    "survival, SIRS, ring": _search("survival", _SIRS, _ring(10**4, 3), (0.02, 0.3), 0.01, duration=10_000),
    "survival, SIS, small ring": _search("survival", _SIS, _ring(100), (0.3, 0.95), 0.002),
    "survival, SIS, Erdős–Rényi": _search("survival", _SIS, _random(10**4), (0.05, 0.6), 0.01),
    "survival, Markov SIS, Erdős–Rényi": _search("survival", _MARKOV_SIS, _random(1000), (0.05, 1), 0.01),
    "survival, Markov SIS, hubs": _search("survival", _MARKOV_SIS, _hubs(2000), (0.02, 0.5), 0.02, duration=200),
    "survival, SIR from a tenth": _search("survival", _SIR, _random(10**4), (0.02, 0.6), 0.01),
    "survival, SIR from one": _search("survival", _SIR, _random(10**4), (0.1, 0.6), 0.02, initial=_ONE_SEED),
    "survival, rare outbreaks": _search(
        "survival",
        _SIR,
        _random(10**5, realizations=4),
        (0.1, 0.6),
        0.01,
        initial=_ONE_SEED,
        cutoffs={"survival": 0.01},
    ),
    "survival, SEIR, lattice": _search(
        "survival", _SEIR, {"type": "lattice", "side": 100}, (0.2, 2), 0.01, initial=_ONE_SEED
    ),
    "peak, SIS, star": _search("peak", _MARKOV_SIS, {"type": "tree", "branching": 100, "depth": 1}, (0.04, 0.6), 0.02),
    "peak, SIS, complete": _search("peak", _MARKOV_SIS, {"type": "complete", "nodes": 50}, (0.01, 0.06), 0.02),
    "peak, SIS, Erdős–Rényi": _search("peak", _MARKOV_SIS, _random(2000), (0.15, 0.4), 0.01),
    "peak, SIS, hubs": _search("peak", _MARKOV_SIS, _hubs(2000), (0.05, 0.3), 0.03),
    "peak, SIS, ring": _search("peak", _SIS, _ring(100), (0.5, 0.8), 0.01),
    "peak, SIR, complete": _search("peak", _SIR, {"type": "complete", "nodes": 20}, (0.01, 0.2), 0.01),
    "peak, SIR, Erdős–Rényi": _search("peak", _SIR, _random(10**4), (0.1, 0.6), 0.01),
    "peak, Markov SIR, hubs": _search("peak", _MARKOV_SIR, _hubs(10**4), (0.02, 0.6), 0.03),
    "scaling, SIS, ring": _search("scaling", _SIS, _ring(10**5), (0.4, 0.9), 0.003),
    "scaling, Markov SIS, ring": _search("scaling", _MARKOV_SIS, _ring(10**5), (1, 2.5), 0.02),
    "scaling, SIRS, ring": _search("scaling", _SIRS, _ring(10**5, 3), (0.035, 0.09), 0.03),
    "scaling, SIR, lattice": _search("scaling", _SIR, {"type": "lattice", "side": 1000}, (0.3, 0.8), 0.01),
    "scaling, SIR, Erdős–Rényi": _search("scaling", _SIR, _random(10**6), (0.1, 0.6), 0.005),
    "scaling, SIR, small network": _search("scaling", _SIR, _random(10**4), (0.1, 0.6), 0.001),
    "scaling, SEIR, Erdős–Rényi": _search("scaling", _SEIR, _random(10**6), (0.1, 0.6), 0.02),
    "scaling, SIR, hubs": _search("scaling", _SIR, _hubs(10**6, max_degree=60), (0.05, 0.4), 0.02),
}


def main() -> None:
    warm_up()
    for name, fields in CASES.items():
        spec = fixed_spec(fields)
        estimated, taken = admit(spec).cpu_seconds, run_experiment(spec)["provenance"]["cpu_seconds"]
        print(f"{name}: estimated {estimated:.2f} s, took {taken:.2f} s, ratio {estimated / taken:.2f}", flush=True)
    print("Target: every ratio between 0.2 and 5")


if __name__ == "__main__":
    main()
