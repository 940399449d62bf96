"""The closures' predictions for an experiment on a Markov model."""

from contextlib import suppress
from typing import Any

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.stages import markov_rates
from epiphase.core.resolve.initial import placed_shares
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.experiment import Point
from epiphase.core.theory.attach.context import Context
from epiphase.core.theory.closures.bifurcations import hopf_curve
from epiphase.core.theory.closures.catalog import Setting
from epiphase.core.theory.closures.chain import chain_of
from epiphase.core.theory.closures.steady_state import steady_state
from epiphase.core.theory.closures.trajectory import thinned, trajectory
from epiphase.core.theory.replies import ClosureName
from epiphase.core.theory.requests import MAX_INFECTION_RATIO
from epiphase.core.theory.work import Array, Budget, OutOfWorkError

_SAMPLES = 2001
_SHARES: dict[ClosureName, tuple[float, int]] = {
    "mean_field": (1e6, 200),
    "pair": (2e6, 200),
    "master_equation": (3e6, 64),
    "degree_mean_field": (1e6, 100),
    "degree_pair": (2e6, 40),
    "individual": (2e6, 40),
}
"""The work that each closure may take, and at how many points of a sweep."""
_MOST_SINGLE_NODES = 5000
_RATES = ("model.infection_rate", "model.waning_rate")


def trajectories(context: Context) -> dict[str, Any]:
    """Give each closure's solution from the start of a run."""
    spec = context.spec
    if not (names := _closures(context)):
        return {}
    point = spec.point({})
    chain = chain_of(process_of(point.model))
    start = placed_shares(chain.process, point.initial, context.structure(point).nodes or 0)
    times, found = _times(point.duration, spec.sample_interval or float(context.process.discrete)), []
    for name in names:
        try:
            solved = trajectory(_setting(context, name, point), chain, start, point.initial, times, _budget(name))
        except InputError as error:
            _leave_out(context, name, error)
        else:
            found.append(solved.model_copy(update={"series": thinned(solved.series)}).model_dump())
            if solved.note:
                context.notes.append(f"Of the {name} closure: {solved.note}")
    return {"trajectories": found}


def steady_states(context: Context) -> dict[str, Any]:
    """Each closure's fixed point at the points of a sweep. It is unstable where `stability` is `limit_cycle`."""
    if not context.process.reinfects or not (names := _closures(context)):
        return {}
    if chain_of(context.process).has_strains:
        raise InputError("model", "which strains last depends on the start")
    found = [_steady_states(context, name) for name in names]
    return {"steady_states": [entry for entry in found if entry["points"]]}


def _steady_states(context: Context, name: ClosureName) -> dict[str, Any]:
    budget, states, trust = _budget(name), [], {}
    for parameters, point in context.points(context.spec.axes, _SHARES[name][1], f"the {name} closure"):
        try:
            setting = _setting(context, name, point)
            state = steady_state(setting, chain_of(process_of(point.model)), budget, large_too=False)
        except OutOfWorkError as error:
            _leave_out(context, name, error)
            return {"points": []}
        except InputError as error:
            _leave_out(context, name, error, " at some points")
        else:
            states.append({"parameters": parameters} | state.model_dump(include={"densities", "stability"}))
            trust = state.model_dump(include={"accuracy", "assumes"})
    return {"closure": name, "points": states, **trust}


def hopf_curves(context: Context) -> dict[str, Any]:
    """Give the pair closure's Hopf curve, in a plane of λ and γ."""
    spec = context.spec
    if len(spec.varied) != 2 or set(context.plane) != set(_RATES):
        return {}
    point = spec.point({})
    structure, sirs = context.structure(point), markov_rates(process_of(point.model))
    if not (sirs and structure.degree) or structure.features:
        raise InputError("", "it is that of Markov SIRS on a network in which all nodes have the same degree")
    degree = _setting(context, "pair", point).structure.degree or 0
    rates = [rate for rate in context.fine_grid(_RATES[0], 200) if 0 < rate <= MAX_INFECTION_RATIO * sirs.recovery]
    if degree <= 2 or len(rates) < 2:
        return {}
    about = {
        "method": "pair_hopf",
        "source": "Rozhnova and Nunes 2009, Fig. 1",
        "note": "The pair closure oscillates below this curve. Simulations at degree 4 do not.",
        "parameters": {},
        **Setting("pair", structure).trust(chain_of(process_of(point.model))) | {"accuracy": "approximation"},
    }
    lines = hopf_curve(degree, np.array(rates), sirs.recovery, Budget())
    columns = [dict(zip(_RATES, (line.infection_rate, line.waning_rate), strict=True)) for line in lines]
    return {"hopf_curves": [about | {"values": values} for values in columns]}


def _times(duration: float, interval: float) -> Array:
    """From 0 to the duration, at multiples of the `interval` unless that is 0."""
    # The first wave can be over within a sliver of the run, so the early samples lie closer.
    times = np.round(np.union1d(np.linspace(0, 1, _SAMPLES), np.linspace(0, 0.25, 301) ** 3), 12) * duration
    if interval:
        times = np.round(times / interval) * interval
    return np.append(np.unique(times[times < duration * (1 - 1e-12)]), duration)


def _closures(context: Context) -> list[ClosureName]:
    """Name those that suit the network. Most models in discrete time have none, which is not worth a note."""
    point = context.spec.point({})
    if context.process.discrete:
        with suppress(InputError):
            chain_of(context.process)
            return [name for name in _for_the_network(context, point) if name != "master_equation"]
        return []
    chain_of(context.process)
    return _for_the_network(context, point)


def _for_the_network(context: Context, point: Point) -> list[ClosureName]:
    structure, varied = context.structure(point), context.spec.varied
    if not structure.kappa:
        raise InputError("network", "the network has no edges")
    if structure.features or any(name.startswith("population.") for name in varied):
        return ["individual"]
    if structure.degree and not any(name.endswith(("rewiring_prob", "shortcut_prob")) for name in varied):
        return ["mean_field", "pair", "master_equation"]
    own = structure.family and structure.family.given and structure.family.nodes <= _MOST_SINGLE_NODES
    return ["degree_mean_field", "degree_pair", "individual"] if own else ["degree_mean_field", "degree_pair"]


def _setting(context: Context, name: ClosureName, point: Point) -> Setting:
    structure = context.structure(point)
    if structure.caveat:
        context.notes.append(f"The closures assume a random network. {structure.caveat}")
    if name == "individual" and (structure.nodes or 0) > _MOST_SINGLE_NODES:
        raise InputError(
            "network", f"beside a result it follows up to {_MOST_SINGLE_NODES:,} nodes, and more by its route"
        )
    return Setting(name, structure)


def _budget(name: ClosureName) -> Budget:
    return Budget(_SHARES[name][0])


def _leave_out(context: Context, name: ClosureName, error: InputError, where: str = "") -> None:
    context.notes.append(f"The {name} closure is left out{where}: {error.reason}.")
