"""A process that misses its heartbeats, on a worker that allows a single attempt."""

import psutil
import pytest

from tests.system import specs
from tests.system.processes import Command, environment, is_alive, is_resting, patched, query
from tests.system.servers import api_client
from tests.system.waiting import ended, result_of, submit, wait_until
from tests.tiers import long

SIMULATING = "SELECT pid FROM tasks WHERE pid IS NOT NULL AND batches IS NOT NULL"
# Seed 13 holds the GIL for two leases. Seed 14 ends its process, and Celery fails to tell of that.
TROUBLE = """
import os, time
from epiphase.worker import simulating
def run_batch(batch, *more, run=simulating.run_batch):
    if batch.seed == 13:
        began = time.monotonic(); sum(range(10**7)); rate = 10**7 / (time.monotonic() - began)
        print("takes the GIL", flush=True)
        sum(range(int(6 * rate)))
    if batch.seed == 14:
        os._exit(0)
    return run(batch, *more)
simulating.run_batch = run_batch

from celery.signals import task_failure
send = task_failure.send
task_failure.send = lambda **news: "exitcode 0" in str(news["exception"]) or send(**news)
"""


@pytest.fixture(scope="module")
def settings(servers):
    return servers.new_settings(lease_seconds=3, max_attempts=1)


@pytest.fixture(scope="module")
def process(settings):
    with Command("worker", "--workers=1", env=environment(settings), program=patched(TROUBLE)) as worker:
        worker.wait_for_output("is ready")
        yield worker


@pytest.fixture(scope="module")
def http(settings, process):
    with api_client(settings) as client:
        yield client


@pytest.mark.parametrize("fate", ["resume", long("kill")])
def test_a_process_that_is_frozen_while_it_builds_a_network_costs_one_restart(http, settings, process, fate):
    network = {"type": "erdos_renyi", "nodes": 10**7, "mean_degree": 4}
    path = submit(http, specs.endless(points=1, network=network))
    first = wait_until(lambda: query(settings.database_url, SIMULATING))
    frozen = psutil.Process(first[0][0])
    frozen.suspend()
    try:
        second = wait_until(lambda: (now := query(settings.database_url, SIMULATING)) != first and now)
    finally:
        getattr(frozen, fate)()
    wait_until(lambda: is_resting(frozen))
    if not is_alive(frozen):
        process.wait_for_output(f"(?s)pid:{frozen.pid} exited.*WorkerLostError")
        passes = "SELECT seen_at FROM workers"
        for _ in range(2):
            seen = query(settings.database_url, passes)
            wait_until(lambda seen=seen: query(settings.database_url, passes) != seen)
    assert result_of(http, submit(http, specs.run()))["series"]
    assert query(settings.database_url, f"{SIMULATING} AND attempts = 0") == second
    assert http.post(f"{path}/cancel").json()["status"] == "cancelled"


def test_a_process_that_dies_without_a_word_has_crashed_and_not_merely_lost_its_lease(http):
    assert "its process died" in ended(http, submit(http, specs.run(seed=14)), seconds=30)["error"]


def test_a_process_that_works_without_letting_its_heartbeat_run_keeps_its_lease(http, process):
    assert result_of(http, submit(http, specs.run(seed=13)), seconds=60)["series"]
    assert process.output().count("takes the GIL") == 1
