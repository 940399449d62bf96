"""The thread in each worker's main process that reports the worker, recovers lost tasks and deals out the cores."""

import logging
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path
from uuid import UUID

import psutil
from sqlalchemy import Connection
from sqlalchemy.exc import IntegrityError, ProgrammingError

from epiphase.store import leases, recovery, usage, workers
from epiphase.store.database import OUTAGES, bookkeeping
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
        self.crashes: deque[tuple[int, UUID, str]] = deque()
        """The task and the token of each pool process that died, and the reason."""
        self._set_aside: str | None = None
        self._last_contact = self._in_contact_since = time.time()

    def run(self) -> None:
        while not self.leaving:
            try:
                self._reconcile()
            except OUTAGES as error:
                self.site.complain(error)
                self._in_contact_since = float("inf")
                time.sleep(2 * _PASS_SECONDS)
            except Exception:
                log.exception("The reconciler failed, and will try again")
            time.sleep(_PASS_SECONDS)
        self.site.transact(lambda db: recovery.retire(db, self.site.worker.name))

    def _reconcile(self) -> None:
        site, settings = self.site, self.site.settings
        if self._stands_aside():
            return
        with bookkeeping(site.engine) as db:
            workers.report(db, site.worker)
            self._look_at_silent_processes(db)
        self._report_crashes()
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

    def _stands_aside(self) -> bool:
        """A worker of another version gives back its tasks, and then only shows that it is there."""
        site = self.site
        with site.engine.connect() as db:
            before, self._set_aside = self._set_aside, workers.why_set_aside(db)
        if self._set_aside != before:
            news = f"is set aside. {self._set_aside}" if self._set_aside else "matches the server, and goes on"
            log.warning("Worker %s %s", site.worker.name, news)
        if self._set_aside:
            self._in_contact_since = float("inf")
            # A later schema may not take these statements.
            with suppress(ProgrammingError, IntegrityError), bookkeeping(site.engine) as db:
                workers.report(db, site.worker)
                recovery.hand_back(db, site.worker.name)
        return bool(self._set_aside)

    def _look_at_silent_processes(self, db: Connection) -> None:
        """A lease that ends costs its task nothing, so only that of a frozen process may be left to end.

        One in a long call that holds the GIL misses its heartbeats, and yet works. Celery can be slow to report one
        that has died.
        """
        name = self.site.worker.name
        for task_id, token, pid in leases.lapsing(db, name, self.site.settings.lease_seconds / 2):
            try:
                status = psutil.Process(pid).status()
            except psutil.NoSuchProcess:
                status = psutil.STATUS_ZOMBIE
            if status == psutil.STATUS_RUNNING:
                leases.extend(db, name, token)
            elif status == psutil.STATUS_ZOMBIE:
                self.crashes.append((task_id, token, "its process died; it crashed, or ran out of memory"))

    def _report_crashes(self) -> None:
        while self.crashes:
            task_id, token, reason = self.crashes[0]
            with self.site.engine.begin() as db:
                recovery.report_crash(db, task_id, token, self.site.worker, reason, self.site.settings.max_attempts)
            self.crashes.popleft()

    def _may_judge_leases(self) -> bool:
        """After an outage or a sleep every lease is stale, though its holder is well. Give them time to renew."""
        now, lease = time.time(), self.site.settings.lease_seconds
        if now - self._last_contact > lease / 2 or self._in_contact_since > now:
            self._in_contact_since = now
        self._last_contact = now
        return now - self._in_contact_since > lease / 2
