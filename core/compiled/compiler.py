"""How kernels are compiled and cached.

Kernels allocate nothing: Python hands them their arrays. That lets them drop reference counting, which otherwise costs
more than the work in a tight loop. None uses fast-math, so that a seed gives the same numbers on every CPU.
"""

import atexit
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_READ_BY_KERNELS = ("compiler", "contacts", "cycle", "process", "stopping")
"""Modules that hold no compiled code, but constants or types that it builds in."""
_CALLEE = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """An entry point that Python calls. It is compiled at first use, and kept on disk with all that it calls."""
    # Numba reads this setting as it decorates. Restoring it leaves the caller's own functions where they were.
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
    try:
        return cast(Function, numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def inlined(function: Function) -> Function:
    """A piece of a hot loop. Only compiled code can call it."""
    return cast(Function, _for_any_constant(numba.njit(forceinline=True, **_CALLEE)(function)))


def spliced(function: Function) -> Function:
    """A large piece with one caller. It is compiled only as part of that, where `inlined` would optimise it twice."""
    return cast(Function, numba.njit(inline="always", **_CALLEE)(function))


def routine(function: Function) -> Function:
    """A piece that runs seldom or long, and so need not be copied into its callers. Only compiled code can call it."""
    return cast(Function, _for_any_constant(numba.njit(**_CALLEE)(function)))


def _for_any_constant(callee: Any) -> Any:
    """Numba would compile the callee anew for each constant that is passed to it. LLVM folds those in anyway."""
    resolve = callee.get_call_template
    callee.get_call_template = lambda arguments, named: resolve(tuple(map(numba.types.unliteral, arguments)), named)
    return callee


@cache
def cache_folder() -> Path:
    """A writable folder named after the kernels' sources: numba alone misses a change to a callee in another file."""
    default = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "epiphase"  # noqa: PTH111
    folder = Path(os.environ.get("EPIPHASE_CACHE_DIR") or default) / f"kernels-{_source_hash()}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="epiphase-kernels-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def _source_hash() -> str:
    core, digest = Path(__file__).parents[1], hashlib.sha256(numba.__version__.encode())
    for path in sorted(core.rglob("*.py")):
        source = path.read_bytes()
        if b"compiled.compiler" in source or path.stem in _READ_BY_KERNELS:
            digest.update(source)
    return digest.hexdigest()[:16]
