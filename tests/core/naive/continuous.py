"""Gillespie's direct method, listing every possible transition anew before each event."""

import numpy as np

from tests.core.naive.exact import transitions
from tests.core.naive.rules import INFECTIOUS, SUSCEPTIBLE


def simulate(model, neighbors, seeds, duration, rng):
    """One replica as a list of (time, states after the event, node, infector); the start comes first."""
    states = [INFECTIOUS if node in seeds else SUSCEPTIBLE for node in range(len(neighbors))]
    time = 0.0
    events = [(time, tuple(states), None, None)]
    while possible := list(transitions(model, neighbors, states)):
        rates = [rate for _, _, rate, _ in possible]
        time += rng.expovariate(sum(rates))
        if time > duration:
            break
        node, states[node], _, infector = rng.choices(possible, rates)[0]
        events.append((time, tuple(states), node, infector))
    return events


def states_at(events, times):
    latest = np.searchsorted([time for time, *_ in events], times, side="right") - 1
    return np.array([events[i][1] for i in latest])
