"""Draws the nodes that `immunize` makes immune, and a start among the rest.

Listing them takes time in N, which would dwarf a small outbreak. So an engine that follows the outbreak may decide
lazily: the number of immunized nodes in a stratum is drawn first, and a node that the outbreak meets is one of them
with the chance `hidden` / `undecided`. That is sampling without replacement, in another order, and has the same law.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine, spliced
from epiphase.core.compiled.machine import StopWord, first_above, signed, stopped
from epiphase.core.compiled.random import Rng, below, uniform
from epiphase.core.engines.shared.start import ANY_NODE, Start, draw_nodes
from epiphase.core.engines.shared.strata import NO_STRATA, Strata, strata_of
from epiphase.core.models.probes import SEE_EVERY_NODE
from epiphase.core.models.process import SUSCEPTIBLE
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Floats, Graph, Nodes

# The bits of a node's mark. The first four are a replica's own. Above the fifth stands 1 + its lazy stratum.
_IMMUNE, _DECIDED, _PLACED, _TRIED, _PICKED = 1, 2, 4, 8, 16
_OWN, _STRATUM_SHIFT = 15, 5
_STILL_OPEN = _PLACED | _DECIDED
"""Where the immunized are listed, a node that was placed in a compartment that a vaccine reaches."""
# The entries of `counts`. FAILED is 1 once a start has found nobody left to seed, however often it was drawn.
_MARKED, CHOSEN, FAILED = range(3)
_DRAWS = 1000
"""Of a start. Admission asks for enough nodes on average, so that about every second draw succeeds, at the worst."""


class Immunization(NamedTuple):
    """Without `immunize`, `marks` is empty."""

    strata: Strata
    lazy: bool
    """Whether an engine may decide lazily."""
    marks: NDArray[np.uint8]
    marked: Nodes
    """Every node with a mark of this replica's, so that the next need not clear all N."""
    chosen: Nodes
    """The first `counts[CHOSEN]` are those whom the latest change may immunize, or whom the start has."""
    counts: NDArray[np.int64]


_NO_NODES = np.empty(0, np.uint32)
_NOBODY = Immunization(NO_STRATA, False, np.empty(0, np.uint8), _NO_NODES, _NO_NODES, np.zeros(3, np.int64))


def new_immunization(simulation: Simulation, graph: Graph) -> Immunization:
    policy, process = simulation.policy, simulation.process_with_immunized
    if not policy.immunizations:
        return _NOBODY
    only_susceptible = all(process.roles[number] == SUSCEPTIBLE for number in process.immunizable or ())
    lazy = policy.lazy and only_susceptible and not simulation.probes.kinds & SEE_EVERY_NODE
    strata, marks = strata_of(simulation, graph, lazy), np.zeros(graph.nodes, np.uint8)
    for number, row in enumerate(strata.rows if lazy else ()):
        marks[strata.pool[row["first"] : row["first"] + row["size"]]] = number + 1 << _STRATUM_SHIFT
    chosen = np.empty(int(strata.rows["picks"].sum()) + 1, np.uint32)
    return Immunization(strata, lazy, marks, np.empty(graph.nodes + 1, np.uint32), chosen, np.zeros(3, np.int64))


@inlined
def _mark(immunization: Immunization, node: int, bits: int) -> None:
    marks, counts = immunization.marks, immunization.counts
    immunization.marked[np.uint64(counts[_MARKED])] = node
    counts[_MARKED] += marks[np.uint64(node)] & _OWN == 0
    marks[np.uint64(node)] |= bits


@inlined
def is_immunized(immunization: Immunization, node: int, rng: Rng) -> bool:
    """Return whether the node is immunized, and decide that if it is still open."""
    mark = signed(immunization.marks[np.uint64(node)])
    if mark >> _STRATUM_SHIFT and not mark & _DECIDED:
        stratum = immunization.strata.rows[np.uint64((mark >> _STRATUM_SHIFT) - 1)]
        if stratum["undecided"]:
            mark = _DECIDED | (below(rng, stratum["undecided"]) < stratum["hidden"])
            stratum["undecided"], stratum["hidden"] = stratum["undecided"] - 1, stratum["hidden"] - (mark & _IMMUNE)
            _mark(immunization, node, mark)
    return bool(mark & _IMMUNE)


@spliced
def chosen_nodes(immunization: Immunization) -> Nodes:
    return immunization.chosen[: immunization.counts[CHOSEN]]


@routine
def choose(immunization: Immunization, graph: Graph, change: int, rng: Rng) -> None:
    """List those who are picked at that change of the timetable, and in whom it works. Two strata may both pick one."""
    strata, marks, chosen, size = immunization.strata, immunization.marks, immunization.chosen, 0
    for stratum in strata.rows:
        if stratum["change"] != change:
            continue
        picked = chosen[size : size + stratum["picks"]]
        if stratum["by_acquaintance"]:
            _pick_acquaintances(graph, strata.odds[stratum["first_odds"] : stratum["end_odds"]], marks, picked, rng)
        else:
            _pick_at_random(strata.pool[stratum["first"] : stratum["first"] + stratum["size"]], marks, picked, rng)
        efficacy = stratum["efficacy"]
        for node in picked:
            marks[node] ^= _PICKED
            chosen[np.uint64(size)] = node
            size += efficacy == 1 or uniform(rng) < efficacy
    immunization.counts[CHOSEN] = size


@inlined
def _pick_at_random(pool: Nodes, marks: NDArray[np.uint8], picked: Nodes, rng: Rng) -> None:
    """Floyd's algorithm: one random number a pick, and no shuffle to undo. By arithmetic, in place of a branch."""
    for index in range(len(picked)):
        last = len(pool) - len(picked) + index
        place = below(rng, last + 1)
        node = pool[np.uint64(place + (last - place) * (marks[pool[np.uint64(place)]] // _PICKED & 1))]
        marks[node] |= _PICKED
        picked[index] = node


@inlined
def _pick_acquaintances(graph: Graph, odds: Floats, marks: NDArray[np.uint8], picked: Nodes, rng: Rng) -> None:
    """A random neighbour of a random node, until there are enough (Cohen, Havlin and ben-Avraham 2003).

    Beside a hub nearly every draw repeats an earlier one. So after N draws the rest are drawn by their weights from
    those not yet picked, which has the same law.
    """
    nodes, size = len(marks), 0
    for _ in range(nodes):
        asked = np.uint64(below(rng, nodes))
        degree = signed(graph.offsets[asked + np.uint64(1)]) - signed(graph.offsets[asked])
        if degree:
            size = _add(marks, picked, size, graph.neighbors[np.uint64(graph.offsets[asked] + below(rng, degree))])
        if size == len(picked):
            return
    sums = odds[nodes:]
    while size < len(picked):
        total = 0.0
        for node in range(nodes):
            total += odds[node] * (marks[node] & _PICKED == 0)
            sums[node] = total
        for _ in range(nodes):
            size = _add(marks, picked, size, signed(first_above(sums, 0, nodes - 1, uniform(rng) * total)))
            if size == len(picked):
                return


@inlined
def _add(marks: NDArray[np.uint8], picked: Nodes, size: int, node: int) -> int:
    picked[np.uint64(size)], fresh = node, marks[np.uint64(node)] & _PICKED == 0
    marks[np.uint64(node)] |= _PICKED
    return size + int(fresh)


@routine
def draw_start(
    immunization: Immunization,
    graph: Graph,
    start: Start,
    seed: int,
    lazily: bool,
    stop: StopWord,
    rngs: tuple[Rng, Rng],
) -> int:
    """Draw a start and those whom time 0 immunizes. Return their number, and unless it is `lazily`, list them.

    A draw that leaves too few nodes for the seeds is made again. `rngs` are the start's and the policy's.
    """
    acts, (of_start, rng) = False, rngs
    for stratum in immunization.strata.rows:
        acts |= stratum["change"] == 0
    for _ in range(_DRAWS if acts and not immunization.counts[FAILED] else 0):
        _forget(immunization)
        immunized = _count_ahead(immunization.strata, rng) if lazily else 0
        immunized -= _place_others(immunization, start, seed, of_start, rng)
        if not lazily:
            choose(immunization, graph, 0, rng)
            immunized = _immunize_the_unplaced(immunization)
        if seed != ANY_NODE or _draw_seeds(immunization, start, of_start, rng):
            return immunized
        if stopped(stop):
            break
    _forget(immunization)
    immunization.counts[FAILED] = acts
    draw_nodes(start, of_start, seed)
    return 0


@inlined
def _forget(immunization: Immunization) -> None:
    for node in immunization.marked[: immunization.counts[_MARKED]]:
        immunization.marks[node] &= ~_OWN
    immunization.counts[_MARKED] = immunization.counts[CHOSEN] = 0
    for stratum in immunization.strata.rows:
        stratum["undecided"] = 0


@inlined
def _count_ahead(strata: Strata, rng: Rng) -> int:
    total = 0
    for stratum in strata.rows:
        odds = strata.odds[stratum["first_odds"] : stratum["end_odds"]]
        more = signed(first_above(odds, 0, len(odds) - 1, uniform(rng))) if len(odds) > 1 else 0
        stratum["undecided"], stratum["hidden"] = stratum["size"], stratum["fewest"] + more
        total += stratum["hidden"]
    return total


@inlined
def _place_others(immunization: Immunization, start: Start, seed: int, of_start: Rng, rng: Rng) -> int:
    """Place all but the seeds that are drawn. A pick of one who is not susceptible is wasted. Returns those."""
    wasted = 0
    for index in range(len(start.nodes)):
        if index < start.pinned:
            node = signed(start.order[index])
        elif index < start.pinned + start.seeds:
            node = seed
        else:
            node = below(of_start, len(start.order))
            while immunization.marks[np.uint64(node)] & _PLACED:
                node = below(of_start, len(start.order))
        if node != ANY_NODE:
            wasted += is_immunized(immunization, node, rng)
            _mark(immunization, node, _STILL_OPEN if start.immunizable[index] else _PLACED)
            immunization.marks[np.uint64(node)] &= ~_IMMUNE
            start.nodes[index] = node
    return wasted


@inlined
def _immunize_the_unplaced(immunization: Immunization) -> int:
    size, marked = 0, immunization.counts[_MARKED]
    for node in chosen_nodes(immunization):
        mark = immunization.marks[node] & _OWN
        if mark == 0 or mark == _STILL_OPEN:
            immunization.marks[node] |= _IMMUNE
            immunization.chosen[np.uint64(size)] = immunization.marked[np.uint64(marked)] = node
            size, marked = size + 1, marked + (mark == 0)
    immunization.counts[CHOSEN], immunization.counts[_MARKED] = size, marked
    return size


@inlined
def _draw_seeds(immunization: Immunization, start: Start, of_start: Rng, rng: Rng) -> bool:
    """Return whether enough nodes were left."""
    pool = start.order[start.pinned : start.confined[1] if start.confined[0] else len(start.order)]
    index, tried = start.pinned, 0
    while index < start.pinned + start.seeds and tried < len(pool):
        node = below(of_start, len(pool))
        node = node if len(pool) == len(start.order) and not start.confined[0] else signed(pool[np.uint64(node)])
        if not immunization.marks[np.uint64(node)] & _TRIED:
            start.nodes[index] = node
            index += not (immunization.marks[np.uint64(node)] & _PLACED or is_immunized(immunization, node, rng))
            _mark(immunization, node, _TRIED)
            tried += 1
    return index == start.pinned + start.seeds
