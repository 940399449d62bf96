"""`Contacts` as lists of arcs, each a direction in which an edge transmits, with the times at which it does."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import kernel
from epiphase.core.engines.general.rules import Table
from epiphase.core.networks.contacts import Contacts, Floats, Nodes, Timing, kept

# A stretch of time in which a pair's weight is constant and above 0. `before` and `after` are the shares of the pair's
# integrated weight that have passed at its two ends.
_PIECE = np.dtype([(name, np.float64) for name in ("begin", "end", "before", "after")])
# A pair's pieces, in the order of time, with the beginning of the first and the end of the last.
_RUN = np.dtype([("first", np.uint32), ("stop", np.uint32), ("begin", np.float64), ("end", np.float64)])
_ENTRY = np.dtype([("begin", np.float64), ("end", np.float64), ("weight", np.float64), ("node", np.uint64)])


class Arcs(NamedTuple):
    """Those of node v are `offsets[v]:offsets[v + 1]`."""

    offsets: Nodes
    nodes: Nodes
    """The node at the other end."""
    weights: Floats
    """Times the groups' factors. With times, integrated over the data."""
    runs: Table


class Schedule(NamedTuple):
    """The pieces of each node's outgoing arcs, in the order in which they begin. Long data goes without."""

    offsets: Nodes
    latest: Floats
    """For each entry, the latest end so far within its node."""
    sums: Floats
    """The integrated weight of all entries before each, and then of all."""
    entries: Table


class Network(NamedTuple):
    """All times are in the model's units. `pieces` is empty if the contacts last for ever."""

    outgoing: Arcs
    incoming: Arcs
    pieces: Table
    span: float
    schedule: Schedule


_NO_SCHEDULE = Schedule(np.empty(0, np.uint32), np.empty(0), np.empty(0), np.empty(0, _ENTRY))
_LONGEST_SCHEDULE = 2**22


@kept
def network_of(contacts: Contacts) -> Network:
    return _timed(contacts, contacts.timing) if contacts.timing else _static(contacts)


def _static(contacts: Contacts) -> Network:
    graph = contacts.graph
    weights = np.ones(len(graph.neighbors)) if contacts.weights is None else contacts.weights
    both = _both_ways(contacts, graph.owners, graph.neighbors, weights, np.empty(0, _RUN))
    return Network(*both, np.empty(0, _PIECE), math.inf, _NO_SCHEDULE)


def _timed(contacts: Contacts, timing: Timing) -> Network:
    times, firsts = timing.times, timing.times.firsts
    begins, ends = timing.in_units(times.begins), timing.in_units(times.ends)
    by_end = np.arange(len(ends))
    if not np.isin(np.flatnonzero(ends[1:] < ends[:-1]) + 1, firsts).all():
        by_end = np.lexsort((ends, np.repeat(np.arange(len(firsts) - 1), np.diff(firsts))))
    rows = begins, ends, np.ones(len(ends)) if times.weights is None else np.array(times.weights)
    pieces, runs, totals = np.empty(2 * len(ends), _PIECE), np.zeros(len(firsts) - 1, _RUN), np.zeros(len(firsts) - 1)
    count = _add_up(rows, by_end, firsts, pieces, runs, totals)
    sources, targets = times.sources[firsts[:-1]], times.targets[firsts[:-1]]
    if not contacts.directed:
        sources, targets = np.append(sources, targets), np.append(targets, sources)
        runs, totals = np.append(runs, runs), np.append(totals, totals)
    outgoing, incoming = _both_ways(contacts, sources, targets, totals, runs)
    return Network(outgoing, incoming, pieces[: max(count, 1)], float(ends.max()), _schedule(outgoing, pieces))


def _schedule(arcs: Arcs, pieces: Table) -> Schedule:
    counts = (arcs.runs["stop"] - arcs.runs["first"]).astype(np.int64)
    if not 0 < counts.sum() <= _LONGEST_SCHEDULE:
        return _NO_SCHEDULE
    before, of_arc = np.append(0, np.cumsum(counts)), np.repeat(np.arange(len(counts)), counts)
    offsets, own = before[arcs.offsets], pieces[arcs.runs["first"][of_arc] + np.arange(len(of_arc)) - before[of_arc]]
    owners = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    order = np.lexsort((own["begin"], owners))
    own, of_arc = own[order], of_arc[order]
    entries = np.empty(len(own), _ENTRY)
    entries["begin"], entries["end"], entries["node"] = own["begin"], own["end"], arcs.nodes[of_arc]
    entries["weight"] = arcs.weights[of_arc] * (own["after"] - own["before"]) / (own["end"] - own["begin"])
    ends, ranks = np.unique(own["end"], return_inverse=True)
    latest = ends[np.maximum.accumulate(owners * len(ends) + ranks) % len(ends)]
    sums = np.append(0, np.cumsum(entries["weight"] * (own["end"] - own["begin"])))
    return Schedule(offsets.astype(np.uint32), latest, sums, entries)


def _both_ways(contacts: Contacts, sources: Nodes, targets: Nodes, weights: Floats, runs: Table) -> tuple[Arcs, Arcs]:
    """The arcs by their sources, and by their targets."""
    symmetric = not contacts.directed
    if groups := contacts.groups:
        weights = weights * groups.infectivity[groups.of[sources]] * groups.susceptibility[groups.of[targets]]
        symmetric &= bool((groups.infectivity == groups.susceptibility).all())
    outgoing = _by_owner(contacts.graph.nodes, sources, targets, weights, runs)
    return outgoing, outgoing if symmetric else _by_owner(contacts.graph.nodes, targets, sources, weights, runs)


def _by_owner(nodes: int, owners: Nodes, others: Nodes, weights: Floats, runs: Table) -> Arcs:
    order = np.argsort(owners, kind="stable")
    order = order[weights[order] > 0]
    offsets = np.append(0, np.cumsum(np.bincount(owners[order], minlength=nodes))).astype(np.uint32)
    return Arcs(offsets, others[order], weights[order], runs[order] if len(runs) else runs)


@kernel
def _add_up(
    rows: tuple[Floats, Floats, Floats],
    by_end: NDArray[np.intp],
    firsts: NDArray[np.intp],
    pieces: Table,
    runs: Table,
    totals: Floats,
) -> int:
    """Cut each pair's contacts, which may overlap, into pieces. Returns how many there are."""
    begins, ends, weights = rows
    count = 0
    for pair in range(len(runs)):
        first, begun, ended, stop = count, firsts[pair], firsts[pair], firsts[pair + 1]
        now = weight = total = last_weight = 0.0
        while ended < stop:
            begins_next = begun < stop and begins[begun] <= ends[by_end[ended]]
            time = begins[begun] if begins_next else ends[by_end[ended]]
            if time > now and weight > 0:
                if count == first or pieces[count - 1]["end"] != now or weight != last_weight:
                    pieces[count]["begin"], pieces[count]["before"] = now, total
                    count += 1
                total += weight * (time - now)
                pieces[count - 1]["end"], pieces[count - 1]["after"], last_weight = time, total, weight
            weight += weights[begun] if begins_next else -weights[by_end[ended]]
            now, begun, ended = time, begun + begins_next, ended + (not begins_next)
            weight *= begun > ended  # What rounding leaves of the last contact is no contact.
        for index in range(first, count):
            pieces[index]["before"] /= total
            pieces[index]["after"] /= total
        run, totals[pair] = runs[pair], total
        if count > first:
            run["first"], run["stop"] = first, count
            run["begin"], run["end"] = pieces[first]["begin"], pieces[count - 1]["end"]
    return count
