"""The bytes in which a network is kept, and the id that derives from them.

Little-endian throughout. Databases hold these layouts, so they never change: a new layout takes a new version.
A network without weights, directions, times or attributes is always version 1, one of dated contacts is
version 3, and any other is version 2.

    header   "EPINET", version (u16), nodes (u64), edges (u64), kind of labels (u8)
             in version 2: directed (u8), weighted (u8), timed rows (u64), resolution or 0 (f64), attributes (u32)
             in version 3: those, and the seconds from the start of a Monday to the first contact (f64)
    zlib of  for each node, the number of its neighbours above it (u32 × nodes)
             those neighbours, in rising order for each node (u32 × edges)
             the rows' sources and targets (u32 × rows each), beginnings, and ends if no resolution (f64 × rows each)
             if weighted, the weights of the rows, or else of the entries of `Graph.neighbors` (f64)
             each attribute's number of values (u32 × attributes), then its codes (i32 × attributes × nodes)
             the labels, if of kind 0 (i64 × nodes)
             a JSON list, unless empty: the labels if of kind 1, then each attribute's name and values
"""

import hashlib
import json
import re
import struct
import zlib
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Attribute, LabelledGraph, Times
from epiphase.core.networks.readers.canonical.simplify import from_upper, simplify
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.labels import NumberLabels, compact
from epiphase.core.wording import shown

_MAGIC = b"EPINET"
_HEADERS = {1: struct.Struct("<6sHQQB"), 2: struct.Struct("<6sHQQB??QdI"), 3: struct.Struct("<6sHQQB??QdId")}
_NAME = rb'"(?:[^"\\]++|\\.)*+"'


class Header(NamedTuple):
    version: int
    nodes: int
    edges: int
    named: int
    directed: bool = False
    weighted: bool = False
    rows: int = 0
    resolution: float = 0.0
    attributes: int = 0
    since_monday: float | None = None

    @property
    def size(self) -> int:
        return _HEADERS[self.version].size

    @property
    def layout(self) -> dict[str, tuple[str, int]]:
        """The type and length of each array, in the order in which they are stored."""
        return {
            "counts": ("<u4", self.nodes),
            "higher": ("<u4", self.edges),
            "sources": ("<u4", self.rows),
            "targets": ("<u4", self.rows),
            "begins": ("<f8", self.rows),
            "ends": ("<f8", 0 if self.resolution else self.rows),
            "weights": ("<f8", (self.rows or 2 * self.edges) * self.weighted),
            "sizes": ("<u4", self.attributes),
            "codes": ("<i4", self.attributes * self.nodes),
            "numbers": ("<i8", 0 if self.named else self.nodes),
        }


def from_edges(labels: Iterable[Hashable], pairs: Iterable[Sequence[Hashable]]) -> LabelledGraph:
    """The canonical network of these nodes and pairs of them: `from_edges(g.nodes, g.edges)` for networkx.

    A node's label is its `str`. Loops are dropped and repeats merged.
    """
    places = {node: place for place, node in enumerate(dict.fromkeys(labels))}
    names = [str(node) for node in places]
    if len(set(names)) < len(names):
        raise InputError("labels", "two nodes read the same as text, such as 1 and '1'; rename one")
    try:
        ends = np.fromiter((places[pair[end]] for pair in pairs for end in (0, 1)), np.uint32)
    except KeyError as error:
        raise InputError("pairs", f"{shown(str(error.args[0]))} is not among the labels; add it there") from None
    return simplify(EdgeList(names, ends.reshape(-1, 2)))[0]


def network_id(network: LabelledGraph) -> str:
    """128 bits of the SHA-256 of a canonical network. It skips the compression, which varies with zlib."""
    digest = hashlib.sha256()
    for part in _parts(network):
        digest.update(part)
    return digest.hexdigest()[:32]


def to_bytes(network: LabelledGraph) -> bytes:
    header, *body = _parts(network)
    packer = zlib.compressobj(level=1)
    return b"".join([header, *map(packer.compress, body), packer.flush()])


def from_bytes(data: bytes) -> LabelledGraph:
    """Open what `to_bytes` wrote, in this release or an earlier one."""
    header = read_header(data)
    try:
        return assemble(header, *split_body(header, zlib.decompress(memoryview(data)[header.size :])))
    except (zlib.error, ValueError, OverflowError):
        raise InputError("", "the stored network is damaged; ask the admin to restore a backup") from None


def is_stored(data: bytes) -> bool:
    """The version's high byte is zero, which tells it from a text that starts with the same word."""
    return len(data) >= _HEADERS[1].size and data.startswith(_MAGIC) and data[len(_MAGIC) + 1] == 0


def read_header(data: bytes) -> Header:
    version = data[len(_MAGIC)] if is_stored(data) else 0
    if version > max(_HEADERS):
        raise InputError("", f"the network was stored in version {version}, by a later release; upgrade Epiphase")
    if not version or len(data) < _HEADERS[version].size:
        raise InputError("", "this is not a stored network, or it is cut short; upload the network's file again")
    return Header(*_HEADERS[version].unpack_from(data)[1:])


def split_body(header: Header, body: bytes) -> tuple[dict[str, NDArray[Any]], list[str]]:
    """The arrays and the texts. Raises `ValueError` where they disagree with the header."""
    arrays, offset = {}, 0
    for name, (kind, count) in header.layout.items():
        arrays[name] = np.frombuffer(body, kind, count, offset)
        offset += arrays[name].nbytes
    count = header.nodes * bool(header.named) + header.attributes + int(arrays["sizes"].sum())
    texts = rb"\[%s(?:,%s){%d}+\]" % (_NAME, _NAME, count - 1) if count else b""
    # The kernels index without bounds checks, so a network that points outside itself must not reach them.
    outside = any(arrays[name].max(initial=0) >= max(header.nodes, 1) for name in ("higher", "sources", "targets"))
    if outside or arrays["counts"].sum() != header.edges or not re.compile(texts).fullmatch(body, offset):
        raise ValueError("the counts disagree with the content")
    return arrays, json.loads(body[offset:]) if count else []


def assemble(header: Header, arrays: dict[str, NDArray[Any]], texts: list[str]) -> LabelledGraph:
    graph = from_upper(np.append(0, np.cumsum(arrays["counts"], dtype=np.int64)), arrays["higher"])
    # Copies are aligned and writable, as the kernels' signatures ask.
    own = {name: array.copy() for name, array in arrays.items() if name not in ("counts", "higher")}
    remaining = iter(texts)
    labels = list(islice(remaining, header.nodes)) if header.named else NumberLabels(own["numbers"])
    attributes = {
        next(remaining): Attribute(list(islice(remaining, size)), codes)
        for size, codes in zip(
            own["sizes"].tolist(), own["codes"].reshape(header.attributes, header.nodes), strict=True
        )
    }
    weights, times = own["weights"] if header.weighted else None, None
    if header.rows:
        ends = own["begins"] + header.resolution if header.resolution else own["ends"]
        rows = own["sources"], own["targets"], own["begins"], ends
        weights, times = None, Times(*rows, weights, header.resolution or None, header.since_monday)
    return LabelledGraph(graph, labels, weights, header.directed, times, attributes)


def _parts(network: LabelledGraph) -> list[bytes | memoryview]:
    graph, labels, times = network.graph, compact(network.labels), network.times
    attributes = sorted(network.attributes.items())
    owners = graph.owners
    above = graph.neighbors > owners
    arrays: dict[str, Any] = {
        "counts": np.bincount(owners[above], minlength=graph.nodes),
        "higher": graph.neighbors[above],
        "weights": network.weights,
        "sizes": [len(attribute.values) for _, attribute in attributes],
        "codes": [attribute.codes for _, attribute in attributes],
        "numbers": labels.numbers if isinstance(labels, NumberLabels) else None,
        **(vars(times) if times else {}),
    }
    named = arrays["numbers"] is None
    rows, resolution = (len(times.begins), times.resolution or 0.0) if times else (0, 0.0)
    extras = (network.directed, arrays["weights"] is not None, rows, resolution, len(attributes))
    version = 3 if times and times.since_monday is not None else 2 if any(extras) else 1
    later = {1: (), 2: extras, 3: (*extras, times and times.since_monday)}
    fields: tuple[Any, ...] = (version, graph.nodes, graph.edges, named, *later[version])
    header = Header(*fields)
    texts = [*(labels if named else ()), *(text for name, found in attributes for text in (name, *found.values))]
    return [
        _HEADERS[header.version].pack(_MAGIC, *fields),
        *(np.ascontiguousarray(arrays[name], kind).ravel().data for name, (kind, n) in header.layout.items() if n),
        json.dumps(texts, separators=(",", ":")).encode("ascii") if texts else b"",
    ]
