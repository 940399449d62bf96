"""A stored network that a user uploads again. Neither its size nor its content is taken on trust."""

import zlib
from dataclasses import replace

import numpy as np

from epiphase.core.errors import InputError, LimitError
from epiphase.core.networks.contacts import WEEK, Attribute, LabelledGraph
from epiphase.core.networks.readers.canonical.simplify import simplify
from epiphase.core.networks.readers.edges import EdgeList, Intervals
from epiphase.core.networks.readers.labels import in_order
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.stored import Header, assemble, network_id, read_header, split_body


def read_stored(source: Source, data: bytes) -> LabelledGraph:
    """The network is built again from its edges, as that of any file is. After version 1 it must come out unchanged."""
    header = read_header(data)
    _admit(source, header)
    try:
        claimed = _open(header, data, source.limits.max_upload_bytes)
        network = simplify(_edges(claimed), header.directed, header.resolution or None)[0]
        times = network.times and replace(network.times, since_monday=header.since_monday)
        network = replace(network, times=times, attributes=claimed.attributes)
        if not network.graph.edges or (header.version > 1 and network_id(network) != network_id(claimed)):
            raise ValueError("not canonical")
    except LimitError:
        raise
    except (zlib.error, ValueError, OverflowError):
        raise InputError("", "the stored network is damaged or cut short; download it again") from None
    source.admit_edges(network.edges)
    return network


def _admit(source: Source, header: Header) -> None:
    source.admit_nodes(header.nodes)
    source.admit_edges(max(header.edges, header.rows))
    source.admit_attributes(header.attributes, header.nodes)
    # A text spends at least two bytes on an edge, so this admits every network that was uploaded as one.
    source.admit("max_upload_bytes", 2 * max(header.edges, header.rows))


def _open(header: Header, data: bytes, allowed: int) -> LabelledGraph:
    possible = 0 < header.edges <= header.nodes * (header.nodes - 1) // 2
    if not (possible and 0 <= header.resolution < np.inf and 0 <= (header.since_monday or 0) < WEEK):
        raise ValueError("impossible header")
    has_texts = header.named or header.attributes
    room = sum(np.dtype(kind).itemsize * count for kind, count in header.layout.values())
    room += 8 * header.nodes + allowed if has_texts else 0
    unpacker = zlib.decompressobj()
    body = unpacker.decompress(data[header.size :], room + 1)
    if len(body) > room and has_texts:
        raise LimitError("", f"its names are over the limit max_upload_bytes of {allowed:,}")
    if not unpacker.eof:
        raise ValueError("cut short")
    arrays, texts = split_body(header, body)
    "".join(texts).encode()  # Half of a surrogate pair could be sent in no reply.
    starts = np.cumsum(arrays["counts"], dtype=np.int64)
    rising = arrays["higher"][1:] > arrays["higher"][:-1]
    rising[starts[(starts > 0) & (starts < header.edges)] - 1] = True
    finite = all((np.isfinite(arrays[name]) & (arrays[name] >= 0)).all() for name in ("begins", "ends", "weights"))
    if not (rising.all() and finite):
        raise ValueError("a value is out of order or out of range")
    network = assemble(header, arrays, texts)
    has_nul = "\x00" in "".join(texts[header.nodes if header.named else 0 :])
    if has_nul or not all(map(_is_canonical, network.attributes.values())):
        raise ValueError("an attribute is not as a reader gives it")
    return network


def _is_canonical(attribute: Attribute) -> bool:
    values, codes = attribute
    in_range = codes.min() >= -1 and codes.max() == len(values) - 1 >= 0
    return bool(in_range and attribute.sizes.all()) and list(in_order(values)[0]) == values


def _edges(network: LabelledGraph) -> EdgeList:
    if times := network.times:
        intervals = Intervals(times.begins, None if times.resolution else times.ends)
        pairs = np.column_stack([times.sources, times.targets])
        return EdgeList(network.labels, pairs, times.weights, intervals)
    owners, neighbors = network.graph.owners, network.graph.neighbors
    if network.weights is not None and len(network.weights) != len(neighbors):
        raise ValueError("a loop or a repeat")
    kept = slice(None) if network.directed else owners < neighbors
    weights = None if network.weights is None else network.weights[kept]
    return EdgeList(network.labels, np.column_stack([owners[kept], neighbors[kept]]), weights)
