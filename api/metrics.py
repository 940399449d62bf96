"""Prometheus metrics: the requests that this process has served, and the work in the database."""

import time
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from sqlalchemy import Engine
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from epiphase.store import census
from epiphase.store.experiments import Status

_METHODS = ("GET", "HEAD", "POST", "DELETE")


def make_registry(engine: Engine) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Work(engine))
    return registry


class TimeRequests:
    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self.app = app
        labels = ("method", "route", "status")
        self.seconds = Histogram("epiphase_request_seconds", "Time to the start of a reply", labels, registry=registry)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = time.perf_counter()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                # Labels come only from fixed sets, or a client could fill the memory with new ones.
                method = scope["method"] if scope["method"] in _METHODS else "other"
                route = getattr(scope.get("route"), "path", "other")
                self.seconds.labels(method, route, message["status"]).observe(time.perf_counter() - start)
            await send(message)

        await self.app(scope, receive, timed)


class _Work(Collector):
    def __init__(self, engine: Engine) -> None:
        self.engine = engine

    def collect(self) -> Iterator[GaugeMetricFamily]:
        with self.engine.connect() as db:
            now = census.take(db)
        yield _by_label("experiments", "status", get_args(Status), now.experiments_by_status)
        yield _by_label("tasks", "state", ("waiting", "sent", "running", "paused"), now.tasks_by_state)
        yield GaugeMetricFamily("epiphase_waiting_cpu_seconds", "Estimated work not yet begun", now.waiting_cpu_seconds)
        yield GaugeMetricFamily("epiphase_workers", "Workers that can be given work", now.workers)
        yield GaugeMetricFamily("epiphase_workers_set_aside", "Workers of another version", now.workers_set_aside)
        yield GaugeMetricFamily("epiphase_cores", "Cores of the workers that can be given work", now.cores)
        yield GaugeMetricFamily("epiphase_database_bytes", "Size of the database on disk", now.database_bytes)


def _by_label(name: str, label: str, values: tuple[str, ...], counts: dict[str, int]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"epiphase_{name}", f"Number of {name} by {label}", labels=[label])
    for value in values:
        family.add_metric([value], counts.get(value, 0))
    return family
