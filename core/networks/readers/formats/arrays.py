"""NumPy's .npy and .npz, SciPy's sparse .npz and MATLAB's .mat: a matrix, or two columns or rows of nodes."""

import io
import math
import warnings
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.bipartite import join_sides
from epiphase.core.networks.readers.containers.archives import choose, uncompressed_zip, zip_members
from epiphase.core.networks.readers.edges import EdgeList
from epiphase.core.networks.readers.formats.entries import with_values
from epiphase.core.networks.readers.formats.matlab import matrices
from epiphase.core.networks.readers.labels import NumberLabels, number_nodes
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.values.numerals import checked_weights

NPY_MAGIC = b"\x93NUMPY"
_DAMAGED = "the array is damaged or cut short; save it again"


def read_numpy(source: Source, data: bytes) -> EdgeList:
    if data.startswith(NPY_MAGIC):
        source.options.refuse("member", reason="does not apply to a .npy file, which holds one array")
        return _edges(source, _array(data), first=0)
    members = zip_members(data, source.limits)
    if {"format.npy", "shape.npy", "data.npy"} <= members.keys():
        return _edges(source, _sparse(members), first=0)
    arrays = {name.removesuffix(".npy"): content for name, content in members.items()}
    likely = [name for name, content in arrays.items() if _may_be_network(_header(content)[0])]
    return _edges(source, _array(arrays[_chosen(source, list(arrays), likely)]), first=0)


def read_matlab(source: Source, data: bytes) -> EdgeList:
    found = matrices(data, source.limits)
    likely = [name for name, matrix in found.items() if _may_be_network(matrix.shape)]
    return _edges(source, _checked(found[_chosen(source, list(found), likely)]), first=1)


def _chosen(source: Source, names: list[str], likely: list[str]) -> str:
    name = choose("member", source.options.member, names, likely if len(names) > 1 else names, "array")
    source.warn_of_choice("member", name, [other for other in names if other != name])
    return name


def _may_be_network(shape: tuple[int, ...]) -> bool:
    return len(shape) == 2 and min(shape) > 1 and (shape[0] == shape[1] or min(shape) <= 3)


def _header(data: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether it is stored by columns, the type, and where the values start."""
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            return *read(file), file.tell()
    except (ValueError, TypeError, SyntaxError, TokenError, RecursionError):
        raise InputError("", _DAMAGED) from None


def _array(data: bytes) -> NDArray[Any]:
    """A view of the bytes, since `np.load` allocates whatever shape the header claims."""
    shape, by_columns, kind, start = _header(data)
    if kind.hasobject:
        raise InputError("", "the array holds pickled Python objects, which are never loaded; save it as numbers")
    try:
        return np.frombuffer(data, kind, math.prod(shape), start).reshape(shape, order="F" if by_columns else "C")
    except (ValueError, OverflowError):
        raise InputError("", _DAMAGED) from None


def _sparse(members: dict[str, bytes]) -> Any:
    for content in members.values():
        _array(content)
    try:
        return _checked(sparse.load_npz(uncompressed_zip(members)))
    except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, NotImplementedError):
        raise InputError("", _DAMAGED) from None


def _checked(matrix: Any) -> Any:
    """SciPy's compiled code trusts a matrix's indices."""
    try:
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("rows out of order")
    except ValueError:
        raise InputError("", _DAMAGED) from None
    return matrix


def _edges(source: Source, array: Any, first: int) -> EdgeList:
    if array.ndim != 2 or array.dtype.kind not in "biufc":
        fault = f"the array has {array.ndim} dimensions and the type {array.dtype.name}"
        raise InputError("", f"{fault}; save a square matrix of numbers, or two columns of whole ones")
    height, width = array.shape
    if height == width or source.options.bipartite:
        return _matrix(source, array, first)
    if not sparse.issparse(array) and array.dtype.kind in "iuf" and min(height, width) in (2, 3):
        table = array if width == 2 or (width == 3 and height != 2) else array.T
        if (np.abs(table[:, :2]) < 2**63).all() and (table[:, :2] % 1 == 0).all():
            return _edge_table(source, table)
    fix = "set bipartite=true if rows and columns are different nodes"
    raise InputError("bipartite", f"the matrix is {height:,} × {width:,}, not square; {fix}")


def _edge_table(source: Source, table: NDArray[Any]) -> EdgeList:
    edges = EdgeList(*number_nodes(table[:, :2].astype(np.int64)))
    if table.shape[1] == 2:
        if source.options.needs_weights:
            raise InputError("weight", "the array lists only the two nodes of each edge; leave the option out")
        return edges
    if source.options.weight is None:
        fix = "set weight=true if so, weight=false to drop the third number, or bipartite=true if it is a matrix"
        raise InputError("weight", f"the array may list edges as `node node weight`; {fix}")
    if source.options.keeps_weights:
        return edges._replace(weights=checked_weights(table[:, 2], lambda row: f"edge {row + 1}"))
    source.drop("weights")
    return edges


def _matrix(source: Source, array: Any, first: int) -> EdgeList:
    source.admit_nodes(sum(array.shape) if source.options.bipartite else array.shape[0])
    if not isinstance(array, np.ndarray):
        entries = array.tocoo()
        pairs, values = np.column_stack(entries.coords), entries.data
    else:
        source.admit_edges((int(np.count_nonzero(array)) - len(array)) // 2)
        pairs, values = np.argwhere(array), array[array != 0]
    rows, columns = (NumberLabels(np.arange(first, first + count, dtype=np.int64)) for count in array.shape)
    edges = with_values(
        source,
        EdgeList(rows, pairs, matrix=True),
        values,
        lambda entry: "row {}, column {}".format(*pairs[entry] + first),
    )
    return join_sides(source, rows, columns, edges) if source.options.bipartite else edges
