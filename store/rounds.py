"""What a worker reports under its lease: a new round of batches, finished batches, the result, or a failure."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, exists, func, insert, select

from epiphase.store import experiments as experiment_store
from epiphase.store import outcomes, results, thresholds
from epiphase.store.leases import Lease, hold
from epiphase.store.tables import experiments, tasks

# The rest is for concluding, so that a progress of 1 always means that the result is there.
_MOST_PROGRESS = 0.99


class Bundle(NamedTuple):
    """Batches that travel as one task."""

    batches: bytes
    size: int
    seconds: float


def request(db: Connection, lease: Lease, keys: Sequence[str]) -> outcomes.Requested:
    hold(db, lease)
    requested = outcomes.request(db, lease.experiment_id, keys)
    if requested.finished:
        _add(db, lease, batches_reused=len(requested.finished))
    return requested


def open_round(db: Connection, lease: Lease, bundles: Sequence[Bundle], progress: tuple[float, float]) -> None:
    """Replace the task that advanced the study by the round's tasks, which together take progress through its range."""
    hold(db, lease)
    experiment = experiment_store.get(db, lease.experiment_id)
    start, end = (max(experiment.progress, min(value, _MOST_PROGRESS)) for value in progress)
    per_batch = max(end - start, 0.0) / sum(bundle.size for bundle in bundles)
    shared = {"experiment_id": experiment.id, "memory_bytes": int(experiment.estimate["memory_bytes"])}
    rows = [
        shared | {"batches": data, "seconds": seconds, "progress": size * per_batch} for data, size, seconds in bundles
    ]
    db.execute(delete(tasks).where(tasks.c.id == lease.task_id))
    db.execute(insert(tasks), rows)
    experiment_store.change(db, experiment.id, progress=start)


def save_batches(db: Connection, lease: Lease, finished: Mapping[str, bytes], cpu_seconds: float) -> None:
    hold(db, lease)
    if finished:
        outcomes.save(db, finished)
        _add(db, lease, batches_computed=len(finished), cpu_seconds=cpu_seconds)


def finish_bundle(db: Connection, lease: Lease, finished: Mapping[str, bytes], cpu_seconds: float) -> None:
    """Save a task's last batches. Whoever finishes a round's last task queues the next step of the study."""
    save_batches(db, lease, finished, cpu_seconds)
    gain = db.scalar(delete(tasks).where(tasks.c.id == lease.task_id).returning(tasks.c.progress))
    experiment_store.change(db, lease.experiment_id, progress=func.least(experiments.c.progress + gain, _MOST_PROGRESS))
    if not db.scalar(select(exists().where(tasks.c.experiment_id == lease.experiment_id))):
        experiment_store.queue_advance(db, lease.experiment_id)


def plan_again(db: Connection, lease: Lease) -> None:
    """Drop a round that another engine version planned. The study starts over, and its progress with it."""
    hold(db, lease)
    db.execute(delete(tasks).where(tasks.c.experiment_id == lease.experiment_id))
    experiment_store.change(db, lease.experiment_id, progress=0.0)
    experiment_store.queue_advance(db, lease.experiment_id)


def conclude(db: Connection, lease: Lease, parts: Sequence[bytes], threshold_rows: list[dict[str, Any]]) -> None:
    hold(db, lease)
    results.save(db, lease.experiment_id, parts)
    thresholds.save(db, lease.experiment_id, threshold_rows)
    experiment_store.change(db, lease.experiment_id, progress=1.0)
    experiment_store.close(db, lease.experiment_id, "succeeded")


def fail(db: Connection, lease: Lease, reason: str) -> None:
    hold(db, lease)
    experiment_store.close(db, lease.experiment_id, "failed", reason)


def _add(db: Connection, lease: Lease, **amounts: float) -> None:
    sums = {name: experiments.c[name] + amount for name, amount in amounts.items()}
    experiment_store.change(db, lease.experiment_id, **sums)
