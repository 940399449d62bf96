"""Whether the database's disk is full. PostgreSQL seldom says so itself: mostly it stops, and cannot start again."""

import errno
import shutil
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Engine, text

from epiphase.core.limits import MIB
from epiphase.store.errors import DiskFullError

RESERVE_BYTES = 32 * MIB
"""Two segments of PostgreSQL's write-ahead log. While they are free it stays up, and results can be read."""

# It spills about 300 kB into a temporary file beside the tables. That needs no privilege, and writes no log.
_PROBE = "SELECT count(*) FROM generate_series(1, 20000)"
_DISK_FULL = "53100"


def is_short(folder: Path) -> bool:
    """Whether the disk on which that folder lies, or would lie, has less than the reserve."""
    try:
        return shutil.disk_usage(folder).free < RESERVE_BYTES
    except FileNotFoundError:
        return folder != folder.parent and is_short(folder.parent)
    except OSError:
        return False


def describe_short(folder: Path) -> str:
    return f"The disk that holds {folder} is full: less than {RESERVE_BYTES // MIB} MiB is free."


def check_reserve(engine: Engine) -> None:
    """Quick, but it sees only the disk of a database whose socket lies in its own folder, as that of `serve` does."""
    folder = Path(str(engine.url.query.get("host", "")))
    with suppress(OSError):
        if folder.is_absolute() and (folder / "PG_VERSION").exists() and is_short(folder):
            raise DiskFullError(f"The database's disk is full: less than {RESERVE_BYTES // MIB} MiB is free.")


def check(engine: Engine) -> None:
    """Raise an error that `explain` knows, if the database has no room for new work, wherever it runs."""
    check_reserve(engine)
    with engine.begin() as db:
        db.execute(text("SET LOCAL work_mem = '64kB'"))
        db.execute(text(_PROBE))


def is_out_of_space(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def explain(error: Exception, engine: Engine) -> str | None:
    """A sentence on the full disk that lies behind an outage of the database, or None if there is none."""
    try:
        check_reserve(engine)
    except DiskFullError as short:
        error = short
    if isinstance(error, DiskFullError):
        return str(error)
    cause = getattr(error, "orig", error)
    if getattr(cause, "sqlstate", None) == _DISK_FULL or "Disk quota exceeded" in str(cause):
        return "The database's disk is full, or its quota is spent."
    return None
