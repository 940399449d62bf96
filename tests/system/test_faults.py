"""Each fault strikes a real `epiphase serve` in the middle of a sweep, which must end with the undisturbed numbers."""

import signal

import pytest
import redis

from epiphase import core
from epiphase.store.broker import Broker
from tests.system import specs
from tests.system.processes import Served, environment, is_alive, kill
from tests.system.waiting import numbers, result_of, submit, wait_for, wait_until
from tests.tiers import long

SPEC = specs.lengthy()


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    with Served(tmp_path_factory.mktemp("faults"), env=environment(lease_seconds=4, max_attempts=3)) as served:
        yield served


@pytest.fixture(scope="module")
def undisturbed(stack):
    path = submit(stack.http, SPEC)
    result, batches = result_of(stack.http, path), stack.http.get(path).json()["batches_computed"]
    stack.http.delete(path)
    return numbers(result), batches


def broker_client(stack):
    return redis.Redis(unix_socket_path=stack.folder.read_record()["broker_url"].removeprefix("redis+socket://"))


def kill_the_oldest_task(stack):
    """Returns whether there was one."""
    busy = stack.query("SELECT pid FROM tasks WHERE pid IS NOT NULL ORDER BY id LIMIT 1")
    kill([process for process in stack.child("worker").children() if (process.pid,) in busy])
    return bool(busy)


def kill_a_pool_process(stack):
    wait_until(lambda: kill_the_oldest_task(stack))


def crash_a_batch_until_it_fails_and_resume(stack):
    failed = "SELECT id FROM experiments WHERE status = 'failed'"
    ((experiment_id,),) = wait_until(lambda: not kill_the_oldest_task(stack) and stack.query(failed))
    assert stack.http.post(f"/v1/experiments/{experiment_id}/resume").status_code == 202


def kill_the_worker(stack):
    kill([stack.child("worker")])


def kill_the_api(stack):
    kill([stack.child("API")])


def kill_the_database(stack):
    kill([stack.child("database")])


def restart_the_database(stack):
    database = stack.child("database")
    database.send_signal(signal.SIGINT)
    wait_until(lambda: not is_alive(database))


def kill_the_broker(stack):
    kill([stack.child("broker")])


def wipe_the_broker(stack):
    """With the worker held still, so that a message is there to be lost."""
    client, worker = broker_client(stack), stack.child("worker")
    worker.suspend()
    try:
        wait_until(lambda: client.keys("epiphase.*") or stack.query("SELECT 1 FROM tasks WHERE state = 'sent'"))
        client.flushall()
    finally:
        worker.resume()


def freeze_the_broker(stack):
    broker = stack.child("broker")
    broker.suspend()
    try:
        assert stack.http.get("/readyz").status_code == 503
        accepted = submit(stack.http, specs.run())
        wait_until(lambda: stack.query("SELECT 1 FROM workers WHERE missed_at > now() - interval '1 second'"))
    finally:
        broker.resume()
    assert result_of(stack.http, accepted)


def deliver_messages_twice(stack):
    broker = Broker(stack.folder.read_record()["broker_url"])
    while placed := stack.query("SELECT id, worker FROM tasks WHERE worker IS NOT NULL"):
        broker.send(dict(placed))
        wait_until(lambda: stack.query("SELECT id, worker FROM tasks WHERE worker IS NOT NULL") != placed)


def kill_the_whole_stack(stack):
    kill(stack.family())
    stack.stop()
    stack.start()


def stop_and_start_the_stack(stack):
    family = stack.family()
    assert stack.stop() == 0
    wait_until(lambda: not any(map(is_alive, family)), seconds=10)
    stack.start()


@pytest.mark.parametrize(
    "fault",
    [
        kill_a_pool_process,
        long(crash_a_batch_until_it_fails_and_resume),
        kill_the_worker,
        long(kill_the_api),
        kill_the_database,
        long(restart_the_database),
        long(kill_the_broker),
        wipe_the_broker,
        freeze_the_broker,
        deliver_messages_twice,
        kill_the_whole_stack,
        long(stop_and_start_the_stack),
    ],
)
def test_a_fault_changes_no_number_and_loses_no_batch(stack, undisturbed, fault):
    path = submit(stack.http, SPEC)
    try:
        assert wait_for(stack.http, path, lambda experiment: experiment["batches_computed"])["status"] == "running"
        fault(stack)
        result = result_of(stack.http, path)
        # A batch that had been lost, or counted twice, would raise the count.
        assert (numbers(result), stack.http.get(path).json()["batches_computed"]) == undisturbed
    finally:
        wait_until(lambda: stack.http.delete(path).status_code in (204, 404))


@pytest.mark.verify
def test_a_critical_point_shows_its_interval_and_goes_on_after_a_restart(stack):
    spec = specs.critical_point(tolerance=0.0006)
    path = submit(stack.http, spec)
    (early,) = wait_until(lambda: stack.http.get(f"{path}/result?partial=true").json()["thresholds"])
    kill_the_whole_stack(stack)
    assert early["evidence"]["stopped"] == "running"
    (found,) = result_of(stack.http, path)["thresholds"]
    assert found["high"] - found["low"] < early["high"] - early["low"]
    assert [found] == core.run(spec, workers=1)["thresholds"]


def test_a_running_search_shows_its_interval(stack):
    path = submit(stack.http, specs.critical_point(tolerance=0.00001))
    (early,) = wait_until(lambda: stack.http.get(f"{path}/result?partial=true").json()["thresholds"])
    stack.http.delete(path)
    assert early["evidence"]["stopped"] == "running"
