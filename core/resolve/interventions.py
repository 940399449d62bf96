"""Each of a spec's interventions as a row of one `Policy`, and whether it has a meaning for the model."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.models.policy import (
    IMMUNIZED,
    AllContacts,
    AtTime,
    Detection,
    Immunize,
    Neighbors,
    Picked,
    Policy,
    Row,
    Scale,
    Season,
    TheCase,
)
from epiphase.core.models.process import SUSCEPTIBLE, Process, reachable
from epiphase.core.models.simulation import Simulation
from epiphase.core.resolve.initial import healthy_starts
from epiphase.core.spec import interventions
from epiphase.core.spec.experiment import Point
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.interventions import AnyIntervention

_LARGEST_FACTOR = 1e18
_MOST_SEASONS = 4
"""Each can double the hits that are drawn and thinned out."""


@lru_cache(maxsize=1024)
def policy_of(listed: tuple[AnyIntervention, ...] | None) -> Policy:
    return Policy(tuple(Row(f"interventions[{at}]", one.type, *_parts(one)) for at, one in enumerate(listed or ())))


def _parts(one: AnyIntervention) -> tuple[Any, ...]:
    """Return the trigger, the target, the action and any delay."""
    match one:
        case interventions.Immunize():
            by: Any = "random" if one.target in ("nodes", "group") else one.target
            picked = Picked(1.0 if one.fraction is None else one.fraction, by, one.nodes, one.group)
            return AtTime(one.at), picked, Immunize(one.efficacy)
        case interventions.ScaleTransmission():
            return AtTime(one.at, math.inf if one.until is None else one.until), AllContacts(), Scale(one.factor)
        case interventions.Seasonal():
            return AtTime(0.0), AllContacts(), Season(one.amplitude, one.period)
        case interventions.RingVaccination():
            return Detection(one.detection_prob), Neighbors(), Immunize(one.coverage), one.delay
        case interventions.Isolation():
            return Detection(one.detection_prob), TheCase(), Scale(one.factor), one.delay


def row_varied(point: Point, parameter: str) -> tuple[Row[Any, Any, Any] | None, str]:
    """Return the row whose number a dotted parameter is, if it is an intervention's, and that number's name."""
    section, index, name = f"{parameter}..".split(".")[:3]
    return (policy_of(point.interventions).rows[int(index)], name) if section == "interventions" else (None, "")


def with_immunized(process: Process, policy: Policy, initial: Initial) -> Process:
    """Return the process, with one more compartment at its end if the policy immunizes."""
    return _with_immunized(process, frozenset(healthy_starts(process, initial))) if policy.immunizes else process


@lru_cache(maxsize=1024)
def _with_immunized(process: Process, starts: frozenset[int]) -> Process:
    """A vaccine reaches the first compartment, and any other in which a node can wait for its first infection."""
    ill = process.infected
    healthy = reachable([0, *starts], (move for move in process.moves if move[1] not in ill))
    at_risk = {old for old, new in process.moves if new in ill and old in healthy}
    susceptible = {number for number, role in enumerate(process.roles) if role == SUSCEPTIBLE}
    immunizable = process.immunizable or frozenset(susceptible | at_risk)
    return replace(process, compartments=(*process.compartments, IMMUNIZED), immunizable=immunizable)


def check_meaning(simulation: Simulation) -> None:
    """Refuse an intervention that has no meaning for the model, or for the start."""
    process, policy = simulation.process, simulation.policy
    for row in policy.select(object, object, Immunize):
        if IMMUNIZED in process.compartments:
            fault = f"{row.name} adds the compartment {IMMUNIZED}, which the model has already"
            raise InputError(row.field, f"{fault}; rename the model's")
        if 0 in process.infected | process.infectious:
            fault = f"{row.name} acts on the susceptible, and this model's first compartment is not"
            raise InputError(row.field, f"{fault}; list the susceptible first")
    for ill in sorted((process.immunizable or frozenset()) & (process.infected | process.infectious)):
        raise InputError("model.immunizable", f"names {process.compartments[ill]}, whose nodes are cases; remove it")
    counting = [move.contagion for move in process.transmissions if move.contagion != "per_contact"]
    for weighing in (row for row in policy.rows if counting and isinstance(row.action, Scale | Season)):
        fault = f"{weighing.name} multiplies weights, which has no clear meaning under contagion: {counting[0]}"
        raise InputError(weighing.field, f"{fault}; use per_contact, or remove it")
    for season in policy.select(object, object, Season)[_MOST_SEASONS:]:
        raise InputError(season.field, f"is one season more than the limit of {_MOST_SEASONS}; remove it")
    if not all(policy.factor(time) <= _LARGEST_FACTOR for time in policy.times):
        raise InputError("interventions", f"their factors multiply to over {_LARGEST_FACTOR:g}; lower them")
    for early in policy.at_start if simulation.initial.pair_densities else ():
        raise InputError(early.field, "immunizes nodes that initial.pair_densities arranges; remove one of them")
    if simulation.restarts and (reason := without_restarts(policy)):
        raise InputError("quasi_stationary", f"{reason}; remove one of them")


def without_restarts(policy: Policy) -> str | None:
    """Say why a replica under this policy cannot resume an earlier state, if it cannot."""
    for field in policy.changing:
        return f"{field} changes with time, and a replica would resume a state from another moment"
    for row in policy.on_detection:
        return f"{row.field} detects cases, and a replica would resume a state without its coming detections"
    return None
