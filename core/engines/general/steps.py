"""Discrete time: every transmission is decided from the states of the step before, and then the periods end."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, routine, spliced
from epiphase.core.compiled.machine import signed, stopped
from epiphase.core.compiled.random import Rng, below, failures
from epiphase.core.engines.general.contagion import can_transmit, count_neighbors, draw_infector, takes
from epiphase.core.engines.general.rules import Row, Rules, Table, draw_branch
from epiphase.core.engines.general.state import Population, count_area, move, note_peak
from epiphase.core.engines.heap import pop
from epiphase.core.engines.job import Job
from epiphase.core.engines.recorder import INFECTIONS, SEED, Tally
from epiphase.core.networks.contacts import Graph, Nodes

# How many transmissions have succeeded on a node in this step, the latest of them, and the one that is taken.
_HITS = np.dtype([(name, np.uint8) for name in ("count", "latest", "taken")])


class Step(NamedTuple):
    hits: Table
    """Zero between steps."""
    moving: Nodes
    senders: NDArray[np.int32]
    """For each of `moving`, if infections are traced."""


def new_step(nodes: int, traced: bool) -> Step:
    return Step(np.zeros(nodes, _HITS), np.empty(nodes, np.uint32), np.empty(nodes * traced, np.int32))


@routine
def advance_steps(
    job: Job, rules: Rules, population: Population, step: Step, tally: Tally, until: float, rng: Rng
) -> bool:
    """Whether `until` was reached. It also returns when the last case ends, or nothing more can happen."""
    clock = population.clock[0]
    while clock["now"] < until:
        infected = clock["infected"]
        note_peak(population, tally)
        count_area(population, tally, clock["now"])  # The state after step t stands for the time from t − 1 to t.
        clock["now"] += 1
        moving = 0
        for number in range(len(rules.transmissions)):
            moving = _send(job.graph, population, step, rules.transmissions[number], number, moving, rng)
        if moving or population.heap.times[0] < math.inf:
            _move_all(job, rules, population, step, tally, moving, rng)
        else:
            clock["at_rest"] = not can_transmit(job.graph, rules, population)
        ended = infected and not clock["infected"]
        if ended or clock["at_rest"] or tally[INFECTIONS] >= job.recorder.halt_at or stopped(job.stop):
            return False
    return True


@inlined
def _send(
    graph: Graph, population: Population, step: Step, transmission: Row, number: int, moving: int, rng: Rng
) -> int:
    """Lay the senders' edges end to end, and jump by geometric gaps. Returns how many nodes are listed as moving."""
    gap = failures(rng, transmission["wait"])
    for group in population.groups:
        if not transmission["by"] >> np.int64(group["compartment"]) & 1:
            continue
        for entry in range(group["start"], group["start"] + group["size"]):
            sender = signed(population.members[entry])
            edge, end = graph.offsets[np.uint64(sender)] + gap, graph.offsets[np.uint64(sender + 1)]
            while edge < end:
                node = signed(graph.neighbors[np.uint64(edge)])
                if takes(graph, population.states, transmission, sender, node, rng):
                    moving = _hit(step, node, number, moving, rng)
                edge += 1 + failures(rng, transmission["wait"])
            gap = edge - end
    return moving


@inlined
def _hit(step: Step, node: int, number: int, moving: int, rng: Rng) -> int:
    """Of the transmissions that succeed, each is as likely to be taken, through however many contacts it came."""
    hits = step.hits[np.uint64(node)]
    if hits["count"] == 0:
        step.moving[np.uint64(moving)] = node
        hits["count"], hits["latest"], hits["taken"] = 1, number, number
        return moving + 1
    if hits["latest"] != number:
        hits["count"], hits["latest"] = hits["count"] + 1, number
        if below(rng, signed(hits["count"])) == 0:
            hits["taken"] = number
    return moving


@spliced
def _move_all(job: Job, rules: Rules, population: Population, step: Step, tally: Tally, moving: int, rng: Rng) -> None:
    now, traced, done = population.clock[0]["now"], len(step.senders) > 0, 0
    at_risk = _draw_infectors(job.graph, rules, population, step, moving, rng) if traced else 0
    while done < moving or population.heap.times[0] <= now:
        sender = signed(step.senders[done]) if done < at_risk else SEED
        if done < moving:
            mover = signed(step.moving[np.uint64(done)])
            hits = step.hits[np.uint64(mover)]
            target, hits["count"] = rules.transmissions[hits["taken"]]["target"], 0
            done += 1
        else:
            mover = pop(population.heap)
            if population.nodes[np.uint64(mover)]["due"] != now:
                continue
            target = draw_branch(rules, signed(population.nodes[np.uint64(mover)]["exit"]), rng)
        move(job, rules, population, tally, mover, target, sender, rng)
    for node in step.moving[:at_risk]:
        count_neighbors(job.graph, rules, population, tally, signed(node))


@routine
def _draw_infectors(graph: Graph, rules: Rules, population: Population, step: Step, moving: int, rng: Rng) -> int:
    """For the moving nodes that are not infected. They go first, so that a sender is credited before it moves."""
    at_risk = 0
    for index in range(moving):
        node = signed(step.moving[index])
        if not rules.compartments[population.states[node]]["infected"]:
            step.moving[index], step.moving[at_risk] = step.moving[at_risk], node
            transmission = rules.transmissions[step.hits[node]["taken"]]
            step.senders[at_risk] = draw_infector(graph, population.states, transmission, node, rng)
            at_risk += 1
    return at_risk
