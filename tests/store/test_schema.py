import io
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from uuid import UUID

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from epiphase.core.errors import LimitError
from epiphase.store import backup, experiments, keys, networks, outcomes, results, schema, tables, thresholds
from epiphase.store.database import connect
from epiphase.store.errors import ConflictError, SetupError
from tests.store.work import Bench
from tests.system.waiting import wait_until
from tests.tiers import quick_except

FINISHED, RUNNING = UUID(int=1), UUID(int=2)
# Alembic's comparison skips check constraints and the conditions of partial indexes.
RULES = """
    SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint
    WHERE connamespace = 'public'::regnamespace AND conname NOT LIKE 'alembic%'
    UNION SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' AND tablename <> 'alembic_version'
"""


@pytest.fixture
def empty(servers):
    engine = connect(servers.empty_database())
    yield engine
    engine.dispose()


def fill(engine, revision):
    with engine.begin() as db:
        schema.migrate(db, revision)
        db.connection.execute((Path(__file__).parent / "released" / f"{revision}.sql").read_text())


def assert_nothing_was_lost(engine):
    with engine.connect() as db:
        schema.check(db)
        assert keys.holder(db, "epi_old") == ("ana", True)
        assert networks.get(db, "n1").statistics == {"mean_degree": 1.0}
        assert [(found.id, found.status) for found in experiments.newest(db, 9)] == [
            (RUNNING, "running"),
            (FINISHED, "succeeded"),
        ]
        assert [found.document for found in thresholds.newest(db, 9, method="survival")] == [{"value": 0.05}]
        assert outcomes.of_experiment(db, RUNNING).stored == {"done": b"\x01"}
        assert [task.batches for task in db.execute(tables.tasks.select())] == [b"\x02"]
    assert b"".join(results.stream(engine, FINISHED)) == b'{"thresholds":[]}'


def saved(engine):
    file = io.BytesIO()
    backup.write(engine, file)
    return file


def test_the_migrations_match_the_tables(engine, empty):
    with engine.connect() as migrated, empty.begin() as declared:
        context = MigrationContext.configure(migrated, opts={"compare_server_default": True})
        assert compare_metadata(context, tables.metadata) == []
        tables.metadata.create_all(declared)
        assert set(migrated.scalars(text(RULES))) == set(declared.scalars(text(RULES)))


@pytest.mark.parametrize("revision", schema.revisions())
def test_a_filled_database_of_each_released_schema_is_upgraded(empty, revision):
    fill(empty, revision)
    with empty.begin() as db:
        schema.migrate(db)
    assert_nothing_was_lost(empty)


@pytest.mark.parametrize("revision", quick_except(schema.revisions(), *schema.revisions()[1:-1]))
def test_a_backup_of_each_released_schema_is_restored(empty, engine, revision):
    fill(empty, revision)
    backup.restore(engine, saved(empty))
    assert_nothing_was_lost(engine)
    bench = Bench(engine, broker=None)
    assert bench.get(bench.submit()).number == 3


def test_an_upgrade_gives_experiments_the_file_names_of_their_networks(empty):
    fill(empty, "0002")
    with empty.begin() as db:
        on_the_pair = tables.experiments.update().where(tables.experiments.c.id == FINISHED)
        db.execute(on_the_pair.values(spec={"network": {"type": "uploaded", "id": "n1"}}))
        schema.migrate(db)
        assert [found.network_name for found in experiments.newest(db, 9)] == [None, "pair.txt"]
        assert [found.network_name for found in thresholds.newest(db, 9)] == ["pair.txt"]


def test_restoring_over_data_must_be_asked_for(empty, bench, engine):
    fill(empty, schema.revisions()[-1])
    bench.submit()
    with pytest.raises(ConflictError, match="--replace"):
        backup.restore(engine, saved(empty))
    backup.restore(engine, saved(empty), replace=True)
    assert_nothing_was_lost(engine)


def test_a_damaged_backup_changes_nothing(empty):
    fill(empty, schema.revisions()[-1])
    whole = saved(empty).getvalue()
    start = whole.index(b"result_parts") + 34
    for damaged in (whole[: len(whole) // 2], whole[:start] + bytes(8) + whole[start + 8 :], b"no zip"):
        with pytest.raises(SetupError, match="Nothing was changed"):
            backup.restore(empty, io.BytesIO(damaged), replace=True)
    assert_nothing_was_lost(empty)


def test_an_older_schema_is_refused_with_the_fix(empty):
    with empty.connect() as db, pytest.raises(SetupError, match="epiphase migrate"):
        schema.check(db)


@pytest.mark.parametrize("action", [schema.check, schema.migrate, schema.drop])
def test_a_newer_schema_is_refused_with_the_fix(bench, action):
    bench.sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match=r"9999.*newer.*pip install --upgrade"):
        bench.do(action)


def test_a_migration_outlasts_a_deadlock_with_a_running_worker(empty):
    fill(empty, "0001")
    waiting = text("SELECT count(*) FROM pg_locks WHERE NOT granted")
    with ThreadPoolExecutor() as threads:
        with empty.begin() as worker:
            worker.execute(text("SELECT FROM tasks"))
            migration = threads.submit(Bench(empty, broker=None).do, schema.migrate)
            wait_until(lambda: worker.scalar(waiting))
            worker.execute(text("SET LOCAL deadlock_timeout = '1min'; SELECT FROM workers"))
        migration.result()
    assert_nothing_was_lost(empty)


@pytest.mark.verify
def test_a_value_over_512_mib_is_saved_backed_up_restored_and_read(empty, engine, tmp_path):
    fill(empty, schema.revisions()[-1])
    large = bytes(range(256)) * (600 * 2**12)
    with empty.begin() as db:
        outcomes.save(db, {"left": large})
        with pytest.raises(LimitError, match="the database holds"):
            outcomes.save(db, {"larger": large + large})
    with (tmp_path / "lab.zip").open("w+b") as file:
        backup.write(empty, file)
        backup.restore(engine, file)
    with engine.begin() as db:
        assert outcomes.of_experiment(db, RUNNING).stored["left"] == large
        db.execute(text("UPDATE networks SET data = (SELECT data FROM outcomes WHERE key = 'left')"))
        assert networks.content(db, "n1") == large
