"""From a request to its reply. Each function takes what the route of the same name takes, as a mapping or a file.

As in `epiphase.core.run`, a request's `network` may be a networkx graph, a DataFrame of edges, a matrix or the `path`
of a file. Pass `work=math.inf` to lift the bound on the work of one request.
"""

import warnings
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any, TypeVar

from epiphase.core.errors import InputError
from epiphase.core.inputs import gather
from epiphase.core.limits import Limits
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.resolve.initial import shares, with_cases
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.ambiguities import as_warnings
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.base import Section
from epiphase.core.spec.validation import validate
from epiphase.core.theory import replies, requests
from epiphase.core.theory.closures import bifurcations as boundaries
from epiphase.core.theory.closures import steady_state as settling
from epiphase.core.theory.closures import trajectory as solutions
from epiphase.core.theory.closures.catalog import Setting, usual_closure
from epiphase.core.theory.networks.structure import Structure, Structures, of_kappa
from epiphase.core.theory.outbreaks.branching import Branching
from epiphase.core.theory.outbreaks.initial_state import InitialState
from epiphase.core.theory.thresholds import critical
from epiphase.core.theory.transmission import reinfection as formulas
from epiphase.core.theory.work import NETWORK_WORK, REQUEST_WORK, Budget, refusing_extremes

Request = TypeVar("Request", bound=Section)
Question = TypeVar("Question", bound=requests.Question)
Point = TypeVar("Point", bound=replies.Reply)
Curve = TypeVar("Curve", bound=replies.Reply)
Source = Mapping[str, Any] | str | PathLike[str]


def reinfection(
    request: requests.ReinfectionRequest | Source, uploads: Uploads = no_uploads, work: float = REQUEST_WORK
) -> replies.Reinfection | replies.ReinfectionCurve:
    """Give the transmissibility T, and the chances π that a node infects its own infector.

    Args:
        request: A `model`, and for `pi` a `network` or `kappa`.
        uploads: Looks up a network's `id`. The server gives it.
        work: The bound on the work of this request. `math.inf` lifts it.

    Example:
        >>> sis = {"type": "continuous", "compartments": "sis", "infection_rate": 1}
        >>> round(answers.reinfection({"model": sis}).pi_pair, 3)
        0.25
    """
    request, uploads = _parsed(requests.ReinfectionRequest, request, uploads)
    structures, budget = Structures(uploads), Budget(work, "axes", "use fewer points")

    def answer(point: requests.ReinfectionRequest) -> replies.Reinfection:
        kappa = _structure(point, point.kappa, structures).plain_kappa() if point.given("network", "kappa") else None
        return formulas.reinfection(point.model, kappa, budget)

    return _reply(request, _each(request, answer), replies.ReinfectionCurve)


def critical_rates(
    request: requests.CriticalRatesRequest | Source, uploads: Uploads = no_uploads, work: float = NETWORK_WORK
) -> replies.CriticalRates | replies.CriticalRatesCurve:
    """Give the critical infection probability or rate by every method that applies, and why the others do not.

    Args:
        request: A `model`, and a `network` or `kappa`.
        uploads: Looks up a network's `id`. The server gives it.
        work: The bound on the work of this request. `math.inf` lifts it.

    Example:
        >>> rates = answers.critical_rates({"model": spec["model"], "network": spec["network"]})
        >>> rates.estimates[0].method, round(rates.estimates[0].value, 3)
        ('percolation', 0.2)
    """
    request, uploads = _parsed(requests.CriticalRatesRequest, request, uploads)
    structures, budget = Structures(uploads, work), Budget(work, "axes", "use fewer points")

    def answer(point: requests.CriticalRatesRequest) -> replies.CriticalRates:
        budget.spend(0)
        return critical.critical_rates(point.model, _structure(point, point.kappa, structures), budget)

    return _reply(request, _each(request, answer), replies.CriticalRatesCurve)


def outbreak(
    request: requests.OutbreakRequest | Source, uploads: Uploads = no_uploads, work: float = NETWORK_WORK
) -> replies.Outbreak | replies.OutbreakCurve:
    """Give the reproduction number, the chance and size of a major outbreak, the critical coverage and nodes' risks.

    Args:
        request: A `model` and a `network`, and `initial` if wanted.
        uploads: Looks up a network's `id`. The server gives it.
        work: The bound on the work of this request. `math.inf` lifts it.

    Example:
        >>> round(answers.outbreak({"model": spec["model"], "network": spec["network"]}).final_size, 3)
        0.797
    """
    request, uploads = _parsed(requests.OutbreakRequest, request, uploads)
    structures, budget = Structures(uploads, work), Budget(work, "axes", "use fewer points")
    with_nodes = not request.axes

    def answer(point: requests.OutbreakRequest) -> replies.Outbreak:
        budget.spend(0)
        process, structure = process_of(point.model), structures(point.network, point.population)
        initial = point.initial and with_cases(process, point.initial)
        start = shares(process, initial, structure.nodes) if initial else ()
        return Branching(process, InitialState(structure, start, initial), budget).outbreak(with_nodes, coverage=True)

    return _reply(request, _each(request, answer), replies.OutbreakCurve)


def loops(request: requests.LoopsRequest | Source) -> replies.Loops | replies.LoopsCurve:
    """Give the chance of infection through a loop of a few nodes, and where it peaks.

    Args:
        request: A `model` with fixed steps, and the sizes in `loop_nodes`.

    Example:
        >>> sis = {"type": "discrete", "compartments": "sis", "infectious_steps": 11}
        >>> answers.loops({"model": sis, "loop_nodes": [3]}).loops[0].peak_transmissibility
        0.75
    """
    request, _ = _parsed(requests.LoopsRequest, request)
    return _reply(request, _each(request, _loops), replies.LoopsCurve)


def steady_state(
    request: requests.SteadyStateRequest | Source, work: float | None = None, uploads: Uploads = no_uploads
) -> replies.SteadyState | replies.SteadyStateCurve:
    """Give a closure's fixed point, its stability, and its limit cycle if it has one.

    Args:
        request: A Markov `model`, a `network` or `degree`, and the `closure`.
        work: The bound on the work of this request. `math.inf` lifts it.
        uploads: Looks up a network's `id`. The server gives it.

    Example:
        >>> sis = {"type": "continuous", "compartments": "sis", "infection_rate": 0.5}
        >>> round(answers.steady_state({"model": sis, "degree": 4, "closure": "mean_field"}).densities.i, 3)
        0.5
    """
    request, uploads = _parsed(requests.SteadyStateRequest, request, uploads)
    field = "axes" if request.axes else "closure" if request.network else "degree"
    budget = Budget(_work_for(request, work), field, "use fewer points, a lower degree or a simpler closure")
    structures = Structures(uploads)

    def answer(point: requests.SteadyStateRequest) -> replies.SteadyState:
        state = settling.steady_state(_setting(point, structures), point.chain(), budget)
        return state.model_copy(update={"nodes": None}) if request.axes else state

    found = _each(request, answer)
    # Cycles come last, so that one that uses up the work costs no point its fixed point.
    for index, ((parameters, point), (_, state)) in enumerate(zip(request.points(), found, strict=True)):
        if state.stability == "limit_cycle":
            with refusing_extremes():
                cycling = settling.with_cycle(state, _setting(point, structures), point.chain(), budget)
            found[index] = parameters, cycling
    return _reply(request, found, replies.SteadyStateCurve)


def trajectory(
    request: requests.TrajectoryRequest | Source, work: float | None = None, uploads: Uploads = no_uploads
) -> replies.Trajectory | replies.TrajectoryCurve:
    """Give a closure's fractions of the nodes against time.

    Args:
        request: As for `steady_state`, with `initial`, `duration` and `sample_interval`.
        work: The bound on the work of this request. `math.inf` lifts it.
        uploads: Looks up a network's `id`. The server gives it.

    Example:
        >>> answers.trajectory({"model": spec["model"], "degree": 6, "duration": 10}).series.time[-1]
        10.0
    """
    request, uploads = _parsed(requests.TrajectoryRequest, request, uploads)
    fix = "shorten it, or use fewer points, a simpler closure or rates that lie closer together"
    structures, budget = Structures(uploads), Budget(_work_for(request, work), "duration", fix)

    def answer(point: requests.TrajectoryRequest) -> replies.Trajectory:
        setting, chain = _setting(point, structures), point.chain()
        start = shares(chain.process, point.start, setting.structure.nodes)
        found = solutions.trajectory(setting, chain, start, point.start, point.times(), budget)
        budget.spend(0)  # A series that was cut short for its cost is refused.
        return found

    return _reply(request, _each(request, answer), replies.TrajectoryCurve)


def bifurcations(request: requests.BifurcationsRequest | Source, work: float = REQUEST_WORK) -> replies.Bifurcations:
    """Give the phase boundaries of the pair closure of SIRS: its transcritical line and its Hopf curve.

    Args:
        request: The `degrees`, and a window of `infection_rate`.
        work: The bound on the work of this request. `math.inf` lifts it.

    Example:
        >>> answers.bifurcations({"degrees": [4]}).curves[0].degree
        4.0
    """
    request, _ = _parsed(requests.BifurcationsRequest, request)
    budget = Budget(work, "infection_rate.num", "lower it, or ask for fewer degrees")
    rates = request.infection_rate.grid()
    with refusing_extremes():
        curves = [boundaries.bifurcations(k, rates, request.recovery_rate, budget) for k in request.all_degrees]
    return replies.Bifurcations(curves=curves)


def _parsed(shape: type[Request], request: Request | Source, uploads: Uploads = no_uploads) -> tuple[Request, Uploads]:
    """The checked request, and the uploads with its own network, if it brings one."""
    if isinstance(request, shape):
        return request, uploads
    if not isinstance(request, Mapping | str | PathLike):
        raise InputError("", f"a {type(request).__name__} is no request; give a dictionary, or the path of a file")
    inputs = gather(request)
    with as_warnings(inputs.ambiguities) as ambiguities:
        document, uploads = inputs.read(Limits(), uploads)
        checked = validate(shape, document)
    for ambiguity in ambiguities:
        warnings.warn(ambiguity, stacklevel=3)
    return checked, uploads


def _each(request: Question, answer: Callable[[Question], Point]) -> list[tuple[Parameters, Point]]:
    with refusing_extremes():
        return [(parameters, answer(point)) for parameters, point in request.points()]


def _reply(request: requests.Question, found: list[tuple[Parameters, Point]], curve: type[Curve]) -> Point | Curve:
    """Give the only answer, or with axes the `curve` of them all."""
    if not request.axes:
        return found[0][1]
    return curve.model_validate({"points": [{"parameters": parameters, **dict(reply)} for parameters, reply in found]})


def _structure(request: requests.OnNetwork, number: float | None, structures: Structures) -> Structure:
    return structures(request.network, request.population) if request.network else of_kappa(number or 1)


def _setting(request: requests.OnClosure, structures: Structures) -> Setting:
    structure = _structure(request, request.degree, structures)
    usual = usual_closure(structure) if request.given("degree", "network") else "mean_field"
    return Setting(request.closure or usual, structure)


def _work_for(request: requests.OnClosure, work: float | None) -> float:
    return work if work is not None else NETWORK_WORK / 2 if request.network else REQUEST_WORK


def _loops(request: requests.LoopsRequest) -> replies.Loops:
    stages = formulas.fixed_stages(process_of(request.model))
    steps = stages.infectious.least
    left_out = type(request.model).model_fields.keys() - request.model.model_fields_set
    prob = None if "infection_prob" in left_out else stages.strength
    return replies.Loops(
        transmissibility=None if prob is None else formulas.transmissibility(prob, steps),
        loops=[formulas.loop(nodes, steps, prob) for nodes in request.loop_nodes],
    )
