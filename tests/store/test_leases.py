import pytest

from epiphase.store import experiments, leases, recovery, rounds, workers
from epiphase.store.errors import LeaseLostError
from epiphase.store.tables import outcomes, tasks
from tests.store.work import ANA

AGE_LEASES = "UPDATE tasks SET renewed_at = now() - interval '1 hour'"
AGE_WORKERS = "UPDATE workers SET seen_at = now() - interval '1 hour'"


def test_a_task_is_claimed_once_and_only_by_its_worker(bench):
    bench.submit()
    (task_id,) = bench.send("one")
    assert bench.do(leases.claim, task_id, "two", pid=1) is None
    assert bench.do(leases.claim, task_id, "one", pid=1)
    assert bench.do(leases.claim, task_id, "one", pid=2) is None


def test_a_late_result_does_not_count(bench):
    experiment = bench.submit()
    bench.open_round(["a"])
    late = bench.claim()
    bench.sql(AGE_LEASES)
    bench.do(recovery.expire_leases, 600, max_attempts=5)
    current = bench.claim()
    with pytest.raises(LeaseLostError):
        bench.finish(late)
    assert bench.count(outcomes) == 0
    bench.finish(current)
    assert bench.get(experiment).batches_computed == 1


def test_a_renewed_lease_does_not_expire(bench):
    bench.submit()
    lease = bench.claim()
    bench.sql(AGE_LEASES)
    bench.do(leases.renew, lease)
    bench.do(recovery.expire_leases, 600, max_attempts=5)
    assert bench.do(leases.renew, lease) is False


def test_the_last_task_of_a_round_queues_the_next_step(bench):
    experiment = bench.submit()
    bench.open_round(["a", "b"])
    bench.finish(bench.claim())
    assert bench.get(experiment).progress == pytest.approx(0.5, abs=0.01)
    bench.finish(bench.claim())
    assert bench.get(experiment).progress < 1
    assert bench.claim().batches is None


def test_cancelling_ends_the_leases(bench):
    experiment = bench.submit()
    bench.open_round(["a", "b"])
    lease = bench.claim()
    bench.do(experiments.cancel, ANA, experiment)
    with pytest.raises(LeaseLostError):
        bench.do(leases.renew, lease)
    with pytest.raises(LeaseLostError):
        bench.do(rounds.fail, lease, "too late")
    assert (bench.get(experiment).status, bench.count(tasks)) == ("cancelled", 0)


def test_errors_fail_the_experiment_once_the_attempts_are_spent(bench):
    experiment = bench.submit()
    for status in ("running", "running", "failed"):
        bench.do(recovery.report_error, bench.claim(), "it divided by zero", max_attempts=3)
        assert bench.get(experiment).status == status
    assert "divided by zero" in bench.get(experiment).error


@pytest.mark.parametrize("silent", ["process", "worker"])
def test_a_lease_that_is_lost_again_and_again_condemns_no_batch(bench, silent):
    experiment = bench.submit()
    for _ in range(10):
        bench.claim()
        bench.sql(AGE_LEASES)
        if silent == "worker":
            bench.sql(AGE_WORKERS)
        bench.do(recovery.expire_leases, 600, max_attempts=1)
    assert bench.get(experiment).status == "running"


def test_a_batch_that_takes_one_worker_after_another_with_it_fails_in_the_end(bench):
    experiment, losses = bench.submit(), 0
    while bench.get(experiment).status != "failed":
        bench.claim(f"start {losses}")
        bench.sql(AGE_LEASES)
        bench.sql(AGE_WORKERS)
        bench.do(recovery.expire_leases, 600, max_attempts=2)
        losses += 1
    assert losses == 8


def test_a_task_under_which_a_worker_vanishes_goes_to_a_larger_one(bench):
    bench.submit()
    lease = bench.claim("small")
    bench.sql(AGE_LEASES)
    bench.sql(AGE_WORKERS)
    bench.send("large", memory=2**32)
    bench.send("small again")
    bench.do(recovery.expire_leases, 600, max_attempts=5)
    assert (bench.send("small again"), bench.send("large")) == ([], [lease.task_id])


def test_the_death_of_a_process_that_lost_its_lease_does_not_touch_the_next_holder(bench):
    bench.submit()
    late = bench.claim()
    bench.sql(AGE_LEASES)
    bench.do(recovery.expire_leases, 600, max_attempts=1)
    current = bench.claim()
    bench.do(recovery.report_crash, late.task_id, late.token, bench.do(workers.present)[0], "it died", 1)
    assert bench.do(leases.renew, current) is False


def test_a_task_that_crashes_moves_to_a_larger_worker_for_free_and_waits_out_its_restart(bench):
    experiment = bench.submit()
    lease, (small,) = bench.claim("small"), bench.do(workers.present)
    bench.send("large", memory=2**32)
    bench.do(recovery.retire, "large")
    bench.do(recovery.report_crash, lease.task_id, lease.token, small, "it died", max_attempts=1)
    assert (bench.get(experiment).status, bench.send("small")) == ("running", [])
    bench.sql(AGE_WORKERS)
    assert bench.send("small") == [lease.task_id]


def test_orderly_restarts_cost_no_attempts(bench):
    experiment = bench.submit()
    for _ in range(3):
        bench.claim()
        bench.do(recovery.retire, "one")
    bench.do(recovery.report_error, bench.claim(), "once", max_attempts=2)
    assert bench.get(experiment).status == "running"


def test_an_unclaimed_task_goes_to_another_worker(bench):
    bench.submit()
    sent = bench.send("deaf")
    bench.sql("UPDATE tasks SET sent_at = now() - interval '1 hour'")
    bench.do(recovery.resend_unclaimed, 600)
    assert bench.send("well") == sent
    assert {worker.name for worker in bench.do(workers.present) if worker.missed_message} == {"deaf"}


def test_only_as_many_tasks_are_sent_as_there_are_cores(bench):
    bench.submit()
    bench.open_round([f"key {number}" for number in range(50)])
    assert len(bench.send("two", cores=3)) == 3
    assert len(bench.send("two", cores=3)) == 3
