"""The events of uniformization: what each kind does, and how a lot of them is drawn."""

from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.lanes import WORDS, aligned_zeros, splat, store
from epiphase.core.compiled.machine import Words, prefetch, signed
from epiphase.core.compiled.random import Rng, load_wide, random_lanes, seed_wide, store_wide
from epiphase.core.engines.general.slots import Slots
from epiphase.core.engines.shared.recorder import States
from epiphase.core.models.process import IMMUNE, INFECTIOUS, SUSCEPTIBLE, Process
from epiphase.core.models.stages import Rates
from epiphase.core.networks.contacts import Floats, Nodes

EVER = 4
"""During uniformization a node's state is its role, with this bit if it has been infected."""
INERT = 3
"""This is the role of an immunized node."""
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
"""With more, the states that a lot will need are fetched ahead."""
_ONE_AND_A_BIT = 0x3FF0000000000001
# A uniform number below `on_edge` is an event on an edge. Below `either`, a node may take either exit.
_LOT = np.dtype(
    [("next", np.int64), ("listed", np.int64), *((name, np.float64) for name in ("began", "wait", "on_edge", "either"))]
)


class Lots(NamedTuple):
    compartments: tuple[int, int, int, int]
    """Each role has one."""
    totals: tuple[float, float, float]
    """The rates of all edges before any factor, and of all nodes' slower and faster exits."""
    effects: NDArray[np.int32]
    """[kind, state a, state b], flat. By bytes: the new states, and the changes in immune and infectious."""
    slots: Words
    """The edges, and then each node as both ends of a pair. An end takes half a word."""
    edges: int
    weights: Slots
    wide_rng: Words
    words: Words
    uniforms: Floats
    """The same memory: `EVENTS` numbers in (1, 2) each for the waits, the slots, and any thinning."""
    chosen: Nodes
    """For each event: its slot, and in `ends` what that holds."""
    ends: Words
    kinds: NDArray[np.int32]
    """The first entry of each event's `effects`. Once it has happened, the effect that it had."""
    products: Floats
    """Those of all the waits before each run."""
    changes: Nodes
    times: Floats
    """Of the events that changed the infectious count. While a lot is drawn, the second holds its odds."""
    lot: NDArray[Any]


def new_lots(process: Process, rates: Rates, weights: Slots) -> Lots:
    """`process` has the compartment of any immunized nodes."""
    graph, immunity = weights.graph, rates.waning is not None
    exits = float(rates.recovery), float(rates.recovery if rates.waning is None else rates.waning)
    edges = len(graph.neighbors) if weights.odds.shape[1] == 2 else graph.edges
    words = aligned_zeros((2 + bool(len(weights.odds))) * EVENTS // WORDS)
    return Lots(
        compartments=(
            0,
            min(process.infectious),
            process.roles.index(IMMUNE) if immunity else 0,
            len(process.roles) - 1,
        ),
        totals=(rates.infection * weights.weight * edges, min(exits) * graph.nodes, max(exits) * graph.nodes),
        effects=_effects(exits[0] >= exits[1], immunity),
        slots=np.empty(edges + graph.nodes, np.uint64),
        edges=edges,
        weights=weights,
        wide_rng=aligned_zeros(4),
        words=words,
        uniforms=words.view(np.float64),
        chosen=np.zeros(EVENTS, np.uint32),
        ends=np.zeros(EVENTS + 2, np.uint64),
        kinds=np.zeros(EVENTS, np.int32),
        products=np.zeros(_RUNS),
        changes=np.zeros(EVENTS, np.uint32),
        times=np.zeros(2 * EVENTS),
        lot=np.zeros(1, _LOT),
    )


@inlined
def uniform_rate(lots: Lots, factor: float) -> float:
    """Return the rate of all events, with that factor on every edge."""
    return lots.totals[0] * factor + lots.totals[2]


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
def prepare(lots: Lots, factor: float, rng: Rng) -> None:
    """Get ready to draw. The slots are listed at the first need, since a small outbreak on a large network has none."""
    lot, slots, graph, size = lots.lot[0], lots.slots, lots.weights.graph, 0
    lot["next"], lot["wait"] = EVENTS, 1 / uniform_rate(lots, factor)
    lot["on_edge"] = lots.totals[0] * factor / uniform_rate(lots, factor)
    lot["either"] = (lots.totals[0] * factor + lots.totals[1]) / uniform_rate(lots, factor)
    seed_wide(lots.wide_rng, rng)
    if lot["listed"]:
        return
    for node in range(len(graph.offsets) - 1):
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            slots[size] = _pair(node, graph.neighbors[edge])
            size += graph.neighbors[edge] > node
    for slot in range(lots.edges, len(slots)):
        slots[slot] = _pair(slot - lots.edges, slot - lots.edges)
    lot["listed"] = 1


@inlined
def _pair(a: int, b: int) -> int:
    return signed(a) | signed(b) << 32


@inlined
def draw_events(lots: Lots, states: States) -> None:
    _draw_uniforms(lots)
    _multiply_waits(lots)
    low, high, edges, nodes = lots.lot[0]["on_edge"], lots.lot[0]["either"], float(lots.edges), float(len(states))
    per_edge, per_either, per_faster = edges / low, nodes / (high - low), nodes / (1 - high)
    for event in range(EVENTS):
        u = lots.uniforms[EVENTS + event] - 1
        node = min((u - low) * per_either if u < high else (u - high) * per_faster, nodes - 1)
        lots.chosen[event] = np.int32(min(u * per_edge, edges - 1) if u < low else edges + node)
        kind = float(_ALONG_EDGE) if u < low else float(_EITHER_EXIT) if u < high else float(_FASTER_EXIT)
        lots.kinds[event] = np.int32(kind * _PAIRS_OF_STATES)
    if len(lots.weights.odds):
        _thin(lots)
    for event in range(EVENTS):
        lots.ends[event] = lots.slots[lots.chosen[event]]
    for event in range(EVENTS * (len(states) > _CACHED_NODES)):
        prefetch(states, lots.ends[event] & np.uint64(2**32 - 1))
        prefetch(states, lots.ends[event] >> np.uint64(32))


@inlined
def _draw_uniforms(lots: Lots) -> None:
    """Random bits make the fraction of a double in (1, 2). The last is always set, so that none is 1."""
    wide = load_wide(lots.wide_rng)
    for at in range(0, len(lots.words), WORDS):
        wide, bits = random_lanes(wide)
        store(lots.words, at, bits >> 12 | splat(_ONE_AND_A_BIT))
    store_wide(lots.wide_rng, wide)


@inlined
def _multiply_waits(lots: Lots) -> None:
    """A running product waits for itself, so the lot is cut into runs that are multiplied side by side."""
    uniforms, products = lots.uniforms, lots.products
    for run in range(_RUNS):
        uniforms[run] -= 1
    for at in range(_RUNS, EVENTS):
        uniforms[at] = (uniforms[at] - 1) * uniforms[at - _RUNS]
    products[0] = _FIRST_PRODUCT
    for run in range(1, _RUNS):
        products[run] = products[run - 1] * uniforms[EVENTS - _RUNS + run - 1]


@inlined
def product_at(lots: Lots, event: int) -> float:
    """Return the product of the uniform numbers behind the waits up to that event."""
    run, place = np.uint64(event) // np.uint64(EVENTS // _RUNS), np.uint64(event) % np.uint64(EVENTS // _RUNS)
    return float(lots.products[run] * lots.uniforms[place * np.uint64(_RUNS) + run])


@inlined
def _thin(lots: Lots) -> None:
    """The odds are read in one loop and compared in another, which then vectorises and has no branch."""
    odds, last, size = lots.weights.odds, lots.edges - 1, np.uint64(EVENTS)
    for event in range(size):
        slot = np.uint64(min(signed(lots.chosen[event]), last))
        lots.times[event], lots.times[size + event] = odds[slot, 0], odds[slot, 1]
    for event in range(size):
        u = lots.uniforms[size + size + event] - 1
        silent = _DOWNWARD * (u >= lots.times[event]) + _UPWARD * (u >= lots.times[size + event])
        kind = min(silent, _SILENT) * _PAIRS_OF_STATES
        lots.kinds[event] = kind if lots.chosen[event] <= last else lots.kinds[event]
