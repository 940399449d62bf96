"""Ten minutes of several users' sweeps, under faults at seeded random times."""

import json
import random
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import psycopg
import pytest

from epiphase import core
from epiphase.client import Client
from tests.system import specs
from tests.system.processes import Served, environment, is_alive
from tests.system.waiting import numbers, wait_until

SECONDS, LEASE = 600, 4
# A process that is started again forgets what it leaked. So from this time on, these two suffer all but that.
SPARED_FROM, SPARED = 240, ("worker", "API")
SERVERS = ("database", "broker", "worker", "API")


def end(process, how):
    process.send_signal(how)
    wait_until(lambda: not is_alive(process))


def freeze(process, seconds, whole):
    family = [process, *(process.children(recursive=True) if whole else ())]
    try:
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.suspend()
        time.sleep(seconds)
    finally:
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.resume()


def victim(stack, name):
    if name != "pool process":
        return stack.child(name)
    return psutil.Process(stack.query("SELECT pid FROM tasks WHERE pid IS NOT NULL ORDER BY id")[0][0])


def strike(stack, draw, spared):
    """What was done, or None if the victim was not there."""
    name, fault = draw.choice([*SERVERS, "pool process"]), draw.choice(["kill", "freeze", "restart"])
    seconds, whole = draw.uniform(1, 2.5 * LEASE), draw.random() < 0.5
    try:
        if fault == "freeze" or name in spared:
            freeze(victim(stack, name), seconds, whole)
            return name, "freeze"
        # To PostgreSQL, SIGTERM means to wait for every client to leave.
        orderly = signal.SIGINT if name == "database" else signal.SIGTERM
        end(victim(stack, name), signal.SIGKILL if fault == "kill" else orderly)
    except (psutil.NoSuchProcess, psycopg.OperationalError, IndexError):
        return None
    return name, fault


def use(url, key, cases, deadline):
    """Each experiment is deleted, so that its batches are computed anew the next time."""
    done = 0
    with Client(url, key) as lab:
        while time.monotonic() < deadline:
            spec, undisturbed = cases[done % len(cases)]
            experiment = lab.submit(spec)
            assert numbers(experiment.wait(timeout=300, progress=False)) == undisturbed
            experiment.delete()
            done += 1
    return done


def own_size(process):
    with suppress(psutil.Error):
        return process.num_fds(), process.memory_info().rss // 2**20
    return None


def footprint(stack):
    wait_until(lambda: stack.http.get("/readyz").json().get("workers"))
    processes = {"serve": psutil.Process(stack.process.pid)} | {name: stack.child(name) for name in SPARED}
    found = {name: (one.pid, one.num_fds(), one.memory_info().rss // 2**20) for name, one in processes.items()}
    # These come and go, so the largest of each kind stands for it.
    for kind, members in (("pool", processes["worker"].children()), ("broker", [stack.child("broker")])):
        sizes = [size for member in members if (size := own_size(member))]
        found[kind] = (None, *map(max, zip(*sizes, strict=True)))
    ((connections,),) = stack.query("SELECT count(*) FROM pg_stat_activity")
    return found | {"database": (None, connections, stack.child("database").memory_info().rss // 2**20)}


@pytest.mark.verify
def test_ten_minutes_of_faults_change_no_result_and_leak_nothing(tmp_path):
    sweeps = [[specs.lengthy(seed=10 * user + size, duration=1500 * size) for size in (1, 2)] for user in range(3)]
    cases = [[(spec, numbers(json.loads(core.run(spec).to_json()))) for spec in own] for own in sweeps]
    draw, faults, footprints = random.Random(2026), [], []
    with Served(tmp_path, env=environment(lease_seconds=LEASE)) as stack, ThreadPoolExecutor() as threads:
        keys, start = [stack.new_key(f"user{user}") for user in range(3)], time.monotonic()
        users = [threads.submit(use, stack.url, *each, start + SECONDS) for each in zip(keys, cases, strict=True)]
        while (elapsed := time.monotonic() - start) < SECONDS:
            faults.append(strike(stack, draw, SPARED if elapsed > SPARED_FROM else ()))
            time.sleep(draw.uniform(0, 8))
            if elapsed > SPARED_FROM + 60:
                footprints.append(footprint(stack))
        done = [user.result() for user in users]
        assert stack.query("SELECT (SELECT count(*) FROM tasks) + (SELECT count(*) FROM experiments)") == [(0,)]
        assert len(stack.child("worker").children()) == 8

    print(f"{sum(done)} sweeps, {sum(map(bool, faults))} faults; first {footprints[0]}, last {footprints[-1]}")
    assert min(done) >= 5
    assert {name for name, _ in filter(None, faults)} == {*SERVERS, "pool process"}
    third = len(footprints) // 3
    for name in footprints[0]:
        pids, descriptors, mebibytes = zip(*(each[name] for each in footprints), strict=True)
        assert len(set(pids)) == 1, f"the {name} did not outlive the faults of the others"
        assert min(descriptors[-third:]) <= max(descriptors[:third]), (name, descriptors)
        assert min(mebibytes[-third:]) <= 1.02 * max(mebibytes[:third]), (name, mebibytes)
