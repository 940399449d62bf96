"""What the server's benchmarks share: a real `epiphase serve` on loopback, and timed experiments."""

import itertools
import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path
from typing import Any

from tests.system import specs
from tests.system.processes import Served, epiphase
from tests.system.waiting import result_of, submit

Spec = dict[str, Any]

_seeds = itertools.count(1)


@contextmanager
def warm_server(workers: int) -> Iterator[Served]:
    with tempfile.TemporaryDirectory() as folder:
        served = Served(Path(folder), workers)
        served.start()
        try:
            result_of(served.http, submit(served.http, specs.sweep()))
            yield served
        finally:
            with redirect_stdout(StringIO()):  # The server's log.
                served.stop()


def grid(points: int) -> Spec:
    """Points that each take about a millisecond."""
    return {
        "kind": "sweep",
        "model": {"type": "discrete", "compartments": "sirs", "infectious_steps": 4},
        "network": {"type": "ring", "nodes": 200, "neighbors_per_side": 2},
        "duration": 200,
        "replicas": 4,
        "axes": [
            {"parameter": "model.immune_steps", "start": 1, "stop": 10, "num": 10},
            {"parameter": "model.infection_prob", "start": 0.05, "stop": 0.5, "num": points // 10},
        ],
    }


def ring_sweep(points: int) -> Spec:
    """Points on Saif's ring within its endemic band."""
    return {
        "kind": "sweep",
        "model": {"type": "discrete", "compartments": "sirs", "infectious_steps": 11, "immune_steps": 12},
        "network": {"type": "ring", "nodes": 10_000, "neighbors_per_side": 3},
        "duration": 10_000,
        "replicas": 64,
        "axes": [{"parameter": "model.infection_prob", "start": 0.06, "stop": 0.14, "num": points}],
    }


def seconds_over_http(served: Served, spec: Spec) -> float:
    """From the POST to the last byte of the result. The seed is new, so nothing is reused."""
    start = time.perf_counter()
    path = submit(served.http, spec | {"seed": next(_seeds)})
    with served.http.stream("GET", f"{path}/events", timeout=None) as events:
        events.read()
    served.http.get(f"{path}/result").raise_for_status()
    return time.perf_counter() - start


def seconds_with_no_server(spec: Spec, workers: int) -> float:
    start = time.perf_counter()
    epiphase("run", "-", "--json", f"--workers={workers}", input=json.dumps(spec | {"seed": next(_seeds)}), check=True)
    return time.perf_counter() - start
