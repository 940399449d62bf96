"""How kernels are compiled.

Kernels allocate nothing: Python hands them their arrays. That lets them drop reference counting, which otherwise costs
more than the work in a tight loop. None uses fast-math, so that a seed gives the same numbers on every CPU.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from epiphase.core.compiled.cache import KernelCache
from epiphase.core.compiled.first_use import watch_first_use

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}
_CALLEE = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function, engine: str | None = None) -> Function:
    """An entry point that Python calls. It is compiled at first use, and kept on disk with all that it calls."""
    compiled = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)
    watch_first_use(compiled, engine)
    return cast(Function, compiled)


def kernel_of(engine: str) -> Callable[[Function], Function]:
    """An engine's `kernel`, which says its name as it compiles."""
    return lambda function: kernel(function, engine)


def inlined(function: Function) -> Function:
    """A piece of a hot loop. Only compiled code can call it."""
    return cast(Function, _for_any_constant(numba.njit(forceinline=True, **_CALLEE)(function)))


def spliced(function: Function) -> Function:
    """A large piece with one caller. It is compiled only as part of that, where `inlined` would optimise it twice.

    It alone can return a view of an array.
    """
    return cast(Function, numba.njit(inline="always", **_CALLEE)(function))


def routine(function: Function) -> Function:
    """A piece that runs seldom or long, and so need not be copied into its callers. Only compiled code can call it."""
    return cast(Function, _for_any_constant(numba.njit(**_CALLEE)(function)))


def _for_any_constant(callee: Any) -> Any:
    """Numba would compile the callee anew for each constant that is passed to it. LLVM folds those in anyway."""
    resolve = callee.get_call_template
    callee.get_call_template = lambda arguments, named: resolve(tuple(map(numba.types.unliteral, arguments)), named)
    return callee
