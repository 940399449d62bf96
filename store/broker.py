"""Celery on Redis or Valkey. It carries the ids of tasks to workers, and holds nothing that cannot be sent again."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from celery import Celery
from kombu.exceptions import KombuError
from redis import RedisError

from epiphase.store.errors import SetupError
from epiphase.store.settings import ignore_variables

TASK_NAME = "epiphase.perform"

_TIMEOUT_SECONDS = 3
_FAULTS = (KombuError, RedisError, OSError)

log = logging.getLogger(__name__)


class Broker:
    def __init__(self, url: str) -> None:
        if not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise SetupError("EPIPHASE_BROKER_URL must look like redis://:password@host:6379/0.")
        ignore_variables("CELERY_", "FORKED_BY_MULTIPROCESSING")
        self.celery = Celery("epiphase", broker=url, set_as_current=False)
        self.celery.conf.update(
            # Without timeouts, a call to a frozen broker never returns.
            broker_transport_options={
                "socket_timeout": _TIMEOUT_SECONDS,
                "socket_connect_timeout": _TIMEOUT_SECONDS,
                "max_retries": 0,
            },
            task_publish_retry=False,
            task_ignore_result=True,
            accept_content=["json"],
        )

    def send(self, worker_by_task: Mapping[int, str]) -> None:
        """Tell each worker of its task. If that fails, the reconciler finds the task unclaimed and sends it again."""
        try:
            for task_id, worker in worker_by_task.items():
                self.celery.send_task(TASK_NAME, (task_id,), queue=queue_of(worker))
        except _FAULTS as error:
            log.warning("The broker does not answer: %s", error)

    def answers(self) -> bool:
        try:
            with self._channel() as channel:
                return bool(channel.client.ping())
        except _FAULTS:
            return False

    def delete_queue(self, worker: str) -> None:
        name = queue_of(worker)
        try:
            with self._channel() as channel:
                channel.client.delete(name, channel.keyprefix_queue % name)
        except _FAULTS as error:
            log.warning("The queue of worker %s stays in the broker: %s", worker, error)

    @contextmanager
    def _channel(self) -> Iterator[Any]:
        with self.celery.connection_for_write() as connection:
            yield connection.ensure_connection(max_retries=0).default_channel


def queue_of(worker: str) -> str:
    """Each worker has its own queue. On a shared one, a busy worker's spare slots would take work from an idle one."""
    return f"epiphase.{worker}"
