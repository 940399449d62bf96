"""Pajek: numbered vertices, then sections of edges, arcs, lists or matrices."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from epiphase.core.networks.readers.declared import choose_labels
from epiphase.core.networks.readers.entries import Span, node_number, number, read_entries
from epiphase.core.networks.readers.labels import NumberLabels
from epiphase.core.networks.readers.simplify import Listed
from epiphase.core.networks.readers.source import Source
from epiphase.core.text import line_error, shown

_HEADING = re.compile(r"^[^\S\n]*\*(\w*)(.*)", re.MULTILINE)
_SIZES = re.compile(r"\s*([0-9]{1,18})(?:\s+([0-9]{1,18}))?\s*(?:%.*)?")
_VERTEX = re.compile(r'(\S+)\s*(?:"(.*?)"(?!\S)|(\S*))')
_WEIGHT = re.compile(r"\n[ \t]*\d+[ \t]+\d+[ \t]+(?!1(?:\.0*)?(?!\S))[-\d.]")
# A project file adds values for the vertices. Each such section has a *Vertices line of its own.
_VERTEX_VALUES = ("partition", "vector", "permutation", "cluster", "hierarchy")


def read_pajek(source: Source) -> Listed:
    sections = _sections(source.text)
    heading, sizes, body = next(sections, ("", "", None))
    if body is None or heading != "vertices":
        raise line_error(body.line if body else 1, "a Pajek network starts with *Vertices; add it, or set format")
    count, first_mode = _sizes(sizes, body.line)
    source.admit_nodes(count)
    labels = choose_labels(source, NumberLabels.from_one(count), _names(body, count), prefer_names=True)
    parts = [_edges(source, heading, body, count, first_mode) for heading, _, body in sections]
    return Listed(labels, np.concatenate([np.empty((0, 2), np.int32), *parts]))


def _sections(text: str) -> Iterator[tuple[str, str, Span]]:
    """The heading, the rest of its line and the body of each section that describes the network."""
    line, position, skipping = 1, 0, False
    for found, following in pairwise(chain(_HEADING.finditer(text), [None])):
        assert found
        line, position = line + text.count("\n", position, found.start()), found.start()
        heading = found[1].lower()
        skipping = heading in _VERTEX_VALUES or (skipping and heading == "vertices")
        if not skipping and heading != "network":
            yield heading, found[2], Span(text, found.end(), following.start() if following else len(text), line)


def _sizes(rest: str, line: int) -> tuple[int, int]:
    """All the vertices, and those of the first kind in a two-mode network."""
    sizes = _SIZES.fullmatch(rest)
    if not sizes or int(sizes[2] or 0) > int(sizes[1]):
        raise line_error(line, f"*Vertices needs the number of vertices, not {shown(rest.strip())}")
    return int(sizes[1]), int(sizes[2] or 0)


def _names(body: Span, count: int) -> dict[int, str]:
    names: dict[int, str] = {}
    for line, row in body.rows():
        vertex = _VERTEX.match(row)
        assert vertex
        node = node_number(line, vertex[1], count)
        if node in names:
            raise line_error(line, f"the vertex {node + 1} is declared twice; keep one, or add the missing *Edges")
        if (vertex[3] or "").startswith('"'):
            raise line_error(line, "the quote that opens the name is never closed; close it")
        names[node] = vertex[2] or vertex[3] or ""
    return names


def _edges(source: Source, heading: str, body: Span, count: int, first_mode: int) -> NDArray[np.int32]:
    if heading in ("edges", "arcs"):
        pairs = read_entries(body, (count, count))[0]
        if _WEIGHT.search(body.text, body.start, body.end):
            source.warn_weighted()
    elif heading in ("edgeslist", "arcslist"):
        pairs = np.fromiter(_listed_ends(body, count), np.int32).reshape(-1, 2)
    elif heading == "matrix":
        pairs = _matrix(source, body, count, first_mode)
    elif heading == "vertices":
        raise line_error(body.line, "a second network starts here; keep one network in a file")
    else:
        raise line_error(body.line, f"the section {shown('*' + heading)} is unknown; use *Edges, *Arcs or *Matrix")
    if heading.startswith("arcs") and len(pairs):
        source.warn_directed()
    return pairs


def _listed_ends(body: Span, count: int) -> Iterator[int]:
    for line, row in body.rows():
        node, *neighbors = (node_number(line, cell, count) for cell in row.split())
        for neighbor in neighbors:
            yield from (node, neighbor)


def _matrix(source: Source, body: Span, count: int, first_mode: int) -> NDArray[np.int32]:
    """Rows may wrap. A two-mode matrix has a row for each vertex of one kind, and a column for each of the other."""
    shape = (first_mode or count, count - first_mode)
    values = np.fromiter((number(line, cell) for line, row in body.rows() for cell in row.split()), np.float64)
    if len(values) != shape[0] * shape[1]:
        fault = f"the matrix should be {shape[0]} × {shape[1]}, but holds {len(values):,} values"
        raise line_error(body.line, f"{fault}; mend it, or get the whole file")
    if not np.isin(values, (0, 1)).all():
        source.warn_weighted()
    rows, columns = np.nonzero(values.reshape(shape))
    return np.column_stack([rows, columns + first_mode]).astype(np.int32)
