"""The `epiphase` command as real processes."""

import io
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import chdir, contextmanager, suppress
from pathlib import Path
from unittest import mock

import httpx
import psutil
import psycopg

from epiphase.cli.embedded.folder import DataFolder
from tests.system.waiting import wait_until

EPIPHASE = (sys.executable, "-P", "-m", "epiphase.cli")
_PLACES = ("EPIPHASE_CACHE_DIR", "EPIPHASE_INSTALL_DIR", "EPIPHASE_PROGRAMS")


def environment(settings=None, **more):
    """This process's environment with those settings, and without any server that the developer has set there."""
    values = (settings.model_dump(exclude_defaults=True) if settings else {}) | more
    kept = {name: value for name, value in os.environ.items() if not name.startswith("EPIPHASE_") or name in _PLACES}
    return kept | {f"EPIPHASE_{name.upper()}": str(value) for name, value in values.items()}


def epiphase(*arguments, env=None, text=True, **options):
    """Run a command to its end."""
    command = [*EPIPHASE, *map(str, arguments)]
    return subprocess.run(command, env=env or environment(), capture_output=True, text=text, timeout=240, **options)


def epiphase_here(*arguments, env=None, input="", cwd="."):
    """The same within this process, which saves the second or two of a start. Not for a server."""
    from epiphase.cli.main import main

    command, status = ["epiphase", *map(str, arguments)], 0
    stdin, stdout, stderr = (io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8") for text in (input, "", ""))
    with (
        chdir(cwd),
        mock.patch.dict(os.environ, env or environment(), clear=True),
        mock.patch.multiple(sys, argv=command, stdin=stdin, stdout=stdout, stderr=stderr),
        warnings.catch_warnings(),
        mock.patch.multiple(warnings, formatwarning=warnings.formatwarning, showwarning=_print_warning),
    ):
        try:
            main()
        except SystemExit as end:
            status = end.code or 0
        if isinstance(status, str):
            print(status, file=stderr)
            status = 1
    return subprocess.CompletedProcess(command, status, *(out.detach().getvalue().decode() for out in (stdout, stderr)))


def _print_warning(message, category, filename, lineno, *_):
    sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))


def patched(code):
    """The `epiphase` command, after that code has run."""
    return (sys.executable, "-P", "-c", f"{code}\nfrom epiphase.cli.main import main\nmain()")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def query(url, statement):
    with psycopg.connect(url, connect_timeout=10) as connection:
        return connection.execute(statement).fetchall()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def is_resting(process):
    try:
        before = process.cpu_times().user
        time.sleep(0.3)
        return process.cpu_times().user - before < 0.02
    except psutil.NoSuchProcess:
        return True


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: not any(map(is_alive, processes)))


@contextmanager
def suspended(process):
    """With its children."""
    family = [process, *process.children(recursive=True)]
    for member in family:
        with suppress(psutil.NoSuchProcess):
            member.suspend()
    try:
        yield
    finally:
        for member in family:
            with suppress(psutil.NoSuchProcess):
                member.resume()


class Command:
    """A command that runs until it is stopped. If the test fails, pytest shows what it printed."""

    def __init__(self, *arguments, env=None, program=EPIPHASE, **options):
        self.command = [*program, *map(str, arguments)]
        self.options = {"env": env or environment(), **options}

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        descriptor, name = tempfile.mkstemp(suffix=".log")
        self.log = Path(name)
        self.process = subprocess.Popen(self.command, stdout=descriptor, stderr=subprocess.STDOUT, **self.options)
        os.close(descriptor)

    def output(self):
        return self.log.read_text(errors="replace")

    def wait_for_output(self, pattern):
        """The deadline allows for compiling the kernels."""
        wait_until(lambda: re.search(pattern, self.output()) or self.process.poll() is not None, seconds=280)
        found = re.search(pattern, self.output())
        assert found, self.output()
        return found

    def family(self):
        head = psutil.Process(self.process.pid)
        return [head, *head.children(recursive=True)]

    def stop(self, how=signal.SIGINT):
        """The exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(timeout=60)
        except subprocess.TimeoutExpired:
            kill(self.family())
            raise
        finally:
            if self.log.exists():
                print(self.output(), end="")
                self.log.unlink()


class Served(Command):
    """`epiphase serve` on a free port."""

    def __init__(self, data_dir, workers=2, **options):
        super().__init__("serve", "--port=0", f"--data-dir={data_dir}", f"--workers={workers}", **options)
        self.folder = DataFolder(data_dir)

    def start(self):
        super().start()
        try:
            self.url = self.wait_for_output(r"Epiphase is at (\S+)")[1]
            self.wait_for_output("is ready")
        except BaseException:
            self.stop()
            raise
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def child(self, name):
        """The `database`, `broker`, `worker` or `API`."""
        return psutil.Process(self.folder.read_record()["children"][name][0])

    def query(self, statement):
        return query(self.folder.read_record()["database_url"], statement)

    def new_key(self, name, admin=False):
        made = epiphase_here("keys", "create", name, *["--admin"] * admin, "--data-dir", self.folder.path)
        assert made.returncode == 0, made.stderr
        return made.stdout.strip()

    def clear(self):
        """Delete every experiment and network."""
        for route in ("/v1/experiments", "/v1/networks"):
            while items := self.http.get(route).raise_for_status().json()["items"]:
                for item in items:
                    self.http.delete(f"{route}/{item['id']}").raise_for_status()
