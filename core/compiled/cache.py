"""Compiled kernels on disk. The cache only saves time, so a damaged file or a full disk must cost nothing else."""

import atexit
import hashlib
import logging
import os
import pickle
import shutil
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache

_READ_BY_KERNELS = ("compiler", "contacts", "cycle", "probes", "process", "stopping")
"""Modules that hold no compiled code, but constants or types that it builds in."""
_TEMPORARY = "epiphase-kernels-"

log = logging.getLogger(__name__)


def cache_for(function: Callable[..., Any]) -> Any:
    """What numba's `cache=True` would give that function, but in our folder, and proof against faults of the disk."""
    previous = numba.config.CACHE_DIR
    try:
        # Numba reads this setting as it makes the cache. Restoring it leaves the caller's functions where they were.
        numba.config.CACHE_DIR = str(cache_folder())
        stored = FunctionCache(function)
    except (OSError, RuntimeError):
        _warn_unsaved("no folder for them can be written")
        return NullCache()
    finally:
        numba.config.CACHE_DIR = previous
    stored._cache_file.__class__ = _CheckedFiles
    locator, make_folder = stored._impl.locator, stored._impl.locator.ensure_cache_path
    locator.ensure_cache_path = lambda: _try_to_write(make_folder)
    return stored


@cache
def cache_folder() -> Path:
    """A writable folder named after the kernels' sources: numba alone misses a change to a callee in another file."""
    default = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "epiphase"  # noqa: PTH111
    folder = Path(os.environ.get("EPIPHASE_CACHE_DIR") or default) / f"kernels-{_source_hash()}"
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


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A file that cannot be read counts as missing, so its kernel is compiled again and the file replaced.

    Machine code carries a checksum, since a block of zeros within it would load, and then crash or miscount. It
    also carries its key, since a new index can name an old file.
    """

    def load(self, key: Any) -> Any:
        try:
            own_key, digest, data = super().load(key) or (None, None, b"")
            return pickle.loads(data) if own_key == key and hashlib.sha256(data).digest() == digest else None
        except Exception:
            return None

    def save(self, key: Any, data: Any) -> None:
        dumped, save = self._dump(data), super().save
        _try_to_write(lambda: save(key, (key, hashlib.sha256(dumped).digest(), dumped)))

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}


def _try_to_write(write: Callable[[], None]) -> None:
    try:
        write()
    except OSError as error:
        _warn_unsaved(f"{cache_folder()} cannot be written ({error.strerror})")


@cache
def _warn_unsaved(cause: str) -> None:
    log.warning("The kernels will compile again at the next start: %s. Free space, or set EPIPHASE_CACHE_DIR", cause)


def _source_hash() -> str:
    core, digest = Path(__file__).parents[1], hashlib.sha256(numba.__version__.encode())
    for path in sorted(core.rglob("*.py")):
        source = path.read_bytes()
        if b"compiled.compiler" in source or path.stem in _READ_BY_KERNELS:
            digest.update(source)
    return digest.hexdigest()[:16]
