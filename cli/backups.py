"""The commands that back up and restore a server's data."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO, Annotated

import typer

from epiphase.cli.options import DataDir
from epiphase.core.errors import InputError
from epiphase.store.errors import SetupError

_STREAM = Path("-")


def backup(
    file: Annotated[Path, typer.Argument(dir_okay=False, allow_dash=True, help="A new zip file, or - for stdout.")],
    data_dir: DataDir = None,
) -> None:
    """Save all experiments, results, networks and keys to one file, whether or not the server runs."""
    from epiphase.cli.database import open_database
    from epiphase.store.backup import write
    from epiphase.store.space import is_out_of_space

    if file != _STREAM and (file.exists() or not file.parent.is_dir()):
        raise InputError(str(file), "exists already, or its folder does not; name a new file in an existing folder")
    with open_database(data_dir) as engine:
        try:
            with nullcontext(sys.stdout.buffer) if file == _STREAM else _whole_or_absent(file) as target:
                write(engine, target)
        except OSError as error:
            if not is_out_of_space(error):
                raise
            fix = "Free some space, or name a file on another disk."
            raise SetupError(f"The disk that should hold the backup is full, so none was saved. {fix}") from None
    if file != _STREAM:
        print(f"Saved {file}.")


@contextmanager
def _whole_or_absent(file: Path) -> Iterator[IO[bytes]]:
    """The file gets its name only once it is whole and on the disk."""
    with TemporaryDirectory(dir=file.parent) as folder, Path(folder, "backup").open("wb") as draft:
        os.fchmod(draft.fileno(), 0o600)
        yield draft
        draft.flush()
        os.fsync(draft.fileno())
        Path(draft.name).rename(file)


def restore(
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, allow_dash=True, help="Or - for stdin.")],
    data_dir: DataDir = None,
    replace: Annotated[bool, typer.Option("--replace", help="Discard whatever the database holds.")] = False,
) -> None:
    """Load a backup into a new data folder or database. Unfinished experiments go on from where they were."""
    from epiphase.cli.database import open_database
    from epiphase.store.backup import restore as load

    with TemporaryFile() if file == _STREAM else file.open("rb") as source:
        if file == _STREAM:  # A zip file is read from its end.
            shutil.copyfileobj(sys.stdin.buffer, source)
        with open_database(data_dir, create=True) as engine:
            load(engine, source, replace=replace)
    print("Restored.")
