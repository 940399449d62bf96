"""What becomes of a transmission that a node sends along an edge. It is the same in both kinds of time.

Under `per_contact` each one moves a neighbour who is in the right compartment. Under the other rules a node heeds only
the first of its neighbours who can send, and then counts the rest. So it is tried once, however many they are.
"""

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine
from epiphase.core.compiled.machine import signed
from epiphase.core.compiled.random import Rng, below
from epiphase.core.engines.cycle import ANY_CONTACT, FRACTION, PER_CONTACT
from epiphase.core.engines.general.rules import Row, Rules
from epiphase.core.engines.general.state import Population
from epiphase.core.engines.recorder import NEIGHBORS, SEED, SUSCEPTIBLE_NEIGHBORS, States, Tally
from epiphase.core.models.process import SUSCEPTIBLE
from epiphase.core.networks.contacts import Graph


@inlined
def _edges(graph: Graph, node: int) -> range:
    return range(graph.offsets[np.uint64(node)], graph.offsets[np.uint64(node + 1)])


@inlined
def takes(graph: Graph, states: States, transmission: Row, sender: int, node: int, rng: Rng) -> bool:
    if states[np.uint64(node)] != transmission["source"]:
        return False
    if transmission["contagion"] == PER_CONTACT:
        return True
    chances, out_of = _odds(graph, states, transmission, sender, node)
    return chances > 0 and (out_of == 1 or below(rng, out_of) < chances)


@routine
def _odds(graph: Graph, states: States, transmission: Row, sender: int, node: int) -> tuple[int, int]:
    """The probability that the node heeds `sender`, as a ratio."""
    senders, degree = 0, signed(graph.offsets[node + 1] - graph.offsets[node])
    for edge in _edges(graph, node):
        other = graph.neighbors[edge]
        if transmission["by"] >> states[other] & 1:
            if senders == 0 and (other != sender or transmission["contagion"] == ANY_CONTACT):
                return int(other == sender), 1
            senders += 1
    if transmission["contagion"] == FRACTION:
        return senders, degree
    needed = transmission["at_least_fraction"] * degree * (1 - 1e-12)  # 0.1 × 30 is 3, and not just above it.
    return int(senders >= transmission["at_least"] and senders >= needed), 1


@routine
def can_transmit(graph: Graph, rules: Rules, population: Population) -> bool:
    """Whether any transmission could move anyone now."""
    for group in population.groups:
        compartment = rules.compartments[group["compartment"]]
        for send in rules.sends[np.int64(compartment["first_send"]) : np.int64(compartment["end_send"])]:
            transmission = rules.transmissions[send]
            for entry in range(group["start"], group["start"] + group["size"]):
                sender = signed(population.members[entry])
                for edge in _edges(graph, sender):
                    node = signed(graph.neighbors[edge])
                    if population.states[node] == transmission["source"] and (
                        transmission["contagion"] == PER_CONTACT
                        or _odds(graph, population.states, transmission, sender, node)[0]
                    ):
                        return True
    return False


@routine
def draw_infector(graph: Graph, states: States, transmission: Row, node: int, rng: Rng) -> int:
    """Every rule treats the neighbours who can send alike, so the one to credit is uniform among them."""
    infector, senders = SEED, 0
    for edge in _edges(graph, node):
        if transmission["by"] >> states[graph.neighbors[edge]] & 1:
            senders += 1
            if below(rng, senders) == 0:
                infector = signed(graph.neighbors[edge])
    return infector


@routine
def count_neighbors(graph: Graph, rules: Rules, population: Population, tally: Tally, node: int) -> None:
    """Of a node that has just been infected, other than its infector."""
    if population.infector[node] != SEED:
        for edge in _edges(graph, node):
            other = graph.neighbors[edge]
            if other != population.infector[node]:
                tally[NEIGHBORS] += 1
                tally[SUSCEPTIBLE_NEIGHBORS] += rules.compartments[population.states[other]]["role"] == SUSCEPTIBLE
