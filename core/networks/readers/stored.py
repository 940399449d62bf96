"""The bytes in which a network is kept, and the id that derives from them.

Version 1, little-endian throughout. Databases hold it, so it never changes: a new layout takes a new version.

    header   "EPINET", version (u16), nodes (u64), edges (u64), kind of labels (u8)
    zlib of  for each node, the number of its neighbours above it (u32 × nodes)
             those neighbours, in rising order for each node (u32 × edges)
             the labels: i64 × nodes (kind 0), or a JSON list of strings (kind 1)
"""

import hashlib
import json
import re
import struct
import zlib
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import Limits
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.readers.labels import NumberLabels, compact
from epiphase.core.networks.readers.simplify import Listed, from_upper, simplify
from epiphase.core.text import shown

_MAGIC = b"EPINET"
_VERSION = 1
_HEADER = struct.Struct("<6sHQQB")
_NUMBERS, _NAMES = 0, 1
_NAME = rb'"(?:[^"\\]++|\\.)*+"'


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
    return simplify(Listed(names, ends.reshape(-1, 2)))[0]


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
    nodes, edges, kind = _header(data)
    try:
        starts, higher, labels = _unpack(zlib.decompress(memoryview(data)[_HEADER.size :]), nodes, edges, kind)
    except (zlib.error, ValueError, OverflowError):
        raise InputError("", "the stored network is damaged; ask the admin to restore a backup") from None
    return LabelledGraph(from_upper(starts, higher), labels)


def is_stored(data: bytes) -> bool:
    """The version's high byte is zero, which tells it from a text that starts with the same word."""
    return len(data) >= _HEADER.size and data.startswith(_MAGIC) and data[len(_MAGIC) + 1] == 0


def read_stored(data: bytes, limits: Limits) -> LabelledGraph:
    """Open a downloaded network. It comes from a user, so neither its size nor its order is taken on trust."""
    nodes, edges, kind = _header(data)
    limits.enforce("max_nodes", nodes, "", "use a smaller network, or raise the limit")
    limits.enforce("max_edges", edges, "", "use a smaller network, or raise the limit")
    # A text spends at least two bytes on an edge, so this admits every network that was uploaded as one.
    limits.enforce("max_upload_bytes", 2 * edges, "", "use a smaller network, or raise the limit")
    damaged = InputError("", "the stored network is damaged or cut short; download it again")
    if not 0 < edges <= nodes * (nodes - 1) // 2:
        raise damaged
    numbers = 4 * (nodes + edges)
    room = numbers + 8 * nodes + (0 if kind == _NUMBERS else limits.max_upload_bytes)
    unpacker = zlib.decompressobj()
    try:
        body = unpacker.decompress(data[_HEADER.size :], room + 1)
    except zlib.error:
        raise damaged from None
    if len(body) > room and kind != _NUMBERS:
        raise LimitError("", f"its names are over the limit max_upload_bytes of {limits.max_upload_bytes:,}")
    names = re.compile(rb"\[%s(?:,%s){%d}+\]" % (_NAME, _NAME, nodes - 1))
    if not unpacker.eof or (kind != _NUMBERS and not names.fullmatch(body, numbers)):
        raise damaged
    try:
        starts, higher, labels = _unpack(body, nodes, edges, kind)
    except ValueError:
        raise damaged from None
    rising = higher[1:] > higher[:-1]
    rising[starts[(starts > 0) & (starts < edges)] - 1] = True
    if not rising.all():
        raise damaged
    owners = np.repeat(np.arange(nodes, dtype=np.uint32), np.diff(starts))
    return simplify(Listed(labels, np.column_stack([owners, higher])))[0]


def _header(data: bytes) -> tuple[int, int, int]:
    if not is_stored(data):
        raise InputError("", "this is not a stored network; upload the network's file again")
    _, version, nodes, edges, kind = _HEADER.unpack_from(data)
    if version > _VERSION:
        raise InputError("", f"the network was stored in version {version}, by a later release; upgrade Epiphase")
    return nodes, edges, kind


def _parts(network: LabelledGraph) -> list[bytes]:
    graph, labels = network.graph, compact(network.labels)
    owners = np.repeat(np.arange(graph.nodes, dtype=np.uint32), graph.degrees)
    above = graph.neighbors > owners
    counts = np.bincount(owners[above], minlength=graph.nodes)
    if isinstance(labels, NumberLabels):
        kind, packed = _NUMBERS, labels.numbers.astype("<i8", copy=False).tobytes()
    else:
        kind, packed = _NAMES, json.dumps(list(labels), separators=(",", ":")).encode("ascii")
    header = _HEADER.pack(_MAGIC, _VERSION, graph.nodes, graph.edges, kind)
    return [header, counts.astype("<u4").tobytes(), graph.neighbors[above].astype("<u4", copy=False).tobytes(), packed]


def _unpack(
    body: bytes, nodes: int, edges: int, kind: int
) -> tuple[NDArray[np.int64], NDArray[np.uint32], Sequence[str]]:
    starts = np.append(0, np.cumsum(np.frombuffer(body, "<u4", nodes), dtype=np.int64))
    higher = np.frombuffer(body, "<u4", edges, offset=4 * nodes)
    packed = body[4 * (nodes + edges) :]
    labels = NumberLabels(np.frombuffer(packed, "<i8").astype(np.int64)) if kind == _NUMBERS else json.loads(packed)
    # The kernels index without bounds checks, so a network that points outside itself must not reach them.
    if len(labels) != nodes or starts[-1] != edges or (edges and higher.max() >= nodes):
        raise ValueError("the counts disagree with the content")
    return starts, higher, labels
