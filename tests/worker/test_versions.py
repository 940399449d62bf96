"""Workers that do not match their server."""

import json
import subprocess
from pathlib import Path

import pytest
from sqlalchemy import exc, text

from epiphase.core.version import ENGINE_VERSION
from epiphase.store import schema
from epiphase.store.database import OUTAGES
from epiphase.store.settings import Settings
from tests.system import specs
from tests.system.processes import Command, environment, epiphase, patched
from tests.system.servers import api_client
from tests.system.waiting import numbers, result_of, submit, wait_for, wait_until

ROOT = Path(__file__).parents[2]
RELEASE = "2a48062"
NEXT_ENGINE = patched("from epiphase.core import version\nversion.ENGINE_VERSION += 1")


def reasons(http):
    return {worker["engine"]: worker["set_aside"] for worker in http.get("/v1/workers").json()["items"]}


def sql(engine, statement):
    with engine.begin() as db:
        db.execute(text(statement))


def test_workers_stand_aside_through_an_upgrade_and_the_result_holds_one_version(settings, engine, idle_client):
    http, env, spec = idle_client, environment(settings), specs.lengthy()
    with Command("worker", "--workers=1", env=env) as old, Command("worker", env=env, program=NEXT_ENGINE) as new:
        new.wait_for_output(f"set aside. It has engine version {ENGINE_VERSION + 1}, and the server has")
        wait_until(lambda: len(reasons(http)) == 2)
        assert reasons(http)[ENGINE_VERSION] is None and "engine version" in reasons(http)[ENGINE_VERSION + 1]
        assert http.get("/readyz").json()["workers"] == 1
        assert "epiphase_workers_set_aside 1.0" in http.get("/metrics").text
        assert "Set aside. It has engine version" in http.get("/workers").text
        whole = result_of(http, first := submit(http, spec))
        batches = http.get(first).json()["batches_computed"]
        assert whole["provenance"]["versions"]["engine"] == str(ENGINE_VERSION)
        http.delete(first)

        path = submit(http, spec)
        wait_for(http, path, lambda experiment: experiment["batches_computed"])
        sql(engine, "UPDATE alembic_version SET version_num = '9999'")
        old.wait_for_output("set aside. It knows schema .* now has 9999")
        wait_until(lambda: not any(worker["running"] for worker in http.get("/v1/workers").json()["items"]))
        before = http.get(path).json()
        assert before["status"] == "running" and all("9999" in reason for reason in reasons(http).values())

        upgrade = f"UPDATE installation SET engine = {ENGINE_VERSION + 1}"
        sql(engine, f"{upgrade}; UPDATE alembic_version SET version_num = '{schema.revisions()[-1]}'")
        result = result_of(http, path)
        assert result["provenance"]["versions"]["engine"] == str(ENGINE_VERSION + 1)
        assert numbers(result) == numbers(whole)
        assert http.get(path).json()["batches_computed"] == before["batches_computed"] + batches
        assert reasons(http)[ENGINE_VERSION + 1] is None and "engine version" in reasons(http)[ENGINE_VERSION]


def test_the_database_gives_no_task_to_a_worker_that_knows_nothing_of_versions(engine, idle_client):
    submit(idle_client, specs.run())
    sql(engine, "INSERT INTO workers (name, cores, slots, memory_bytes) VALUES ('old', 1, 6, 1000)")
    with pytest.raises(exc.OperationalError, match="Worker old is set aside"):
        sql(engine, "UPDATE tasks SET state = 'sent', worker = 'old'")
    assert exc.OperationalError in OUTAGES
    assert "It knows schema 0001" in reasons(idle_client)[1]


@pytest.mark.verify
def test_the_release_s_own_worker_is_set_aside_by_a_migration_under_it(servers, tmp_path):
    source = subprocess.run(["git", "archive", "--prefix=epiphase/", RELEASE], cwd=ROOT, capture_output=True)
    if source.returncode:
        pytest.skip("this checkout lacks the release's commit")
    subprocess.run(["tar", "-x"], input=source.stdout, cwd=tmp_path, check=True)
    (tmp_path / "epiphase/__init__.py").touch()
    settings = Settings(database_url=servers.empty_database(), broker_url=servers.broker_url)
    env = environment(settings)
    released, spec = env | {"PYTHONPATH": str(tmp_path)}, specs.lengthy(replicas=40)
    assert "schema 0001" in epiphase("migrate", env=released).stdout
    with Command("worker", "--workers=2", env=released) as old, api_client(settings) as http:
        old.wait_for_output("is ready")
        path = submit(http, spec)
        wait_for(http, path, lambda experiment: experiment["batches_computed"])
        assert epiphase("migrate", env=env).returncode == 0
        old.wait_for_output("is set aside: the database has been migrated")
        assert "schema 0001" in reasons(http)[1]
        assert http.get(path).json()["status"] == "running"
        with Command("worker", "--workers=2", env=env):
            result = result_of(http, path, seconds=600)
    assert result["provenance"]["versions"]["engine"] == str(ENGINE_VERSION)
    assert numbers(result) == numbers(json.loads(epiphase("run", "-", "--json", input=json.dumps(spec)).stdout))
