import json
import shlex
import signal
import socket
import subprocess
import sys

import psutil
import pytest

from epiphase.cli.embedded.children import Child
from epiphase.cli.embedded.folder import DataFolder
from tests.system import specs
from tests.system.processes import Served, epiphase, epiphase_here, is_alive, kill
from tests.system.waiting import numbers, result_of, submit, wait_until


def test_a_first_start_greets_holds_its_folder_and_gives_a_backup(tmp_path):
    with Served(tmp_path / ("a long name, 100% of it odd " * 4), workers=1) as served:
        greeting = shlex.split(served.wait_for_output(r"curl .*")[0])
        assert served.http.post(greeting[1], content=greeting[-1]).status_code == 202
        second = epiphase("serve", "--port=0", "--data-dir", served.folder.path)
        assert (second.returncode, served.url in second.stderr) == (1, True)
        served.new_key("ana")
        assert epiphase_here("backup", tmp_path / "lab.zip", "--data-dir", served.folder.path).returncode == 0
        family = served.family()
        kill(family[:1])
    if sys.platform == "linux":
        wait_until(lambda: not any(map(is_alive, family)))
    assert epiphase_here("restore", tmp_path / "lab.zip", "--data-dir", tmp_path / "new").returncode == 0
    assert "ana" in epiphase_here("keys", "list", "--data-dir", tmp_path / "new").stdout


@pytest.mark.verify
def test_a_lab_server_from_first_start_to_restore(tmp_path):
    spec = specs.sweep(replicas=100)
    with Served(tmp_path / ("a long name, 100% of it odd " * 4), workers=1) as served:
        greeting = shlex.split(served.wait_for_output(r"curl .*")[0])
        assert served.http.post(greeting[1], content=greeting[-1]).status_code == 202
        path = submit(served.http, spec)
        result = result_of(served.http, path)

        second = epiphase("serve", "--port=0", "--data-dir", served.folder.path)
        assert (second.returncode, served.url in second.stderr) == (1, True)
        assert epiphase("backup", tmp_path / "lab.zip", "--data-dir", served.folder.path).returncode == 0

        family = served.family()
        kill(family[:1])
    if sys.platform == "linux":
        wait_until(lambda: not any(map(is_alive, family)))

    with served:
        assert served.http.get(f"{path}/result").json() == result
        family = served.family()
        assert served.stop(signal.SIGTERM) == 0
        wait_until(lambda: not any(map(is_alive, family)), seconds=10)

    assert epiphase("restore", tmp_path / "lab.zip", "--data-dir", tmp_path / "new").returncode == 0
    with Served(tmp_path / "new", workers=2) as restored:
        assert restored.http.get(f"{path}/result").json() == result
        restored.http.delete(path)
        with_two_workers = result_of(restored.http, submit(restored.http, spec))
    with_no_server = json.loads(epiphase("run", "-", "--json", input=json.dumps(spec)).stdout)
    assert numbers(result) == numbers(with_two_workers) == numbers(with_no_server)


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    return tmp_path_factory.mktemp("refusals")


def test_with_no_keys_it_listens_only_on_loopback(data_dir):
    refusal = epiphase("serve", "--host=0.0.0.0", "--port=0", "--data-dir", data_dir)
    assert (refusal.returncode, "epiphase keys create" in refusal.stderr) == (1, True)
    assert DataFolder(data_dir).read_record() == {}


def test_a_port_in_use_is_refused(data_dir):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refusal = epiphase("serve", "--port", taken.getsockname()[1], "--data-dir", data_dir)
    assert (refusal.returncode, "another --port" in refusal.stderr) == (1, True)


def test_the_data_of_another_postgresql_is_left_alone(tmp_path):
    (tmp_path / "postgres").mkdir()
    (tmp_path / "postgres/PG_VERSION").write_text("16\n")
    refusal = epiphase("serve", "--port=0", "--data-dir", tmp_path)
    assert "PostgreSQL 16" in refusal.stderr
    assert "epiphase backup" in refusal.stderr
    assert [path.name for path in (tmp_path / "postgres").iterdir()] == ["PG_VERSION"]


def test_an_orphan_is_ended_but_not_a_stranger_with_a_reused_pid(tmp_path):
    folder = DataFolder(tmp_path)
    orphan, stranger = (psutil.Process(subprocess.Popen(["sleep", "600"]).pid) for _ in range(2))
    try:
        born_earlier = stranger.create_time() - 3600
        folder.note(children={"a": [orphan.pid, orphan.create_time(), 15], "b": [stranger.pid, born_earlier, 15]})
        with folder.hold():
            assert (is_alive(orphan), is_alive(stranger)) == (False, True)
    finally:
        kill([orphan, stranger])


def test_a_child_that_will_not_stop_is_killed_with_its_own_children(tmp_path):
    child = Child("stubborn", ["sh", "-c", "trap '' TERM; sleep 600 & wait"], stop_seconds=0.1)
    shell = psutil.Process(child.start())
    family = [shell, *wait_until(shell.children)]
    child.stop()
    assert wait_until(lambda: not any(map(is_alive, family)))
