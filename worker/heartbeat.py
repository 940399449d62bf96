"""The thread that watches over a running task: it renews the lease, and pauses or stops the kernels."""

import logging
import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

import psutil
from sqlalchemy import Connection

from epiphase.core.stopping import StopFlag
from epiphase.store import leases, usage
from epiphase.store.database import OUTAGES, bookkeeping
from epiphase.store.errors import LeaseLostError
from epiphase.worker.site import Site

_BEAT_SECONDS = 0.5
_GRACE_SECONDS = 2.5

log = logging.getLogger(__name__)


class Heartbeat:
    def __init__(self, site: Site, lease: leases.Lease) -> None:
        self.site = site
        self.lease = lease
        self.stop = StopFlag()
        self.out_of_memory = False
        self._paused = False
        self._charged_until = time.monotonic()
        self._memory_at_start = _resident_bytes()
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="heartbeat", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def commit(self, action: Callable[[Connection], None]) -> None:
        """Report something in one transaction, along with the time that it took."""

        def charged(db: Connection) -> None:
            action(db)
            self._charge(db)

        self.site.transact(charged, stores=True)

    def _watch(self) -> None:
        try:
            while not self._done.wait(_BEAT_SECONDS):
                self._check_memory()
                with suppress(*OUTAGES):
                    self._renew()
        except LeaseLostError:
            self.stop.set()
            if not self._done.wait(_GRACE_SECONDS):
                # Not all code polls the flag. The core is owed to someone else, and Celery replaces the process.
                log.info("experiment=%s no longer wants its task, so the process ends", self.lease.experiment_id)
                os._exit(1)

    def _renew(self) -> None:
        with bookkeeping(self.site.engine) as db:
            paused = leases.renew(db, self.lease)
            self._charge(db)
        # Only kernels can be paused. A task that advances a study goes on, and is charged for it.
        self._paused = paused and self.lease.batches is not None
        if self._paused:
            self.stop.pause()
        else:
            self.stop.resume()

    def _charge(self, db: Connection) -> None:
        since, self._charged_until = self._charged_until, time.monotonic()
        if not self._paused:
            usage.charge(db, self.lease.experiment_id, self.lease.owner, self._charged_until - since)

    def _check_memory(self) -> None:
        taken = _resident_bytes() - self._memory_at_start
        if self.lease.batches is not None and taken > self.site.settings.max_batch_memory_bytes:
            self.out_of_memory = True
            self.stop.set()


def _resident_bytes() -> int:
    return psutil.Process().memory_info().rss
