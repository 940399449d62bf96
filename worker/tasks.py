"""What a pool process does with a message."""

import logging
import os
from contextlib import suppress
from functools import partial

from epiphase.core.errors import InputError
from epiphase.core.stopping import Stopped
from epiphase.store import leases, recovery, rounds
from epiphase.store.errors import LeaseLostError, NotFoundError
from epiphase.worker.advancing import advance_study
from epiphase.worker.heartbeat import Heartbeat
from epiphase.worker.simulating import simulate
from epiphase.worker.site import Site

log = logging.getLogger(__name__)


def perform(site: Site, task_id: int) -> None:
    lease = site.transact(partial(leases.claim, task_id=task_id, worker=site.worker.name, pid=os.getpid()))
    if lease is None:
        return
    with suppress(LeaseLostError), Heartbeat(site, lease) as heartbeat:
        _attempt(heartbeat)
    site.dispatch()


def _attempt(heartbeat: Heartbeat) -> None:
    lease = heartbeat.lease
    try:
        if lease.batches is None:
            advance_study(heartbeat)
        else:
            simulate(heartbeat, lease.batches)
    except (LeaseLostError, NotFoundError):
        return
    except Stopped:
        if heartbeat.out_of_memory:
            limit = heartbeat.site.settings.max_batch_memory_bytes
            _retry(heartbeat, f"it ran out of memory, passing the limit max_batch_memory_bytes of {limit:,}")
    except MemoryError:
        _retry(heartbeat, "it ran out of memory on its worker")
    except InputError as error:
        heartbeat.commit(partial(rounds.fail, lease=lease, reason=str(error)))
        log.info("experiment=%s failed: %r", lease.experiment_id, str(error))
    except Exception as error:
        log.exception("experiment=%s has a task that raised an error", lease.experiment_id)
        _retry(heartbeat, f"it raised {error!r:.500}")


def _retry(heartbeat: Heartbeat, reason: str) -> None:
    attempts = heartbeat.site.settings.max_attempts
    heartbeat.commit(partial(recovery.report_error, lease=heartbeat.lease, reason=reason, max_attempts=attempts))
