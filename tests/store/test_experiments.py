from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy.exc import IntegrityError

from epiphase.store import experiments, outcomes, results, rounds, tables
from tests.store.work import ANA, BEN
from tests.system import specs


def test_deleting_keeps_the_batches_that_another_experiment_uses(bench):
    first = bench.submit()
    bench.open_round(["own", "shared"])
    bench.finish(bench.claim())
    bench.finish(bench.claim())
    bench.do(experiments.cancel, ANA, first)
    second = bench.submit(BEN)
    bench.open_round(["shared", "new"])
    assert bench.get(second).batches_reused == 1

    bench.do(experiments.remove, ANA, first)
    assert bench.do(outcomes.already_stored, ["own", "shared"]) == {"shared"}
    bench.do(experiments.remove, BEN, second)
    assert [bench.count(table) for table in (tables.outcomes, tables.uses, tables.tasks)] == [0, 0, 0]


def test_simultaneous_retries_make_one_experiment(bench):
    spec = specs.sweep(seed=None)
    with ThreadPoolExecutor(4) as pool:
        made = set(pool.map(lambda _: bench.submit(spec=spec, idempotency_key="once"), range(8)))
    assert len(made) == bench.count(tables.experiments) == 1


def test_idempotency_keys_belong_to_their_user(bench):
    assert bench.submit(ANA, idempotency_key="1") != bench.submit(BEN, idempotency_key="1")


def test_a_large_result_comes_back_whole_from_its_parts(bench, engine):
    experiment = bench.submit()
    result = {"series": [number / 7 for number in range(200_000)], "name": "λ"}
    bench.do(rounds.conclude, bench.claim(), results.pack(result), [])
    parts = list(results.stream(engine, experiment))
    assert len(parts) > 1
    assert b"".join(parts) == results.encode(result)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE experiments SET status = 'succeeded'",
        "UPDATE experiments SET status = 'failed', finished_at = now()",
        "UPDATE tasks SET state = 'running', worker = 'one'",
        "INSERT INTO tasks (experiment_id) SELECT id FROM experiments",
    ],
)
def test_the_database_refuses_impossible_states(bench, statement):
    bench.submit()
    with pytest.raises(IntegrityError):
        bench.sql(statement)
