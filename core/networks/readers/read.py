"""Reads a user's network file: unpack it, recognise its format, list its edges, make them canonical, and report."""

from dataclasses import dataclass, replace

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.networks.contacts import LabelledGraph, Reading
from epiphase.core.networks.export import Row, first_edges
from epiphase.core.networks.readers.containers.unpack import decode, unpack
from epiphase.core.networks.readers.directions import with_directions
from epiphase.core.networks.readers.downloaded import read_stored
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.recognise import ARRAY_READERS, READERS, array_format, text_format
from epiphase.core.networks.readers.report import first_rows, report
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.stored import is_stored, network_id


@dataclass(frozen=True)
class ReadNetwork:
    """`warnings` say what was dropped, merged or inferred. `id` depends only on the network, not on its file."""

    network: LabelledGraph
    warnings: list[str]
    format: str
    id: str
    first_rows: list[Row]
    """As they were understood: `source` and `target`, and `weight`, `begin` and `end` where they were kept."""


_NO_OPTIONS = ReadOptions()
_DEFAULT_LIMITS = Limits()


def read_network(
    data: bytes, filename: str, options: ReadOptions = _NO_OPTIONS, limits: Limits = _DEFAULT_LIMITS
) -> ReadNetwork:
    """Read a file as a network, or raise `InputError` with the line or the option that mends it."""
    source, data, unpacked = unpack(Source("", options, limits), data, filename)
    if is_stored(data):
        _refuse_unheeded(source, (), "a network that a server has stored")
        network = read_stored(source, data)
        held = {"weight": network.weighted, "directed": network.directed, "time": network.times is not None}
        options.refuse(
            *(name for name in held if held[name]), reason="cannot change a network that a server has stored"
        )
        return ReadNetwork(network, source.warnings, "epinet", network_id(network), first_edges(network))
    name, edges = _list_edges(source, data, unpacked)
    source.admit_attributes(len(edges.attributes) if options.attributes else 0, len(edges.labels))
    network, dropped = with_directions(source, edges)
    source.admit_nodes(network.graph.nodes)
    source.admit_edges(len(network.times.begins) if network.times else network.edges)
    if not network.graph.edges:
        cause = "of some weight and length " if dropped.zeros or dropped.instants else ""
        raise InputError(
            "", f"read as {name}, the file has no edge {cause}between two different nodes; check its content"
        )
    report(source, edges, network, dropped)
    network = replace(network, readings=(Reading(filename, tuple(source.dropped)),))
    return ReadNetwork(network, source.warnings, name, network_id(network), first_rows(edges, options.resolution))


def _list_edges(source: Source, data: bytes, filename: str) -> tuple[str, EdgeList]:
    if kind := array_format(data):
        _refuse_unheeded(source, ("member", "bipartite", "weight", "directed", "attributes"), f"the format {kind}")
        _refuse_named_weight(source, kind)
        return kind, ARRAY_READERS[kind](source, data)
    source = decode(source, data)
    name, source = text_format(source, filename)
    reader = READERS[name]
    heeded = ("format", "encoding", "weight", "directed", "attributes", *reader.options)
    _refuse_unheeded(source, heeded, f"the format {name}")
    if "time" not in reader.options:
        _refuse_named_weight(source, name)
    return name, reader.read(source)


def _refuse_unheeded(source: Source, heeded: tuple[str, ...], kind: str) -> None:
    """To switch off what a format cannot hold asks for nothing."""
    options = source.options
    idle = [name for name in ("weight", "directed", "time", "attributes") if getattr(options, name) in (False, "false")]
    unheeded = [name for name in ReadOptions.model_fields if name not in (*heeded, *idle)]
    options.refuse(*unheeded, reason=f"does not apply to {kind}")


def _refuse_named_weight(source: Source, name: str) -> None:
    if source.options.weight not in (None, "true", "false", "weight"):
        raise InputError("weight", f"the format {name} has one value for each edge, with no name; set weight=true")
