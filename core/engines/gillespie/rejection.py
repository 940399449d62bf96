"""Rejection sampling: events drawn from the lists of infectious and immune nodes, after Cota and Ferreira.

An infectious node fires along each of as many edges as its group's highest degree. Nothing happens if it has no such
edge, which is less than half of the time even beside a hub, or if the neighbour is not susceptible.
"""

import math

import numpy as np

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import scale
from epiphase.core.compiled.random import Rng, below, exponential, random_word, uniform
from epiphase.core.engines.gillespie.state import EVER, UNDRAWN, Lists, Rates, count_area, make_immune, make_infectious
from epiphase.core.engines.shared.cases import note_infection, trace_infection, trace_recovery
from epiphase.core.engines.shared.immunization import is_immunized
from epiphase.core.engines.shared.job import Job, immunizes
from epiphase.core.engines.shared.recorder import Tally
from epiphase.core.models.process import SUSCEPTIBLE
from epiphase.core.networks.contacts import Graph

_EVENTS_AT_ONCE = 1 << 16


@inlined
def total_rate(rates: Rates, lists: Lists) -> float:
    clock = lists.clock[0]
    others = rates.infection * clock["slots"] + rates.waning * clock["immune"]
    return float(others + rates.recovery * clock["infectious"])


@inlined
def advance_by_rejection(
    job: Job, rates: Rates, lists: Lists, tally: Tally, until: float, max_rate: float, rng: Rng
) -> None:
    """Run events until the next lies beyond `until`, the last node recovers, or the total rate passes `max_rate`."""
    graph, clock = job.graph, lists.clock[0]
    rate, now, following = total_rate(rates, lists), clock["now"], clock["next"]
    for _ in range(_EVENTS_AT_ONCE):
        if following == UNDRAWN:
            if rate > max_rate:
                break
            following = now + exponential(rng) / rate if rate > 0 else math.inf
        if following > until:
            break
        now, following = following, UNDRAWN
        position, firing = uniform(rng) * rate, rates.infection * clock["slots"]
        if position < firing:
            source, edge = _pick_slot(graph, lists, rng)
            if edge >= graph.offsets[np.uint64(source + 1)] or lists.states[graph.neighbors[edge]] & 3:
                continue
            if len(lists.odds) and uniform(rng) >= lists.odds[edge]:
                continue
            if immunizes(job) and is_immunized(job.immunization, graph.neighbors[edge], job.streams.policy):
                continue
            count_area(job.recorder, lists, tally, now)
            make_infectious(lists, graph.offsets, graph.neighbors[edge])
            tally["infections"] += 1
            tally["peak"] = max(tally["peak"], clock["infectious"])
            if not job.counts_only:
                _record_infection(job, lists, source, graph.neighbors[edge], now)
            if tally["infections"] >= job.recorder.halt_at:
                break
        elif position < firing + rates.waning * clock["immune"]:
            _strike_off(lists, len(lists.reach), below(rng, clock["immune"]))
            clock["immune"] -= 1
        else:
            count_area(job.recorder, lists, tally, now)
            _recover(job, lists, rates, rng)
            if clock["infectious"] == 0:
                break
        rate = total_rate(rates, lists)
    clock["now"], clock["next"] = now, following


@inlined
def _pick_slot(graph: Graph, lists: Lists, rng: Rng) -> tuple[int, np.uint64]:
    """Draw an infectious node by its reach, and the index of an edge that it may or may not have."""
    group = passed = 0
    if len(lists.reach) > 1:
        slot = below(rng, lists.clock[0]["slots"])
        for index in range(len(lists.reach) - 1):
            passed += lists.sizes[index] * lists.reach[index]
            group += passed <= slot
    word, size = random_word(rng), lists.sizes[np.uint64(group)]
    node = lists.members[np.uint64(lists.starts[np.uint64(group)] + scale(word, size))]
    # What the first index leaves of the word still has over 32 bits for each slot.
    return node, np.uint64(graph.offsets[node] + scale(word * np.uint64(size), lists.reach[np.uint64(group)]))


@inlined
def _strike_off(lists: Lists, group: int, entry: int) -> int:
    """Make a listed node susceptible, and return it."""
    members, first = lists.members, lists.starts[np.uint64(group)]
    node = members[np.uint64(first + entry)]
    lists.states[node] &= EVER
    lists.sizes[np.uint64(group)] -= 1
    members[np.uint64(first + entry)] = members[np.uint64(first + lists.sizes[np.uint64(group)])]
    return int(node)


@inlined
def _recover(job: Job, lists: Lists, rates: Rates, rng: Rng) -> None:
    entry = rank = below(rng, lists.clock[0]["infectious"])
    group = passed = 0
    for index in range(len(lists.reach) - 1):
        passed += lists.sizes[index]
        group += passed <= rank
        entry -= lists.sizes[index] * (passed <= rank)
    node = _strike_off(lists, group, entry)
    lists.clock[0]["infectious"] -= 1
    lists.clock[0]["slots"] -= lists.reach[np.uint64(group)]
    if rates.immunity:
        make_immune(lists, node)
    if not job.counts_only and len(job.cases.infectors):
        trace_recovery(job.cases, lists.clock[0]["replica"], node)


@inlined
def _record_infection(job: Job, lists: Lists, source: int, node: int, now: float) -> None:
    graph, cases, replica = job.graph, job.cases, lists.clock[0]["replica"]
    if len(cases.risk):
        note_infection(cases.risk, replica, node, now)
    if len(cases.infectors):
        trace_infection(cases, node, source)
        susceptible = 0
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            susceptible += lists.states[graph.neighbors[edge]] & 3 == SUSCEPTIBLE
        cases.tracing[replica]["neighbors"] += graph.offsets[node + 1] - graph.offsets[node] - 1
        cases.tracing[replica]["susceptible_neighbors"] += susceptible
