"""Reads a spec file, and the network file that it may name."""

import sys
from pathlib import Path
from typing import Any, NamedTuple

from epiphase.core.errors import InputError, Problem
from epiphase.core.limits import Limits
from epiphase.core.networks.graph import LabelledGraph
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.spec.experiment import Spec, parse_spec
from epiphase.core.spec.files import decode_document
from epiphase.core.spec.validation import validate


class NetworkFile(NamedTuple):
    path: Path
    options: ReadOptions


class SpecFile(NamedTuple):
    data: Any
    network: NetworkFile | None

    def spec(self, network_id: str | None = None) -> Spec:
        """The spec, with the id of the network that was read or uploaded in place of its path."""
        if network_id is None:
            return parse_spec(self.data)
        return parse_spec(self.data | {"network": {"type": "uploaded", "id": network_id}})


def read_spec_file(path: Path) -> SpecFile:
    """`-` is standard input. A network's path is relative to the spec file."""
    data = decode_document(sys.stdin.buffer.read() if path == Path("-") else path.read_bytes(), path.name)
    network = data.get("network") if isinstance(data, dict) else None
    if not isinstance(network, dict) or "path" not in network or network.get("type") != "uploaded":
        return SpecFile(data, None)
    if "id" in network:
        raise InputError("network.path", "conflicts with id; give only one of them")
    if not isinstance(network["path"], str) or not (file := path.parent / Path(network["path"]).expanduser()).is_file():
        raise InputError("network.path", f"{network['path']!r} is no file; give its path from the spec file's folder")
    fields = {name: value for name, value in network.items() if name not in ("type", "path")}
    return SpecFile(data, NetworkFile(file, validate(ReadOptions, fields, "network")))


def read_locally(source: SpecFile, limits: Limits) -> tuple[Spec, dict[str, LabelledGraph]]:
    """The spec, and its network by id. The reader's warnings go to standard error."""
    if source.network is None:
        return source.spec(), {}
    from epiphase.core.networks.readers.read import read_network

    path, options = source.network
    limits.enforce("max_upload_bytes", path.stat().st_size, "network.path", "use a smaller network")
    try:
        read = read_network(path.read_bytes(), path.name, options, limits)
    except InputError as error:
        first, *more = (Problem(f"network.{field or 'path'}", f"{path.name}: {text}") for field, text in error.problems)
        raise type(error)(*first, more=more) from None
    for warning in read.warnings:
        print(f"{path.name}: {warning}", file=sys.stderr)
    return source.spec(read.id), {read.id: read.network}
