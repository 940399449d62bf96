"""Whom `immunize` may pick, as strata: lists of nodes, from each of which a set number is drawn at random.

At random there is one. By degree there are two: the nodes above the cutoff, who are all picked, and those at it.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.models.interventions import interventions_of
from epiphase.core.networks.contacts import Contacts, Floats, Graph, Groups, Nodes
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import group_number
from epiphase.core.spec.interventions import Immunize
from epiphase.core.spec.point import Point

_TAIL = 10
"""Standard deviations of a binomial law. Beyond them, and 30 more successes, lies less than a double can tell."""
_STRATUM = np.dtype(
    [
        # Its place in the agenda, its nodes in `pool`, and whether they are drawn as the neighbours of random nodes.
        *((name, np.int64) for name in ("change", "first", "size", "picks", "by_acquaintance")),
        ("efficacy", np.float64),
        # Its part of `odds`, which begins at `fewest` immunized nodes.
        *((name, np.int64) for name in ("first_odds", "end_odds", "fewest")),
        # While a replica decides lazily: the nodes not yet met, and the immunized among them.
        *((name, np.int64) for name in ("undecided", "hidden")),
    ]
)


class Strata(NamedTuple):
    rows: NDArray[Any]
    pool: Nodes
    odds: Floats
    """The cumulative law of the number of a stratum's picks in whom immunization works, if that is drawn at once.
    By acquaintance it is how likely each node is to be named, and then room for as many sums."""


NO_STRATA = Strata(np.empty(0, _STRATUM), np.empty(0, np.uint32), np.empty(0))


class _Stratum(NamedTuple):
    nodes: Nodes
    picks: int
    by_acquaintance: bool = False


def strata_of(point: Point, family: Family, contacts: Contacts, lazy: bool) -> Strata:
    found, rows, pools, odds = interventions_of(point), [], [NO_STRATA.pool], [NO_STRATA.odds]
    for field, one in found.immunizations.items():
        for nodes, picks, by_acquaintance in _split(one, pool_of(one, field, family, contacts.groups), contacts.graph):
            fewest, law = (0, _naming(contacts.graph)) if by_acquaintance else _binomial(picks * lazy, one.efficacy)
            first, first_odds = sum(map(len, pools)), sum(map(len, odds))
            drawn = found.times.index(one.at), first, len(nodes), picks, by_acquaintance, one.efficacy
            rows.append((*drawn, first_odds, first_odds + len(law), fewest, 0, 0))
            pools.append(nodes)
            odds.append(law)
    return Strata(np.array(rows, _STRATUM), np.concatenate(pools), np.concatenate(odds))


def pool_of(one: Immunize, field: str, family: Family, groups: Groups | None) -> Nodes:
    """The nodes among which it picks. Raises `InputError` for a node or a group that the network does not have."""
    if one.nodes:
        return family.numbers(one.nodes, f"{field}.nodes")
    if one.group is None:
        return np.arange(family.nodes, dtype=np.uint32)
    if groups is None:
        raise InputError(f"{field}.group", "needs groups; add population.group_by")
    return np.flatnonzero(groups.of == group_number(groups.names, one.group, f"{field}.group")).astype(np.uint32)


def _split(one: Immunize, pool: Nodes, graph: Graph) -> Iterator[_Stratum]:
    picks = one.picks(len(pool))
    if picks and one.target == "degree":
        degrees = graph.degrees[pool]
        cutoff = np.partition(degrees, -picks)[-picks]
        above = pool[degrees > cutoff]
        yield from (_Stratum(above, len(above)), _Stratum(pool[degrees == cutoff], picks - len(above)))
    elif picks and one.target == "acquaintance":
        known = graph.degrees > 0
        if (acquainted := int(known.sum())) > picks:
            yield _Stratum(pool[:0], picks, by_acquaintance=True)
        else:  # Nobody names a node without neighbours, so those only make up the number.
            yield from (_Stratum(pool[known], acquainted), _Stratum(pool[~known], picks - acquainted))
    elif picks:
        yield _Stratum(pool, picks)


def _naming(graph: Graph) -> Floats:
    degrees = graph.degrees
    shares = np.repeat(1 / np.maximum(degrees, 1), degrees)
    return np.asarray(np.bincount(graph.neighbors, shares, 2 * graph.nodes), np.float64)


def _binomial(trials: int, prob: float) -> tuple[int, Floats]:
    """The fewest successes that count, and the cumulative law from there. Only arithmetic, which all CPUs share."""
    if prob in (0, 1):
        return round(trials * prob), np.ones(1)
    mode, reach = min(int((trials + 1) * prob), trials), int(_TAIL * math.sqrt(trials * prob * (1 - prob))) + 30
    down, up = np.arange(mode, max(mode - reach, 0), -1), np.arange(mode, min(mode + reach, trials))
    below = np.cumprod(down * (1 - prob) / ((trials - down + 1) * prob))
    sums = np.cumsum([*below[::-1], 1, *np.cumprod((trials - up) * prob / ((up + 1) * (1 - prob)))])
    return mode - len(below), sums / sums[-1]
