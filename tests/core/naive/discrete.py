"""The plain loop: at every step every node counts its infectious neighbours and throws one die."""

import numpy as np

from tests.core.naive.rules import COMPARTMENT, INFECTED, INFECTIOUS, LOWER, S, rule_of

MOST_MOVES = 3


def _tabulate(rule, degrees):
    shape = (len(rule.states), max(degrees) + 1, max(degrees) + 1, MOST_MOVES)
    targets, probs = np.zeros(shape, dtype=np.int16), np.zeros(shape)
    index = {state: i for i, state in enumerate(rule.states)}
    for state in rule.states:
        for k in set(degrees):
            for m in range(k + 1):
                for slot, (target, prob) in enumerate(rule.moves(state, m, k)):
                    targets[index[state], k, m, slot], probs[index[state], k, m, slot] = index[target], prob
    return targets, probs.cumsum(axis=-1)


def _start(rule, nodes, initial, rng):
    states = np.full(nodes, rule.states.index(S))
    if LOWER in rule.states:
        states[rng.random(nodes) < rule.lower] = rule.states.index(LOWER)
    order = rng.permutation(nodes)
    if "infected_nodes" in initial:
        seeds = np.array(initial["infected_nodes"], dtype=int)
    else:
        seeds = order[: initial["infected_count"]]
    if initial.get("phases") == "random":
        states[seeds] = rng.integers(1, len(rule.states), len(seeds))
    else:
        states[seeds] = rule.states.index(INFECTED)
    if recovered := round(initial.get("recovered_fraction", 0) * nodes):
        states[order[~np.isin(order, seeds)][:recovered]] = rule.states.index(("R", 1))
    return states


def simulate(model, adjacency, initial, steps, replicas, rng):
    """States and compartments, each [step, replica, node]. With fixed stages a state's number is its clock."""
    rule = rule_of(model)
    degrees = adjacency.sum(axis=1).astype(int)
    targets, cumulative = _tabulate(rule, degrees.tolist())
    compartment = np.array([COMPARTMENT[stage] for stage, _ in rule.states], dtype=np.int8)
    history = [np.array([_start(rule, len(degrees), initial, rng) for _ in range(replicas)], dtype=np.int16)]
    for _ in range(steps):
        states = history[-1]
        m = ((compartment[states] == INFECTIOUS).astype(np.float32) @ adjacency).astype(int)
        die = rng.random(states.shape)
        slot = (die[..., None] >= cumulative[states, degrees, m][..., :-1]).sum(axis=-1)
        history.append(targets[states, degrees, m, slot])
    history = np.array(history)
    return history, compartment[history]
