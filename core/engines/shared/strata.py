"""Whom `immunize` may pick, as strata: lists of nodes, from each of which a set number is drawn at random.

At random there is one. By degree there are two: the nodes above the cutoff, who are all picked, and those at it.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.models.policy import Picked
from epiphase.core.models.simulation import Simulation, pool_of
from epiphase.core.networks.contacts import Floats, Graph, Nodes

_TAIL = 10
"""Standard deviations of a binomial law. Beyond them, and 30 more successes, lies less than a double can tell."""
_STRATUM = np.dtype(
    [
        # Its place in the timetable, its nodes in `pool`, and whether they are drawn as the neighbours of random nodes.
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


def strata_of(simulation: Simulation, graph: Graph, lazy: bool) -> Strata:
    rows, pools, odds = [], [NO_STRATA.pool], [NO_STRATA.odds]
    for row in simulation.policy.immunizations:
        change, efficacy = simulation.policy.times.index(row.trigger.time), row.action.prob
        for nodes, picks, by_acquaintance in _split(row.target, pool_of(row, simulation), graph):
            fewest, law = (0, _naming(graph)) if by_acquaintance else _binomial(picks * lazy, efficacy)
            first, first_odds = sum(map(len, pools)), sum(map(len, odds))
            drawn = change, first, len(nodes), picks, by_acquaintance, efficacy
            rows.append((*drawn, first_odds, first_odds + len(law), fewest, 0, 0))
            pools.append(nodes)
            odds.append(law)
    return Strata(np.array(rows, _STRATUM), np.concatenate(pools), np.concatenate(odds))


def _split(target: Picked, pool: Nodes, graph: Graph) -> Iterator[_Stratum]:
    picks = target.count(len(pool))
    if picks and target.by == "degree":
        degrees = graph.degrees[pool]
        cutoff = np.partition(degrees, -picks)[-picks]
        above = pool[degrees > cutoff]
        yield from (_Stratum(above, len(above)), _Stratum(pool[degrees == cutoff], picks - len(above)))
    elif picks and target.by == "acquaintance":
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
    """Return the fewest successes that count, and the cumulative law from there, in arithmetic that all CPUs share."""
    if prob in (0, 1):
        return round(trials * prob), np.ones(1)
    mode, reach = min(int((trials + 1) * prob), trials), int(_TAIL * math.sqrt(trials * prob * (1 - prob))) + 30
    down, up = np.arange(mode, max(mode - reach, 0), -1), np.arange(mode, min(mode + reach, trials))
    below = np.cumprod(down * (1 - prob) / ((trials - down + 1) * prob))
    sums = np.cumsum([*below[::-1], 1, *np.cumprod((trials - up) * prob / ((up + 1) * (1 - prob)))])
    return mode - len(below), sums / sums[-1]
