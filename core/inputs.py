"""What a user gives to get a result: a spec, as a mapping or a file, and perhaps a network of their own."""

import json
import sys
import warnings
from collections.abc import Hashable, Iterable, Mapping
from contextlib import AbstractContextManager
from datetime import timedelta
from os import PathLike, fspath
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from epiphase.core.errors import InputError, Problem
from epiphase.core.limits import Limits
from epiphase.core.networks.contacts import LocalUploads, Uploads, no_uploads
from epiphase.core.networks.objects import GraphLike, is_pandas
from epiphase.core.networks.own import OwnNetwork, blamed, existing_file, is_network, own_network
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.spec.base import Section, refuse_unknown
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.files import read_document
from epiphase.core.spec.networks import Uploaded

__all__ = ["GraphLike", "Inputs", "SpecSource", "gather"]

SpecSource = Spec | Mapping[str, Any] | str | PathLike[str]

_SOURCES = ("id", "path", "graph")
_NODE_LISTS = ("infected_nodes", "recovered_nodes", "nodes")


class Inputs(NamedTuple):
    """`document` is the spec as JSON would hold it, not yet validated. Of an own network it holds the run's fields."""

    document: Any
    network: OwnNetwork | None
    ambiguities: list[Problem]

    def naming(self, network_id: str) -> dict[str, Any]:
        """The document, with the id under which its network was read or uploaded. A saved result has it already."""
        if self.document["network"].get("id", network_id) != network_id:
            raise InputError("network.path", f"its file holds another network, with the id {network_id}")
        return {**self.document, "network": {**self.document["network"], "id": network_id}}

    def read(self, limits: Limits, uploads: Uploads = no_uploads) -> tuple[Any, Uploads]:
        """The document and the uploads, with its own network read in this process, if it has one."""
        if self.network is None:
            return self.document, uploads
        with self.blamed():
            read = self.network.read(limits)
        for warning in read.warnings:
            warnings.warn(warning, stacklevel=4)
        return self.naming(read.id), LocalUploads({read.id: read.network})

    def blamed(self) -> AbstractContextManager[None]:
        """Turns a fault in the network's file into a fault in the spec that names it."""
        is_file = self.network and isinstance(self.network.edges.source, Path)
        return blamed("", "network", "path" if is_file else "")


def gather(source: SpecSource) -> Inputs:
    """The path `-` is standard input. In a spec file, a network's path starts from the file's folder."""
    if isinstance(source, Spec):
        return Inputs(source.to_dict(), None, [])
    if isinstance(source, Mapping):
        document, network = _separate(_with_labels(_with_section(source)), Path())
        return Inputs(json.loads(json.dumps(document, default=_plain)), network, [])
    path = Path(source)
    content = sys.stdin.buffer.read() if path == Path("-") else path.read_bytes()
    written, ambiguities = read_document(content, path.name)
    return Inputs(*_separate(written, path.parent), ambiguities)


def _with_section(spec: Mapping[str, Any]) -> dict[str, Any]:
    network = spec.get("network")
    return {**spec, "network": {"type": "uploaded", "graph": network}} if is_network(network) else dict(spec)


def _uploaded(document: Any) -> Mapping[str, Any]:
    """The spec's section for a network of the user's own, which is empty if it has none."""
    network = document.get("network") if isinstance(document, Mapping) else None
    if not isinstance(network, Mapping):
        return {}
    return network if network.get("type", "uploaded" if "graph" in network else None) == "uploaded" else {}


def _separate(document: Any, folder: Path) -> tuple[Any, OwnNetwork | None]:
    """The fields that say how to read the network leave the spec, and those of the run stay."""
    network = _uploaded(document)
    if "path" not in network and "graph" not in network:
        return document, None
    with blamed("", "network", "path" if "path" in network else ""):
        refuse_unknown(network, dict.fromkeys([*Uploaded.model_fields, *_SOURCES, *ReadOptions.model_fields]))
        options = {name: value for name, value in network.items() if name in ReadOptions.model_fields}
        own = own_network(_source(network, folder), options, folder)
    of_the_run = {name: value for name, value in network.items() if name in Uploaded.model_fields}
    return {**document, "network": {"type": "uploaded", **of_the_run}}, own


def _source(network: Mapping[str, Any], folder: Path) -> Any:
    given, *others = (name for name in _SOURCES if name in network)
    if others:
        raise InputError(others[0], f"conflicts with {given}; give only one of them")
    if given == "graph" and isinstance(network["graph"], str | PathLike):
        raise InputError("graph", "takes an object from Python; give a file as path")
    return existing_file(network["path"], folder) if given == "path" else network["graph"]


def _with_labels(spec: dict[str, Any]) -> dict[str, Any]:
    """In Python anything can be a node, and its label is its `str`."""
    if not (network := _uploaded(spec)):
        return spec
    graph = network.get("graph")
    labelled = {"initial": _labelled(spec["initial"], graph)} if "initial" in spec else {}
    if isinstance(interventions := spec.get("interventions"), list | tuple):
        labelled["interventions"] = [_labelled(one, graph) for one in interventions]
    return spec | labelled


def _labelled(section: Any, graph: Any) -> Any:
    if not isinstance(section, Mapping):
        return section
    lists = {name: section[name] for name in _NODE_LISTS if _is_list(section.get(name))}
    # Equal nodes may print differently, as (0, 0) and a pair of NumPy's integers do. The graph's own gives the label.
    has_nodes = lists and isinstance(graph, GraphLike) and not is_pandas(graph, "DataFrame")
    own = {node: node for node in graph.nodes} if has_nodes else {}
    labels = {name: [str(own.get(node, node)) for node in map(_node, _items(nodes))] for name, nodes in lists.items()}
    return {**section, **labels}


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _items(nodes: Any) -> Any:
    return nodes.tolist() if isinstance(nodes, np.ndarray) else nodes


def _node(node: Any) -> Hashable:
    if isinstance(node, list):
        return tuple(map(_node, node))
    return node if isinstance(node, Hashable) else str(node)


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, ranges and paths are all natural in a spec that Python builds."""
    if isinstance(value, np.timedelta64 | timedelta):
        return np.timedelta64(value) / np.timedelta64(1, "s")
    if isinstance(value, Section):
        return value.to_dict()
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, Iterable):
        return dict(value) if isinstance(value, Mapping) else list(value)
    raise InputError("", f"a spec cannot hold a {type(value).__name__}; use numbers, text, lists and dictionaries")
