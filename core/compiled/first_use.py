"""What happens when a kernel is first called in a process: it is loaded, or else compiled by one process for all."""

import fcntl
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from epiphase.core.compiled.cache import cache_folder

_PATIENCE_SECONDS = 300
"""A process that holds the lock for longer has been frozen."""

log = logging.getLogger(__name__)


class NotCompiled(Exception):
    """Within `only_loading`, a kernel that is not on disk."""


class _Thread(threading.local):
    seconds = 0.0
    only_loading = False


_thread = _Thread()


def watch_first_use(kernel: Any, engine: str | None) -> None:
    """If it is an `engine`'s, and so slow to compile, a line says when it does."""
    name, get_ready, load = f"{kernel.__module__}.{kernel.__name__}", kernel.compile, kernel._cache.load_overload

    def load_or_announce(*arguments: Any) -> Any:
        if (loaded := load(*arguments)) is None and _thread.only_loading:
            raise NotCompiled(name)
        if loaded is None and engine:
            log.warning("Compiling the %s engine. That takes up to a minute, once for each install.", engine)
        return loaded

    def get_ready_in_turn(signature: Any) -> Any:
        began = time.thread_time()
        try:
            with _turn(name):
                return get_ready(signature)
        finally:
            _thread.seconds += time.thread_time() - began

    kernel.compile, kernel._cache.load_overload = get_ready_in_turn, load_or_announce


def working_seconds() -> float:
    """The CPU time of this thread, less what it has spent to load and compile kernels."""
    return time.thread_time() - _thread.seconds


@contextmanager
def only_loading() -> Iterator[None]:
    _thread.only_loading = True
    try:
        yield
    finally:
        _thread.only_loading = False


@contextmanager
def _turn(name: str) -> Iterator[None]:
    """The lock only saves work, so a disk that gives none is no fault."""
    with ExitStack() as stack:
        with suppress(OSError):
            lock = stack.enter_context((cache_folder() / f"{name}.lock").open("a"))
            deadline = time.monotonic() + _PATIENCE_SECONDS * (not _thread.only_loading)
            while time.monotonic() < deadline:
                with suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(0.02)
        yield
