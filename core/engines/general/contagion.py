"""What becomes of a transmission that a node sends along an edge.

Under `per_contact` each one moves a neighbour who is in the right compartment. Under the other rules a node heeds only
the first of its neighbours who can send, and then counts the rest. So it is tried once, however many they are.
"""

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng, below, uniform
from epiphase.core.engines.general.rules import Row, Rules
from epiphase.core.engines.general.state import State
from epiphase.core.engines.shared.cases import SEED
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.recorder import States
from epiphase.core.models.process import ANY_CONTACT, FRACTION, PER_CONTACT, SUSCEPTIBLE
from epiphase.core.networks.contacts import Graph, Nodes


@inlined
def edges_of(offsets: Nodes, node: int) -> range:
    """Return the places of a node's edges or arcs."""
    return range(np.uint64(offsets[np.uint64(node)]), np.uint64(offsets[np.uint64(node + 1)]))


@inlined
def takes(graph: Graph, states: States, transmission: Row, sender: int, node: int, rng: Rng) -> bool:
    if states[np.uint64(node)] != transmission["source"]:
        return False
    if transmission["contagion"] == PER_CONTACT:
        return True
    return uniform(rng) < _heeds(graph, states, transmission, sender, node)


@inlined
def share_of(transmission: Row, senders: int, degree: int) -> float:
    """Return the part of its strength that a rule which counts neighbours has on a node with that many senders."""
    if transmission["contagion"] == FRACTION:
        return senders / degree
    needed = transmission["at_least_fraction"] * degree * (1 - 1e-12)  # 0.1 × 30 is 3, and not just above it.
    return 1.0 if senders >= transmission["at_least"] and senders >= needed else 0.0


@routine
def _heeds(graph: Graph, states: States, transmission: Row, sender: int, node: int) -> float:
    """Return the probability that the node heeds `sender`."""
    senders = 0
    for edge in edges_of(graph.offsets, node):
        other = graph.neighbors[edge]
        if transmission["by"] >> states[other] & 1:
            if senders == 0 and (other != sender or transmission["contagion"] == ANY_CONTACT):
                return 1.0 if other == sender else 0.0
            senders += 1
    return share_of(transmission, senders, signed(graph.offsets[node + 1] - graph.offsets[node]))


@routine
def can_transmit(graph: Graph, rules: Rules, state: State) -> bool:
    """Whether any transmission could move anyone now."""
    for group in state.groups:
        compartment = rules.compartments[group["compartment"]]
        for send in rules.sends[np.int64(compartment["first_send"]) : np.int64(compartment["end_send"])]:
            transmission = rules.transmissions[send]
            for entry in range(group["start"], group["start"] + group["size"]):
                sender = signed(state.members[entry])
                for edge in edges_of(graph.offsets, sender):
                    node = signed(graph.neighbors[edge])
                    if state.states[node] == transmission["source"] and (
                        transmission["contagion"] == PER_CONTACT
                        or _heeds(graph, state.states, transmission, sender, node)
                    ):
                        return True
    return False


@inlined
def draw_infector(graph: Graph, states: States, transmission: Row, node: int, rng: Rng) -> int:
    """Every rule treats the neighbours who can send alike, so the one to credit is uniform among them."""
    infector, senders = SEED, 0
    for edge in edges_of(graph.offsets, node):
        if transmission["by"] >> states[graph.neighbors[edge]] & 1:
            senders += 1
            if senders == 1 or below(rng, senders) == 0:
                infector = signed(graph.neighbors[edge])
    return infector


@inlined
def count_neighbors(job: Job, rules: Rules, state: State, node: int) -> None:
    """Count those of a node that has just been infected, other than its infector."""
    infector = job.cases.infectors[node]
    if infector != SEED:
        others = susceptible = 0
        for edge in edges_of(job.graph.offsets, node):
            other = job.graph.neighbors[edge]
            others += other != infector
            susceptible += (other != infector) & (rules.compartments[state.states[other]]["role"] == SUSCEPTIBLE)
        row = job.cases.tracing[state.clock[0]["replica"]]
        row["neighbors"], row["susceptible_neighbors"] = (
            row["neighbors"] + others,
            row["susceptible_neighbors"] + susceptible,
        )


@inlined
def at_risk_first(rules: Rules, state: State, nodes: Nodes, moving: int) -> int:
    """Put those who are not infected first, so that a sender is credited before it moves, and count them."""
    at_risk = 0
    for index in range(moving):
        if not rules.compartments[state.states[nodes[index]]]["infected"]:
            nodes[index], nodes[at_risk] = nodes[at_risk], nodes[index]
            at_risk += 1
    return at_risk
