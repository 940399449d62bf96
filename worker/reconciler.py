"""The thread in each worker's main process that reports the worker, recovers lost tasks and deals out the cores."""

import logging
import threading
import time
from collections import deque
from pathlib import Path

from epiphase.store import recovery, usage, workers
from epiphase.store.database import OUTAGES, bookkeeping, describe_outage
from epiphase.store.dispatch import dispatch
from epiphase.worker.site import Site

_PASS_SECONDS = 0.5

log = logging.getLogger(__name__)


class Reconciler(threading.Thread):
    def __init__(self, site: Site, alive_file: Path | None) -> None:
        super().__init__(name="reconciler", daemon=True)
        self.site = site
        self.alive_file = alive_file
        self.leaving = False
        self.crashes: deque[tuple[int, str]] = deque()
        """The task of each pool process that died, and the reason."""
        self._last_contact = self._in_contact_since = time.time()

    def run(self) -> None:
        while not self.leaving:
            try:
                self._reconcile()
            except OUTAGES as error:
                log.warning("Waiting for the database: %s", describe_outage(error))
                self._in_contact_since = float("inf")
                time.sleep(2 * _PASS_SECONDS)
            except Exception:
                log.exception("The reconciler failed, and will try again")
            time.sleep(_PASS_SECONDS)
        self.site.transact(lambda db: recovery.retire(db, self.site.worker.name))

    def _reconcile(self) -> None:
        site, settings = self.site, self.site.settings
        self._report_crashes()
        with bookkeeping(site.engine) as db:
            workers.report(db, site.worker)
        with bookkeeping(site.engine) as db:
            if self._may_judge_leases():
                recovery.expire_leases(db, settings.lease_seconds, settings.max_attempts)
            recovery.resend_unclaimed(db, settings.lease_seconds / 4)
            usage.forget_old(db)
            silent = workers.forget_silent(db)
        for name in silent:
            site.broker.delete_queue(name)
        dispatch(site.engine, site.broker)
        if self.alive_file:
            self.alive_file.touch()

    def _report_crashes(self) -> None:
        while self.crashes:
            task_id, reason = self.crashes[0]
            with self.site.engine.begin() as db:
                recovery.report_crash(db, task_id, self.site.worker.name, reason, self.site.settings.max_attempts)
            self.crashes.popleft()

    def _may_judge_leases(self) -> bool:
        """After an outage or a sleep every lease is stale, though its holder is well. Give them time to renew."""
        now, lease = time.time(), self.site.settings.lease_seconds
        if now - self._last_contact > lease / 2 or self._in_contact_since > now:
            self._in_contact_since = now
        self._last_contact = now
        return now - self._in_contact_since > lease / 2
