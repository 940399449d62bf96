"""The theory that goes with an experiment's result. docs/theory.md lists the keys.

Each kind of theory is one function, listed in `_PARTS`. It returns its keys, or raises `InputError` to say why not.
"""

from collections.abc import Callable
from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Uploads
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Spec
from epiphase.core.theory import attach_closures, attach_critical
from epiphase.core.theory.attach_context import Context
from epiphase.core.theory.crossings import Crossings
from epiphase.core.theory.reinfection import reinfection

_MOST_REINFECTION_POINTS = 4000
_REACH = 4
"""Theory can miss by a factor of 3, so a critical value is sought this far beyond the range of a search."""


def theory_for(spec: Spec, uploads: Uploads) -> dict[str, Any]:
    """Whatever theory applies to `spec`, as JSON. `notes` says what was left out or thinned, and why."""
    if spec.interventions:
        return {"notes": ["No theory: they take the epidemic as left to itself, and this one has interventions."]}
    if _groups_differ(spec):
        return {"notes": ["No theory: they take all nodes as alike, and these groups differ by their factors."]}
    context = Context(spec, uploads)
    try:
        context.structure(spec.network)
    except InputError as error:
        return {"notes": [f"No theory: {error.problems[0].message.partition(';')[0]}."]}
    theory: dict[str, Any] = {}
    for name, part in _PARTS.items():
        try:
            theory |= part(context)
        except InputError as error:
            context.notes.append(f"No {name}: {error.problems[0].message.partition(';')[0]}.")
    return theory | {"notes": list(dict.fromkeys(context.notes))}


def critical_values(spec: Spec, parameters: Parameters, uploads: Uploads) -> list[dict[str, Any]]:
    """The theories' estimates of the searched parameter at those axis values. None of them concerns oscillation."""
    search = spec.search
    if search is None or search.criterion == "oscillation" or spec.interventions or _groups_differ(spec):
        return []
    low, high = search.low, search.high
    if low > 0:
        low, high = low / _REACH, min(high * _REACH, 1.0 if search.parameter.endswith("_prob") else 1e12)
    others = {name: value for name, value in parameters.items() if name != search.parameter}
    return [estimate.model_dump() for estimate in Crossings(spec, uploads).solve(search.parameter, low, high, others)]


def _groups_differ(spec: Spec) -> bool:
    varied = any(parameter.startswith("population.") for parameter in spec.varied)
    return varied or bool(spec.population and spec.population.uneven)


def _reinfection(context: Context) -> dict[str, Any]:
    spec = context.spec
    if "reinfection_probability" not in spec.measure or spec.kind == "threshold":
        return {}
    points, notes = [], set()
    for parameters, point in context.points(spec.axes, _MOST_REINFECTION_POINTS, "reinfection theory"):
        if kappa := context.structure(point.network).kappa:
            found = reinfection(point.model, kappa)
            points.append({"parameters": parameters} | found.model_dump(exclude={"note"}))
            notes.add(found.note)
    return {"reinfection": {"points": points, "notes": sorted(notes)}}


_PARTS: dict[str, Callable[[Context], dict[str, Any]]] = {
    "reinfection theory": _reinfection,
    "critical rates": attach_critical.critical_rates,
    "critical curves": attach_critical.critical_curves,
    "trajectories": attach_closures.trajectories,
    "steady states": attach_closures.steady_states,
    "Hopf curve": attach_closures.hopf_curves,
}
