"""The events of uniformization: what each kind does, and how a lot of them is drawn."""

from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.lanes import WORDS, aligned_zeros, splat, store
from epiphase.core.compiled.machine import Words, prefetch, signed
from epiphase.core.compiled.random import load_wide, random_lanes, store_wide
from epiphase.core.engines.gillespie.state import EVER, Rates
from epiphase.core.engines.gillespie.weights import Aliases
from epiphase.core.engines.shared.recorder import States
from epiphase.core.models.process import IMMUNE, INFECTIOUS, SUSCEPTIBLE
from epiphase.core.networks.contacts import Floats, Graph, Nodes

EVENTS = 512
_FIRST_PRODUCT = 2.0**1000
"""A lot would have to last 39 standard deviations longer than its mean for the product to leave the normal doubles."""
LOG_OF_FIRST_PRODUCT = 693.1471805599453
_ALONG_EDGE, _EITHER_EXIT, _FASTER_EXIT = range(3)
# What thinning may leave of an event on an edge: only from its higher end, only from its lower end, or nothing.
_DOWNWARD, _UPWARD, _SILENT = range(3, 6)
_PAIRS_OF_STATES = 64
_RUNS = 32
_CACHED_NODES = 2**18
"""With more, the states that a lot will need is fetched ahead."""
_ONE_AND_A_BIT = 0x3FF0000000000001
_LOT = np.dtype([("next", np.int64), ("began", np.float64), ("listed", np.int64)])


class Pace(NamedTuple):
    rate: float
    mean_wait: float
    bounds: tuple[float, float]
    """A uniform number below the first is an event on an edge. Below the second, a node may take either exit."""


class Schedule(NamedTuple):
    pace: Pace
    totals: tuple[float, float, float]
    """The rates of all edges before any factor, and of all nodes' slower and faster exits."""
    effects: NDArray[np.int32]
    """[kind, state a, state b], flat. By bytes: the new states, and the changes in immune and infectious."""
    slots: Words
    """The edges, and then each node as both ends of a pair. An end takes half a word."""
    edges: int
    weights: Aliases
    wide_rng: Words
    words: Words
    uniforms: Floats
    """The same memory: `EVENTS` numbers in (1, 2) each for the waits, the slots, and any weights and directions."""
    chosen: Nodes
    """For each event: its slot, and in `ends` what that holds."""
    ends: Words
    kinds: NDArray[np.int32]
    """The first entry of each event's `effects`. Once it has happened, the effect that it had."""
    products: Floats
    """Those of all the waits before each run."""
    changes: Nodes
    times: Floats
    """Of the events that changed the infectious count. While a lot is drawn, these two hold its weights."""
    lot: NDArray[Any]


def new_schedule(graph: Graph, rates: Rates, weights: Aliases) -> Schedule:
    exits = (rates.recovery, rates.waning if rates.immunity else rates.recovery)
    edges = len(weights.edges) or graph.edges
    words = aligned_zeros((2 + bool(len(weights.edges)) + bool(len(weights.odds))) * EVENTS // WORDS)
    return Schedule(
        Pace(0.0, 0.0, (0.0, 0.0)),
        (rates.infection * weights.total, min(exits) * graph.nodes, max(exits) * graph.nodes),
        _effects(exits[0] >= exits[1], rates.immunity),
        np.empty(edges + graph.nodes, np.uint64),
        edges,
        weights,
        aligned_zeros(4),
        words,
        words.view(np.float64),
        np.zeros(EVENTS, np.uint32),
        np.zeros(EVENTS + 2, np.uint64),
        np.zeros(EVENTS, np.int32),
        np.zeros(_RUNS),
        np.zeros(EVENTS, np.uint32),
        np.zeros(EVENTS),
        np.zeros(1, _LOT),
    )


@inlined
def paced(schedule: Schedule, factor: float) -> Schedule:
    """Return the schedule with that factor on every edge."""
    along_edges, either = schedule.totals[0] * factor, schedule.totals[1]
    rate = along_edges + schedule.totals[2]
    per = rate if rate else 1.0
    return Schedule(Pace(rate, 1 / per, (along_edges / per, (along_edges + either) / per)), *schedule[1:])


@cache
def _effects(recovery_is_faster: bool, immunity: bool) -> NDArray[np.int32]:
    table = np.zeros((6, 8, 8, 4), np.int8)
    for kind, a, b in np.ndindex(3, 8, 8):
        old, after = ([a & 3, b & 3] if kind == _ALONG_EDGE else [a & 3]), [a, b]
        if kind == _ALONG_EDGE and sorted(old) == [SUSCEPTIBLE, INFECTIOUS]:
            after = [INFECTIOUS | EVER] * 2
        elif old == [INFECTIOUS] and (kind == _EITHER_EXIT or recovery_is_faster):
            after = [EVER | (IMMUNE if immunity else SUSCEPTIBLE)] * 2
        elif old == [IMMUNE] and (kind == _EITHER_EXIT or not recovery_is_faster):
            after = [a & EVER] * 2
        new = [state & 3 for state in after[: len(old)]]
        infectious, immune = (new.count(state) - old.count(state) for state in (INFECTIOUS, IMMUNE))
        table[kind, a, b] = [*after, immune, infectious]
    for kind, a, b in product((_DOWNWARD, _UPWARD, _SILENT), range(8), range(8)):
        sends = kind != _SILENT and (b if kind == _DOWNWARD else a) & 3 == INFECTIOUS
        table[kind, a, b] = table[_ALONG_EDGE, a, b] if sends else [a, b, 0, 0]
    return table.ravel().view("<i4")


@inlined
def list_slots(graph: Graph, schedule: Schedule) -> None:
    """List them at the first need, since a small outbreak on a large network has none."""
    slots, given, size = schedule.slots, schedule.weights.edges, 0
    if schedule.lot[0]["listed"]:
        return
    for edge in range(len(given)):
        slots[edge] = _pair(given[edge, 0], given[edge, 1])
    for node in range((len(graph.offsets) - 1) * (len(given) == 0)):
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            slots[size] = _pair(node, graph.neighbors[edge])
            size += graph.neighbors[edge] > node
    for slot in range(schedule.edges, len(slots)):
        slots[slot] = _pair(slot - schedule.edges, slot - schedule.edges)
    schedule.lot[0]["listed"] = 1


@inlined
def _pair(a: int, b: int) -> int:
    return signed(a) | signed(b) << 32


@inlined
def draw_events(schedule: Schedule, states: States) -> None:
    _draw_uniforms(schedule)
    _multiply_waits(schedule)
    (low, high), edges, nodes = schedule.pace.bounds, float(schedule.edges), float(len(states))
    per_edge, per_either, per_faster = edges / low, nodes / (high - low), nodes / (1 - high)
    for event in range(EVENTS):
        u = schedule.uniforms[EVENTS + event] - 1
        node = min((u - low) * per_either if u < high else (u - high) * per_faster, nodes - 1)
        schedule.chosen[event] = np.int32(min(u * per_edge, edges - 1) if u < low else edges + node)
        kind = float(_ALONG_EDGE) if u < low else float(_EITHER_EXIT) if u < high else float(_FASTER_EXIT)
        schedule.kinds[event] = np.int32(kind * _PAIRS_OF_STATES)
    if len(schedule.weights.edges):
        _by_weight(schedule)
    if len(schedule.weights.odds):
        _thin(schedule)
    for event in range(EVENTS):
        schedule.ends[event] = schedule.slots[schedule.chosen[event]]
    for event in range(EVENTS * (len(states) > _CACHED_NODES)):
        prefetch(states, schedule.ends[event] & np.uint64(2**32 - 1))
        prefetch(states, schedule.ends[event] >> np.uint64(32))


@inlined
def _draw_uniforms(schedule: Schedule) -> None:
    """Random bits make the fraction of a double in (1, 2). The last is always set, so that none is 1."""
    wide = load_wide(schedule.wide_rng)
    for at in range(0, len(schedule.words), WORDS):
        wide, bits = random_lanes(wide)
        store(schedule.words, at, bits >> 12 | splat(_ONE_AND_A_BIT))
    store_wide(schedule.wide_rng, wide)


@inlined
def _multiply_waits(schedule: Schedule) -> None:
    """A running product waits for itself, so the lot is cut into runs that are multiplied side by side."""
    uniforms, products = schedule.uniforms, schedule.products
    for run in range(_RUNS):
        uniforms[run] -= 1
    for at in range(_RUNS, EVENTS):
        uniforms[at] = (uniforms[at] - 1) * uniforms[at - _RUNS]
    products[0] = _FIRST_PRODUCT
    for run in range(1, _RUNS):
        products[run] = products[run - 1] * uniforms[EVENTS - _RUNS + run - 1]


@inlined
def product_at(schedule: Schedule, event: int) -> float:
    """Return the product of the uniform numbers behind the waits up to that event."""
    run, place = np.uint64(event) // np.uint64(EVENTS // _RUNS), np.uint64(event) % np.uint64(EVENTS // _RUNS)
    return float(schedule.products[run] * schedule.uniforms[place * np.uint64(_RUNS) + run])


@inlined
def _by_weight(schedule: Schedule) -> None:
    """The tables are read in one loop and compared in another, which then vectorises and has no branch."""
    weights, last = schedule.weights, schedule.edges - 1
    for event in range(EVENTS):
        edge = np.uint64(min(signed(schedule.chosen[event]), last))
        schedule.times[event], schedule.changes[event] = weights.kept[edge], weights.aliases[edge]
    for event in range(EVENTS):
        slot, alias = schedule.chosen[event], schedule.changes[event]
        yields = (slot <= last) & (schedule.uniforms[2 * EVENTS + event] - 1 >= schedule.times[event])
        schedule.chosen[event] = alias if yields else slot


@inlined
def _thin(schedule: Schedule) -> None:
    odds, last = schedule.weights.odds, schedule.edges - 1
    for end in range(2):
        for event in range(EVENTS):
            schedule.times[event] = odds[np.uint64(min(signed(schedule.chosen[event]), last)), end]
        for event in range(EVENTS):
            silent = schedule.uniforms[3 * EVENTS + event] - 1 >= schedule.times[event]
            kind = schedule.kinds[event]
            further = _DOWNWARD if end == 0 else _UPWARD if kind == _ALONG_EDGE else _SILENT
            schedule.kinds[event] = further * _PAIRS_OF_STATES if silent & (schedule.chosen[event] <= last) else kind
