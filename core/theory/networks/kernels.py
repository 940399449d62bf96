"""The compiled loops of message passing and of the infection propagator.

An arc is an edge in one direction. Those out of node v are numbered `offsets[v]` to `offsets[v + 1]`, and `reverse`
gives for each the arc that points back. What reaches a node from all neighbours but one is gathered from either side of
that one, since taking it out of a total would lose the small terms.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.machine import prefetch
from epiphase.core.theory.work import Array

Indices = NDArray[np.uint32]
Scratch = tuple[Array, Array]

_AHEAD = 32


class Rows(NamedTuple):
    offsets: NDArray[np.int64]
    neighbors: Indices
    reverse: Indices


class Chances(NamedTuple):
    """A case of kind q, which has the probability `kinds[q]`, infects along an arc with a chance from `table[:, q]`.

    An arc's weight lies that `share` of the way from the row `level` to the next.
    """

    table: Array
    kinds: Array
    level: NDArray[np.uint16]
    share: NDArray[np.float32]


class Steps(NamedTuple):
    """The contacts `starts[n]` to `starts[n + 1]` take place in step `times[n]`."""

    starts: NDArray[np.int64]
    times: Array
    sources: Indices
    targets: Indices


@inlined
def _either(one: float, other: float) -> float:
    """The probability of at least one of two independent events."""
    return one + other - one * other


@inlined
def _incoming(rows: Rows, by_arc: Array, arc: int) -> float:
    """The entry of the arc that points back. Those lie all over the memory, so a later one is sent for now."""
    prefetch(by_arc, rows.reverse[np.uint64(min(arc + _AHEAD, len(by_arc) - 1))])
    return float(by_arc[rows.reverse[np.uint64(arc)]])


@kernel
def non_backtracking_product(rows: Rows, values: Array, x: Array, out: Array) -> None:
    """out(i → j) = value(i → j) Σ x(l → i), over l other than j."""
    offsets, _, reverse = rows
    for node in range(len(offsets) - 1):
        before = after = 0.0
        for arc in range(offsets[node], offsets[node + 1]):
            out[arc] = before
            before += _incoming(rows, x, arc)
        for arc in range(offsets[node + 1] - 1, offsets[node] - 1, -1):
            out[arc] = values[arc] * (out[arc] + after)
            after += x[reverse[arc]]


@kernel
def drop_dead_ends(rows: Rows, alive: NDArray[np.bool_], exits: NDArray[np.int64], queue: Indices) -> None:
    """Clear each arc from which no walk goes on for ever without turning back.

    `exits` counts the live arcs out of each node. `queue` has room for each node twice: with one exit, and with none.
    """
    offsets, neighbors, reverse = rows
    waiting = 0
    for node in range(len(exits)):
        if exits[node] <= 1:
            queue[waiting] = node
            waiting += 1
    while waiting:
        waiting -= 1
        node = np.int64(queue[waiting])  # type: ignore[assignment]
        for arc in range(offsets[node], offsets[node + 1]):
            if alive[reverse[arc]] and exits[node] == np.int64(alive[arc]):
                alive[reverse[arc]] = False
                exits[neighbors[arc]] -= 1
                if exits[neighbors[arc]] <= 1:
                    queue[waiting] = neighbors[arc]
                    waiting += 1


@kernel
def pass_risk(rows: Rows, seeded: Array, onward: Array, messages: Array, scratch: Array, reached: Array) -> None:
    """One sweep of m(i → j) = seeded(i → j) + onward(i → j) [1 − Π (1 − m(l → i))], over l other than j.

    `reached` receives that bracket over all l.
    """
    offsets, _, reverse = rows
    for node in range(len(offsets) - 1):
        first, before, after = offsets[node], 0.0, 0.0
        for arc in range(first, offsets[node + 1]):
            scratch[arc - first] = before
            before = _either(before, _incoming(rows, messages, arc))
        for arc in range(offsets[node + 1] - 1, first - 1, -1):
            messages[arc] = seeded[arc] + onward[arc] * _either(scratch[arc - first], after)
            after = _either(after, messages[reverse[arc]])
        reached[node] = before


@kernel
def pass_chance(
    rows: Rows, chances: Chances, susceptible: Array, messages: Array, out: Array, scratch: Scratch, sparks: Array
) -> None:
    """One sweep of c(i ← j) = s(i) E[1 − Π (1 − t(i → l) c(l ← i))], over l other than j, and over the kinds of case.

    c(i ← j) is the chance that a transmission from j to i starts an endless chain, and stands at the arc i → j.
    `sparks` receives the mean over all l. Both parts of `scratch` have a row for each arc of a node, and one more.
    """
    table, kinds, level, share = chances
    before, sent = scratch
    for node in range(len(rows.offsets) - 1):
        first, degree = rows.offsets[node], rows.offsets[node + 1] - rows.offsets[node]
        for kind in range(len(kinds)):
            before[0, kind] = 0.0
        for at in range(degree):
            row, part, onward = np.int64(level[first + at]), share[first + at], _incoming(rows, messages, first + at)
            for kind in range(len(kinds)):
                sent[at, kind] = onward * (table[row, kind] + part * (table[row + 1, kind] - table[row, kind]))
                before[at + 1, kind] = _either(before[at, kind], sent[at, kind])
        spark = 0.0
        for kind in range(len(kinds)):
            spark += kinds[kind] * before[degree, kind]
            sent[degree, kind] = 0.0  # It gathers the later arcs.
        sparks[node] = spark
        for at in range(degree - 1, -1, -1):
            mean = 0.0
            for kind in range(len(kinds)):
                mean += kinds[kind] * _either(before[at, kind], sent[degree, kind])
                sent[degree, kind] = _either(sent[degree, kind], sent[at, kind])
            out[first + at] = susceptible[node] * mean


@kernel
def propagate(steps: Steps, log_chances: Array, log_stay: float, logs: Array, as_of: Array, sent: Array) -> None:
    """x ← (stay × I + chances) x for each step, in logarithms, since over a night x can fall below any float.

    `logs[v]` is ln x of node v at the step `as_of[v]`, so a step costs only its contacts.
    """
    starts, times, sources, targets = steps
    for step in range(len(times)):
        for contact in range(starts[step], starts[step + 1]):
            source = sources[contact]
            sent[contact] = logs[source] + (times[step] - as_of[source]) * log_stay + log_chances[contact]
        for contact in range(starts[step], starts[step + 1]):
            target = targets[contact]
            logs[target] = np.logaddexp(logs[target] + (times[step] + 1 - as_of[target]) * log_stay, sent[contact])
            as_of[target] = times[step] + 1
