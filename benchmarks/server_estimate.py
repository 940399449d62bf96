"""`/estimate` against the CPU time that live epidemics then take."""

from benchmarks import models
from benchmarks.server_rig import Spec, warm_server
from benchmarks.specs import written_out
from tests.system.waiting import result_of, submit

_FIXED = {"type": "discrete", "compartments": "sirs", "infectious_steps": 11, "immune_steps": 12, "infection_prob": 0.1}
_GEOMETRIC = {"type": "discrete", "compartments": "sis", "recovery_prob": 0.2, "infection_prob": 0.15}
_FRACTION = {
    "type": "discrete",
    "compartments": "sirs",
    "contagion": "fraction",
    "infectious_steps": 4,
    "immune_steps": 9,
}
_AUTOMATON = {"type": "automaton", "variant": "basic", "infection_prob": 0.8, "waning_prob": 0.5}
_SIRS = {"type": "continuous", "compartments": "sirs", "infection_rate": 2.5, "waning_rate": 2.5}
_SIS = {"type": "continuous", "compartments": "sis", "infection_rate": 0.3}
_SIR = {"type": "continuous", "compartments": "sir", "infection_rate": 1.0}
_SMALL_WORLD = {"type": "watts_strogatz", "nodes": 10_000, "neighbors_per_side": 3, "rewiring_prob": 0.2}


def _run(model: Spec, network: Spec, duration: int, replicas: int) -> Spec:
    return written_out({"kind": "run", "model": model, "network": network, "duration": duration, "replicas": replicas})


CASES = {
    "fixed SIRS, ring": _run(_FIXED, {"type": "ring", "nodes": 10_000, "neighbors_per_side": 3}, 10_000, 64),
    "geometric SIS, Erdős–Rényi": _run(_GEOMETRIC, {"type": "erdos_renyi", "nodes": 50_000, "mean_degree": 6}, 200, 4),
    "fraction rule, small world": _run(_FRACTION, _SMALL_WORLD, 3000, 8),
    "automaton, lattice": _run(_AUTOMATON, {"type": "lattice", "side": 100}, 3000, 64),
    "continuous SIRS, 10⁴ nodes": _run(_SIRS, {"type": "random_regular", "nodes": 10_000, "degree": 4}, 200, 4),
    "continuous SIRS, 10⁶ nodes": _run(_SIRS, {"type": "random_regular", "nodes": 10**6, "degree": 4}, 6, 1),
    "continuous SIS, scale-free": _run(
        _SIS, {"type": "scale_free", "nodes": 100_000, "exponent": 2.3, "min_degree": 3}, 50, 2
    ),
    "continuous SIR, small world": _run(_SIR, _SMALL_WORLD, 100, 200),
    "SEIRS, ring": _run(models.SEIRS, {"type": "ring", "nodes": 10_000, "neighbors_per_side": 3}, 10_000, 16),
    "SEIRS, scale-free": _run(
        models.SEIRS, {"type": "scale_free", "nodes": 20_000, "exponent": 2.5, "min_degree": 3}, 1000, 4
    ),
    "gamma SEIR, 10⁵ nodes": _run(models.GAMMA_SEIR, models.LARGE, 100, 16),
    "silent carriers": _run(models.SILENT_CARRIERS, {"type": "random_regular", "nodes": 10_000, "degree": 4}, 100, 4),
}


def main() -> None:
    with warm_server(workers=1) as served:
        for name, spec in CASES.items():
            # The first, with one replica, takes whatever compiling there is to do.
            for replicas in (1, spec["replicas"]):
                path = submit(served.http, spec | {"replicas": replicas})
                result_of(served.http, path, seconds=600)
            experiment = served.http.get(path).json()
            estimated, taken = experiment["estimate"]["cpu_seconds"], experiment["cpu_seconds"]
            print(f"{name}: estimated {estimated:.2f} s, took {taken:.2f} s, ratio {estimated / taken:.2f}")
    print("Target: every ratio between 0.33 and 3")


if __name__ == "__main__":
    main()
