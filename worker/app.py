"""Runs one Celery worker."""

import gc
import logging
import multiprocessing
import os
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import UUID

from celery import signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning

from epiphase.store import fairness, schema
from epiphase.store.broker import TASK_NAME, queue_of
from epiphase.store.logs import configure_logging
from epiphase.store.settings import Settings
from epiphase.worker import compiling, resources
from epiphase.worker.reconciler import Reconciler
from epiphase.worker.site import Site
from epiphase.worker.tasks import perform

log = logging.getLogger(__name__)


def run_worker(settings: Settings, cores: int, alive_file: Path | None = None) -> int:
    """Work on `cores` batches at a time until SIGTERM or SIGINT, and return the exit status."""
    configure_logging()
    site = Site(settings, cores)
    site.transact(schema.check)
    with compiling.engines():
        return _work(site, alive_file)


def _work(site: Site, alive_file: Path | None) -> int:
    gc.freeze()
    site.worker = site.worker._replace(memory_bytes=resources.memory_bytes())  # Less what the kernels have taken.
    reconciler = Reconciler(site, alive_file)
    _connect_signals(site, reconciler)
    worker = _celery_worker(site)
    worker.start()
    # After a fault that it cannot recover from, Celery logs it and reports success.
    status = int(worker.exitcode or 0) if reconciler.leaving else 1
    reconciler.leaving = True
    if reconciler.is_alive():
        reconciler.join(timeout=5)
    return status


def _celery_worker(site: Site) -> Any:
    celery = site.broker.celery

    def on_message(message: Any, task_id: int) -> None:
        # The message's id becomes the lease's token. It is all that Celery tells of a process that has died.
        perform(site, task_id, UUID(message.request.id))

    # The pool would keep a temporary folder of its own, and fail to grow once a cleaner had removed that.
    lasting = "/dev/shm" if os.access("/dev/shm", os.W_OK) else tempfile.gettempdir()
    multiprocessing.current_process()._config["tempdir"] = lasting  # type: ignore[attr-defined]
    celery.task(name=TASK_NAME, bind=True)(on_message)
    celery.conf.update(
        # A message is acknowledged at once. From there on the lease, not the broker, sees the task through.
        task_acks_late=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_channel_error_retry=True,
        worker_enable_remote_control=False,
        worker_proc_alive_timeout=60,
        # An idle process must not sit on the large networks that it has cached. The unit is KiB.
        worker_max_memory_per_child=max(site.worker.memory_bytes // site.worker.slots, 2**30) // 1024,
    )
    # Celery warns root of pickled messages, which this worker refuses, and of a default that is set above.
    warnings.simplefilter("ignore", SecurityWarning)
    warnings.simplefilter("ignore", CPendingDeprecationWarning)
    return celery.Worker(
        hostname=site.worker.name,
        queues=[queue_of(site.worker.name)],
        pool_cls="prefork",
        concurrency=site.worker.slots,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        redirect_stdouts=False,
        quiet=True,
    )


def _connect_signals(site: Site, reconciler: Reconciler) -> None:
    def keep_logging(**_: Any) -> None:
        """That a receiver exists keeps Celery from replacing the log handlers."""

    def forked(**_: Any) -> None:
        site.engine.dispose(close=False)
        with suppress(OSError):  # When memory runs out, Linux should kill a batch and spare the servers.
            Path("/proc/self/oom_score_adj").write_text("1000")

    def ready(**_: Any) -> None:
        reconciler.start()
        log.info("Worker %s is ready, with %d cores", site.worker.name, site.worker.cores)
        if site.worker.slots < fairness.slots_for(site.worker.cores):
            log.warning("The limit on open files leaves few processes for paused replicas. Raise it with `ulimit -n`")

    def process_lost(task_id: str, args: list[int], exception: BaseException, **_: Any) -> None:
        cause = str(exception).removeprefix("Worker exited prematurely: ").partition(" Job:")[0]
        reconciler.crashes.append(
            (args[0], UUID(task_id), f"its process died ({cause}); it crashed, or ran out of memory")
        )

    def shutting_down(**_: Any) -> None:
        # Celery would wait for the running tasks, for hours if need be. Once handed back, they stop by themselves.
        reconciler.leaving = True

    signals.setup_logging.connect(keep_logging, weak=False)
    signals.worker_process_init.connect(forked, weak=False)
    signals.worker_ready.connect(ready, weak=False)
    signals.task_failure.connect(process_lost, weak=False)
    signals.worker_shutting_down.connect(shutting_down, weak=False)
