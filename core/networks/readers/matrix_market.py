"""Matrix Market, sparse or dense.

SciPy's reader allocates whatever the size line claims, and refuses the loose banners of the Network Repository.
"""

import re

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.entries import Span, number, read_entries
from epiphase.core.networks.readers.labels import NumberLabels
from epiphase.core.networks.readers.simplify import Listed
from epiphase.core.networks.readers.source import Source, counted
from epiphase.core.text import line_at, line_error, shown

_BANNER = re.compile(r"\s*%+ ?MatrixMarket(.{0,200})", re.IGNORECASE)
_FIRST_ROW = re.compile(r"^[^\S\n]*([^\s%#].*)", re.MULTILINE)
_MIRRORED = {"symmetric", "skew-symmetric", "hermitian"}


def read_matrix_market(source: Source) -> Listed:
    banner = set(found[1].lower().split()) if (found := _BANNER.match(source.text)) else set()
    sizes, body = _size_line(source.text, dense="array" in banner)
    shape = (sizes[0], sizes[1])
    bipartite = _is_bipartite(source, shape, banner, body.line)
    source.admit_nodes(sum(shape) if bipartite else shape[0])
    pairs, values = _dense(body, shape, banner) if "array" in banner else _sparse(body, shape, sizes[2], banner)
    pairs = _nonzero(source, pairs, values)
    if bipartite:
        return join_sides(source, NumberLabels.from_one(shape[0]), NumberLabels.from_one(shape[1]), pairs)
    if "general" in banner:
        source.warn_directed()
    return Listed(NumberLabels.from_one(shape[0]), pairs)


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


def _sparse(
    body: Span, shape: tuple[int, int], declared: int, banner: set[str]
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    pairs, values = read_entries(body, shape, _value_count(banner))
    _check_count(body, declared, len(pairs))
    return pairs, values


def _dense(body: Span, shape: tuple[int, int], banner: set[str]) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Values run down the columns. A symmetric matrix gives its lower triangle, and a skew one omits the diagonal."""
    values = np.fromiter((number(line, cell) for line, row in body.rows() for cell in row.split()), np.float64)
    parts, skew = max(_value_count(banner), 1), int("skew-symmetric" in banner)
    entries = shape[0] * (shape[0] + 1 - 2 * skew) // 2 if banner & _MIRRORED else shape[0] * shape[1]
    _check_count(body, entries * parts, len(values))
    if banner & _MIRRORED:
        columns, rows = np.triu_indices(shape[0], skew)
    else:
        columns, rows = np.divmod(np.arange(entries), shape[0])
    values = values.reshape(-1, parts)
    filled = values.any(axis=1)
    return np.column_stack([rows[filled], columns[filled]]).astype(np.int32), values[filled]


def _check_count(body: Span, declared: int, found: int) -> None:
    if declared != found:
        fault = f"the size line calls for {declared:,} entries, but the file holds {found:,}"
        raise line_error(body.line, f"{fault}; mend the line, or get the whole file")


def _nonzero(source: Source, pairs: NDArray[np.int32], values: NDArray[np.float64]) -> NDArray[np.int32]:
    if not values.size:
        return pairs
    filled = values.any(axis=1)
    if (values[filled, 0] != 1).any():
        source.warn_weighted()
    if zeros := int((~filled).sum()):
        source.warn(f"dropped {counted(zeros, 'stored zero')}, since a zero in a matrix is no edge")
    return pairs[np.flatnonzero(filled)] if zeros else pairs
