"""PostgreSQL, on a Unix socket in its own folder, which only its owner can reach."""

import os
import pwd
import re
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import psycopg

from epiphase.cli.embedded.children import Child
from epiphase.cli.embedded.folder import DataFolder, FolderBusyError, Tenancy
from epiphase.cli.embedded.programs import find_program
from epiphase.store import space
from epiphase.store.errors import SetupError
from epiphase.store.settings import ignore_variables

_SOCKET = ".s.PGSQL.5432"
_SETTINGS = {
    "listen_addresses": "",
    "port": "5432",
    "unix_socket_directories": ".",
    # When its user logs out, systemd removes the POSIX shared memory that PostgreSQL uses by default.
    "dynamic_shared_memory_type": "mmap",
    # They would add some 40 MB a year to a log that nothing rotates.
    "log_checkpoints": "off",
}
_BUSY_SECONDS = 30.0


def start_postgres(tenancy: Tenancy, connections: int = 100) -> str:
    """Start the folder's database, making it first if need be, and return its URL once it answers."""
    cluster, program = tenancy.folder.cluster, find_program("postgres")
    account = _Account(cluster)
    version = _major_version(program, account)
    if not cluster.exists():
        _make_cluster(cluster, program.resolve().with_name("initdb"), account)
    _check_version(cluster, version)

    def remove_stale_locks() -> None:
        # They name a pid that may since have been reused. The data folder's own lock rules out a second server.
        for lock in ("postmaster.pid", f"{_SOCKET}.lock"):
            (cluster / lock).unlink(missing_ok=True)

    settings = [f"--{name}={value}" for name, value in (_SETTINGS | {"max_connections": connections}).items()]
    server = Child(
        "database",
        [program, "-D", account.path_to(cluster), *settings],
        account.options(cluster),
        log=tenancy.folder.path / "postgres.log",
        stop_signal=signal.SIGINT,
        orphan_signal=signal.SIGINT,
        stop_seconds=60,
        before_start=remove_stale_locks,
        socket=cluster / _SOCKET,
    )
    url = f"postgresql://epiphase@/postgres?host={tenancy.short_path(cluster / _SOCKET).parent}&port=5432"
    _launch(tenancy, server, url)
    tenancy.note(database_url=url)
    return url


@contextmanager
def borrowed_postgres(folder: DataFolder, *, create: bool) -> Iterator[str]:
    """The URL of a data folder's database: that of the running server, or else one started for the occasion."""
    if not create and not folder.cluster.exists():
        raise SetupError(f"There is no database in {folder.path}. Give --data-dir, or set EPIPHASE_DATABASE_URL.")
    ignore_variables("PG")
    deadline = time.monotonic() + _BUSY_SECONDS
    with ExitStack() as stack:
        while True:
            try:
                url = start_postgres(stack.enter_context(folder.hold()))
                break
            except FolderBusyError:
                if (url := folder.read_record().get("database_url", "")) and _answers(url):
                    break
                if time.monotonic() > deadline or space.is_short(folder.path):
                    fault = f"Epiphase is running on {folder.path}, but its database does not answer."
                    raise SetupError(f"{fault} Look at postgres.log there, or start the server again.") from None
                time.sleep(0.2)
        yield url


class _Account:
    """Who runs PostgreSQL. It refuses root, so root hands it to the cluster's owner, or else to `nobody`."""

    def __init__(self, cluster: Path) -> None:
        self.user: pwd.struct_passwd | None = None
        if os.geteuid() == 0:
            owner = cluster.stat().st_uid if cluster.exists() else 0
            self.user = pwd.getpwuid(owner) if owner else pwd.getpwnam("nobody")
            if cluster.exists() and not owner:  # A copy that root made.
                for path in (cluster, *cluster.rglob("*")):
                    os.lchown(path, self.user.pw_uid, self.user.pw_gid)

    def options(self, cwd: Path) -> dict[str, Any]:
        """For `subprocess`, which enters `cwd` before it gives up root."""
        options: dict[str, Any] = {"cwd": cwd, "env": {"PATH": os.defpath, "LC_ALL": "C"}}
        if self.user:
            options |= {"user": self.user.pw_uid, "group": self.user.pw_gid, "extra_groups": []}
        return options

    def make_folder(self, path: Path) -> None:
        path.mkdir(mode=0o700)
        if self.user:
            os.chown(path, self.user.pw_uid, self.user.pw_gid)

    def reaches(self, path: Path) -> bool:
        return not self.user or subprocess.run(["test", "-x", path], **self.options(Path("/"))).returncode == 0

    def path_to(self, cwd: Path) -> str:
        """How a process that was started in that folder can name it, with no parent folder being opened up."""
        if self.reaches(cwd):
            return str(cwd)
        if sys.platform != "linux":
            raise SetupError(f"PostgreSQL cannot run as root, nor reach {cwd}. Give a --data-dir outside root's home.")
        return "/proc/self/cwd"


def _major_version(program: Path, account: _Account) -> str:
    if not account.reaches(program):
        raise SetupError(
            f"PostgreSQL cannot run as root, and other users cannot reach {program}. Open its folders to them, or "
            "set EPIPHASE_INSTALL_DIR or EPIPHASE_PROGRAMS to a place outside root's home."
        )
    asked = subprocess.run([program, "--version"], capture_output=True, text=True, **account.options(Path("/")))
    if not (found := re.search(r"PostgreSQL\) (\d+)", asked.stdout)):
        raise SetupError(f"{program} does not run as PostgreSQL: {(asked.stderr or asked.stdout).strip()}")
    return found[1]


def _make_cluster(cluster: Path, initdb: Path, account: _Account) -> None:
    """It gets its name only once it is whole, so an interrupted first start leaves nothing in the way."""
    draft = cluster.with_suffix(".new")
    shutil.rmtree(draft, ignore_errors=True)
    account.make_folder(draft)
    settings = ["--username=epiphase", "--auth=trust", "--encoding=UTF8", "--locale=C"]
    command = [str(initdb), "-D", account.path_to(draft), *settings]
    made = subprocess.run(command, capture_output=True, text=True, **account.options(draft))
    if made.returncode:
        raise SetupError(f"PostgreSQL could not make its files in {cluster.parent}:\n{made.stderr}")
    draft.rename(cluster)


def _check_version(cluster: Path, version: str) -> None:
    marker = cluster / "PG_VERSION"
    if not marker.exists():
        raise SetupError(f"{cluster} is not a PostgreSQL folder. Move it away, or give another --data-dir.")
    if (found := marker.read_text().strip()) != version:
        raise SetupError(
            f"{cluster} was made by PostgreSQL {found}, and this is {version}. Name the programs of {found} in "
            "EPIPHASE_PROGRAMS. To move on, run `epiphase backup FILE` with those, then "
            "`epiphase restore FILE --data-dir NEW` with these."
        )


def _launch(tenancy: Tenancy, server: Child, url: str) -> None:
    """The processes of a server that was killed take a moment to notice, and until then a new one refuses to start."""
    for tries_left in reversed(range(5)):
        tenancy.start(server)
        try:
            server.wait_until(lambda: _answers(url))
            return
        except SetupError:
            if not tries_left or not server.has_ended():
                raise
            time.sleep(1)


def _answers(url: str) -> bool:
    try:
        psycopg.connect(url, connect_timeout=5).close()
    except psycopg.OperationalError:
        return False
    return True
