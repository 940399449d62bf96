"""Matrix Market, sparse or dense.

SciPy's reader allocates whatever the size line claims, and refuses the loose banners of the Network Repository.
"""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from epiphase.core.decoding import line_at, line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.entries import Span, read_entries, with_values
from epiphase.core.networks.readers.labels import NumberLabels
from epiphase.core.networks.readers.source import LONGEST_NEIGHBOURHOOD, Source
from epiphase.core.wording import shown

_BANNER = re.compile(r"\s*%+ ?MatrixMarket(.{0,200})", re.IGNORECASE)
_FIRST_ROW = re.compile(r"^[^\S\n]*([^\s%#].*)", re.MULTILINE)
_MIRRORED = {"symmetric", "skew-symmetric", "hermitian"}

_Entries = tuple[NDArray[np.int32], NDArray[np.float64], Callable[[int], str]]
"""The pairs, their values, and where each stands."""


def read_matrix_market(source: Source) -> EdgeList:
    source.admit_lines(LONGEST_NEIGHBOURHOOD, (), "save the network as an edge list")
    banner = set(found[1].lower().split()) if (found := _BANNER.match(source.text)) else set()
    sizes, body = _size_line(source.text, dense="array" in banner)
    shape = (sizes[0], sizes[1])
    bipartite = _is_bipartite(source, shape, banner, body.line)
    source.admit_nodes(sum(shape) if bipartite else shape[0])
    rows, mirrored = NumberLabels.from_one(shape[0]), bool(banner & _MIRRORED)
    pairs, values, where = _dense(body, shape, banner) if "array" in banner else _sparse(source, body, sizes, banner)
    if "skew-symmetric" in banner and source.options.keeps_weights:
        raise InputError("weight", "half of a skew-symmetric matrix is negative; set weight=false")
    edges = EdgeList(rows, pairs, undirected=mirrored, matrix=not mirrored)
    if values.shape[1]:
        edges = with_values(
            source, edges, values[:, 0] + 1j * values[:, 1] if "complex" in banner else values[:, 0], where
        )
    return join_sides(source, rows, NumberLabels.from_one(shape[1]), edges) if bipartite else edges


def _size_line(text: str, dense: bool) -> tuple[list[int], Span]:
    """The declared sizes, and all that follows them."""
    row = _FIRST_ROW.search(text)
    if not row:
        raise InputError("", "the file ends before its size line; it may be cut short")
    line, cells = line_at(text, row.start()), row[1].split()
    if len(cells) != (2 if dense else 3) or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells):
        expected = "rows and columns" if dense else "rows, columns and entries"
        raise line_error(line, f"{shown(row[1])} should give the numbers of {expected}; or set format=edge_list")
    return [int(cell) for cell in cells], Span(text, row.end(), len(text), line)


def _is_bipartite(source: Source, shape: tuple[int, int], banner: set[str], line: int) -> bool:
    bipartite = shape[0] != shape[1] or bool(source.options.bipartite)
    if bipartite and (banner & _MIRRORED or source.options.bipartite is False):
        fault = f"a symmetric or one-sided matrix is square and not bipartite, and this one is {shape[0]} × {shape[1]}"
        raise line_error(line, f"{fault}; mend the size line, or leave the option bipartite out")
    return bipartite


def _value_count(banner: set[str]) -> int:
    return 2 if "complex" in banner else int(bool(banner & {"real", "integer", "double"}))


def _sparse(source: Source, body: Span, sizes: list[int], banner: set[str]) -> _Entries:
    count = _value_count(banner)
    # The Network Repository calls some matrices `pattern` that have values.
    if not count and len(next(body.rows(), (0, ""))[1].partition("%")[0].split()) > 2:
        count = int(source.options.keeps_weights)
        if not count:
            source.drop("weights")
    pairs, values = read_entries(body, (sizes[0], sizes[1]), count)
    _check_count(body, sizes[2], len(pairs))
    return pairs, values, body.where_row


def _dense(body: Span, shape: tuple[int, int], banner: set[str]) -> _Entries:
    """Values run down the columns. A symmetric matrix gives its lower triangle, and a skew one omits the diagonal."""
    values = body.numbers()
    parts, skew = max(_value_count(banner), 1), int("skew-symmetric" in banner)
    entries = shape[0] * (shape[0] + 1 - 2 * skew) // 2 if banner & _MIRRORED else shape[0] * shape[1]
    _check_count(body, entries * parts, len(values))
    if banner & _MIRRORED:
        columns, rows = np.triu_indices(shape[0], skew)
    else:
        columns, rows = np.divmod(np.arange(entries), shape[0])
    values = values.reshape(-1, parts)
    filled = np.flatnonzero(values.any(axis=1))
    return (
        np.column_stack([rows[filled], columns[filled]]).astype(np.int32),
        values[filled],
        lambda entry: body.where_number(filled[entry] * parts),
    )


def _check_count(body: Span, declared: int, found: int) -> None:
    if declared != found:
        fault = f"the size line calls for {declared:,} entries, but the file holds {found:,}"
        raise line_error(body.line, f"{fault}; mend the line, or get the whole file")
