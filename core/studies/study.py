"""What every kind of study has in common.

A study is a pure function from a spec and the finished batches to the next batches, or to the result. So any process
can take it up after a fault. One that is kept between rounds just goes on from where it was.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from epiphase.core.engines.choice import cost
from epiphase.core.engines.engine import Workload
from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.models.probes import LISTS, SAMPLED, Probe, Probes
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.uploaded import period_of
from epiphase.core.resolve.model import process_of
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.axes import Parameters, grid_size
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.studies.batch import Planned
from epiphase.core.studies.checks import check_interventions
from epiphase.core.studies.durations import timed_points, until_settled
from epiphase.core.studies.measure import asked_for, probes_for
from epiphase.core.studies.methods import replica_sentences
from epiphase.core.studies.planner import Planner, Task, resume
from epiphase.core.studies.warnings import Warnings, of_idle_rows, of_the_contacts, of_the_duration
from epiphase.core.theory.attach import theory_for
from epiphase.core.version import versions


@dataclass(frozen=True)
class Step:
    pending: list[Planned]
    """The unfinished batches of this round. Advance again when all are in. There are none once the study concludes."""
    progress_range: tuple[float, float]
    """The overall progress at the start of this round and at its end."""
    result: Callable[[], dict[str, Any]]
    """It gives what is known so far."""
    interim: str = ""


class Expected(NamedTuple):
    """This is what a study is expected to take, and what will probably go wrong."""

    replicas: int
    cpu_seconds: float
    warnings: list[str]


class Study(ABC):
    """Each kind of study is a subclass, which owns its defaults, checks, cost, theory, result and methods."""

    theory: ClassVar[tuple[str, ...]]
    """It names the parts of theory that the result gets."""
    most_replicas: ClassVar[int] = 2**17
    """`replicas: auto` gives a point no more than this."""
    own_probes: ClassVar[frozenset[Probe]] = frozenset()

    def __init__(self, spec: Spec, uploads: Uploads) -> None:
        self.spec, self.uploads, self.process = spec, uploads, process_of(spec.model)
        self._running: list[Task] | None = None

    @cached_property
    def planner(self) -> Planner:
        if self.spec.seed is None:
            raise ValueError("a study needs a seed; pass spec.seeded()")
        return Planner(self.spec.seed)

    @abstractmethod
    async def run(self) -> None:
        """Order batches from the planner, and read them, until the answer is known."""

    @abstractmethod
    def body(self, warnings: Warnings) -> dict[str, Any]:
        """Return its own part of the result so far, and add what that warns of."""

    def with_defaults(self, limits: Limits) -> Spec:
        """Return the spec with the defaults that this kind chooses."""
        return self.spec

    def own_observables(self) -> list[str]:
        return []

    @cached_property
    def measured(self) -> list[str]:
        """A result reports these. The count of infections gives the attack rate where no node has two cases."""
        free = ["attack_rate"] if self.process.infects_once else []
        return list(dict.fromkeys([*asked_for(self.spec), *self.own_observables(), *free]))

    @cached_property
    def probes(self) -> Probes:
        kinds = probes_for([*asked_for(self.spec), *self.own_observables()]) | self.own_probes
        kinds |= {Probe.GROUPS} if self.spec.population else frozenset()
        return Probes(kinds, self.spec.sample_interval if kinds & SAMPLED else None, listed=kinds & LISTS)

    def durations(self, simulation: Simulation, scale: float) -> list[float]:
        """Return those that `duration: auto` tries in turn, from the model's time scale."""
        return until_settled(simulation, scale)

    def tries(self, parameters: Parameters) -> list[Point]:
        """Return the point with each of its durations."""
        point = self.spec.point(parameters)
        return timed_points(self.spec, point, resolve(point, self.uploads), self.durations)

    def check(self, limits: Limits) -> None:
        """Refuse what is wrong whatever the point."""
        if self.spec.sample_interval is not None and not self.probes.kinds & SAMPLED:
            raise InputError("sample_interval", "nothing that this experiment measures is sampled; remove it")

    def largest(self, point: Point) -> Point:
        """Return the point with the largest network on which it may be run."""
        return point

    def check_point(self, parameters: Parameters, point: Point, simulation: Simulation) -> Workload:
        """Refuse what is wrong with this point for this kind, and return its largest workload."""
        check_interventions(simulation, point.initial)
        return Workload.of_all(simulation, self.spec.least_replicas)

    def forecast(self, priced: list[tuple[Workload, int]]) -> Expected:
        """`priced` holds the first tries of some points across the grid, each with its expected replicas."""
        seconds, each = 0.0, grid_size(self.spec.axes) / len(priced)
        for work, replicas in priced:
            price = cost(work)
            seconds += price.replica * replicas + price.network * min(work.family.realizations or replicas, replicas)
        total = grid_size(self.spec.axes) * sum(replicas for _, replicas in priced) // len(priced)
        return Expected(total, each * seconds, list(of_the_duration(self.spec, self.spec.quasi_stationary)))

    def warnings(self) -> list[str]:
        """Say what is plain before anything has run, and so stands in both the estimate and the result."""
        found = dict.fromkeys(sentence for simulation in self.corners for sentence in of_the_contacts(simulation))
        idle, ends = Warnings(), self.spec.corners() if self.spec.interventions else []
        sentences = [list(of_idle_rows(resolve(self.tries(at)[-1], self.uploads))) for at in ends]
        for at, own in zip(ends, sentences, strict=True):
            for sentence in own:
                # A search must reach values at which an intervention does nothing.
                if (everywhere := all(sentence in others for others in sentences)) or not self.spec.search:
                    idle.add(sentence, {} if everywhere else at)
        return [*found, *idle.sentences()]

    @cached_property
    def corners(self) -> list[Simulation]:
        return [resolve(self.spec.point(at), self.uploads) for at in self.spec.corners()]

    def methods(self, result: Mapping[str, Any]) -> Iterator[str]:
        """Say what was run, in a result of this spec."""
        return replica_sentences(result, self.spec)

    def progress(self) -> tuple[float, float]:
        """Each round that may not be the last takes half of what is left."""
        left = 0.5 ** (self.planner.rounds - 1)
        return (1 - left, 1 - left / 2) if "auto" in (self.spec.duration, self.spec.replicas) else (0.0, 1.0)

    def interim(self) -> str:
        """Give the answer so far, where a few words can."""
        return ""

    def advance(self, finished: Mapping[str, Outcome]) -> Step:
        """Go on as far as these outcomes allow. They need not include those that it has been given before."""
        if self._running is None:
            self._running = [self.run()]
        while not (pending := self.planner.collect(finished)) and self._running:
            self._running = resume(self._running)
        return Step(pending, self.progress() if pending else (1.0, 1.0), self._result, self.interim())

    def _result(self) -> dict[str, Any]:
        self._running = resume(self._running or ())  # Points need not wait for the rest of their round to be shown.
        body = self.body(warnings := Warnings())
        ran = self.spec.model_copy(update={"duration": body.get("duration", self.spec.duration)})
        return {
            "kind": self.spec.kind,
            "partial": bool(self._running),
            "warnings": list(dict.fromkeys([*self.warnings(), *warnings.sentences()])),
            **body,
            "theory": theory_for(ran, self.uploads, self.theory),
            "provenance": _provenance(self.spec, self.uploads) | {"cpu_seconds": self.planner.cpu_seconds},
        }


def _provenance(spec: Spec, uploads: Uploads) -> dict[str, Any]:
    """Record where a result came from."""
    found: dict[str, Any] = {"spec": spec.to_dict(), "seed": spec.seed, "versions": versions()}
    if given := family_of(spec.network, uploads).given:
        found["network"] = {"id": spec.network_id, "filename": given.name}
        kinds = {"weighted": given.weighted, "directed": given.directed, "timed": given.times is not None}
        readings = [{"filename": name, "dropped": list(dropped)} for name, dropped in given.readings]
        found["contacts"] = {"nodes": given.graph.nodes, "edges": given.edges, **kinds, "readings": readings}
        if times := given.times:
            written = found["spec"]["network"]
            period = period_of(times, written.get("loop"), written.get("loop_period"))
            found["contacts"]["times"] = {
                "count": len(times.begins),
                "span": times.span,
                "resolution": times.resolution,
                "dated": times.since_monday is not None,
                "loop_period": None if "network.loop_period" in spec.varied else period,
            }
    return found
