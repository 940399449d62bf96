"""The theory that goes with an experiment's result. docs/theory.md lists the keys.

Each kind of theory is one function, listed in `_PARTS`. It returns its keys, or raises `InputError` to say why not.
"""

import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Uploads
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Spec
from epiphase.core.theory.attach import closures, critical, outbreaks
from epiphase.core.theory.attach.context import Context
from epiphase.core.theory.replies import Estimate
from epiphase.core.theory.transmission.reinfection import reinfection
from epiphase.core.theory.work import REQUEST_WORK, Budget, noting_faults

_Part = Callable[[Context], dict[str, Any]]
_Found = TypeVar("_Found")

_MOST_REINFECTION_POINTS = 4000
_REACH = 4
"""Theory can miss by a factor of 3, so a critical value is sought this far beyond the range of a search."""
_INTERVENED = "they take the epidemic as left to itself, and this one has interventions"


def theory_for(spec: Spec, uploads: Uploads, parts: Sequence[str]) -> dict[str, Any]:
    """Give those parts of the theory as JSON. `notes` says what was left out or thinned, and why."""
    theory: dict[str, Any] = {}
    notes: list[str] = []
    with noting_faults(notes, "theory"):
        context = Context(spec, uploads)
        for name in _that_apply(context, parts):
            with noting_faults(context.notes, name):
                theory |= _storable(_PARTS[name](context))
        if context.budget.left < 0:
            context.notes.append("Some critical values are left out for their work. Their own route allows more.")
        notes += context.notes
    return theory | {"notes": list(dict.fromkeys(notes))}


def critical_values(context: Context, parameters: Parameters) -> list[dict[str, Any]]:
    """Estimate the searched parameter at those values of the axes. A fault goes into the context's notes."""
    with noting_faults(context.notes, "critical values"):
        return _storable([estimate.model_dump() for estimate in _estimates(context, parameters)])
    return []


def _that_apply(context: Context, parts: Sequence[str]) -> Sequence[str]:
    if not context.spec.interventions:
        return parts
    if not outbreaks.one_wave(context.process) or not outbreaks.immunization(context.spec):
        raise InputError("interventions", _INTERVENED)
    context.notes.append(f"Only the theory of outbreaks covers immunization. As for the others, {_INTERVENED}.")
    return [name for name in parts if _PARTS[name] is outbreaks.outbreaks]


def _storable(found: _Found) -> _Found:
    """Raise `ValueError` at a NaN or an infinity, with which the result could not be stored."""
    json.dumps(found, allow_nan=False)
    return found


def _estimates(context: Context, parameters: Parameters) -> list[Estimate]:
    """Give the critical values of the searched parameter. No theory gives one for oscillation."""
    spec, search = context.spec, context.spec.search
    if search is None or search.criterion == "oscillation":
        return []
    others = {name: value for name, value in parameters.items() if name != search.parameter}
    if spec.interventions:
        return outbreaks.critical_coverage(context, others) if search.parameter == outbreaks.COVERAGE else []
    low, high = search.low, search.high
    if low > 0:
        low, high = low / _REACH, min(high * _REACH, 1.0 if search.parameter.endswith("_prob") else 1e12)
    return critical.solve(context, search.parameter, low, high, others)


def _reinfection(context: Context) -> dict[str, Any]:
    spec = context.spec
    if "reinfection_probability" not in spec.measure:
        return {}
    points, notes, budget = [], set(), Budget(REQUEST_WORK / 2)
    for parameters, point in context.points(spec.axes, _MOST_REINFECTION_POINTS, "reinfection theory"):
        if (structure := context.structure(point)).kappa:
            found = reinfection(point.model, structure.plain_kappa(), budget)
            points.append({"parameters": parameters} | found.model_dump(exclude={"note", "assumes"}))
            notes |= {found.note, found.assumes}
    return {"reinfection": {"points": points, "notes": sorted(notes)}}


_PARTS: dict[str, _Part] = {
    "reinfection theory": _reinfection,
    "critical rates": critical.critical_rates,
    "critical curves": critical.critical_curves,
    "trajectories": closures.trajectories,
    "steady states": closures.steady_states,
    "Hopf curve": closures.hopf_curves,
    "outbreak theory": outbreaks.outbreaks,
}
