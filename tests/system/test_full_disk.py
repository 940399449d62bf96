import signal
import tempfile
from contextlib import ExitStack

import pytest

from epiphase.store import space
from epiphase.store.database import connect
from tests.system import specs
from tests.system.disks import filled, small_disk
from tests.system.processes import Command, Served, epiphase_here, is_alive, suspended
from tests.system.servers import api_client, embedded_servers
from tests.system.waiting import numbers, result_of, submit, wait_for, wait_until


@pytest.fixture(scope="module")
def disk(tmp_path_factory):
    with small_disk(tmp_path_factory.mktemp("disk"), 256) as folder:
        yield folder


def assert_explained(run, cause):
    assert (run.returncode, cause in run.stderr, "Traceback" in run.stderr) == (1, True, False), run.stderr


def assert_names_the_disk(http, path):
    refusals = (
        http.post("/v1/experiments", json=specs.run()),
        http.post("/v1/networks", content="a b\nb c\nc a\n"),
        http.post(f"{path}/resume"),
        http.get("/readyz"),
    )
    assert [reply.status_code for reply in refusals] == [507, 507, 507, 503]
    assert all("disk is full" in reply.json()["detail"] for reply in refusals)


def test_a_full_disk_is_named_and_the_work_goes_on_when_space_returns(disk, tmp_path):
    spec, folder = specs.lengthy(duration=7000), ("--data-dir", disk / "data")
    with Served(disk / "data") as served:
        http = served.http
        undisturbed = result_of(http, first := submit(http, spec))
        http.delete(first)
        path = submit(http, spec)
        wait_for(http, path, lambda experiment: experiment["batches_computed"])
        with ExitStack() as stack:
            with suspended(served.child("worker")):  # Or it may finish before the disk is full.
                stack.enter_context(filled(disk))
            assert_names_the_disk(http, path)
            served.wait_for_output("Waiting for the database: The database's disk is full")
            assert_explained(epiphase_here("backup", disk / "lab.zip", *folder), "is full")

            database = served.child("database")
            database.send_signal(signal.SIGQUIT)
            wait_until(lambda: not is_alive(database))
            with filled(disk / "data"):  # With what the database gave back.
                assert_names_the_disk(http, path)
                assert_explained(epiphase_here("backup", tmp_path / "lab.zip", *folder), "is full")
        assert numbers(result_of(http, path)) == numbers(undisturbed)
        assert http.get("/readyz").status_code == 200
        assert "Traceback" not in served.output()
    assert sorted(path.name for path in disk.iterdir()) == ["data"]

    with Command("serve", "--port=0", "--workers=1", *folder) as again:
        with filled(disk):
            again.wait_for_output("is full.*starts as soon as there is space")
        again.wait_for_output("Epiphase is at")
        assert "Traceback" not in again.output()


def test_the_disk_of_a_database_elsewhere_is_found_full_by_asking_it(disk, tmp_path):
    with embedded_servers(disk / "elsewhere") as servers, tempfile.TemporaryDirectory(dir="/tmp") as sockets:
        settings, socket = servers.new_settings(), ".s.PGSQL.5432"
        (tmp_path / sockets / socket).symlink_to(disk / "elsewhere/postgres" / socket)
        url = f"{settings.database_url.partition('?')[0]}?host={sockets}"
        with api_client(settings.model_copy(update={"database_url": url})) as http:
            path = submit(http, specs.run())
            http.post(f"{path}/cancel")
            with filled(disk):
                space.check_reserve(connect(url))
                assert_names_the_disk(http, path)
            assert http.post(f"{path}/resume").status_code == 202


def test_an_upload_that_fills_the_temporary_folder_gets_507(client, tmp_path, monkeypatch):
    with small_disk(tmp_path, 1):
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        reply = client.post("/v1/networks", content=b"1 2\n" * 2**19)
        assert (reply.status_code, "temporary files is full" in reply.text) == (507, True)
        assert list(tmp_path.iterdir()) == []
