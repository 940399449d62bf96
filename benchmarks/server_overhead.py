"""What HTTP, Celery and PostgreSQL add to `epiphase run`, and the waiting that a user feels."""

import statistics
import time

from benchmarks.server_rig import grid, ring_sweep, seconds_over_http, seconds_with_no_server, warm_server
from tests.system import specs
from tests.system.processes import epiphase

SWEEP_SECONDS = 60


def _seconds_for_help() -> float:
    start = time.perf_counter()
    epiphase("--help", check=True)
    return time.perf_counter() - start


def main() -> None:
    print(f"epiphase --help: {statistics.median(_seconds_for_help() for _ in range(5)):.2f} s (target: under 0.5)")
    with warm_server(workers=2) as served:
        tiny = statistics.median(seconds_over_http(served, specs.run()) for _ in range(9))
        print(f"A tiny experiment, from POST to result: {tiny:.2f} s (target: under 1)")
        sweep = ring_sweep(round(16 * SWEEP_SECONDS / seconds_over_http(served, ring_sweep(16))))
        with_two = {}
        for name, spec, target in (("A one-minute sweep", sweep, 1.10), ("10,000 small points", grid(10_000), 1.25)):
            local, with_two[name] = seconds_with_no_server(spec, workers=2), seconds_over_http(served, spec)
            times = f"{with_two[name]:.1f} s over HTTP, {local:.1f} s with epiphase run"
            print(f"{name}: {times}, ratio {with_two[name] / local:.2f} (target: at most {target:.2f})")
    with warm_server(workers=1) as served:
        speed_up = seconds_over_http(served, sweep) / with_two["A one-minute sweep"]
    print(f"Two workers against one, on that sweep: {speed_up:.2f} times as fast (target: 1.8)")


if __name__ == "__main__":
    main()
