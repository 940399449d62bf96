"""Discrete time: every transmission is decided from the states of the step before, and then the periods end."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.compiled.compiler import inlined, spliced
from epiphase.core.compiled.machine import signed, stopped
from epiphase.core.compiled.random import Rng, below, failures, uniform
from epiphase.core.engines.general.contagion import (
    at_risk_first,
    can_transmit,
    count_neighbors,
    draw_infector,
    edges_of,
    share_of,
)
from epiphase.core.engines.general.rules import Row, Rules, draw_branch
from epiphase.core.engines.general.state import NOBODY, State, any_due, count_area, move, note_peak, pop_due
from epiphase.core.engines.shared.cases import SEED
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.recorder import Tally, record_phases
from epiphase.core.models.process import PER_CONTACT
from epiphase.core.networks.contacts import Graph, Nodes


class Step(NamedTuple):
    moving: Nodes
    infectors: NDArray[np.int32]
    """Each of `moving` has one, if infections are traced."""
    exposed: Nodes
    senders: Nodes
    """Under a rule that counts neighbours, each node has the number of those who can send. It is zero between steps."""


def new_step(job: Job, rules: Rules) -> Step:
    nodes = job.graph.nodes if rules.discrete else 0
    counted = nodes if rules.compartments["counts"].any() else 0
    moving = np.empty(nodes, np.uint32), np.empty(len(job.cases.infectors), np.int32)
    return Step(*moving, np.empty(counted + 1, np.uint32), np.zeros(counted, np.uint32))


@inlined
def advance_steps(job: Job, rules: Rules, state: State, step: Step, tally: Tally, until: float, rng: Rng) -> bool:
    """Return whether `until` was reached. It also returns when the last case ends, or nothing more can happen."""
    clock = state.clock[0]
    while clock["now"] < until:
        infected, infections = clock["infected"], tally["infections"]
        clock["now"] += 1
        moving = 0
        for number in range(len(rules.transmissions)):
            if rules.transmissions[number]["contagion"] == PER_CONTACT:
                moving = _send(job.graph, state, step, rules.transmissions[number], number, moving, rng)
            else:
                moving = _expose(job.graph, state, step, rules.transmissions[number], number, moving, rng)
        turns = job.recorder.wants.synchrony and state.census[0]["size"] < len(state.states)  # Phases still turn.
        if moving or any_due(state):
            note_peak(state, tally)
            count_area(state, tally, clock["now"] - 1)  # The state after step t stands for the time from t − 1 to t.
            _move_all(job, rules, state, step, tally, moving, rng)
        elif not (clock["linked"] or state.heap.times[0] < math.inf or turns):
            clock["at_rest"] = not can_transmit(job.graph, rules, state)
        if job.recorder.wants.synchrony:
            record_phases(job.recorder, clock["replica"], int(clock["now"]), int(tally["infections"] - infections))
        ended = infected and not clock["infected"]
        if ended or clock["at_rest"] or tally["infections"] >= job.recorder.halt_at or stopped(job.stop):
            return False
    return True


@inlined
def _send(graph: Graph, state: State, step: Step, transmission: Row, number: int, moving: int, rng: Rng) -> int:
    """Lay the senders' edges end to end, and jump by geometric gaps. Return how many nodes are listed as moving."""
    gap = failures(rng, transmission["wait"])
    for group in state.groups:
        if not transmission["by"] >> np.int64(group["compartment"]) & 1:
            continue
        for entry in range(group["start"], group["start"] + group["size"]):
            sender = signed(state.members[entry])
            edge, end = graph.offsets[np.uint64(sender)] + gap, graph.offsets[np.uint64(sender + 1)]
            while edge < end:
                node = signed(graph.neighbors[np.uint64(edge)])
                if state.states[np.uint64(node)] == transmission["source"]:
                    moving = _hit(state, step, node, number, moving, rng)
                edge += 1 + failures(rng, transmission["wait"])
            gap = edge - end
    return moving


@inlined
def _expose(graph: Graph, state: State, step: Step, transmission: Row, number: int, moving: int, rng: Rng) -> int:
    """Count the senders around each node that they could move, and try it once. Return as `_send` does."""
    exposed = 0
    for group in state.groups:
        if not transmission["by"] >> np.int64(group["compartment"]) & 1:
            continue
        for entry in range(group["start"], group["start"] + group["size"]):
            for edge in edges_of(graph.offsets, signed(state.members[entry])):
                node = step.exposed[np.uint64(exposed)] = graph.neighbors[edge]
                at_risk = state.states[node] == transmission["source"]
                exposed += at_risk & (step.senders[node] == 0)
                step.senders[node] += at_risk
    for node in step.exposed[:exposed]:
        share = share_of(
            transmission, signed(step.senders[node]), signed(graph.offsets[node + 1] - graph.offsets[node])
        )
        step.senders[node] = 0
        if uniform(rng) < transmission["strength"] * share:
            moving = _hit(state, step, signed(node), number, moving, rng)
    return moving


@inlined
def _hit(state: State, step: Step, node: int, number: int, moving: int, rng: Rng) -> int:
    """Of the transmissions that succeed, each is as likely to be taken, through however many contacts it came."""
    own = state.nodes[np.uint64(node)]
    if own["hits"] == 0:
        step.moving[np.uint64(moving)] = node
        own["hits"], own["latest"], own["taken"] = 1, number, number
        return moving + 1
    if own["latest"] != number:
        own["hits"], own["latest"] = own["hits"] + 1, number
        if below(rng, signed(own["hits"])) == 0:
            own["taken"] = number
    return moving


@spliced
def _move_all(job: Job, rules: Rules, state: State, step: Step, tally: Tally, moving: int, rng: Rng) -> None:
    now, traced, done = state.clock[0]["now"], len(step.infectors) > 0, 0
    at_risk = at_risk_first(rules, state, step.moving, moving) if traced else 0
    for index, node in enumerate(step.moving[:at_risk]):
        transmission = rules.transmissions[state.nodes[node]["taken"]]
        step.infectors[index] = draw_infector(job.graph, state.states, transmission, signed(node), rng)
    while True:
        sender = signed(step.infectors[done]) if done < at_risk else SEED
        if done < moving:
            mover = signed(step.moving[np.uint64(done)])
            own = state.nodes[np.uint64(mover)]
            target, own["hits"] = rules.transmissions[own["taken"]]["target"], 0
            done += 1
        else:
            mover = pop_due(state)
            if mover == NOBODY:
                break
            if state.nodes[np.uint64(mover)]["due"] != now:
                continue
            target = draw_branch(rules, signed(state.nodes[np.uint64(mover)]["exit"]), rng)
        move(job, rules, state, tally, mover, target, sender, rng)
    for node in step.moving[:at_risk]:
        count_neighbors(job, rules, state, signed(node))
