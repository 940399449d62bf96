"""What is done about an epidemic, as rows: on a trigger, and after a delay, an action is applied to a target."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Literal, TypeVar

IMMUNIZED = "immunized"
"""The compartment that a policy adds to the process if it immunizes."""
_PICKS_PER_ACQUAINTANCE = 5


@dataclass(frozen=True)
class AtTime:
    """The action is applied at `time`, and undone at `until`."""

    time: float
    until: float = math.inf


@dataclass(frozen=True)
class Detection:
    """A case that becomes infectious sets the action off, with this probability."""

    prob: float


@dataclass(frozen=True)
class AllContacts:
    """The target is every contact of the network."""


@dataclass(frozen=True)
class Picked:
    """The target is a fraction of the named nodes, of a group, or else of all nodes."""

    fraction: float
    by: Literal["random", "degree", "acquaintance"]
    labels: tuple[str, ...] | None = None
    group: str | None = None

    def count(self, among: int) -> int:
        return round(self.fraction * among)


@dataclass(frozen=True)
class TheCase:
    """The target is the case that was detected, until it ends."""


@dataclass(frozen=True)
class Neighbors:
    """The target is every node that the detected case can infect."""


@dataclass(frozen=True)
class Immunize:
    """Each node that a vaccine reaches moves to `IMMUNIZED`, with this probability."""

    prob: float


@dataclass(frozen=True)
class Scale:
    """The weights of the target's contacts are multiplied by the factor."""

    factor: float


@dataclass(frozen=True)
class Season:
    """The weights of the target's contacts are multiplied by 1 + amplitude × cos(2πt/period)."""

    amplitude: float
    period: float


Trigger = TypeVar("Trigger")
Target = TypeVar("Target")
Action = TypeVar("Action")


@dataclass(frozen=True)
class Row(Generic[Trigger, Target, Action]):
    """`field` and `name` say in a message which intervention the row came from."""

    field: str
    name: str
    trigger: Trigger
    target: Target
    action: Action
    delay: float = 0.0

    @property
    def form(self) -> tuple[type, type, type]:
        return type(self.trigger), type(self.target), type(self.action)


Immunization = Row[AtTime, Picked, Immunize]


@dataclass(frozen=True)
class Policy:
    rows: tuple[Row[Any, Any, Any], ...] = ()

    def select(
        self, trigger: type[Trigger], target: type[Target], action: type[Action]
    ) -> list[Row[Trigger, Target, Action]]:
        """Return the rows whose parts have these types. `object` stands for any."""
        return [row for row in self.rows if all(map(issubclass, row.form, (trigger, target, action)))]

    @cached_property
    def immunizations(self) -> list[Immunization]:
        return self.select(AtTime, Picked, Immunize)

    @cached_property
    def scalings(self) -> list[Row[AtTime, AllContacts, Scale]]:
        return self.select(AtTime, AllContacts, Scale)

    @cached_property
    def seasons(self) -> list[Season]:
        return [row.action for row in self.select(AtTime, AllContacts, Season)]

    @cached_property
    def on_detection(self) -> list[Row[Detection, Any, Any]]:
        return self.select(Detection, object, object)

    @cached_property
    def immunizes(self) -> bool:
        return bool(self.select(object, object, Immunize))

    @property
    def at_start(self) -> list[Immunization]:
        """These immunizations act before the initial cases are drawn."""
        return [row for row in self.immunizations if not row.trigger.time]

    @cached_property
    def times(self) -> list[float]:
        """Return 0, and each later time at which an action is applied or undone."""
        triggers = [row.trigger for row in self.select(AtTime, object, object)]
        return sorted({0.0, *(time for one in triggers for time in (one.time, one.until))} - {math.inf})

    @property
    def changing(self) -> list[str]:
        """Return the fields of the rows that make one moment of a run unlike another."""
        timed = self.select(AtTime, object, object)
        return [row.field for row in timed if row.trigger != AtTime(0) or isinstance(row.action, Season)]

    def factor(self, time: float) -> float:
        """Return the factor on every contact at that time, seasons aside."""
        active = (row for row in self.scalings if row.trigger.time <= time < row.trigger.until)
        return math.prod((row.action.factor for row in active), start=1.0)

    @property
    def lazy(self) -> bool:
        """Whether an engine can decide who is immunized as the outbreak meets them, and so need no time in N."""
        return len(self.immunizations) == len(self.at_start) == 1 and self.at_start[0].target.by != "acquaintance"

    def picks(self, nodes: int, lazily: bool) -> int:
        """Estimate the nodes that a replica lists to immunize them, on an engine that can decide `lazily` or not."""
        targets = [] if lazily and self.lazy else [row.target for row in self.immunizations]
        return sum(
            one.count(len(one.labels or ()) or nodes) * (_PICKS_PER_ACQUAINTANCE if one.by == "acquaintance" else 1)
            for one in targets
        )

    def susceptible(self, nodes: int) -> float:
        """Estimate the fraction of the ends of edges that are not immunized at the start. A group counts as half."""
        left = 1.0
        for row in self.at_start:
            among = len(row.target.labels or ()) or (nodes if row.target.group is None else nodes // 2)
            hubs_first = 1 if row.target.by == "random" else 2
            left *= 1 - row.action.prob * (1 - (1 - row.target.count(among) / nodes) ** hubs_first)
        return max(left, 1 / nodes)

    def mean_factor(self, duration: float, infectious_period: float) -> float:
        """Estimate what is left of a case's transmissions when they are least hindered."""
        factor = max(self.factor(time) for time in self.times if time < duration)
        for row in self.on_detection:
            left = row.action.factor if isinstance(row.action, Scale) else 1 - row.action.prob
            factor *= 1 - row.trigger.prob * (1 - left) * math.exp(-row.delay / infectious_period)
        return factor


def spared_by(row: Row[Any, Any, Any]) -> float | None:
    """Return the fraction of all nodes that the row leaves, or None unless it immunizes them at random at time 0."""
    if (
        row.form != (AtTime, Picked, Immunize)
        or row.trigger.time
        or row.target != Picked(row.target.fraction, "random")
    ):
        return None
    return float(1 - row.target.fraction * row.action.prob)
