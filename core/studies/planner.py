"""A study's view of the batches: it orders replicas, and awaits their outcomes.

A study is a coroutine, and so is each of its points or searches. They all advance in the same rounds: none is resumed
before every batch of the round is in. So the rounds follow from the spec alone, and each outcome is handed over once.
"""

import math
import types
from collections import defaultdict
from collections.abc import Callable, Coroutine, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

from epiphase.core.engines.choice import Cost, cost
from epiphase.core.engines.engine import Workload
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.probes import ONLY_COLUMNS, REPLICAS_PER_WORD
from epiphase.core.models.simulation import Simulation
from epiphase.core.spec.experiment import Point
from epiphase.core.studies.batch import Batch, Planned

_BATCH_SECONDS = 0.5
_BATCHES_PER_REQUEST = 512
_MOST_REPLICAS = 2**17
_SMALL_SECONDS, _MANY_SMALL, _POINTS_PER_BATCH = 0.005, 1000, 32
"""Where a round has so many batches that are so short, their points travel together. Storing each would take longer."""

Task = Coroutine[None, None, None]


class Cut(NamedTuple):
    """The replicas of one batch, the name of their engine, and roughly how long one core takes over them."""

    replicas: range
    engine: str
    seconds: float


def cut(simulation: Simulation, replicas: range) -> Iterator[Cut]:
    """Cut batches of about half a second, or of whole words. Where a few networks are shared, each keeps to one."""
    shared, on_each = simulation.network.realizations, simulation.probes.runs_per_network or 1
    apart = shared is None or shared >= replicas.stop
    for part, price in (
        [(replicas, cost(Workload(simulation, on_each)))] if apart else _by_network(simulation, replicas)
    ):
        least = REPLICAS_PER_WORD if price.engine.together and not apart else on_each
        each = price.replica + price.network * apart / on_each
        wanted = max(_BATCH_SECONDS / each, len(replicas) / _BATCHES_PER_REQUEST, least)
        # A power of two, so that a sweep with more replicas finds the earlier batches again.
        size = min(2 ** int(math.log2(wanted)), _MOST_REPLICAS)
        for own in (part[first : first + size] for first in range(0, len(part), size)):
            yield Cut(own, price.engine.name, each * len(own) + price.network * (not apart))


def _by_network(simulation: Simulation, replicas: range) -> Iterator[tuple[range, Cost]]:
    """Yield the replicas of each shared network. Its last few may do better in a narrower word, or another engine."""
    price_of, stride = cache(lambda size: cost(Workload(simulation, size))), simulation.network.realizations or 1
    for group in (replicas[offset::stride] for offset in range(min(stride, len(replicas)))):
        price = price_of(len(group))
        whole = (
            (len(group) // REPLICAS_PER_WORD * REPLICAS_PER_WORD or len(group)) if price.engine.together else len(group)
        )
        yield group[:whole], price
        if last := group[whole:]:
            yield last, price_of(len(last))


@dataclass(eq=False, slots=True)
class Order:
    """A batch that a study has asked for. Once it is done, `read` gives its outcome."""

    batch: Batch
    simulation: Simulation
    seconds: float
    read: Callable[[], Outcome] | None = None

    @property
    def outcome(self) -> Outcome:
        assert self.read, "the batch has not been awaited"
        return self.read()


def sample_of(orders: Sequence[Order]) -> Sample:
    return Sample(orders[0].simulation, [(order.batch.replicas, order.outcome) for order in orders])


@types.coroutine
def done(orders: Sequence[Order]) -> Generator[None, None, None]:
    """Await the outcomes."""
    while not all(order.read for order in orders):
        yield


@types.coroutine
def together(tasks: Iterable[Task]) -> Generator[None, None, None]:
    """Await tasks that advance in the same rounds."""
    while tasks := resume(tasks):
        yield


def resume(tasks: Iterable[Task]) -> list[Task]:
    """Run each until it awaits a batch that is not in, and return those that have not ended."""
    waiting = []
    for task in tasks:
        with suppress(StopIteration):
            task.send(None)
            waiting.append(task)
    return waiting


class Planner:
    def __init__(self, seed: int) -> None:
        self.seed, self._new = seed, list[Order]()
        self._round: list[tuple[Batch, list[Order]]] = []
        self._cpu_seconds: dict[str, float] = {}
        self.rounds = 0
        """How many have been opened."""

    @property
    def cpu_seconds(self) -> float:
        """The time of the batches that have been read, whenever they were run."""
        return math.fsum(self._cpu_seconds.values())

    def request(self, point: Point, simulation: Simulation, replicas: range) -> list[Order]:
        """Order the batches that hold these replicas. Only the first lists events."""
        orders, probes = list[Order](), simulation.probes
        for part, engine, seconds in cut(simulation, replicas):
            own = probes._replace(listed=frozenset()) if orders else probes
            orders.append(self.order(Batch(point, self.seed, part, own, engine), simulation, seconds))
        return orders

    def order(self, batch: Batch, simulation: Simulation, seconds: float) -> Order:
        self._new.append(Order(batch, simulation, seconds))
        return self._new[-1]

    def collect(self, finished: Mapping[str, Outcome]) -> list[Planned]:
        """Hand over the outcomes that are in, and return the batches that the round still lacks."""
        if self._new:
            self._round, self._new, self.rounds = [*self._round, *_batches(self._new)], [], self.rounds + 1
        lacking = []
        for batch, orders in self._round:
            if batch.key not in finished:
                lacking.append((batch, orders))
                continue
            whole = cache(partial(self._read, finished, batch.key))
            for place, order in enumerate(orders):
                order.read = partial(_part_of, whole, place, len(orders)) if orders[1:] else whole
        self._round = lacking
        return [*{batch.key: Planned(batch, sum(x.seconds for x in orders)) for batch, orders in lacking}.values()]

    def _read(self, finished: Mapping[str, Outcome], key: str) -> Outcome:
        outcome = finished[key]
        self._cpu_seconds[key] = outcome.cpu_seconds
        return outcome


def _batches(orders: list[Order]) -> Iterator[tuple[Batch, list[Order]]]:
    """Yield the batches of a round, each with the orders that it fills."""
    small = {order for order in orders if order.seconds < _SMALL_SECONDS and order.batch.probes.kinds <= ONLY_COLUMNS}
    alike = defaultdict(list)
    for order in orders:
        if len(small) >= _MANY_SMALL and order in small:
            batch = order.batch
            alike[batch.replicas, batch.probes, batch.engine, order.simulation.process.skips_by_chance].append(order)
        else:
            yield order.batch, [order]
    for group in alike.values():
        for first, *others in (group[at : at + _POINTS_PER_BATCH] for at in range(0, len(group), _POINTS_PER_BATCH)):
            yield replace(first.batch, further_points=tuple(order.batch.point for order in others)), [first, *others]


def _part_of(whole: Callable[[], Outcome], place: int, points: int) -> Outcome:
    return Outcome({name: column.reshape(points, -1)[place] for name, column in whole().columns.items()}, {})
