"""Pajek: numbered vertices, then sections of edges, arcs, lists or matrices."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from epiphase.core.decoding import line_error
from epiphase.core.networks.contacts import Floats
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.declared import choose_labels
from epiphase.core.networks.readers.formats.entries import Span, node_number, number, read_entries, read_full_matrix
from epiphase.core.networks.readers.labels import NumberLabels, tidy
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, Source
from epiphase.core.networks.readers.values.numerals import MISSING, checked_weights
from epiphase.core.wording import shown

_HEADING = re.compile(r"^[^\S\n]*\*(\w*)(.*)", re.MULTILINE)
_SIZES = re.compile(r"\s*([0-9]{1,18})(?:\s+([0-9]{1,18}))?\s*(?:%.*)?")
_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?!\S)|(\S*))')
_SHAPE = re.compile(r"(?:\s+[-+.\deE]+){2,3}\s+(?:ellipse|box|diamond|triangle|cross|empty)\b")
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_WEIGHT = re.compile(r"\n[ \t]*\d+[ \t]+\d+[ \t]+(?!1(?:\.0*)?(?!\S))[-\d.]")
# A project file adds values for the vertices. Each such section has a *Vertices line of its own.
_VERTEX_VALUES = ("partition", "vector", "permutation", "cluster", "hierarchy")


def read_pajek(source: Source) -> EdgeList:
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save the network as an edge list")
    sections = _sections(source.text)
    heading, sizes, body, _ = next(sections, ("", "", None, ""))
    if body is None or heading != "vertices":
        raise line_error(body.line if body else 1, "a Pajek network starts with *Vertices; add it, or set format")
    count, first_mode = _sizes(sizes, body.line)
    source.admit_nodes(count)
    names, attributes = _vertices(source, body, count)
    labels = choose_labels(source, NumberLabels.from_one(count), names, prefer_names=True)
    parts = []
    for heading, _, body, attribute in sections:
        if not attribute:
            parts.append(_edges(source, heading, body, count, first_mode))
        elif heading == "vertices":
            attributes[attribute] = _vertex_values(source, body, count)
    weighted = source.options.needs_weights or any(part.weights is not None for part in parts)
    return EdgeList(
        labels,
        np.concatenate([np.empty((0, 2), np.int32), *(part.pairs for part in parts)]),
        np.concatenate([np.empty(0), *map(_weights, parts)]) if weighted else None,
        undirected=np.repeat(
            np.array([part.undirected for part in parts], np.bool_), [len(part.pairs) for part in parts]
        ),
        matrix=any(part.matrix for part in parts),
        attributes=attributes,
        directed=any(part.directed for part in parts),
    )


def _sections(text: str) -> Iterator[tuple[str, str, Span, str]]:
    """The heading, the rest of its line, the body, and the name of the attribute if the section holds one."""
    line, position, owner, title = 1, 0, "", ""
    for found, following in pairwise(chain(_HEADING.finditer(text), [None])):
        assert found
        line, position = line + text.count("\n", position, found.start()), found.start()
        heading = found[1].lower()
        if heading in _VERTEX_VALUES:
            owner, title = heading, tidy(found[2]).strip('"').removesuffix(".clu").removesuffix(".vec") or heading
        elif heading != "vertices":
            owner = title = ""
        if heading != "network" and owner in ("", "partition", "vector"):
            yield heading, found[2], Span(text, found.end(), following.start() if following else len(text), line), title


def _sizes(rest: str, line: int) -> tuple[int, int]:
    """All the vertices, and those of the first kind in a two-mode network."""
    sizes = _SIZES.fullmatch(rest)
    if not sizes or int(sizes[2] or 0) > int(sizes[1]):
        raise line_error(line, f"*Vertices needs the number of vertices, not {shown(rest.strip())}")
    return int(sizes[1]), int(sizes[2] or 0)


def _vertices(source: Source, body: Span, count: int) -> tuple[dict[int, str], dict[str, dict[int, str]]]:
    """The names, and the attributes that networkx writes after a vertex's place and shape."""
    names: dict[int, str] = {}
    attributes: dict[str, dict[int, str]] = {}
    for line, row in body.rows():
        vertex = _VERTEX.match(row)
        assert vertex
        node = node_number(line, vertex[1], count)
        if node in names:
            raise line_error(line, f"the vertex {node + 1} is declared twice; keep one, or add the missing *Edges")
        if (vertex[3] or "").startswith('"'):
            raise line_error(line, "the quote that opens the name is never closed; close it")
        names[node] = vertex[2] or vertex[3] or ""
        if shaped := _SHAPE.match(row, vertex.end()):
            words = [quoted or word for quoted, word in _WORD.findall(row, shaped.end())]
            for key, value in zip(words[::2], words[1::2], strict=False):
                column = attributes.setdefault(key, {})
                if source.options.attributes and value and value not in MISSING:
                    column[node] = tidy(value)
    return names, attributes


def _vertex_values(source: Source, body: Span, count: int) -> dict[int, str]:
    values = [row for _, row in body.rows()] if source.options.attributes else []
    if values and len(values) != count:
        raise line_error(body.line, f"the section has {len(values):,} values for {count:,} vertices; give each one")
    return dict(enumerate(values))


def _edges(source: Source, heading: str, body: Span, count: int, first_mode: int) -> EdgeList:
    if heading in ("edges", "arcs"):
        edges = EdgeList((), read_entries(body, (count, count))[0])
        weighted = _WEIGHT.search(body.text, body.start, body.end)
        if source.options.needs_weights or (weighted and source.options.keeps_weights):
            values = np.fromiter((_weight(line, row) for line, row in body.rows()), np.float64)
            edges = edges._replace(weights=checked_weights(values, body.where_row))
        elif weighted:
            source.drop("weights")
    elif heading in ("edgeslist", "arcslist"):
        edges = EdgeList((), np.fromiter(_listed_ends(body, count), np.int32).reshape(-1, 2))
    elif heading == "matrix":
        # A two-mode matrix has a row for each vertex of one kind, and a column for each of the other.
        edges = read_full_matrix(source, body, (first_mode or count, count - first_mode))
        edges = edges._replace(pairs=edges.pairs + np.array([0, first_mode]), matrix=not first_mode)
    elif heading == "vertices":
        raise line_error(body.line, "a second network starts here; keep one network in a file")
    else:
        raise line_error(body.line, f"the section {shown('*' + heading)} is unknown; use *Edges, *Arcs or *Matrix")
    arcs = heading.startswith("arcs")
    return edges._replace(undirected=not (arcs or edges.matrix), directed=arcs and len(edges.pairs) > 0)


def _weight(line: int, row: str) -> float:
    """Pajek takes 1 where the nodes are followed by nothing, or by a key such as `c` for the colour."""
    cell = "".join(row.split()[2:3])
    return number(line, cell) if cell in MISSING or cell == "inf" or re.match(r"[-+.\d]", cell) else 1.0


def _weights(edges: EdgeList) -> Floats:
    return np.ones(len(edges.pairs)) if edges.weights is None else edges.weights


def _listed_ends(body: Span, count: int) -> Iterator[int]:
    for line, row in body.rows():
        node, *neighbors = (node_number(line, cell, count) for cell in row.split())
        for neighbor in neighbors:
            yield from (node, neighbor)
