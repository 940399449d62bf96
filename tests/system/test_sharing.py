"""Fairness and cancellation while every core is inside a replica that would take hours."""

import httpx
import psutil
import pytest

from tests.system import specs
from tests.system.processes import is_alive, is_resting
from tests.system.waiting import result_of, submit, wait_until

RUNNING = """
    SELECT owner, pid FROM tasks JOIN experiments ON experiments.id = experiment_id
    WHERE state = 'running' AND NOT paused AND batches IS NOT NULL
"""


@pytest.fixture(scope="module")
def users(locked):
    headers = ({"Authorization": f"Bearer {locked.new_key(name)}"} for name in ("ana", "ben"))
    return [httpx.Client(base_url=locked.url, headers=each, timeout=120, trust_env=False) for each in headers]


def running_as(locked, *owners):
    """The processes that have the cores, once those are held by these owners."""
    rows = wait_until(lambda: sorted(row[0] for row in locked.query(RUNNING)) == list(owners) and locked.query(RUNNING))
    return {psutil.Process(pid) for _, pid in rows}


def test_others_get_their_share_without_a_replica_being_lost(locked, users):
    ana, ben = users
    long = submit(ana, specs.endless())
    first = running_as(locked, "ana", "ana")

    assert result_of(ben, submit(ben, specs.sweep()))["points"]
    assert running_as(locked, "ana", "ana") == first

    rival = submit(ben, specs.endless())
    shared = running_as(locked, "ana", "ben")
    (paused,) = first - shared
    wait_until(lambda: is_resting(paused))
    assert is_alive(paused)

    ben.post(f"{rival}/cancel")
    assert running_as(locked, "ana", "ana") == first
    wait_until(lambda: not is_resting(paused))

    ana.post(f"{long}/cancel")
    wait_until(lambda: all(map(is_resting, first | shared)))
    assert locked.query("SELECT count(*) FROM tasks") == [(0,)]


def test_a_users_own_small_job_passes_their_long_one(locked, users):
    ana = users[0]
    long = submit(ana, specs.endless())
    running_as(locked, "ana", "ana")
    assert result_of(ana, submit(ana, specs.run()))["series"]
    assert ana.post(f"{long}/cancel").json()["status"] == "cancelled"
