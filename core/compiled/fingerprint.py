"""A hash of all that a kernel is compiled from, so that an edit recompiles just the kernels that it reaches."""

import hashlib
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

_COMPILER = ("compiler.py", "lanes.py", "machine.py")
"""These set the options, and define operations that numba finds by type and not by name."""


def fingerprint(*roots: Any) -> str:
    """Hash functions with their callees and constants, and numba's types with the names of their fields."""
    digest = hashlib.sha256(f"{sys.version} {numba.__version__}".encode())
    for name in _COMPILER:
        digest.update(Path(__file__).with_name(name).read_bytes())
    for word in _describe(roots, set()):
        digest.update(f"{word}\n".encode())
    return digest.hexdigest()[:24]


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    if isinstance(value, numba.core.dispatcher.Dispatcher):
        yield sorted(value.targetoptions.items())
        value = value.py_func
    if isinstance(value, FunctionType):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            yield from _describe((*_used_by(value.__code__, value), *cells, value.__defaults__), seen)
    elif isinstance(value, tuple | numba.types.BaseTuple):
        yield len(value), getattr(value, "fields", None)
        for part in value:
            yield from _describe(part, seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes().hex()
    elif isinstance(value, type):
        yield value.__qualname__, getattr(value, "_fields", None)
    elif isinstance(value, int | float | str | bytes | np.generic | np.dtype | numba.types.Type | None):
        yield repr(value), str(value)


def _used_by(code: CodeType, function: FunctionType) -> Iterator[Any]:
    """Yield the instructions, the literals, and what each name stands for in its own module or in one of ours."""
    yield code.co_code, code.co_names
    for literal in code.co_consts:
        yield from _used_by(literal, function) if isinstance(literal, CodeType) else [literal]
    for value in (function.__globals__[name] for name in code.co_names if name in function.__globals__):
        is_ours = isinstance(value, ModuleType) and value.__name__.startswith("epiphase.")
        yield tuple(getattr(value, name, None) for name in code.co_names) if is_ours else value
