"""The Compose files, as far as they can be checked with no Docker engine."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import httpx
import psutil
import psycopg
import pytest
from ruamel.yaml import YAML

from epiphase.cli.embedded.programs import find_program
from epiphase.cli.embedded.valkey import valkey_binary
from epiphase.store.settings import Settings
from tests.system import specs
from tests.system.processes import Command, environment, epiphase, free_port
from tests.system.waiting import result_of, submit, wait_until

ROOT = Path(__file__).parents[2]
COMPOSE = (ROOT / "docker-compose.yml").read_text()
SERVICES = YAML(typ="safe").load(COMPOSE)["services"]
POSTGRES_INSTALLS = [
    *Path("/usr/lib/postgresql").glob("*/bin"),
    None,
]


def test_only_the_api_is_published_and_no_password_has_a_default():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert set(re.findall(r"\$\{\w*PASSWORD(.{2})", COMPOSE)) == {":?"}
    assert [name for name, service in SERVICES.items() if "healthcheck" not in service] == ["migrate"]
    assert re.findall(r"(?m)^USER (.*)", (ROOT / "Dockerfile").read_text()) == ["epiphase"]


def test_every_setting_reaches_the_containers():
    assert set(SERVICES["worker"]["environment"]) == {f"EPIPHASE_{name.upper()}" for name in Settings.model_fields}


def test_the_manual_keeps_the_override_in_every_later_command():
    (files,) = re.findall(r"COMPOSE_FILE=(\S+) >> .env", (ROOT / "docs/server.md").read_text())
    assert sorted(files.split(":")) == sorted(path.name for path in ROOT.glob("docker-compose*.yml"))


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="docker-compose is not installed")
def test_compose_accepts_the_files_as_the_manual_names_them():
    (files,) = re.findall(r"COMPOSE_FILE=(\S+)", (ROOT / "docs/server.md").read_text())
    env = os.environ | {"POSTGRES_PASSWORD": "a", "REDIS_PASSWORD": "b", "EPIPHASE_LAN_ADDRESS": "127.0.0.1"}
    merged = subprocess.check_output(["docker-compose", "config"], cwd=ROOT, env=env | {"COMPOSE_FILE": files})
    assert b"5432" in merged.partition(b"ports:")[2] and merged.count(b"ports:") == 3


@contextmanager
def postgres_over_tcp(binaries, port, password):
    """What the image does at its first start, and then the service's command."""
    account = {"user": "nobody"} if os.geteuid() == 0 else {}
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if account:
            shutil.chown(folder, "nobody")
        setup = [binaries / "initdb", "-D", "data", "-U", "epiphase", "-A", "scram-sha-256", "--pwfile=password"]
        Path(folder, "password").write_text(password)
        try:
            subprocess.run(setup, cwd=folder, env={}, check=True, **account)
        except PermissionError:
            pytest.skip(f"an unprivileged user cannot run {binaries}")
        name, *arguments = SERVICES["postgres"]["command"]
        place = ["-D", "data", "-h", "127.0.0.1", "-p", port, "-k", folder]
        with Command(*arguments, *place, program=[binaries / name], cwd=folder, **account) as server:
            server.wait_for_output("ready to accept")
            with psycopg.connect(f"postgresql://epiphase:{password}@127.0.0.1:{port}/postgres", autocommit=True) as db:
                db.execute("CREATE DATABASE epiphase")
            yield


@pytest.mark.verify
@pytest.mark.parametrize("binaries", POSTGRES_INSTALLS, ids=lambda path: path.parent.name if path else "conda-forge")
def test_the_services_commands_work_as_processes_over_tcp(binaries, tmp_path):
    password, (database_port, broker_port, api_port) = secrets.token_hex(24), (free_port() for _ in range(3))
    # All that changes is where things are: everything is on loopback, at free ports.
    local = {
        r"\$\{\w+PASSWORD:\?[^}]*\}": password,
        r"\$\{\w+:-\}": "",
        "postgres:5432": f"127.0.0.1:{database_port}",
        "redis:6379": f"127.0.0.1:{broker_port}",
        r"0\.0\.0\.0": "127.0.0.1",
        r'(?<=[":])8000(?=["/])': str(api_port),
        "/tmp/": f"{tmp_path}/",
    }
    text = COMPOSE
    for pattern, replacement in local.items():
        text = re.sub(pattern, replacement, text)
    services = YAML(typ="safe").load(text)["services"]
    env = environment() | {name: value or "" for name, value in services["api"]["environment"].items()}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"

    def start(name):
        return running.enter_context(Command(program=services[name]["command"], env=env))

    def healthy(name):
        kind, *check = services[name]["healthcheck"]["test"]
        return subprocess.run(check, shell=kind == "CMD-SHELL", env=env, capture_output=True).returncode == 0

    with ExitStack() as running:
        running.enter_context(postgres_over_tcp(binaries or find_program("postgres").parent, database_port, password))
        redis = [shutil.which("redis-server") or valkey_binary(), *services["redis"]["command"][1:]]
        running.enter_context(Command("--bind", "127.0.0.1", "--port", broker_port, program=redis, cwd=tmp_path))
        assert "epiphase migrate" in epiphase(*services["api"]["command"][1:], env=env).stderr
        assert subprocess.run(services["migrate"]["command"], env=env).returncode == 0
        api, workers = start("api"), [start("worker"), start("worker")]
        wait_until(lambda: healthy("api") and healthy("worker"), seconds=280)
        assert "docker compose exec api epiphase keys create" in api.output()

        http = httpx.Client(base_url=f"http://127.0.0.1:{api_port}", trust_env=False)
        assert http.get("/v1/experiments").status_code == 401
        http.headers["Authorization"] = f"Bearer {epiphase('keys', 'create', 'ana', '--admin', env=env).stdout.strip()}"
        wait_until(lambda: http.get("/readyz").json()["workers"] == 2)
        path = submit(http, specs.lengthy())
        wait_until(lambda: http.get(path).json()["batches_computed"])
        psutil.Process(workers[0].process.pid).kill()
        result = result_of(http, path)

        saved = epiphase("backup", "-", env=env, text=False).stdout
        http.delete(path)
        assert epiphase("restore", "-", "--replace", env=env, text=False, input=saved).returncode == 0
        assert http.get(f"{path}/result").json() == result
