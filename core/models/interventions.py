"""What a point's interventions mean for its process."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple, TypeVar

from epiphase.core.errors import InputError
from epiphase.core.models.build import process_of
from epiphase.core.models.initial import healthy_starts
from epiphase.core.models.process import SUSCEPTIBLE, Process, reachable
from epiphase.core.spec.interventions import (
    AnyIntervention,
    Immunize,
    Isolation,
    RingVaccination,
    ScaleTransmission,
    Seasonal,
)
from epiphase.core.spec.point import Point

IMMUNIZED = "immunized"
_LARGEST_FACTOR = 1e18
_MOST_SEASONS = 4
"""Each can double the hits that are drawn and thinned out."""
_ACQUAINTANCE = 5
Kind = TypeVar("Kind")


class Interventions(NamedTuple):
    """By kind, each under its field in the spec."""

    immunizations: dict[str, Immunize]
    scalings: dict[str, ScaleTransmission]
    seasons: dict[str, Seasonal]
    rings: dict[str, RingVaccination]
    isolations: dict[str, Isolation]

    @property
    def immunizes(self) -> bool:
        return bool(self.immunizations or self.rings)

    @property
    def detections(self) -> dict[str, RingVaccination | Isolation]:
        return {**self.rings, **self.isolations}

    @property
    def at_start(self) -> dict[str, Immunize]:
        """Those that act before the seeds are drawn."""
        return {field: one for field, one in self.immunizations.items() if not one.at}

    @property
    def times(self) -> list[float]:
        """0, and each later time at which nodes are immunized or the factor changes."""
        ends = (end for one in self.scalings.values() for end in (one.at, one.until or 0.0))
        return sorted({0.0, *ends, *(one.at for one in self.immunizations.values())})

    @property
    def timed(self) -> list[str]:
        """The fields of those that make one moment of a run unlike another."""
        scalings = (field for field, one in self.scalings.items() if one.at or one.until is not None)
        return [*(field for field, one in self.immunizations.items() if one.at), *scalings, *self.seasons]

    def factor(self, time: float) -> float:
        """On every contact at that time, seasons aside."""
        begun = (one for one in self.scalings.values() if one.at <= time)
        return math.prod((one.factor for one in begun if one.until is None or time < one.until), start=1.0)

    @property
    def lazy(self) -> bool:
        """Whether an engine can decide who is immunized as the outbreak meets them, and so need no time in N."""
        only = list(self.immunizations.values())
        return len(only) == 1 and not only[0].at and only[0].target != "acquaintance"

    def picks(self, nodes: int) -> int:
        """Roughly, in one replica. A group counts as all nodes, and an acquaintance as several picks."""
        each = {"acquaintance": _ACQUAINTANCE}
        return sum(
            one.picks(len(one.nodes or ()) or nodes) * each.get(one.target, 1) for one in self.immunizations.values()
        )

    def listed_picks(self, nodes: int) -> int:
        """Those that even an engine which follows the outbreak must list."""
        return 0 if self.lazy else self.picks(nodes)

    def susceptible(self, nodes: int) -> float:
        """Roughly, the fraction of the ends of edges that are not immunized at the start. A group counts as half."""
        left = 1.0
        for one in self.at_start.values():
            among = len(one.nodes or ()) or (nodes if one.group is None else nodes // 2)
            hubs_first = 2 if one.target in ("degree", "acquaintance") else 1
            left *= 1 - one.efficacy * (1 - (1 - one.picks(among) / nodes) ** hubs_first)
        return max(left, 1 / nodes)

    def mean_factor(self, duration: float, infectious_period: float) -> float:
        """Roughly, what is left of a case's transmissions when they are least hindered."""
        factor = max(self.factor(time) for time in self.times if time < duration)
        for one in self.detections.values():
            left = 1 - one.coverage if isinstance(one, RingVaccination) else one.factor
            factor *= 1 - one.detection_prob * (1 - left) * math.exp(-one.delay / infectious_period)
        return factor


def interventions_of(point: Point) -> Interventions:
    return _by_kind(point.interventions or ())


@lru_cache(maxsize=1024)
def _by_kind(listed: tuple[AnyIntervention, ...]) -> Interventions:
    def of(kind: type[Kind]) -> dict[str, Kind]:
        return {f"interventions[{index}]": one for index, one in enumerate(listed) if isinstance(one, kind)}

    return Interventions(of(Immunize), of(ScaleTransmission), of(Seasonal), of(RingVaccination), of(Isolation))


def intervention_named(parameter: str) -> tuple[str, str]:
    """The field of the intervention whose number a dotted parameter is, and that number's name. Else both are empty."""
    section, index, name = f"{parameter}..".split(".")[:3]
    return (f"interventions[{index}]", name) if section == "interventions" else ("", "")


def process_at(point: Point) -> Process:
    """The model's process, with one more compartment at its end if nodes are immunized."""
    process = process_of(point.model)
    if not interventions_of(point).immunizes:
        return process
    return _with_immunized(process, frozenset(healthy_starts(process, point.initial)))


@lru_cache(maxsize=1024)
def _with_immunized(process: Process, starts: frozenset[int]) -> Process:
    """A vaccine reaches the first compartment, and any other in which a node can wait for its first infection."""
    ill = process.infected
    healthy = reachable([0, *starts], (move for move in process.moves if move[1] not in ill))
    at_risk = {old for old, new in process.moves if new in ill and old in healthy}
    susceptible = {number for number, role in enumerate(process.roles) if role == SUSCEPTIBLE}
    immunizable = process.immunizable or frozenset(susceptible | at_risk)
    return replace(process, compartments=(*process.compartments, IMMUNIZED), immunizable=immunizable)


def check_meaning(point: Point) -> None:
    """Refuse an intervention that has no meaning for the model, or for the start."""
    process, found = process_of(point.model), interventions_of(point)
    types = {f"interventions[{index}]": one.type for index, one in enumerate(point.interventions or ())}
    for field in (*found.immunizations, *found.rings):
        if IMMUNIZED in process.compartments:
            fault = f"{types[field]} adds the compartment {IMMUNIZED}, which the model has already"
            raise InputError(field, f"{fault}; rename the model's")
        if 0 in process.infected | process.infectious:
            fault = f"{types[field]} acts on the susceptible, and this model's first compartment is not"
            raise InputError(field, f"{fault}; list the susceptible first")
    for ill in sorted((process.immunizable or frozenset()) & (process.infected | process.infectious)):
        raise InputError("model.immunizable", f"names {process.compartments[ill]}, whose nodes are cases; remove it")
    counting = [move.contagion for move in process.transmissions if move.contagion != "per_contact"]
    for field in (*found.scalings, *found.seasons, *found.isolations) if counting else ():
        fault = f"{types[field]} multiplies weights, which has no clear meaning under contagion: {counting[0]}"
        raise InputError(field, f"{fault}; use per_contact, or remove it")
    for field in list(found.seasons)[_MOST_SEASONS:]:
        raise InputError(field, f"is one season more than the limit of {_MOST_SEASONS}; remove it")
    if not all(found.factor(time) <= _LARGEST_FACTOR for time in found.times):
        raise InputError("interventions", f"their factors multiply to over {_LARGEST_FACTOR:g}; lower them")
    for field in found.at_start if point.initial.pair_densities else ():
        raise InputError(field, "immunizes nodes that initial.pair_densities arranges; remove one of them")
    if point.quasi_stationary and (reason := without_restarts(found)):
        raise InputError("quasi_stationary", f"{reason}; remove one of them")


def without_restarts(found: Interventions) -> str | None:
    for field in found.timed:
        return f"{field} changes with time, and a replica would resume a state from another moment"
    for field in found.detections:
        return f"{field} detects cases, and a replica would resume a state without its coming detections"
    return None
