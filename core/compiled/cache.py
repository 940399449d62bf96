"""Compiled kernels on disk. The cache only saves time, so a damaged file or a full disk must cost nothing else."""

import atexit
import hashlib
import logging
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from epiphase.core.compiled.fingerprint import fingerprint

_TEMPORARY = "epiphase-kernels-"
_CHECKSUM_BYTES = 32

log = logging.getLogger(__name__)


class KernelCache(NullCache):  # type: ignore[misc]
    """Keeps each kernel in a file that is named after all that it was compiled from.

    Numba's own cache misses a change to a callee or a constant in another file. A file begins with a checksum, since a
    block of zeros within machine code would load, and then crash or miscount.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        with suppress(Exception):
            data = self._path(signature, context.codegen()).read_bytes()
            if hashlib.sha256(data[_CHECKSUM_BYTES:]).digest() == data[:_CHECKSUM_BYTES]:
                return CompileResult._rebuild(context, *pickle.loads(data[_CHECKSUM_BYTES:]))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        data, path = dumps(compiled._reduce()), self._path(signature, compiled.codegen)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=path.parent) as folder:
                (written := Path(folder, path.name)).write_bytes(hashlib.sha256(data).digest() + data)
                written.replace(path)
        except OSError as error:
            _warn_unsaved(f"{path.parent} cannot be written ({error.strerror})")

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = fingerprint(self._function, tuple(signature), codegen.magic_tuple())
        return cache_folder() / f"{self._function.__module__}.{self._function.__name__}-{key}"


@cache
def cache_folder() -> Path:
    default = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "epiphase"  # noqa: PTH111
    folder = Path(os.environ.get("EPIPHASE_CACHE_DIR") or default) / "kernels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix=_TEMPORARY))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def is_shared() -> bool:
    """Whether other processes will find what this one compiles."""
    return not cache_folder().name.startswith(_TEMPORARY)


@cache
def _warn_unsaved(cause: str) -> None:
    log.warning("The kernels will compile again at the next start: %s. Free space, or set EPIPHASE_CACHE_DIR", cause)
