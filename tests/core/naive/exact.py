"""The whole Markov chain of a tiny network: every configuration, and no sampling."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

from tests.core.naive.rules import COMPARTMENT, INFECTED, INFECTIOUS, RECOVERED, SUSCEPTIBLE, rule_of, surely


def joint(choices):
    """Independent choices, one list of (state, probability) a node, as configurations and their probabilities."""
    for combination in itertools.product(*([c for c in choice if c[1] > 0] for choice in choices)):
        yield tuple(state for state, _ in combination), math.prod(prob for _, prob in combination)


def explore(start, successors):
    """The configurations that `start` can reach, its distribution over them, and the weights from one to another."""
    configurations = list(start)
    index = {configuration: i for i, configuration in enumerate(configurations)}
    entries = [(0.0, 0, 0)]
    for i, configuration in enumerate(configurations):
        for following, weight in successors(configuration):
            if following not in index:
                index[following] = len(configurations)
                configurations.append(following)
            entries.append((weight, i, index[following]))
    weights, rows, columns = zip(*entries, strict=True)
    matrix = sparse.csr_array((weights, (rows, columns)), shape=(len(index), len(index)))
    return configurations, np.array([start.get(c, 0.0) for c in configurations]), matrix


@dataclass
class Chain:
    """`compartments[c, node]` describes configuration c, and `distributions` gives their probabilities over time."""

    compartments: np.ndarray
    start: np.ndarray
    matrix: sparse.csr_array

    def quasi_stationary(self, infected=(INFECTIOUS,)):
        """The leading left eigenvector of the chain among the configurations with an infected node."""
        alive = np.isin(self.compartments, infected).any(axis=1)
        values, vectors = np.linalg.eig(self.matrix.toarray()[np.ix_(alive, alive)].T)
        leading = vectors[:, values.real.argmax()].real
        distribution = np.zeros(len(alive))
        distribution[alive] = leading / leading.sum()
        return distribution


class DiscreteChain(Chain):
    def distributions(self, times):
        rows = [self.start]
        for _ in range(int(times[-1])):
            rows.append(rows[-1] @ self.matrix)
        return np.array(rows)[np.asarray(times, dtype=int)]


class ContinuousChain(Chain):
    def distributions(self, times):
        """The master equation, solved at evenly spaced times."""
        return expm_multiply(self.matrix.T, self.start, start=times[0], stop=times[-1], num=len(times))


def _discrete_chain(model, neighbors, seeds):
    rule = rule_of(model)

    def successors(configuration):
        return joint(
            rule.moves(state, sum(configuration[other][0] == "I" for other in near), len(near))
            for state, near in zip(configuration, neighbors, strict=True)
        )

    start = joint(surely(INFECTED) if node in seeds else rule.uninfected_start() for node in range(len(neighbors)))
    configurations, *chain = explore(dict(start), successors)
    return DiscreteChain(np.array([[COMPARTMENT[stage] for stage, _ in c] for c in configurations]), *chain)


def transitions(model, neighbors, states):
    """Every (node, new compartment, rate, infector) that the continuous model allows now."""
    for node, state in enumerate(states):
        if state == INFECTIOUS:
            after = SUSCEPTIBLE if model["compartments"] == "sis" else RECOVERED
            yield node, after, model.get("recovery_rate", 1.0), None
            for other in neighbors[node]:
                if states[other] == SUSCEPTIBLE:
                    yield other, INFECTIOUS, model["infection_rate"], node
        elif state == RECOVERED and model["compartments"] == "sirs":
            yield node, SUSCEPTIBLE, model["waning_rate"], None


def _continuous_chain(model, neighbors, seeds):
    def successors(states):
        for node, state, rate, _ in transitions(model, neighbors, states):
            yield (*states[:node], state, *states[node + 1 :]), rate
            yield states, -rate

    start = tuple(INFECTIOUS if node in seeds else SUSCEPTIBLE for node in range(len(neighbors)))
    configurations, *chain = explore({start: 1.0}, successors)
    return ContinuousChain(np.array(configurations), *chain)


def chain_of(model, neighbors, seeds):
    return (_continuous_chain if model["type"] == "continuous" else _discrete_chain)(model, neighbors, seeds)
