"""The peak memory of one replica on a random regular network of ten million nodes."""

import multiprocessing
import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.kernels import CONTINUOUS_SIRS, Fields
from benchmarks.models import GAMMA_SEIR, SEIR
from benchmarks.specs import fixed_spec
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.admission import admit
from epiphase.core.studies.local import run_experiment

_CASES = {
    "Continuous SIRS": (CONTINUOUS_SIRS, 5, 1.5),
    "SEIR with gamma periods": (GAMMA_SEIR, 20, 2),
    "Discrete SEIR": (SEIR, 100, 2),
}


def peak_bytes() -> int:
    """Of this process. `getrusage` would count that of the process which started it."""
    found = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) * 1024


def in_a_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _spec(model: Fields, duration: int, nodes: int) -> Spec:
    network = {"type": "random_regular", "nodes": nodes, "degree": 4}
    return fixed_spec(
        {"kind": "run", "model": model, "network": network, "duration": duration, "replicas": 1, "seed": 1}
    )


def _measure(model: Fields, duration: int, nodes: int) -> tuple[int, float]:
    began = time.process_time()
    run_experiment(_spec(model, duration, nodes))
    return peak_bytes(), time.process_time() - began


def main() -> None:
    for title, (model, duration, target) in _CASES.items():
        in_a_new_process(_measure, model, duration, 1000)  # So that the compiler's memory is not counted.
        peak, seconds = in_a_new_process(_measure, model, duration, 10**7)
        estimate = admit(_spec(model, duration, 10**7)).memory_bytes
        print(
            f"{title} on 10⁷ nodes: {peak / 1e9:.2f} GB (estimated {estimate / 1e9:.2f}; target: under {target}), "
            f"in {seconds:.0f} CPU seconds"
        )


if __name__ == "__main__":
    main()
