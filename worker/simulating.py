"""The task that runs a bundle of batches."""

import time
from functools import partial

from epiphase.core.studies.simulate import forget_network, run_batch
from epiphase.store import outcomes, rounds
from epiphase.worker import bundles
from epiphase.worker.heartbeat import Heartbeat

# A bundle can take far longer than was guessed. Then it is saved as it goes.
_SAVE_SECONDS = 2.0


def simulate(heartbeat: Heartbeat, bundle: bytes) -> None:
    site, lease = heartbeat.site, heartbeat.lease
    if not (batches := bundles.unpack(bundle)):
        heartbeat.commit(partial(rounds.plan_again, lease=lease))
        return
    stored = site.transact(partial(outcomes.already_stored, keys=[batch.key for batch in batches]))
    finished: dict[str, bytes] = {}
    cpu_seconds, saved_at = 0.0, time.monotonic()
    for batch in batches:
        if batch.key in stored:
            continue
        if finished and time.monotonic() - saved_at > _SAVE_SECONDS:
            heartbeat.commit(partial(rounds.save_batches, lease=lease, finished=finished, cpu_seconds=cpu_seconds))
            finished, cpu_seconds, saved_at = {}, 0.0, time.monotonic()
        heartbeat.stop.check()
        try:
            outcome = site.patiently(partial(run_batch, batch, site.networks.for_one_request(), heartbeat.stop))
        finally:
            if heartbeat.out_of_memory:  # Or the next try would find its graph in memory, and not be charged for it.
                forget_network()
        finished[batch.key] = outcome.to_bytes()
        cpu_seconds += outcome.cpu_seconds
    heartbeat.commit(partial(rounds.finish_bundle, lease=lease, finished=finished, cpu_seconds=cpu_seconds))
