"""Saves a result, in a folder or in a zip, which hold the same files.

A folder holds one result, beside whatever else its owner keeps there. A file is replaced or removed only if it was
written there and has not been changed since.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import count
from os.path import lexists
from pathlib import Path
from typing import Any
from uuid import uuid4
from warnings import warn
from zipfile import ZIP_DEFLATED, ZipFile

from pydantic_core import to_json

from epiphase.core.errors import InputError
from epiphase.core.figures.formats import MEDIA_TYPES
from epiphase.core.figures.options import FigureOptions
from epiphase.core.figures.render import render, views
from epiphase.core.results.methods import methods
from epiphase.core.results.saved import (
    CHECKSUMS,
    RESULT,
    Saved,
    checksum,
    engine_of,
    network_file,
    network_id,
    read_saved,
    stored_spec,
    written_files,
)
from epiphase.core.results.tables import result_csv, tables
from epiphase.core.spec.files import to_yaml
from epiphase.core.version import ENGINE_VERSION

_Files = dict[str, Callable[[], bytes]]
"""Each file's name, and a function that makes its content."""

_FOR_EVERY_VIEW = ("width", "dpi", "title", "theory", "legend")
"""The other options suit only the figure for which they were chosen."""


def _files(saved: Saved, options: FigureOptions) -> _Files:
    """List the files, with the numbers and what repeats them first, so that a refused figure loses nothing."""
    result, network = saved
    id = network_id(result)
    own: _Files = {network_file(id): lambda: network} if id and network else {}
    return {
        RESULT: lambda: to_json(result, inf_nan_mode="null") + b"\n",
        **own,
        "spec.yaml": partial(_spec, result, *own),
        **_reports(result, options),
    }


def _reports(result: dict[str, Any], options: FigureOptions) -> _Files:
    """List the tables, the paragraph of methods and the figures."""
    shared = {name: value for name, value in options.chosen.items() if name in _FOR_EVERY_VIEW}
    return {
        **{f"{table or 'result'}.csv": partial(_csv, result, table) for table in (None, *tables(result))},
        "methods.txt": lambda: f"{methods(result)}\n".encode(),
        **{f"figure.{format}": partial(render, result, format, **options.chosen) for format in MEDIA_TYPES},
        **{f"{view}.png": partial(render, result, "png", view, **shared) for view in views(result)[1:]},
    }


def write_zip(target: Path, saved: Saved) -> None:
    checksums = {}
    with ZipFile(target, "w", ZIP_DEFLATED) as archive:
        for name, make in _files(saved, FigureOptions()).items():
            archive.writestr(name, content := make())
            checksums[name] = checksum(content)
        archive.writestr(CHECKSUMS, _record(checksums))


def _record(checksums: Mapping[str, str]) -> bytes:
    return f"{json.dumps(checksums, indent=1)}\n".encode()


def _spec(result: dict[str, Any], network_path: str | None = None) -> bytes:
    spec = stored_spec(result)
    if network_path:
        of_the_run = {name: value for name, value in spec["network"].items() if name not in ("type", "id")}
        spec = spec | {"network": {"type": "uploaded", "path": network_path, **of_the_run}}
    return f"{to_yaml(spec)}\n".encode()


def _csv(result: dict[str, Any], table: str | None) -> bytes:
    return result_csv(result, table).encode()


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
    new = _files(saved, options)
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
        _write(folder / CHECKSUMS, _record(checksums))
    if (id := network_id(saved.document)) and not (folder / network_file(id)).exists():
        warn(f"The result came without its network; to be rerun, {folder} needs {network_file(id)}.", stacklevel=3)


def _set_aside(folder: Path, earlier: Saved, written: set[str]) -> None:
    """Keep a result that a rerun may not give back: one of another engine, or one that was not saved here as it is.

    With no record of what was `written`, its tables and figures are known by their names.
    """
    aside = next(path for path in _numbered(folder / "earlier") if not lexists(path))
    aside.mkdir()
    for name in (RESULT, *(written or _reports(earlier.document, FigureOptions()))):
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
