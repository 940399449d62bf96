"""A network as rows, and as a file for other programs."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.wording import shown

Row = dict[str, Any]
"""`source` and `target` by label, and `weight`, `begin` and `end` where the network has them."""

FIRST_ROWS = 5
"""How many rows a reply shows."""

_ENDS = ("source", "target")
_BLOCK = 2**16
_NOT_XML = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\ud800-\\udfff\\ufffe\\uffff]")


def edge_rows(network: LabelledGraph, size: int) -> Iterator[list[Row]]:
    """Each edge, arc or timed contact once, in blocks of `size` rows."""
    return _blocks(network, _columns(network), size)


def first_edges(network: LabelledGraph) -> list[Row]:
    """In the canonical order, where there is no file to follow."""
    return next(edge_rows(network, FIRST_ROWS), [])


def graphml(network: LabelledGraph) -> Iterator[str]:
    """The lines of a GraphML file. A node's id is its label, and a timed contact is an edge with `begin` and `end`."""
    _check_texts(network)
    columns = _columns(network)
    numbers = [name for name in columns if name not in _ENDS]
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    for place, name in enumerate(network.attributes):
        yield f'<key id="a{place}" for="node" attr.name={quoteattr(name)} attr.type="string"/>\n'
    yield from (f'<key id="{name}" for="edge" attr.name="{name}" attr.type="double"/>\n' for name in numbers)
    yield f'<graph edgedefault="{"directed" if network.directed else "undirected"}">\n'
    yield from _nodes(network)
    for row in chain.from_iterable(_blocks(network, columns, _BLOCK)):
        data = "".join(f'<data key="{name}">{row[name]!r}</data>' for name in numbers)
        yield _element("edge", f"source={quoteattr(row['source'])} target={quoteattr(row['target'])}", data)
    yield "</graph></graphml>\n"


def _columns(network: LabelledGraph) -> dict[str, NDArray[Any]]:
    if times := network.times:
        weighted = {} if times.weights is None else {"weight": times.weights}
        return {"source": times.sources, "target": times.targets, **weighted, "begin": times.begins, "end": times.ends}
    owners, neighbors, weights = network.graph.owners, network.graph.neighbors, network.weights
    columns: dict[str, NDArray[Any]] = {"source": owners, "target": neighbors}
    if network.weighted and weights is not None:
        columns["weight"] = weights
    if network.directed and weights is None:
        return columns
    kept = weights > 0 if network.directed and weights is not None else owners < neighbors
    return {name: column[kept] for name, column in columns.items()}


def _blocks(network: LabelledGraph, columns: dict[str, NDArray[Any]], size: int) -> Iterator[list[Row]]:
    for start in range(0, len(columns["source"]), size):
        block = {name: column[start : start + size].tolist() for name, column in columns.items()}
        block |= {end: [network.labels[node] for node in block[end]] for end in _ENDS}
        yield [dict(zip(block, row, strict=True)) for row in zip(*block.values(), strict=True)]


def _nodes(network: LabelledGraph) -> Iterator[str]:
    for node, label in enumerate(network.labels):
        data = "".join(
            f'<data key="a{place}">{escape(values[codes[node]])}</data>'
            for place, (values, codes) in enumerate(network.attributes.values())
            if codes[node] >= 0
        )
        yield _element("node", f"id={quoteattr(label)}", data)


def _element(tag: str, attributes: str, content: str) -> str:
    return f"<{tag} {attributes}>{content}</{tag}>\n" if content else f"<{tag} {attributes}/>\n"


def _check_texts(network: LabelledGraph) -> None:
    texts = chain(network.labels, network.attributes, *(values for values, _ in network.attributes.values()))
    if odd := next(filter(_NOT_XML.search, texts), None):
        raise InputError("format", f"XML cannot hold the name {shown(odd)}; download the network as it is stored")
