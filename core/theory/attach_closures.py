"""The closures' predictions for an experiment on the continuous model."""

from typing import Any

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.initial import placements
from epiphase.core.models.process import IMMUNE, INFECTIOUS
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.point import Point
from epiphase.core.theory.attach_context import Context
from epiphase.core.theory.attach_critical import fine_grid, plane
from epiphase.core.theory.bifurcations import hopf_curve
from epiphase.core.theory.closure import rates_of
from epiphase.core.theory.closures import CLOSURES
from epiphase.core.theory.replies import ClosureName
from epiphase.core.theory.requests import MAX_INFECTION_RATIO
from epiphase.core.theory.steady_state import steady_state
from epiphase.core.theory.trajectory import pair_table, trajectory
from epiphase.core.theory.work import REQUEST_WORK, Budget, OutOfWorkError

_SAMPLES = 2001
_SHARES: dict[ClosureName, float] = {"mean_field": 0.1, "pair": 0.3, "master_equation": 0.5}
_RATES = ("model.infection_rate", "model.waning_rate")


def trajectories(context: Context) -> dict[str, Any]:
    """Each closure's solution from the start of a run."""
    spec = context.spec
    if spec.kind != "run" or context.process.discrete:
        return {}
    point = spec.point({})
    rates, degree, nodes = (
        rates_of(point.model),
        _degree(context, point),
        family_of(point.network, context.uploads).nodes,
    )
    roles, placed = context.process.roles, placements(point, nodes)
    infected, recovered = (sum(p.size for p in placed if roles[p.compartment] == role) for role in (INFECTIOUS, IMMUNE))
    start = pair_table(infected / nodes, recovered / nodes, point.initial.pair_densities)
    # The first wave can be over within a sliver of the run, so the early samples lie closer.
    shares = np.union1d(np.linspace(0, 1, _SAMPLES), np.linspace(0, 0.25, 301) ** 3)
    times = np.unique(np.round(shares, 12) * spec.point({}).duration)
    if point.initial.infected_nodes or point.initial.recovered_nodes:
        context.notes.append(
            "The closures place the first infections and the immune at random, not on the named nodes."
        )
    found = []
    for closure in CLOSURES:
        try:
            found.append(trajectory(closure, degree, rates, start, times, _budget(closure)).model_dump())
        except InputError as error:
            _leave_out(context, closure, error)
    context.notes += [
        f"The {entry['closure']} closure is cut short. {entry['note']}" for entry in found if entry["note"]
    ]
    return {"trajectories": found}


def steady_states(context: Context) -> dict[str, Any]:
    """Each closure's fixed point at the points of a sweep. It is unstable where `stability` is `limit_cycle`."""
    spec = context.spec
    if spec.kind != "sweep" or context.process.discrete or not context.process.reinfects:
        return {}
    found = [{"closure": closure, "points": _steady_states(context, closure)} for closure in CLOSURES]
    return {"steady_states": [entry for entry in found if entry["points"]]}


def _steady_states(context: Context, closure: ClosureName) -> list[dict[str, Any]]:
    budget, states = _budget(closure), []
    most = 64 if closure == "master_equation" else 200
    for parameters, point in context.points(context.spec.axes, most, f"the {closure} closure"):
        rates, degree = rates_of(point.model), _degree(context, point)
        try:
            state = steady_state(closure, degree, rates, budget, cycle=False)
        except OutOfWorkError as error:
            _leave_out(context, closure, error)
            return []
        except InputError as error:
            _leave_out(context, closure, error, " at some points")
        else:
            states.append({"parameters": parameters} | state.model_dump(include={"densities", "stability"}))
    return states


def hopf_curves(context: Context) -> dict[str, Any]:
    """The pair closure's Hopf curve, in a plane of λ and γ."""
    spec = context.spec
    if len(spec.varied) != 2 or spec.kind == "sweep" or set(plane(context)) != set(_RATES):
        return {}
    point = spec.point({})
    degree, recovery = _degree(context, point), rates_of(point.model).recovery
    rates = [rate for rate in fine_grid(context, _RATES[0], 200) if 0 < rate <= MAX_INFECTION_RATIO * recovery]
    if degree <= 2 or len(rates) < 2:
        return {}
    about = {
        "method": "pair_hopf",
        "source": "Rozhnova and Nunes 2009, Fig. 1",
        "note": "The pair closure oscillates below this curve. Simulations at degree 4 do not.",
        "parameters": {},
    }
    lines = hopf_curve(degree, np.array(rates), recovery, Budget())
    columns = [dict(zip(_RATES, (line.infection_rate, line.waning_rate), strict=True)) for line in lines]
    return {"hopf_curves": [about | {"values": values} for values in columns]}


def _degree(context: Context, point: Point) -> float:
    structure = context.structure(point.network)
    if not structure.degree:
        raise InputError("network", "the closures need a network in which all nodes have the same degree, above 0")
    if structure.caveat:
        context.notes.append(f"The closures assume a random regular network. {structure.caveat}")
    return structure.degree


def _budget(closure: ClosureName) -> Budget:
    return Budget(_SHARES[closure] * REQUEST_WORK)


def _leave_out(context: Context, closure: ClosureName, error: InputError, where: str = "") -> None:
    context.notes.append(f"The {closure} closure is left out{where}: {error.problems[0].message.partition(';')[0]}.")
