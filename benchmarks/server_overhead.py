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
        for name, spec, target in (("A one-minute sweep", sweep, 1.10), ("10,000 small points", grid(10_000), 1.25)):
            local, remote = seconds_with_no_server(spec, workers=2), seconds_over_http(served, spec)
            times = f"{remote:.1f} s over HTTP, {local:.1f} s with epiphase run"
            print(f"{name}: {times}, ratio {remote / local:.2f} (target: at most {target:.2f})")
    two_against_one()


def two_against_one() -> None:
    """In alternating turns, because a shared machine's speed drifts from one minute to the next."""
    with warm_server(workers=1) as one, warm_server(workers=2) as two:
        turns = [[seconds_over_http(served, ring_sweep(20)) for served in (one, two)] for _ in range(3)]
    speed_up = sum(turn[0] for turn in turns) / sum(turn[1] for turn in turns)
    each = ", ".join(f"{slow:.1f} and {fast:.1f} s" for slow, fast in turns)
    print(f"Two workers against one: {speed_up:.2f} times as fast (target: 1.8); {each}")


if __name__ == "__main__":
    main()
