"""What a pool process does with a message."""

import logging
import os
from contextlib import suppress
from functools import partial
from uuid import UUID

from epiphase.core.errors import InputError
from epiphase.core.stopping import Stopped
from epiphase.core.studies.simulate import forget_network
from epiphase.store import leases, recovery, rounds
from epiphase.store.errors import LeaseLostError, NotFoundError
from epiphase.worker.advancing import advance_study
from epiphase.worker.heartbeat import Heartbeat
from epiphase.worker.simulating import simulate
from epiphase.worker.site import Site

log = logging.getLogger(__name__)


def perform(site: Site, task_id: int, token: UUID) -> None:
    lease = site.transact(lambda db: leases.claim(db, task_id, site.worker.name, os.getpid(), token))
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
        forget_network()
        site, reason = heartbeat.site, "it ran out of memory on its worker"
        attempts = site.settings.max_attempts
        heartbeat.commit(
            lambda db: recovery.report_crash(db, lease.task_id, lease.token, site.worker, reason, attempts)
        )
    except InputError as error:
        heartbeat.commit(partial(rounds.fail, lease=lease, reason=str(error)))
        log.info("experiment=%s failed: %r", lease.experiment_id, str(error))
    except Exception as error:
        log.exception("experiment=%s has a task that raised an error", lease.experiment_id)
        _retry(heartbeat, f"it raised {error!r:.500}")


def _retry(heartbeat: Heartbeat, reason: str) -> None:
    attempts = heartbeat.site.settings.max_attempts
    heartbeat.commit(partial(recovery.report_error, lease=heartbeat.lease, reason=reason, max_attempts=attempts))
