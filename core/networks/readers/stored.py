"""The bytes in which a network is kept, and the id that derives from them.

Version 1, little-endian throughout. Databases hold it, so it never changes: a new layout takes a new version.

    header   "EPINET", version (u16), nodes (u64), edges (u64), kind of labels (u8)
    zlib of  for each node, the number of its neighbours above it (u32 × nodes)
             those neighbours, in rising order for each node (u32 × edges)
             the labels: i64 × nodes (kind 0), or a JSON list of strings (kind 1)
"""

import hashlib
import json
import struct
import zlib
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.readers.labels import NumberLabels, compact
from epiphase.core.networks.readers.simplify import Listed, from_upper, simplify
from epiphase.core.text import shown

_MAGIC = b"EPINET"
_VERSION = 1
_HEADER = struct.Struct("<6sHQQB")
_NUMBERS, _NAMES = 0, 1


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
    if len(data) < _HEADER.size or data[: len(_MAGIC)] != _MAGIC:
        raise InputError("", "this is not a stored network; upload the network's file again")
    _, version, nodes, edges, kind = _HEADER.unpack_from(data)
    if version > _VERSION:
        raise InputError("", f"the network was stored in version {version}, by a later release; upgrade Epiphase")
    try:
        return _unpack(zlib.decompress(memoryview(data)[_HEADER.size :]), nodes, edges, kind)
    except (zlib.error, ValueError, OverflowError):
        raise InputError("", "the stored network is damaged; ask the admin to restore a backup") from None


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


def _unpack(body: bytes, nodes: int, edges: int, kind: int) -> LabelledGraph:
    starts = np.append(0, np.cumsum(np.frombuffer(body, "<u4", nodes), dtype=np.int64))
    higher = np.frombuffer(body, "<u4", edges, offset=4 * nodes)
    packed = body[4 * (nodes + edges) :]
    labels = NumberLabels(np.frombuffer(packed, "<i8").astype(np.int64)) if kind == _NUMBERS else json.loads(packed)
    # The kernels index without bounds checks, so a network that points outside itself must not reach them.
    if len(labels) != nodes or starts[-1] != edges or (edges and higher.max() >= nodes):
        raise ValueError("the counts disagree with the content")
    return LabelledGraph(from_upper(starts, higher), labels)
