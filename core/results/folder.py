"""The folder in which a result is saved. It holds one result, beside whatever else its owner keeps there.

A file is replaced or removed only if it was written here and has not been changed since.
"""

from collections.abc import Iterator
from itertools import count
from os.path import lexists
from pathlib import Path
from uuid import uuid4
from warnings import warn

from epiphase.core.errors import InputError
from epiphase.core.figures.options import FigureOptions
from epiphase.core.results.checksums import CHECKSUMS, checksum, encoded, written_files
from epiphase.core.results.contents import files, reports
from epiphase.core.results.saved import RESULT, Saved, network_file, network_id, read_saved
from epiphase.core.results.stored_spec import engine_of
from epiphase.core.version import ENGINE_VERSION


def result_in(folder: Path) -> Saved | None:
    """The result that saving would replace. A user's own result.json is refused, as a result has no other name."""
    if not lexists(folder / RESULT):
        return None
    try:
        return read_saved(folder)
    except InputError:
        raise InputError(
            str(folder / RESULT), "is no result, so it is not replaced; move it, or save elsewhere"
        ) from None


def save(folder: Path, saved: Saved, options: FigureOptions) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    # A network is never removed: this may be its only copy, and the user's own specs may name it.
    stale = {name for name, intact in written_files(folder).items() if intact and not name.endswith(".epinet")}
    earlier = result_in(folder)
    if earlier and not (RESULT in stale and engine_of(earlier.document) == ENGINE_VERSION):
        _set_aside(folder, earlier, stale)
    new = files(saved, options)
    checksums = {RESULT: _write(folder / RESULT, new.pop(RESULT)())}
    try:
        for name in stale - {RESULT}:
            (folder / name).unlink(missing_ok=True)
        for name, make in new.items():
            file = _place_for(content := make(), folder / name)
            if file.name != name:
                warn(f"{folder / name} is your own, so it stays; the result's is {file.name}.", stacklevel=3)
            checksums[file.name] = _write(file, content)
    finally:
        _write(folder / CHECKSUMS, encoded(checksums))
    if (id := network_id(saved.document)) and not (folder / network_file(id)).exists():
        warn(f"The result came without its network; to be rerun, {folder} needs {network_file(id)}.", stacklevel=3)


def _set_aside(folder: Path, earlier: Saved, written: set[str]) -> None:
    """Keep a result that a rerun may not give back: one of another engine, or one that was not saved here as it is.

    With no record of what was `written`, its tables and figures are known by their names.
    """
    aside = next(path for path in _numbered(folder / "earlier") if not lexists(path))
    aside.mkdir()
    for name in (RESULT, *(written or reports(earlier.document, FigureOptions()))):
        if lexists(folder / name):
            (folder / name).rename(aside / name)
    if earlier.network and (id := network_id(earlier.document)):
        _write(aside / network_file(id), earlier.network)
    warn(f"The result that was in {folder} is now in {aside}.", stacklevel=4)


def _place_for(content: bytes, wanted: Path) -> Path:
    """The first name that is free, or whose file has that content already."""
    return next(
        path for path in _numbered(wanted) if not lexists(path) or (path.is_file() and path.read_bytes() == content)
    )


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def _write(file: Path, content: bytes) -> str:
    """Write the whole file or none of it, even on a full disk, and give its checksum."""
    draft = file.with_name(f".{uuid4().hex}")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
    return checksum(content)
