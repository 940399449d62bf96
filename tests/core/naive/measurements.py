"""Every measurement, read off whole histories.

`states` are compartments and `clocks` are clocks, both [time, replica, node]. An observable comes as a numerator and a
denominator for each replica.
"""

from itertools import pairwise

import numpy as np

from tests.core.naive.rules import INFECTIOUS, RECOVERED, SUSCEPTIBLE

PAIRS = {"si": (SUSCEPTIBLE, INFECTIOUS), "sr": (SUSCEPTIBLE, RECOVERED), "ri": (RECOVERED, INFECTIOUS)}


def each(values):
    return values, np.ones(len(values))


def counts(states, burn_in):
    infectious = states == INFECTIOUS
    density = infectious.mean(axis=2)
    alive, late = density[-1] > 0, density[burn_in + 1 :]
    return {
        "prevalence": each(late.mean(axis=0)),
        "surviving_prevalence": (late.mean(axis=0) * alive, alive),
        "survival": each(alive),
        "extinction_time": ((density > 0).sum(axis=0) * ~alive, ~alive),
        "total_infections": each(infectious[0].sum(axis=1) + (infectious[1:] & ~infectious[:-1]).sum(axis=(0, 2))),
        "peak_prevalence": each(density.max(axis=0)),
        "attack_rate": each(infectious.any(axis=0).mean(axis=1)),
        "amplitude": (late.std(axis=0) * alive, alive),
    }


def pair_density(states, edges, kind):
    """[time, replica]"""
    a, b = states[..., edges[:, 0]], states[..., edges[:, 1]]
    one, other = PAIRS[kind]
    return ((a == one) & (b == other) | (a == other) & (b == one)).sum(axis=-1) / (2 * len(edges))


def late_pairs(clocks, edges, immune_steps):
    """[time, replica]"""
    a, b = clocks[..., edges[:, 0]], clocks[..., edges[:, 1]]
    return ((a > 0) & (b > 0) & (abs(a - b) > immune_steps)).mean(axis=-1)


def synchrony(clocks, cycle_steps):
    """[time, replica]"""
    return abs((np.exp(2j * np.pi * (clocks - 1) / cycle_steps) * (clocks > 0)).mean(axis=-1))


def clocks_of(states):
    """For a start in which every node is susceptible or has just been infected."""
    clocks = [(states[0] != SUSCEPTIBLE).astype(int)]
    for now in states[1:]:
        clocks.append((clocks[-1] + 1) * (now != SUSCEPTIBLE))
    return np.array(clocks)


class Tracer:
    """Follows who infected whom in one replica."""

    def __init__(self, neighbors):
        self.neighbors, self.infector, self.repaid = neighbors, {}, set()
        self.reinfections = self.ended = self.susceptible = self.others = 0

    def infection(self, node, source, states_after):
        if self.infector.get(source) == node:
            self.repaid.add(source)
        self.infector[node] = source
        others = [other for other in self.neighbors[node] if other != source]
        self.susceptible += sum(states_after[other] == SUSCEPTIBLE for other in others)
        self.others += len(others)

    def recovery(self, node):
        if self.infector.pop(node, None) is not None:
            self.ended += 1
            self.reinfections += node in self.repaid
            self.repaid.discard(node)


def trace_steps(history, neighbors, rng):
    """`history` is one replica's compartments, as lists."""
    tracer = Tracer(neighbors)
    for before, after in pairwise(history):
        changed = [node for node in range(len(before)) if before[node] != after[node]]
        for node in changed:
            if after[node] == INFECTIOUS:
                tracer.infection(node, rng.choice([v for v in neighbors[node] if before[v] == INFECTIOUS]), after)
        for node in changed:
            if before[node] == INFECTIOUS:
                tracer.recovery(node)
    return tracer


def trace_events(events, neighbors):
    tracer = Tracer(neighbors)
    for _, states, node, source in events[1:]:
        if source is None:
            tracer.recovery(node)
        else:
            tracer.infection(node, source, states)
    return tracer


def traced(tracers):
    return {
        "reinfection_probability": ([t.reinfections for t in tracers], [t.ended for t in tracers]),
        "susceptible_neighbors": ([t.susceptible for t in tracers], [t.others for t in tracers]),
    }


def event_counts(replicas, duration, burn_in):
    """What `counts` gives, for lists of events in continuous time."""
    rows = []
    for events in replicas:
        times = np.array([time for time, *_ in events])
        infectious = np.array([states for _, states, *_ in events]) == INFECTIOUS
        density, spans = infectious.mean(axis=1), np.diff(np.maximum([*times, duration], burn_in))
        mean = np.average(density, weights=spans)
        deviation = np.sqrt(np.average((density - mean) ** 2, weights=spans))
        infections = infectious[0].sum() + sum(source is not None for *_, source in events)
        end = times[(density == 0).argmax()]
        rows.append((density[-1] > 0, mean, deviation, end, infections, density.max(), infectious.any(axis=0).mean()))
    alive, mean, deviation, end, infections, peak, attacked = np.array(rows).T
    return {
        "prevalence": each(mean),
        "surviving_prevalence": (mean * alive, alive),
        "survival": each(alive),
        "extinction_time": (end * (1 - alive), 1 - alive),
        "total_infections": each(infections),
        "peak_prevalence": each(peak),
        "attack_rate": each(attacked),
        "amplitude": (deviation * alive, alive),
    }
