"""Fifty users submit and poll while another's hours-long replicas keep every core busy."""

import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import httpx
import psutil

from benchmarks.server_rig import warm_server
from epiphase.store import keys
from epiphase.store.database import connect
from tests.system import specs
from tests.system.processes import Served, is_resting
from tests.system.waiting import submit, wait_for, wait_until

CLIENTS = 50
SECONDS = 30
POLL_SECONDS = 0.5


@dataclass
class Tally:
    status_seconds: list[float] = field(default_factory=list)
    experiment_seconds: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def _clients(served: Served, count: int) -> list[httpx.Client]:
    engine = connect(served.folder.read_record()["database_url"])
    with engine.begin() as db:
        made = [keys.create(db, f"user{number}") for number in range(count)]
    engine.dispose()
    options = {"base_url": served.url, "timeout": 30, "trust_env": False}
    return [httpx.Client(headers={"Authorization": f"Bearer {key}"}, **options) for key in made]


def _use(http: httpx.Client, tally: Tally) -> None:
    time.sleep(random.uniform(0, POLL_SECONDS))
    end = time.monotonic() + SECONDS
    while time.monotonic() < end:
        try:
            _one_experiment(http, tally)
        except httpx.HTTPError as error:
            tally.errors.append(repr(error))


def _one_experiment(http: httpx.Client, tally: Tally) -> None:
    submitted = time.perf_counter()
    path = http.post("/v1/experiments", json=specs.sweep()).raise_for_status().headers["Location"]
    finished = None
    while not finished:
        time.sleep(POLL_SECONDS)
        start = time.perf_counter()
        finished = http.get(path).raise_for_status().json()["finished_at"]
        tally.status_seconds.append(time.perf_counter() - start)
    http.get(f"{path}/result").raise_for_status()
    tally.experiment_seconds.append(time.perf_counter() - submitted)


def _measure_fairness(served: Served, hog: httpx.Client, newcomer: httpx.Client) -> str:
    """Returns the path of a long experiment that holds every core."""
    busy = "SELECT pid FROM tasks WHERE state = 'running' AND batches IS NOT NULL"
    path = submit(hog, specs.endless())
    wait_until(lambda: len(served.query(busy)) == 2)
    start = time.perf_counter()
    wait_for(newcomer, submit(newcomer, specs.sweep()), lambda experiment: experiment["status"] == "succeeded")
    print(
        f"A small job behind hours-long replicas is done in {time.perf_counter() - start:.1f} s (target: starts in 15)"
    )
    return path


def main() -> None:
    tally = Tally()
    with warm_server(workers=2) as served:
        hog, *clients = _clients(served, CLIENTS + 1)
        long = _measure_fairness(served, hog, clients[0])
        with ThreadPoolExecutor(CLIENTS) as threads:
            list(threads.map(lambda http: _use(http, tally), clients))
        print(f"Cancelling frees the cores in {_seconds_to_cancel(served, hog, long):.1f} s (target: 5)")
    cuts = statistics.quantiles(tally.status_seconds, n=100)
    done = f"{len(tally.experiment_seconds)} experiments (median {statistics.median(tally.experiment_seconds):.1f} s)"
    print(f"{CLIENTS} clients: {done}, {len(tally.status_seconds)} status calls, {len(tally.errors)} errors")
    print(
        f"Status calls: median {1000 * cuts[49]:.0f} ms, 95th percentile {1000 * cuts[94]:.0f} ms (target: under 200)"
    )
    for error in set(tally.errors):
        print(error)


def _seconds_to_cancel(served: Served, hog: httpx.Client, path: str) -> float:
    unpaused = "SELECT pid FROM tasks WHERE state = 'running' AND NOT paused"
    wait_until(lambda: len(served.query(unpaused)) == 2)
    processes = [psutil.Process(pid) for (pid,) in served.query(unpaused)]
    wait_until(lambda: not any(map(is_resting, processes)))
    start = time.perf_counter()
    hog.post(f"{path}/cancel").raise_for_status()
    wait_until(lambda: all(map(is_resting, processes)))
    return time.perf_counter() - start


if __name__ == "__main__":
    main()
