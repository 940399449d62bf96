"""The data folder, and the one process at a time that runs servers on it."""

import fcntl
import json
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import platformdirs
import psutil

from epiphase.cli.embedded.children import Child
from epiphase.store.errors import SetupError

_SCRATCH_PREFIX = "epiphase-"


class FolderBusyError(SetupError):
    """Another process holds the data folder."""


class DataFolder:
    def __init__(self, path: Path | None) -> None:
        # Root's home is closed to the unprivileged user that PostgreSQL runs as.
        default = Path("/var/lib/epiphase") if os.geteuid() == 0 else platformdirs.user_data_path("epiphase")
        self.path = (path or default).expanduser().resolve()
        self.cluster = self.path / "postgres"
        self._record = self.path / "running.json"

    def read_record(self) -> dict[str, Any]:
        """What the holder has noted: `children`, `database_url`, `broker_url` and `url`."""
        try:
            return dict(json.loads(self._record.read_text()))
        except (FileNotFoundError, ValueError):
            return {}

    def note(self, **facts: Any) -> None:
        draft = self._record.with_suffix(".new")
        draft.write_text(json.dumps(self.read_record() | facts, indent=2))
        draft.replace(self._record)

    @contextmanager
    def hold(self) -> Iterator["Tenancy"]:
        """The kernel drops the lock when its holder dies, so it is never stale."""
        self.path.mkdir(mode=0o711 if os.geteuid() == 0 else 0o700, parents=True, exist_ok=True)
        with (self.path / "lock").open("a") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                where = f", at {url}" if (url := self.read_record().get("url")) else ""
                fix = "Use that one, stop it, or give another --data-dir."
                raise FolderBusyError(f"Epiphase is already running on {self.path}{where}. {fix}") from None
            self._clear_remains()
            descriptor = os.open(self.path, os.O_RDONLY)
            tenancy = Tenancy(self, descriptor)
            try:
                yield tenancy
            finally:
                for child in reversed(tenancy.children):
                    child.stop()
                os.close(descriptor)
                self._clear_remains()

    def _clear_remains(self) -> None:
        """End the servers of a holder that was killed. One of release 0.1.0 also left a folder of sockets."""
        record = self.read_record()
        for pid, born, stop_signal in reversed(record.get("children", {}).values()):
            _end_orphan(pid, born, stop_signal)
        if Path(record.get("scratch", "")).name.startswith(_SCRATCH_PREFIX):
            shutil.rmtree(record["scratch"], ignore_errors=True)
        self._record.unlink(missing_ok=True)


class Tenancy:
    """The servers that run on a held data folder. Their sockets lie in it, safe from cleaners of temporary files."""

    def __init__(self, folder: DataFolder, descriptor: int) -> None:
        self.folder = folder
        self.children: list[Child] = []
        self._descriptor = descriptor
        self._facts: dict[str, Any] = {"children": {}}

    def start(self, child: Child) -> None:
        if child not in self.children:
            self.children.append(child)
        pid = child.start()
        entry = {child.name: [pid, psutil.Process(pid).create_time(), int(child.stop_signal)]}
        self.note(children=self._facts["children"] | entry)

    def note(self, **facts: Any) -> None:
        """Bring the folder's record up to date. What a full disk keeps out of it is written at a later call."""
        self._facts |= facts
        if self.folder.read_record() != self._facts:
            with suppress(OSError):
                self.folder.note(**self._facts)

    def short_path(self, socket: Path) -> Path:
        """A socket's path ends at about 100 bytes, and goes into URLs. Linux has a plain name for any open folder."""
        if re.fullmatch(r"[\w/.-]{1,100}", str(socket), re.ASCII):
            return socket
        if sys.platform != "linux":
            raise SetupError(f"{self.folder.path} cannot hold a socket. Give a short --data-dir with no spaces.")
        return Path(f"/proc/{os.getpid()}/fd/{self._descriptor}") / socket.relative_to(self.folder.path)


def _end_orphan(pid: int, born: float, stop_signal: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        # With another time of birth, it is an unrelated process that has been given the same pid.
        if abs(process.create_time() - born) > 0.5 or process.status() == psutil.STATUS_ZOMBIE:
            return
        family = [process, *process.children(recursive=True)]
        process.send_signal(stop_signal)
        for survivor in psutil.wait_procs(family, timeout=5)[1]:
            with suppress(psutil.Error):
                survivor.kill()
