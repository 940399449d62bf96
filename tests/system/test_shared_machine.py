"""What other software, and the system's cleaners, do to a server."""

import configparser
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.system import specs
from tests.system.processes import Served, environment, epiphase, epiphase_here, is_alive, kill
from tests.system.waiting import result_of, wait_until

UNIT = Path(__file__).parents[2] / "deploy/epiphase.service"


@pytest.fixture(scope="module")
def temporary(tmp_path_factory):
    return tmp_path_factory.mktemp("temporary")


@pytest.fixture(scope="module")
def env(temporary):
    nowhere = temporary / "nowhere"
    brokers = {
        f"CELERY_{name}": f"redis+socket://{nowhere}"
        for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND")
    }
    others = {"WEB_CONCURRENCY": "4", "CELERY_CONFIG_MODULE": "nowhere", "PROMETHEUS_MULTIPROC_DIR": str(nowhere)}
    return environment() | brokers | others | {"PGSERVICE": "nowhere", "TMPDIR": str(temporary)}


@pytest.fixture(scope="module")
def stack(tmp_path_factory, env):
    with Served(tmp_path_factory.mktemp("data"), workers=1, env=env) as served:
        yield served


def assert_works(stack, env, epiphase=epiphase_here):
    path = wait_until(lambda: stack.http.post("/v1/experiments", json=specs.sweep()).headers.get("Location"))
    assert result_of(stack.http, path)["points"]
    assert stack.http.get(f"{path}/result.csv").status_code == stack.http.get("/readyz").status_code == 200
    assert epiphase("keys", "list", "--json", "--data-dir", stack.folder.path, env=env).stdout.strip() == "[]"


def test_the_variables_of_other_software_are_ignored(stack, env):
    assert_works(stack, env, epiphase)
    (worker,) = json.loads(epiphase_here("workers", "--json", "--url", stack.url).stdout)
    assert (worker["cores"], worker["running"], worker["set_aside"]) == (1, 0, None)
    assert worker["name"] in epiphase_here("workers", "--url", stack.url).stdout.replace("\n", "")


def test_nothing_lasting_lies_among_the_temporary_files_or_in_posix_shared_memory(stack, env, temporary):
    temporary.rmdir()
    assert_works(stack, env, epiphase)
    for name, socket in (("database", "postgres/.s.PGSQL.5432"), ("broker", "valkey/socket")):
        assert (stack.folder.path / socket).is_socket()
        assert "/dev/shm" not in Path(f"/proc/{stack.child(name).pid}/maps").read_text()


def test_the_api_outlives_the_removal_of_its_semaphores_at_a_logout(stack, env):
    assert_works(stack, env)
    api = stack.child("API")
    semaphores = list(Path("/dev/shm").glob(f"sem.loky-{api.pid}-*"))
    assert semaphores
    for semaphore in semaphores:
        semaphore.unlink()
    assert_works(stack, env)
    kill([child for child in api.children() if "popen_loky" in " ".join(child.cmdline())])
    assert_works(stack, env)


def test_a_server_whose_socket_is_deleted_is_started_again(stack, env, tmp_path):
    shutil.rmtree(stack.folder.path / "valkey")
    (stack.folder.cluster / ".s.PGSQL.5432").unlink()
    assert epiphase("backup", tmp_path / "lab.zip", "--data-dir", stack.folder.path, env=env).returncode == 0
    stack.wait_for_output("The broker has lost its socket")
    wait_until(lambda: stack.http.get("/readyz").status_code == 200)
    assert_works(stack, env)


def test_under_systemd_a_kill_for_memory_takes_a_batch_and_leaves_the_service(stack):
    unit = configparser.ConfigParser(strict=False)
    unit.read(UNIT)
    assert (unit["Service"]["OOMPolicy"], unit["Service"]["KillMode"]) == ("continue", "mixed")
    pool = stack.child("worker").children()
    assert {Path(f"/proc/{process.pid}/oom_score_adj").read_text() for process in pool} == {"1000\n"}


def test_sigterm_ends_every_process_in_good_order(stack):
    """It leaves the stack stopped, and so comes after all that use it."""
    family = stack.family()
    assert stack.stop(signal.SIGTERM) == 0
    wait_until(lambda: not any(map(is_alive, family)), seconds=10)


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    (tmp_path / UNIT.name).write_text(UNIT.read_text().replace("/opt/epiphase", sys.prefix.replace(" ", "\\s")))
    checked = subprocess.run(["systemd-analyze", "verify", tmp_path / UNIT.name], capture_output=True, text=True)
    assert checked.returncode == 0 and UNIT.name not in checked.stderr
