"""The files of a saved result, which a folder and a zip hold alike."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from pydantic_core import to_json

from epiphase.core.figures.formats import MEDIA_TYPES
from epiphase.core.figures.options import FigureOptions
from epiphase.core.figures.render import render, views
from epiphase.core.results.checksums import CHECKSUMS, checksum, encoded
from epiphase.core.results.methods import methods
from epiphase.core.results.saved import RESULT, SPEC, Saved, network_file, network_id
from epiphase.core.results.stored_spec import stored_spec
from epiphase.core.results.tables import result_csv, tables
from epiphase.core.spec.files import to_yaml

Files = dict[str, Callable[[], bytes]]
"""Each file's name, and a function that makes its content."""

_FOR_EVERY_VIEW = ("width", "dpi", "title", "theory", "legend")
"""The other options suit only the figure for which they were chosen."""


def files(saved: Saved, options: FigureOptions) -> Files:
    """The numbers and what repeats them come first, so that a figure that is refused loses nothing."""
    result, network = saved
    id = network_id(result)
    own: Files = {network_file(id): lambda: network} if id and network else {}
    return {
        RESULT: lambda: to_json(result, inf_nan_mode="null") + b"\n",
        **own,
        SPEC: partial(_spec, result, *own),
        **reports(result, options),
    }


def reports(result: dict[str, Any], options: FigureOptions) -> Files:
    """The tables, the paragraph of methods and the figures."""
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
        for name, make in files(saved, FigureOptions()).items():
            archive.writestr(name, content := make())
            checksums[name] = checksum(content)
        archive.writestr(CHECKSUMS, encoded(checksums))


def _spec(result: dict[str, Any], network_path: str | None = None) -> bytes:
    spec = stored_spec(result)
    if network_path:
        of_the_run = {name: value for name, value in spec["network"].items() if name not in ("type", "id")}
        spec = spec | {"network": {"type": "uploaded", "path": network_path, **of_the_run}}
    return f"{to_yaml(spec)}\n".encode()


def _csv(result: dict[str, Any], table: str | None) -> bytes:
    return result_csv(result, table).encode()
