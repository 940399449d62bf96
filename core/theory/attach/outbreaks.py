"""The theory of outbreaks for an experiment's result, which also covers immunization at the start."""

from contextlib import suppress
from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.models.process import Process
from epiphase.core.models.simulation import SEEDS_FIELD
from epiphase.core.resolve.initial import placed_shares
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.spec.interventions import Immunize
from epiphase.core.theory.attach.context import Context
from epiphase.core.theory.outbreaks.branching import Branching
from epiphase.core.theory.outbreaks.initial_state import InitialState
from epiphase.core.theory.replies import Estimate
from epiphase.core.theory.transmission.exposure import exposure_of
from epiphase.core.theory.work import Budget, ConvergenceError

COVERAGE = "interventions.0.fraction"
_MOST_POINTS = 200
_WORK = 3e6


def immunization(point: Point | Spec) -> Immunize | None:
    """The only intervention, if it is one that theory covers."""
    (first, *others) = point.interventions or (None,)
    if others or not isinstance(first, Immunize) or first.at or first.given("nodes", "group"):
        return None
    return first if first.target in ("random", "degree") else None


def one_wave(process: Process) -> bool:
    """A model in which cases only relapse, or whose immunity wanes at a rate of 0, has one too."""
    with suppress(InputError):
        return exposure_of(process).one_wave
    return not process.reinfects


def outbreaks(context: Context) -> dict[str, Any]:
    """Give the outbreak from the start of each point of a run or sweep. With reinfection a first wave would mislead."""
    spec, budget, found = context.spec, Budget(_WORK), []
    if not one_wave(context.process):
        return {}
    with_nodes = "node_risk" in spec.measure
    for parameters, point in context.points(spec.axes, _MOST_POINTS, "outbreak theory"):
        process, immunize = process_of(point.model), immunization(point)
        if (point.interventions and not immunize) or not one_wave(process):
            continue
        structure = context.structure(point)
        if structure.family and structure.family.dimension == 1 and not point.initial.infected_nodes:
            raise InputError("network", "on a long enough ring every outbreak dies")
        start = placed_shares(process, point.initial, structure.nodes or 0)
        branching = Branching(process, InitialState(structure, start, point.initial, immunize), budget)
        reply = branching.outbreak(with_nodes, coverage=not (spec.varied or point.interventions))
        counted = reply.attack_rate is not None and not context.process.reinfects  # A relapse counts as an infection.
        cases = (reply.attack_rate or 0) * (structure.nodes or 0) if counted else None
        found.append({"parameters": parameters, "total_infections": cases} | reply.model_dump())
        if budget.left < 0:
            context.notes.append("The outbreak theory is cut short for its work. Its own route allows more.")
            break
    return {"outbreaks": found}


def critical_coverage(context: Context, parameters: Parameters) -> list[Estimate]:
    """Estimate the threshold of a search along the fraction that is immunized."""
    try:
        point = context.spec.point(parameters)
        process, structure, immunize = process_of(point.model), context.structure(point), immunization(point)
        if immunize is None or not one_wave(process):
            return []
        others = [share for share in context.start(point) if share.field != SEEDS_FIELD]
        branching = Branching(
            process, InitialState(structure, others, point.initial if others else None), Budget(_WORK)
        )
        value = branching.critical_coverage(immunize.target, immunize.efficacy)
    except (InputError, ConvergenceError):
        return []
    given = structure.family is not None and structure.family.degree_classes is None
    estimate = Estimate(
        method="message_passing" if given else "percolation",
        edge="upper",
        value=value or 0,
        source="The coverage at which the reproduction number is 1",
        note=f"Above it no outbreak is major. {structure.caveat}".strip(),
        accuracy=branching.accuracy,
        assumes=branching.assumes,
        describes="threshold",
    )
    return [estimate] if value else []
