"""Runs the slow parts of a request in other processes, so that the API stays quick and small.

A figure, or the CSV of a large sweep, takes seconds and much memory. The processes end when they have been idle.
"""

import asyncio
import signal
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar

from fastapi import HTTPException
from loky import BrokenProcessPool, ProcessPoolExecutor
from sqlalchemy import Engine

from epiphase.core.networks.graph import Uploads
from epiphase.store.database import connect
from epiphase.store.networks import stored_uploads
from epiphase.store.settings import Settings

Value = TypeVar("Value")

_PROCESSES = 4
_IDLE_SECONDS = 120


class Context(NamedTuple):
    """The first argument of a function that is offloaded."""

    settings: Settings
    engine: Engine
    uploads: Uploads


class Offload:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pool: ProcessPoolExecutor | None = None

    async def run(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Call `function(context, *arguments)`. It is tried again if its process dies, so it must bear repeating."""
        for _ in range(2):
            pool = self._pool = self._pool or ProcessPoolExecutor(_PROCESSES, timeout=_IDLE_SECONDS, initializer=_start)
            try:
                value: Value = await asyncio.wrap_future(pool.submit(_call, self._settings, function, *arguments))
                return value
            except BrokenProcessPool:
                if self._pool is pool:
                    self._pool = None
        raise HTTPException(503, "The process that handled this request died, perhaps for lack of memory. Try later.")

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


def _start() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _call(settings: Settings, function: Callable[..., Value], *arguments: Any) -> Value:
    return function(_context(settings), *arguments)


@cache
def _context(settings: Settings) -> Context:
    engine = connect(settings.database_url, pool_size=1)
    return Context(settings, engine, stored_uploads(engine))
