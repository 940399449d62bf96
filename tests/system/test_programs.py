"""Where PostgreSQL and Valkey come from."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from epiphase.cli.embedded.programs import find_program
from tests.system.processes import environment, epiphase, free_port

INSTALL = [sys.executable, "-P", "-c", "from epiphase.cli.embedded.programs import *; print(find_program('postgres'))"]
DEBIAN = sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"))


@pytest.fixture
def place():
    """Open to the user that PostgreSQL runs as."""
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="a place ") as folder:
        Path(folder).chmod(0o755)
        yield Path(folder)


def fresh(place):
    return environment(install_dir=place / "programs", programs="")


def offline(env):
    proxy = f"http://127.0.0.1:{free_port()}"
    return {name: value for name, value in env.items() if "proxy" not in name.lower()} | {"HTTPS_PROXY": proxy}


def test_a_failed_download_names_both_ways_out_and_leaves_nothing(place):
    refusal = epiphase("serve", "--port=0", "--data-dir", place / "data", env=offline(fresh(place)))
    assert refusal.returncode == 1 and "Traceback" not in refusal.stderr
    assert "`epiphase setup`" in refusal.stderr and "EPIPHASE_PROGRAMS=" in refusal.stderr
    assert [path.name for path in place.rglob("*")] == ["programs", "lock"]


@pytest.mark.skipif("EPIPHASE_PROGRAMS" in os.environ, reason="this machine brings its own programs")
def test_two_starts_install_once_over_half_a_copy_and_then_need_no_network(place):
    half = place / "programs/postgresql-18-valkey-server-9/bin"
    half.mkdir(parents=True)
    (half / "postgres").write_text("cut short")
    options = {"env": fresh(place), "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "umask": 0o77}
    outputs = [run.communicate()[0] for run in [subprocess.Popen(INSTALL, **options) for _ in range(2)]]
    assert all(output.endswith(f"{half / 'postgres'}\n") for output in outputs), outputs
    assert "".join(outputs).count("Installing") == 1 and " of " in "".join(outputs)
    assert epiphase("keys", "create", "ana", "--data-dir", place / "data", env=offline(fresh(place))).returncode == 0


def test_programs_that_are_named_are_used_and_nothing_is_installed(place):
    folder = (DEBIAN[0] if DEBIAN else find_program("postgres")).parent
    env = offline(fresh(place)) | {"EPIPHASE_PROGRAMS": f"{place}:{folder}"}
    assert epiphase("keys", "create", "ana", "--data-dir", place / "data", env=env).returncode == 0
    assert (place / "data/postgres/postmaster.opts").read_text().startswith(str(folder))
    assert not (place / "programs").exists()
    refusal = epiphase("setup", env=env | {"EPIPHASE_PROGRAMS": str(place)})
    assert (refusal.returncode, f"No folder of EPIPHASE_PROGRAMS={place} holds postgres" in refusal.stderr) == (1, True)


def test_a_client_a_worker_and_a_local_run_need_neither_program():
    modules = "epiphase.client, epiphase.cli.main, epiphase.worker.app, epiphase.core.studies.local"
    check = f"import sys, {modules}; sys.exit(any('rattler' in name or 'embedded' in name for name in sys.modules))"
    assert subprocess.run([sys.executable, "-P", "-c", check]).returncode == 0
