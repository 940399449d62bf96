"""What all the processes of one worker share."""

import logging
import secrets
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import psutil
from sqlalchemy import Connection

from epiphase.store import fairness
from epiphase.store.broker import Broker
from epiphase.store.database import OUTAGES, connect, describe_outage
from epiphase.store.dispatch import dispatch
from epiphase.store.networks import stored_uploads
from epiphase.store.settings import Settings

Value = TypeVar("Value")

log = logging.getLogger(__name__)


class Site:
    def __init__(self, settings: Settings, cores: int) -> None:
        self.settings = settings
        self.engine = connect(settings.database_url, pool_size=1)
        self.broker = Broker(settings.broker_url)
        self.uploads = stored_uploads(self.engine)
        name = f"{socket.gethostname()}-{secrets.token_hex(4)}"
        self.worker = fairness.Worker(name, cores, fairness.slots_for(cores), _memory_bytes())

    def transact(self, action: Callable[[Connection], Value]) -> Value:
        """Run one transaction, waiting out an outage of the database: hours of work may hang on it."""

        def attempt() -> Value:
            with self.engine.begin() as db:
                return action(db)

        return patiently(attempt)

    def dispatch(self) -> None:
        with suppress(*OUTAGES):  # The reconciler dispatches too, and reports the outage.
            dispatch(self.engine, self.broker)


def patiently(attempt: Callable[[], Value]) -> Value:
    delay = 0.1
    while True:
        try:
            return attempt()
        except OUTAGES as error:
            log.warning("Waiting for the database: %s", describe_outage(error))
            time.sleep(delay)
            delay = min(2 * delay, 3.0)


def _memory_bytes() -> int:
    """The machine's memory, or the container's share of it."""
    total = psutil.virtual_memory().total
    with suppress(OSError, ValueError):
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return total
