import itertools
from collections import Counter

import pytest

from epiphase.store.fairness import Task, Worker, share, slots_for

HOUR = 3600.0

_ids = itertools.count()


def machine(cores, name="one", memory=100):
    return Worker(name, cores, slots_for(cores), memory)


def tasks(experiment, count=1, **fields):
    """The owner of experiment `ana 1` is `ana`."""
    return [Task(next(_ids), experiment, experiment.split()[0], **fields) for _ in range(count)]


def started(plan, candidates):
    return Counter(task.experiment_id for task in candidates if task.id in plan.send)


def test_cores_go_evenly_to_users_and_then_to_their_experiments():
    waiting = [*tasks("ana 1", 9), *tasks("ana 2", 9), *tasks("ana 3", 9), *tasks("ben 1", 9)]
    assert started(share([machine(12)], waiting, {}), waiting) == {"ana 1": 2, "ana 2": 2, "ana 3": 2, "ben 1": 6}


def test_cores_that_one_user_cannot_fill_go_to_the_others():
    waiting = [*tasks("ana 1", 9), *tasks("ben 1")]
    assert started(share([machine(4)], waiting, {}), waiting) == {"ana 1": 3, "ben 1": 1}


def test_a_long_replica_is_paused_for_a_newcomer_and_resumed_after():
    (long,), (small,) = tasks("ana 1", seconds=HOUR, worker="one"), tasks("ben 1")
    assert share([machine(1)], [long, small], {"ana": 10.0}) == ({small.id: "one"}, {long.id}, set())
    assert share([machine(1)], [long._replace(paused=True)], {"ana": 10.0}) == ({}, set(), {long.id})


def test_a_task_that_has_just_started_keeps_its_core():
    known = [*tasks("ana 1", worker="one", fresh=True), *tasks("ben 1")]
    assert share([machine(1)], known, {"ana": 10.0}) == ({}, set(), set())


def test_an_idle_worker_is_used_before_anyone_is_paused():
    long, small = tasks("ana 1", worker="one"), tasks("ben 1")
    plan = share([machine(1), machine(1, "two")], long + small, {"ana": 10.0})
    assert plan == ({small[0].id: "two"}, set(), set())


def test_long_replicas_never_take_the_last_processes():
    placed = []
    for user in range(20):
        (long,) = tasks(f"user{user} 1", seconds=HOUR)
        if share([machine(1)], [*placed, long], {task.owner: 1.0 for task in placed}).send:
            placed.append(long._replace(worker="one", paused=True))
    (small,) = tasks("ben 1", seconds=0.1)
    assert 2 < len(placed) < slots_for(1)
    assert share([machine(1)], [*placed, small], {task.owner: 1.0 for task in placed}).send == {small.id: "one"}


@pytest.mark.parametrize(("each", "together"), [(10, 4), (40, 2), (60, 1), (500, 1)])
def test_tasks_start_together_only_if_their_memory_fits(each, together):
    assert len(share([machine(4)], tasks("ana 1", 4, memory_bytes=each), {}).send) == together


@pytest.mark.parametrize(
    ("needs", "chosen"),
    [({"memory_bytes": 5}, "small"), ({"memory_bytes": 9}, "large"), ({"least_worker_bytes": 12}, "large")],
)
def test_a_task_goes_to_the_smallest_idle_worker_that_it_fits(needs, chosen):
    plan = share([machine(1, "large", 100), machine(1, "small", 10)], tasks("ana 1", **needs), {})
    assert list(plan.send.values()) == [chosen]


@pytest.mark.parametrize("memory", [50, 500])
def test_a_large_task_waits_for_the_large_worker_and_holds_nobody_up(memory):
    busy, small = tasks("ana 1", worker="large", fresh=True), tasks("cy 1")
    known = [*busy, *tasks("ben 1", memory_bytes=memory), *small]
    assert share([machine(1, "large", 100), machine(8, "small", 10)], known, {}).send == {small[0].id: "small"}


@pytest.mark.parametrize("seconds", [1.0, 60.0])
def test_a_stream_of_small_tasks_does_not_starve_one_that_needs_most_of_the_memory(seconds):
    (large,), small = tasks("ana 1", seconds=HOUR, memory_bytes=75), {"seconds": seconds, "memory_bytes": 2}
    running = tasks("ben 1", 16, worker="one", fresh=True, **small)
    for _ in range(16):
        del running[0]
        waiting = tasks("ben 1", 16, **small)
        if large.id in (sent := share([machine(16)], [*running, large, *waiting], {"ben": 9.0}).send):
            break
        running += [task._replace(worker="one", fresh=True) for task in waiting if task.id in sent]
    assert (large.id in sent, len(running)) == (True, 7)


def test_while_a_large_task_waits_for_another_the_small_ones_that_can_stay_beside_it_run():
    known = [
        *tasks("cy 1", seconds=HOUR, memory_bytes=50, worker="one"),
        *tasks("ana 1", seconds=HOUR, memory_bytes=75),
    ]
    known += [*tasks("ben 1", 16, memory_bytes=2), *tasks("dee 1", memory_bytes=20)]
    assert started(share([machine(16)], known, {}), known) == {"ben 1": 7, "dee 1": 1}


def test_long_replicas_leave_memory_for_a_small_job():
    waiting = [*tasks("ana 1", 4, seconds=HOUR, memory_bytes=25), *tasks("ben 1", memory_bytes=5)]
    assert started(share([machine(8)], waiting, {}), waiting) == {"ana 1": 3, "ben 1": 1}


def test_three_users_on_two_cores_get_equal_time():
    known = [task for user in ("ana", "ben", "cy") for task in tasks(f"{user} 1", 2, seconds=HOUR)]
    had = Counter()
    for _ in range(300):
        plan = share([machine(2)], known, had)
        known = [
            task._replace(
                worker=plan.send.get(task.id, task.worker),
                paused=task.id in plan.pause or (task.paused and task.id not in plan.resume),
            )
            for task in known
        ]
        had.update(task.owner for task in known if task.worker and not task.paused)
    assert had == {"ana": 200, "ben": 200, "cy": 200}
