"""Installs programs from conda-forge, for a user who has neither conda nor root."""

import asyncio
import fcntl
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import platformdirs

from epiphase.core.limits import MIB
from epiphase.store.errors import SetupError

_CHANNEL = "conda-forge"
_WHOLE = "installed"
# The downloads, their unpacked files, and the channel's index.
_ROOM_BYTES = 600 * MIB


def install_folder() -> Path:
    """Not a cache, which cleaners empty. Root's home is closed to the unprivileged user that PostgreSQL runs as."""
    default = "/var/lib/epiphase-programs" if os.geteuid() == 0 else platformdirs.user_data_path("epiphase-programs")
    return Path(os.environ.get("EPIPHASE_INSTALL_DIR") or default).expanduser().resolve()


def installed(packages: Sequence[str]) -> Path:
    """The folder of their programs. A conda prefix cannot be moved, so it counts only once it is marked as whole."""
    prefix = install_folder() / "-".join(re.findall(r"\w+", " ".join(packages)))
    if not _is_whole(prefix):
        try:
            _make_open_folder(prefix.parent)
            with (prefix.parent / "lock").open("a") as lock:
                _wait_for(lock.fileno())
                if not _is_whole(prefix):
                    _install(packages, prefix, lock.fileno())
        except OSError as error:
            fix = "Set EPIPHASE_INSTALL_DIR to another folder."
            raise SetupError(f"Cannot install into {prefix.parent}: {error.strerror}. {fix}") from None
    return prefix / "bin"


def _is_whole(prefix: Path) -> bool:
    """The mark holds the prefix's path, so a folder that was moved is installed anew."""
    try:
        return (prefix / _WHOLE).read_bytes() == bytes(prefix)
    except OSError:
        return False


def _make_open_folder(folder: Path) -> None:
    for missing in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
        missing.mkdir(exist_ok=True)
        if os.geteuid() == 0:
            missing.chmod(0o755)


def _wait_for(lock: int) -> None:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print("Waiting for another process that is installing the programs", file=sys.stderr)
        fcntl.flock(lock, fcntl.LOCK_EX)


def _install(packages: Sequence[str], prefix: Path, lock: int) -> None:
    """In another process, since the installer leaves threads behind, and this one will fork. It shares the lock."""
    print(f"Installing {' and '.join(packages)} from {_CHANNEL} into {prefix}", file=sys.stderr)
    downloads = prefix.with_name("downloads")
    try:
        for remains in (prefix, downloads):
            shutil.rmtree(remains, ignore_errors=True)
        command = [sys.executable, "-P", "-m", __name__, str(prefix), str(downloads), *packages]
        run = subprocess.run(command, stdout=subprocess.PIPE, text=True, umask=0o022, pass_fds=[lock])
        if run.returncode:
            free = shutil.disk_usage(prefix.parent).free
            room = f" Only {free // MIB} MiB is free there." if free < _ROOM_BYTES else ""
            raise SetupError(
                f"The install from {_CHANNEL} failed: {run.stdout.strip() or 'see above'}.{room}\n"
                f"Run `epiphase setup` once while this machine can reach {_CHANNEL}, through HTTPS_PROXY if need be. "
                "Or install PostgreSQL and Valkey or Redis yourself, and name their folders, as in "
                "EPIPHASE_PROGRAMS=/usr/lib/postgresql/18/bin:/usr/bin."
            )
        os.sync()
        (prefix / _WHOLE).write_bytes(bytes(prefix))
        (prefix / _WHOLE).chmod(0o644)
    finally:
        for remains in (downloads, *([] if _is_whole(prefix) else [prefix])):
            shutil.rmtree(remains, ignore_errors=True)


async def _fetch(prefix: Path, downloads: Path, packages: Sequence[str]) -> None:
    import rattler

    class Lines:
        """Progress for a log. A terminal gets the installer's own bars. It calls only the methods that exist."""

        done = 0

        def on_link_complete(self, index: int) -> None:
            self.done += 1
            if self.done % 5 == 0 or self.done == len(records):
                print(f"  {self.done} of {len(records)} packages", file=sys.stderr)

    bars = sys.stderr.isatty()
    gateway = rattler.Gateway(cache_dir=downloads / "index", show_progress=bars)
    records = await rattler.solve([_CHANNEL], packages, gateway, virtual_packages=rattler.VirtualPackage.detect())
    size = sum(record.size or 0 for record in records)
    print(f"Downloading {len(records)} packages, {size / MIB:.0f} MiB", file=sys.stderr)
    reporter: Any = None if bars else Lines()
    await rattler.install(records, prefix, downloads / "packages", execute_link_scripts=False, reporter=reporter)


if __name__ == "__main__":
    try:
        asyncio.run(_fetch(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]))
    except (Exception, KeyboardInterrupt) as error:
        print(" ".join(str(error).split()), flush=True)
        os._exit(1)
    os._exit(0)  # The installer's threads can crash an interpreter that shuts down around them.
