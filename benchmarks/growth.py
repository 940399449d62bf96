"""Time and peak memory of one replica as the network grows tenfold and a hundredfold, each in a process of its own."""

import time

from benchmarks import kernels
from benchmarks.kernels import Fields, one_point
from benchmarks.memory import in_a_new_process, peak_bytes
from epiphase.core.studies.local import run_experiment

_CASES = {
    "Saif's ring, λ = 0.1, 10⁴ steps": (kernels.SAIF, kernels.RING, 10_000),
    "`fraction` on a small world, 3000 steps": (kernels.FRACTION, kernels.SMALL_WORLD, 3000),
    "Continuous SIRS, k = 4, 20 time units": (kernels.CONTINUOUS_SIRS, kernels.REGULAR, 20),
}


def _measure(model: Fields, network: Fields, duration: float) -> tuple[float, float]:
    run_experiment(one_point(model, network | {"nodes": 10**4}, duration, 1))  # It loads the engine.
    began = time.process_time()
    run_experiment(one_point(model, network, duration, 1))
    return time.process_time() - began, peak_bytes() / 1e6


def main() -> None:
    for title, (model, network, duration) in _CASES.items():
        cells = []
        for nodes in (10**4, 10**5, 10**6):
            seconds, megabytes = in_a_new_process(_measure, model, network | {"nodes": nodes}, duration)
            cells.append(f"N = {nodes:,}: {seconds:.3f} s, {megabytes:.0f} MB")
        print(f"{title}. {'; '.join(cells)}", flush=True)
