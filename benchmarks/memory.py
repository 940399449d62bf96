"""The peak memory of one replica of continuous SIRS on a random regular network of ten million nodes."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.admission import admit
from epiphase.core.studies.local import run_experiment

TARGET_BYTES = 1.5e9


def _spec(nodes: int) -> dict[str, object]:
    return {
        "kind": "run",
        "model": {"type": "continuous", "compartments": "sirs", "infection_rate": 2.5, "waning_rate": 2.5},
        "network": {"type": "random_regular", "nodes": nodes, "degree": 4},
        "duration": 5,
        "burn_in": 4,
        "replicas": 1,
        "seed": 1,
    }


def _measure(nodes: int) -> tuple[int, float, float]:
    began = time.process_time()
    prevalence = run_experiment(parse_spec(_spec(nodes)))["observables"]["prevalence"]["mean"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return peak, time.process_time() - began, prevalence


def _in_a_new_process(nodes: int) -> tuple[int, float, float]:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, nodes).result()


def main() -> None:
    _in_a_new_process(1000)  # Fills the cache of compiled kernels, so that the compiler's memory is not counted.
    peak, seconds, prevalence = _in_a_new_process(10**7)
    estimate = admit(parse_spec(_spec(10**7))).memory_bytes
    print(f"Continuous SIRS on 10⁷ nodes: prevalence {prevalence:.4f}, in {seconds:.0f} CPU seconds")
    print(f"Peak memory: {peak / 1e9:.2f} GB (estimated {estimate / 1e9:.2f}; target: under {TARGET_BYTES / 1e9})")


if __name__ == "__main__":
    main()
