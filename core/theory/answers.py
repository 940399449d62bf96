"""From a request to its reply. Each function takes what the route of the same name takes.

Pass `work=math.inf` to lift the bound that keeps a request to a few seconds.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.base import Section
from epiphase.core.spec.networks import AnyNetwork
from epiphase.core.spec.validation import validate
from epiphase.core.theory import bifurcations as boundaries
from epiphase.core.theory import critical, replies, requests
from epiphase.core.theory import reinfection as formulas
from epiphase.core.theory import steady_state as settling
from epiphase.core.theory import trajectory as solutions
from epiphase.core.theory.closure import rates_of
from epiphase.core.theory.loops import loop
from epiphase.core.theory.structure import Structure, of_kappa, structures
from epiphase.core.theory.work import REQUEST_WORK, Budget

Request = TypeVar("Request", bound=Section)
Point = TypeVar("Point", bound=replies.Reply)
Fields = Mapping[str, Any]


def reinfection(
    request: requests.ReinfectionRequest | Fields, uploads: Uploads = no_uploads
) -> replies.Reinfection | replies.ReinfectionCurve:
    """T, π_t and π."""
    request = _parsed(requests.ReinfectionRequest, request)
    structure_of = structures(uploads, eigenvalues=False)

    def answer(point: requests.ReinfectionRequest) -> replies.Reinfection:
        kappa = _structure(point, structure_of).kappa
        if kappa is None:
            raise InputError("network", "has no edges, so nobody is infected or reinfected; give it some")
        return formulas.reinfection(point.model, kappa)

    if not request.axes:
        return answer(request)
    found = [(parameters, answer(point)) for parameters, point in request.points()]
    return replies.ReinfectionCurve(points=_points(replies.ReinfectionPoint, found))


def critical_rates(
    request: requests.CriticalRatesRequest | Fields, uploads: Uploads = no_uploads
) -> replies.CriticalRates | replies.CriticalRatesCurve:
    """The critical infection probability or rate by every method that applies, and why the others do not."""
    request = _parsed(requests.CriticalRatesRequest, request)
    structure_of = structures(uploads)
    found = [
        (parameters, critical.critical_rates(point.model, _structure(point, structure_of)))
        for parameters, point in request.points()
    ]
    if not request.axes:
        return found[0][1]
    return replies.CriticalRatesCurve(points=_points(replies.CriticalRatesPoint, found))


def loops(request: requests.LoopsRequest | Fields) -> replies.Loops | replies.LoopsCurve:
    """The chance of infection through loops, and where it peaks."""
    request = _parsed(requests.LoopsRequest, request)
    found = [(parameters, _loops(point)) for parameters, point in request.points()]
    return replies.LoopsCurve(points=_points(replies.LoopsPoint, found)) if request.axes else found[0][1]


def steady_state(
    request: requests.SteadyStateRequest | Fields, work: float = REQUEST_WORK
) -> replies.SteadyState | replies.SteadyStateCurve:
    """A closure's fixed point, its stability, and its limit cycle if it has one."""
    request = _parsed(requests.SteadyStateRequest, request)
    budget = Budget(work, "axes" if request.axes else "degree", "use fewer points, a lower degree or a simpler closure")
    points = request.points()
    states = [
        settling.steady_state(p.closure, p.degree or 1, rates_of(p.model), budget, cycle=False) for _, p in points
    ]
    # Cycles come last, so that one that uses up the work costs no point its fixed point.
    for index, (_, point) in enumerate(points):
        states[index] = settling.with_cycle(states[index], point.degree or 1, rates_of(point.model), budget)
    if not request.axes:
        return states[0]
    found = zip((parameters for parameters, _ in points), states, strict=True)
    return replies.SteadyStateCurve(points=_points(replies.SteadyStatePoint, found))


def trajectory(
    request: requests.TrajectoryRequest | Fields, work: float = REQUEST_WORK
) -> replies.Trajectory | replies.TrajectoryCurve:
    """A closure's densities over time."""
    request = _parsed(requests.TrajectoryRequest, request)
    budget = Budget(
        work, "duration", "shorten it, or use fewer points, a lower degree or rates that lie closer together"
    )
    times = request.times()
    found = [(parameters, _trajectory(point, times, budget)) for parameters, point in request.points()]
    return replies.TrajectoryCurve(points=_points(replies.TrajectoryPoint, found)) if request.axes else found[0][1]


def bifurcations(request: requests.BifurcationsRequest | Fields, work: float = REQUEST_WORK) -> replies.Bifurcations:
    """The pair closure's transcritical line and Hopf curve."""
    request = _parsed(requests.BifurcationsRequest, request)
    budget = Budget(work, "infection_rate.num", "lower it, or ask for fewer degrees")
    rates = request.infection_rate.grid()
    curves = [boundaries.bifurcations(degree, rates, request.recovery_rate, budget) for degree in request.all_degrees]
    return replies.Bifurcations(curves=curves)


def _parsed(shape: type[Request], request: Request | Fields) -> Request:
    return request if isinstance(request, shape) else validate(shape, request)


def _points(shape: type[Point], found: Iterable[tuple[Parameters, replies.Reply]]) -> list[Point]:
    return [shape.model_validate({"parameters": parameters, **dict(reply)}) for parameters, reply in found]


def _structure(request: requests.OnNetwork, structure_of: Callable[[AnyNetwork], Structure]) -> Structure:
    return structure_of(request.network) if request.network else of_kappa(request.kappa or 1)


def _loops(request: requests.LoopsRequest) -> replies.Loops:
    stages = formulas.per_contact(request.model)
    steps = stages.infectious.least
    if stages.infectious.law != "fixed":
        raise InputError("model.recovery_prob", "this formula does not cover a geometric stage; use infectious_steps")
    prob = None if requests.leaves_out_strength(request.model) else stages.strength
    return replies.Loops(
        transmissibility=None if prob is None else formulas.transmissibility(prob, steps),
        loops=[loop(nodes, steps, prob) for nodes in request.loop_nodes],
    )


def _trajectory(request: requests.TrajectoryRequest, times: list[float], budget: Budget) -> replies.Trajectory:
    initial = request.initial
    start = solutions.pair_table(
        initial.infected_fraction or 0, initial.recovered_fraction or 0, initial.pair_densities
    )
    found = solutions.trajectory(request.closure, request.degree or 1, rates_of(request.model), start, times, budget)
    budget.spend(0)  # A series that was cut short for its cost is refused.
    if request.closure == "mean_field" and initial.pair_densities and not found.note:
        return found.model_copy(update={"note": "The mean field has no correlations, so pair_densities plays no part."})
    return found
