"""A user's own network, from a file or from Python, ready to be read here or sent to a server."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from epiphase.core.errors import InputError, Problem
from epiphase.core.limits import Limits
from epiphase.core.networks.contacts import Reading
from epiphase.core.networks.objects import GraphLike, graph_file, is_matrix, is_pandas, matrix_file
from epiphase.core.networks.readers.options import AttributeOptions, ReadOptions
from epiphase.core.spec.base import Section
from epiphase.core.spec.validation import validate
from epiphase.core.wording import TRUTHS

if TYPE_CHECKING:
    from epiphase.core.networks.readers.read import ReadNetwork

Options = TypeVar("Options", bound=Section)


class File(NamedTuple, Generic[Options]):
    """`source` is the file's path, or else its bytes."""

    name: str
    source: Path | bytes
    options: Options

    def content(self, limits: Limits | None = None) -> bytes:
        if limits:
            size = self.source.stat().st_size if isinstance(self.source, Path) else len(self.source)
            limits.enforce("max_upload_bytes", size, "", "use a smaller network")
        return self.source.read_bytes() if isinstance(self.source, Path) else self.source

    def notes(self, warnings: Collection[str]) -> list[str]:
        return [f"{self.name}: {warning}" for warning in warnings]


class OwnNetwork(NamedTuple):
    edges: File[ReadOptions]
    table: File[AttributeOptions] | None
    readings: tuple[Reading, ...] = ()
    """What was dropped when the network was first read, if this is its stored form."""

    def read(self, limits: Limits) -> ReadNetwork:
        """The network has its file's name, and each warning starts with the name of the file that it is about."""
        from epiphase.core.networks.readers.attributes import add_attributes
        from epiphase.core.networks.readers.read import read_network

        edges, table, readings = self
        with blamed(edges.name):
            read = read_network(edges.content(limits), edges.name, edges.options, limits)
        warnings = edges.notes(read.warnings)
        if table:
            with blamed(table.name, "attributes"):
                read = add_attributes(read.network, table.content(limits), table.name, table.options, limits)
            warnings += table.notes(read.warnings)
        return replace(
            read,
            network=replace(read.network, name=edges.name, readings=readings or read.network.readings),
            warnings=warnings,
        )


def is_network(value: object) -> bool:
    return is_pandas(value, "DataFrame") or is_matrix(value) or isinstance(value, GraphLike)


def own_network(source: Any, options: Mapping[str, Any], folder: Path = Path()) -> OwnNetwork:
    """`source` is a path or an object. The option `attributes` may be a table of nodes, or its path from `folder`."""
    given = {name: _plain(value) for name, value in options.items() if value is not None}
    own = given.get("attributes", False)
    if isinstance(own, int) or (isinstance(own, str) and own.lower() in TRUTHS):
        return OwnNetwork(_edges(source, given), None)
    with blamed("", "attributes"):
        table = own_table(given.pop("attributes"), {}, folder)
    return OwnNetwork(_edges(source, given), table)


def own_table(source: Any, options: Mapping[str, Any], folder: Path = Path()) -> File[AttributeOptions]:
    """A table of nodes: a DataFrame, a Series, a path, or a mapping of its `path` and its options."""
    if isinstance(source, Mapping) and "path" in source:
        source, options = source["path"], {**options, **{name: source[name] for name in source if name != "path"}}
    if is_pandas(source, "DataFrame", "Series"):
        from epiphase.core.networks.frames import node_table

        content, layout = node_table(source, options)
        return File("table of nodes", content, validate(AttributeOptions, layout))
    if not isinstance(source, str | PathLike):
        raise InputError("", f"a {type(source).__name__} is no table of nodes; give its path, a DataFrame or a Series")
    file = existing_file(source, folder)
    return File(file.name, file, validate(AttributeOptions, dict(options)))


def existing_file(path: object, folder: Path) -> Path:
    """Find it from the folder. `Path.is_file` would raise at a name that is too long for the system."""
    if isinstance(path, str | PathLike) and os.path.isfile(file := folder / Path(path).expanduser()):  # noqa: PTH113
        return file
    raise InputError("", f"{str(path)[:200]!r} is no file; give its path from {folder.resolve()}")


@contextmanager
def blamed(name: str, field: str = "", whole: str = "") -> Iterator[None]:
    """Says that a fault is in the file `name`, under `field`. One that names no option goes to `whole`."""
    try:
        yield
    except InputError as error:
        first, *more = (
            Problem(".".join(filter(None, (field, inner or whole))), f"{name}: {text}" if name else text)
            for inner, text in error.problems
        )
        raise type(error)(*first, more=more) from None


def _edges(source: Any, options: dict[str, Any]) -> File[ReadOptions]:
    content: Path | bytes
    if isinstance(source, str | PathLike):
        name, content = Path(source).name, Path(source)
    elif is_pandas(source, "DataFrame"):
        from epiphase.core.networks.frames import network_table

        name, (content, options) = str(source.attrs.get("name") or "DataFrame"), network_table(source, options)
    elif is_matrix(source):
        name, content = "matrix", matrix_file(source)
    elif isinstance(source, GraphLike):
        options = {"format": "node_link", **options}
        name, content = str(getattr(source, "name", "") or "graph"), graph_file(source, validate(ReadOptions, options))
    else:
        fix = "give a networkx graph, a DataFrame of edges, or a matrix from SciPy or NumPy"
        raise InputError("", f"a {type(source).__name__} is no network; {fix}")
    return File(name, content, validate(ReadOptions, options))


def _plain(option: Any) -> Any:
    if isinstance(option, np.timedelta64):
        return float(option / np.timedelta64(1, "s"))
    if isinstance(option, timedelta):
        return option.total_seconds()
    return option.item() if isinstance(option, np.generic) else option
