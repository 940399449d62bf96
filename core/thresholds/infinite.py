"""When an infinite system exists, and how a finite network stands in for it."""

import math

from epiphase.core.errors import InputError
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.models import Continuous
from epiphase.core.spec.networks import (
    BarabasiAlbert,
    Complete,
    Generated,
    Lattice,
    NewmanWatts,
    Random,
    Ring,
    ScaleFree,
    Tree,
    Uploaded,
    WattsStrogatz,
)
from epiphase.core.spec.point import Point
from epiphase.core.studies.cost import periods

FEEDS = {
    "model.infection_prob": 1,
    "model.infection_rate": 1,
    "model.waning_prob": 1,
    "model.waning_rate": 1,
    "model.recovery_prob": -1,
    "model.recovery_rate": -1,
    "model.lower_fraction": -1,
    "network.mean_degree": 1,
    "network.rewiring_prob": 1,
    "network.shortcut_prob": 1,
    "network.exponent": -1,
}
"""The parameters that `scaling` can search: 1 if more of it helps a young outbreak, and −1 if it hinders."""
SHORTEST_RUN = 16
"""In generations, or in whole cycles for SIRS."""
MANY_NETWORKS = 2**20


def check_scaling(spec: Spec, point: Point) -> None:
    """Refuse a search for which no infinite system, or no critical point, exists."""
    assert spec.search is not None
    if reason := _meaningless(point):
        raise InputError("search.method", f"scaling has no meaning here: {reason}")
    if spec.search.parameter not in FEEDS:
        raise InputError(
            "search.parameter",
            "scaling needs a parameter of the infinite system that varies smoothly; use method: survival for this one",
        )


def _meaningless(point: Point) -> str | None:
    network, sir = point.network, point.model.compartments == "sir"
    finite = "use method: peak, or survival"
    if isinstance(network, Uploaded | Tree | Complete):
        return f"a network of type {network.type} is one fixed network, with no infinite limit; {finite}"
    if isinstance(network, Random) and network.realizations is not None:
        return f"realizations fixes the networks; remove it, or {finite}"
    hubs = isinstance(network, BarabasiAlbert) or (isinstance(network, ScaleFree) and not (sir and network.max_degree))
    if hubs:
        return (
            "the threshold of a scale-free network falls as its hubs grow; use method: peak, or survival with "
            "criterion: outbreak"
        )
    if sir and (isinstance(network, Ring) or (isinstance(network, Lattice) and network.dimensions == 1)):
        return "sir always dies in one dimension; use method: survival"
    return None


def generation(point: Point) -> float:
    """The mean time from an infection to those that it causes, when few contacts transmit."""
    infectious = periods(point.model)[0]
    geometric = isinstance(point.model, Continuous) or getattr(point.model, "recovery_prob", None) is not None
    return infectious if geometric else (infectious + 1) / 2


def durations(point: Point) -> list[float]:
    """The ladder of times, each twice the last, up to the point's duration."""
    infectious, immune = periods(point.model)
    shortest = SHORTEST_RUN * (infectious + immune if point.model.compartments == "sirs" else generation(point))
    if not isinstance(point.model, Continuous):
        shortest = SHORTEST_RUN * math.ceil(shortest / SHORTEST_RUN)
    if shortest > point.duration:
        raise InputError(
            "duration", f"scaling follows outbreaks for at least {shortest:.6g}; raise it, or use survival"
        )
    return [shortest * 2**rung for rung in range(math.floor(math.log2(point.duration / shortest)) + 1)]


def from_one_seed(point: Point, duration: float, nodes: int) -> Point:
    """The point as `scaling` runs it, on about that many nodes if its own network is larger."""
    network = point.network
    assert isinstance(network, Generated)
    changes: dict[str, object] = {"realizations": MANY_NETWORKS} if isinstance(network, Random) else {}
    if isinstance(network, Lattice):
        changes = {"side": max(3, min(network.side, math.ceil(nodes ** (1 / network.dimensions)))), "periodic": True}
    elif nodes < network.node_count and 100 * network.expected_edges / network.node_count < nodes:
        changes["nodes"] = nodes
    start = Initial(infected_count=1)
    return point.model_copy(
        update={"network": network.model_copy(update=changes), "initial": start, "duration": duration, "burn_in": 0.0}
    )


def random_share(point: Point) -> float:
    """The share of edges that lead anywhere in the network, and so feel its size at once."""
    network = point.network
    if isinstance(network, WattsStrogatz):
        return network.rewiring_prob
    if isinstance(network, NewmanWatts):
        return network.shortcut_prob / (1 + network.shortcut_prob)
    return float(isinstance(network, Random))


def least_reach(point: Point) -> float:
    """How many nodes an outbreak must reach to see the network's large-scale shape, and not only its neighbourhoods."""
    network, share = point.network, random_share(point)
    assert isinstance(network, Generated)
    degree = 2 * network.expected_edges / network.node_count
    if share == 0:
        return 4 * degree
    return 8 / (share * degree) if isinstance(network, WattsStrogatz | NewmanWatts) and degree else 0
