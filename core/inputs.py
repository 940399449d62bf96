"""What a user gives to get a result: a spec, as a mapping or a file, and perhaps a network of their own."""

from __future__ import annotations

import json
import sys
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, runtime_checkable

from epiphase.core.errors import InputError, Problem
from epiphase.core.limits import Limits
from epiphase.core.networks.export import graphml
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.files import decode_document
from epiphase.core.spec.validation import validate

if TYPE_CHECKING:
    from epiphase.core.networks.readers.read import ReadNetwork

SpecSource = Spec | Mapping[str, Any] | str | PathLike[str]


@runtime_checkable
class GraphLike(Protocol):
    """What is used of a networkx graph."""

    @property
    def nodes(self) -> Iterable[Hashable]: ...

    @property
    def edges(self) -> Iterable[Sequence[Hashable]]: ...


class OwnNetwork(NamedTuple):
    source: Path | GraphLike
    options: ReadOptions

    @property
    def name(self) -> str:
        return self.source.name if isinstance(self.source, Path) else str(getattr(self.source, "name", "") or "graph")

    def content(self) -> bytes:
        """A graph becomes a file too, so that it is read the same way here and on a server."""
        if isinstance(self.source, Path):
            return self.source.read_bytes()
        return "".join(graphml(self.source.nodes, self.source.edges)).encode()

    def read(self, limits: Limits) -> ReadNetwork:
        from epiphase.core.networks.readers.read import read_network

        if isinstance(self.source, Path):
            limits.enforce("max_upload_bytes", self.source.stat().st_size, "network.path", "use a smaller network")
        with self.blamed():
            return read_network(self.content(), self.name, self.options, limits)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Turns a fault in the file into a fault in the spec that names it."""
        try:
            yield
        except InputError as error:
            whole = "network.path" if isinstance(self.source, Path) else "network"
            first, *more = (
                Problem(f"network.{field}" if field else whole, f"{self.name}: {text}")
                for field, text in error.problems
            )
            raise type(error)(*first, more=more) from None


class Inputs(NamedTuple):
    """`document` is the spec as JSON would hold it, not yet validated."""

    document: Any
    network: OwnNetwork | None = None

    def naming(self, network_id: str) -> dict[str, Any]:
        """The document, with the id under which its network was read or uploaded."""
        return {**self.document, "network": {"type": "uploaded", "id": network_id}}


def gather(source: SpecSource) -> Inputs:
    """The path `-` is standard input. In a spec file, a network's path starts from the file's folder."""
    if isinstance(source, Spec):
        return Inputs(source.to_dict())
    if not isinstance(source, Mapping):
        path = Path(source)
        content = sys.stdin.buffer.read() if path == Path("-") else path.read_bytes()
        return _with_file(decode_document(content, path.name), path.parent)
    if isinstance(graph := source.get("network"), GraphLike):
        return Inputs(_as_json({**source, "network": None}), OwnNetwork(graph, ReadOptions()))
    return _with_file(_as_json(source), Path())


def _with_file(document: Any, folder: Path) -> Inputs:
    network = document.get("network") if isinstance(document, dict) else None
    if not isinstance(network, dict) or "path" not in network or network.get("type") != "uploaded":
        return Inputs(document)
    if "id" in network:
        raise InputError("network.path", "conflicts with id; give only one of them")
    if not isinstance(network["path"], str) or not (file := folder / Path(network["path"]).expanduser()).is_file():
        raise InputError("network.path", f"{network['path']!r} is no file; give its path from {folder.resolve()}")
    fields = {name: value for name, value in network.items() if name not in ("type", "path")}
    return Inputs(document, OwnNetwork(file, validate(ReadOptions, fields, "network")))


def _as_json(spec: Mapping[str, Any]) -> Any:
    return json.loads(json.dumps(spec, default=_plain))


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, ranges and paths are all natural in a spec that Python builds."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Iterable):
        return dict(value) if isinstance(value, Mapping) else list(value)
    raise InputError("", f"a spec cannot hold a {type(value).__name__}; use numbers, text, lists and dictionaries")
