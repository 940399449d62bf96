"""What all the processes of one worker share."""

import logging
import secrets
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from sqlalchemy import Connection

from epiphase.store import fairness, space
from epiphase.store.broker import Broker
from epiphase.store.database import OUTAGES, connect, describe_outage
from epiphase.store.dispatch import dispatch
from epiphase.store.networks import StoredNetworks
from epiphase.store.settings import Settings
from epiphase.worker import resources

Value = TypeVar("Value")

_SECONDS_BETWEEN_COMPLAINTS = 60.0

log = logging.getLogger(__name__)


class Site:
    def __init__(self, settings: Settings, cores: int) -> None:
        self.settings = settings
        self.engine = connect(settings.database_url, pool_size=1)
        self.broker = Broker(settings.broker_url)
        self.networks = StoredNetworks(self.engine)
        name = f"{socket.gethostname()}-{secrets.token_hex(4)}"
        self.worker = fairness.Worker(name, cores, resources.slots_within_file_limit(cores), resources.memory_bytes())
        self._complaint = ("", 0.0)

    def transact(self, action: Callable[[Connection], Value], *, stores: bool = False) -> Value:
        """Run one transaction, waiting out an outage of the database: hours of work may hang on it.

        One that `stores` results waits for free space too, and so leaves the database its reserve.
        """

        def attempt() -> Value:
            if stores:
                space.check_reserve(self.engine)
            with self.engine.begin() as db:
                return action(db)

        return self.patiently(attempt)

    def patiently(self, attempt: Callable[[], Value]) -> Value:
        delay = 0.1
        while True:
            try:
                return attempt()
            except OUTAGES as error:
                self.complain(error)
                time.sleep(delay)
                delay = min(2 * delay, 3.0)

    def complain(self, outage: Exception) -> None:
        """An outage can last a weekend, and the log may lie on the disk that is full."""
        cause, now = space.explain(outage, self.engine) or describe_outage(outage), time.monotonic()
        if cause != self._complaint[0] or now - self._complaint[1] > _SECONDS_BETWEEN_COMPLAINTS:
            log.warning("Waiting for the database: %s", cause)
            self._complaint = (cause, now)

    def dispatch(self) -> None:
        with suppress(*OUTAGES):  # The reconciler dispatches too, and reports the outage.
            dispatch(self.engine, self.broker)
