"""Runs the slow parts of a request in other processes, so that the API stays quick and small.

A figure, or the CSV of a large sweep, takes seconds and much memory. The processes end when they have been idle.
"""

import asyncio
import gc
import os
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple, TypeVar

from fastapi import HTTPException
from loky import BrokenProcessPool, ProcessPoolExecutor
from sqlalchemy import Engine

from epiphase.core.networks.contacts import Uploads
from epiphase.store.database import connect
from epiphase.store.networks import StoredNetworks
from epiphase.store.settings import Settings

Value = TypeVar("Value")

_PROCESSES = 4
_LONG_PROCESSES = 3
"""Theory may take a minute, and leaves the other processes to figures, files and uploads."""
_IDLE_SECONDS = 600


class Context(NamedTuple):
    """The first argument of a function that is offloaded."""

    settings: Settings
    engine: Engine
    uploads: Uploads


class Offload:
    """Each process has an executor to itself. So the warmest one can be chosen, and a crash hits only one request."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._turns = asyncio.Semaphore(_PROCESSES)
        self._long_turns = asyncio.Semaphore(_LONG_PROCESSES)
        self._idle: list[ProcessPoolExecutor] = []
        self._busy: set[ProcessPoolExecutor] = set()

    async def run(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Call `function(context, *arguments)`. It is tried again if its process dies, so it must bear repeating."""
        async with self._turns:
            with suppress(BrokenProcessPool):
                return await self._run_on(self._idle.pop() if self._idle else _new_process(), function, arguments)
            with suppress(BrokenProcessPool):
                return await self._run_on(_new_process(), function, arguments)
        raise HTTPException(503, "The process that handled this request died, perhaps for lack of memory. Try later.")

    async def run_long(self, function: Callable[..., Value], *arguments: Any) -> Value:
        async with self._long_turns:
            return await self.run(function, *arguments)

    def close(self) -> None:
        for process in (*self._idle, *self._busy):
            process.shutdown(kill_workers=True)

    async def _run_on(self, process: ProcessPoolExecutor, function: Callable[..., Value], arguments: Any) -> Value:
        self._busy.add(process)
        try:
            value: Value = await asyncio.wrap_future(process.submit(_call, self._settings, function, *arguments))
        except BrokenProcessPool:
            self._busy.remove(process)
            raise
        finally:
            if process in self._busy:
                self._busy.remove(process)
                self._idle.append(process)
        return value


def _new_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, initializer=_start)


def _start() -> None:
    """The API ends this process. If it is killed and cannot, the process sees to that itself."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(100_000)  # As in the command's `main`, which this process does not pass through.
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _call(settings: Settings, function: Callable[..., Value], *arguments: Any) -> Value:
    engine, networks = _store(settings)
    return function(Context(settings, engine, networks.for_one_request()), *arguments)


@cache
def _store(settings: Settings) -> tuple[Engine, StoredNetworks]:
    engine = connect(settings.database_url, pool_size=1)
    return engine, StoredNetworks(engine)
