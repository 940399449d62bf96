"""The numeric and sparse matrices of a MATLAB file of versions 5 to 7, also within a struct, as SuiteSparse has them.

`scipy.io.loadmat` unpacks without a limit, allocates what a tag claims, and is not safe with a damaged file.
The layout is that of MathWorks' "MAT-File Format": elements with a type and a size, nested within a matrix.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.containers.archives import join

_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8", 16: "u1"}
_MATRIX, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _NUMERIC = 2, 5, range(6, 16)
_COMPLEX_FLAG = 0x800
_MAX_DEPTH, _MAX_ELEMENTS = 3, 1000

_Element = tuple[int, memoryview]


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")


def matrices(data: bytes, limits: Limits) -> dict[str, Any]:
    """By name. The indices of a sparse one are not yet checked."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("", "the file is of MATLAB's version 7.3, which is HDF5; save it with the flag -v7")
    order, room = "<" if data[126:128] == b"IM" else ">", limits.max_upload_bytes
    found: dict[str, Any] = {}
    try:
        for kind, content in _elements(memoryview(data)[128:], order):
            if kind == _COMPRESSED:
                unpacked = join([zlib.decompressobj().decompress(content, room + 1)], limits, room)
                room -= len(unpacked)
                ((kind, content),) = _elements(memoryview(unpacked), order)
            found.update(_matrices((kind, content), order, ()))
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, struct.error, zlib.error):
        raise InputError("", "the MATLAB file is damaged or cut short; save the matrix alone, with -v7") from None
    return found


def _elements(data: memoryview, order: str) -> list[_Element]:
    elements: list[_Element] = []
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        # Up to four bytes fit within the tag.
        kind, size, start = (kind & 0xFFFF, kind >> 16, position + 4) if kind >> 16 else (kind, size, position + 8)
        if start + size > len(data) or len(elements) > _MAX_ELEMENTS:
            raise ValueError("an element is cut short, or there are too many")
        elements.append((kind, data[start : start + size]))
        position = start + size + (0 if kind == _COMPRESSED else -(start + size - position) % 8)
    return elements


def _matrices(element: _Element, order: str, path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if element[0] != _MATRIX or not element[1]:
        return
    flags = struct.unpack_from(f"{order}I", element[1], 8)[0]
    kind = flags & 0xFF
    if kind not in (_STRUCT, _SPARSE, *_NUMERIC) or flags & _COMPLEX_FLAG or len(path) > _MAX_DEPTH:
        return
    _, sizes, name, *parts = _elements(element[1], order)
    shape, path = tuple(_numbers(sizes, order)[:32].tolist()), path or (_name(name[1]),)
    if kind in _NUMERIC:
        yield ".".join(path), _numbers(parts[0], order).reshape(shape, order="F")
    elif kind == _SPARSE:
        rows, starts = (_numbers(part, order) for part in parts[:2])
        count = int(starts[-1])
        # MATLAB tags the bytes of a logical matrix as doubles.
        values = _numbers((2, parts[2][1]) if len(parts[2][1]) == count else parts[2], order)
        yield ".".join(path), csc_array((values[:count], rows[:count], starts), shape=shape)
    elif shape == (1, 1):
        length, names = int(_numbers(parts[0], order)[0]), parts[1][1]
        for place, field in enumerate(parts[2:]):
            yield from _matrices(field, order, (*path, _name(names[place * length :][:length])))


def _numbers(element: _Element, order: str) -> NDArray[Any]:
    kind = _TYPES[element[0]]
    return np.frombuffer(element[1], order + kind).astype(kind, copy=False)


def _name(content: memoryview) -> str:
    return bytes(content[:64]).partition(b"\x00")[0].decode("latin-1")
