"""Any model, straight from the dictionary of a spec and the rules in the manual. It shares no code with the engines.

Its numbers must be plain, and it must list `infectious` and `infected`. A history is a list of (time, compartments).
"""

import itertools
import json
import math
from collections import defaultdict
from functools import cache

import numpy as np
from scipy import stats

from tests.core.naive.exact import ContinuousChain, DiscreteChain, explore, joint


def law_of(period):
    """A period that is not a plain number, as SciPy has it."""
    name, mean, shape = period["distribution"], period.get("mean"), period.get("shape")
    if name == "table":
        return stats.rv_discrete(values=(period["values"], np.array(period["weights"]) / sum(period["weights"])))
    if name == "uniform":
        return stats.uniform(period["low"], period["high"] - period["low"])
    if name == "lognormal":
        variance = math.log(1 + (period["sd"] / mean) ** 2)
        return stats.lognorm(math.sqrt(variance), scale=mean * math.exp(-variance / 2))
    unit = {"exponential": stats.gamma, "gamma": stats.gamma, "weibull": stats.weibull_min}[name]
    return unit(shape or 1, scale=mean / unit(shape or 1).mean())


def steps_of(period):
    """The probability of each number of steps."""
    if not isinstance(period, dict):
        return {max(math.floor(period + 0.5), 1) if period else 0: 1.0}
    law = law_of(period)
    below = [0, *law.cdf(np.arange(1, law.ppf(1 - 1e-9) + 2) + 0.5 - 1e-12)]
    return {steps: share for steps, share in enumerate(np.diff(below).tolist(), 1) if share > 0}


def branches(move):
    return [(move["to"], 1.0)] if isinstance(move["to"], str) else list(move["to"].items())


def exposure(move, near):
    """How many times its rate a transmission has on a node, or the power of its escape.

    `near` holds the compartment and the weight of each neighbour.
    """
    senders, rule = [weight for name, weight in near if name in move["by"]], move.get("contagion", "per_contact")
    share = sum(senders) / (sum(weight for _, weight in near) or 1)
    if rule == "threshold":
        return int(len(senders) >= move.get("at_least", 1) and round(share, 9) >= move.get("at_least_fraction", 0))
    return {"per_contact": sum(senders), "any_contact": min(len(senders), 1), "fraction": share}[rule]


def _around(names, near):
    """`near` lists a node's neighbours, or maps them to their weights."""
    return tuple(sorted((names[other], near[other] if isinstance(near, dict) else 1) for other in near))


def _at(neighbors, time):
    """The neighbours of each node, and until when they hold. Timed contacts are a function that says so."""
    return neighbors(time) if callable(neighbors) else (neighbors, math.inf)


class Rules:
    def __init__(self, model):
        self.model = model
        self.enter, self.moves = cache(self._enter), cache(self._moves)

    def out_of(self, name, part, field):
        return [move for move in self.model.get(part, ()) if move["from"] == name and field in move]

    def _enter(self, name):
        """In discrete time a state is a compartment, the steps left of its period, and which period that is."""
        timed, found = self.out_of(name, "transitions", "after"), defaultdict(float)
        for lengths, prob in joint(steps_of(move["after"]).items() for move in timed):
            winners = [index for index, steps in enumerate(lengths) if steps == min(lengths)]
            for index in winners:
                following = [((name, lengths[index], index), 1.0)] if lengths[index] else self._leave(timed[index])
                for state, share in following:
                    found[state] += prob * share / len(winners)
        return list(found.items()) or [((name, None, None), 1.0)]

    def _leave(self, move):
        return [(state, share * prob) for target, share in branches(move) for state, prob in self.enter(target)]

    def _moves(self, state, near):
        """The next states, each with its probability."""
        name, left, timer = state
        tried, found, untouched = self.out_of(name, "transmissions", "prob"), [], 0.0
        for outcomes, prob in joint([(True, _chance(move, near)), (False, 1 - _chance(move, near))] for move in tried):
            succeeded = list(itertools.compress(tried, outcomes))
            found += [(new, prob * share / len(succeeded)) for move in succeeded for new, share in self._leave(move)]
            untouched += prob * (not succeeded)
        by_chance = self.out_of(name, "transitions", "prob")
        found += [(new, untouched * move["prob"] * share) for move in by_chance for new, share in self._leave(move)]
        staying = untouched * max(1 - sum(move["prob"] for move in by_chance), 0)
        ends = self._leave(self.out_of(name, "transitions", "after")[timer]) if left == 1 else None
        merged = defaultdict(float)
        for new, prob in found + [
            (new, staying * share) for new, share in ends or [((name, left and left - 1, timer), 1)]
        ]:
            merged[new] += prob
        return list(merged.items())

    def step(self, states, neighbors):
        names = [state[0] for state in states]
        return [self.moves(state, _around(names, near)) for state, near in zip(states, neighbors, strict=True)]

    def rates(self, names, neighbors):
        """In continuous time: every (node, compartment, rate) that is possible now."""
        for node, name in enumerate(names):
            for move in self.out_of(name, "transmissions", "rate"):
                yield node, move["to"], move["rate"] * exposure(move, _around(names, neighbors[node]))
            for move in self.out_of(name, "transitions", "rate"):
                yield from ((node, target, move["rate"] * share) for target, share in branches(move))


def _chance(move, near):
    if move.get("contagion") == "fraction":
        return move["prob"] * exposure(move, near)
    return 1 - (1 - move["prob"]) ** exposure(move, near)


def _pick(choices, rng):
    return rng.choices(*zip(*choices, strict=True))[0]


def plain_loop(rules, neighbors, start, duration, rng):
    states = [_pick(rules.enter(name), rng) for name in start]
    history = [(0, [state[0] for state in states])]
    for time in range(1, duration + 1):
        states = [_pick(choices, rng) for choices in rules.step(states, _at(neighbors, time - 1)[0])]
        history.append((time, [state[0] for state in states]))
    return history


def gillespie(rules, neighbors, start, duration, rng):
    """Lists every rate anew before each event, and lets a period that ends sooner come first."""
    names, clocks, time = list(start), {}, 0.0

    def enter(node, name):
        timed = rules.out_of(name, "transitions", "after")
        names[node] = name
        clocks[node] = min(
            ((time + _length(move["after"], rng), rng.random(), move) for move in timed), default=(math.inf,)
        )
        if clocks[node][0] == time:
            enter(node, _pick(branches(clocks[node][2]), rng))

    for node, name in enumerate(start):
        enter(node, name)
    history = [(time, list(names))]
    while True:
        near, change = _at(neighbors, time)
        possible = [((node, target), rate) for node, target, rate in rules.rates(names, near) if rate]
        following = time + rng.expovariate(sum(rate for _, rate in possible)) if possible else math.inf
        ripe = min(clocks, key=lambda node: clocks[node][0])
        if (time := min(following, clocks[ripe][0], change)) > duration:
            return history
        if time == change < clocks[ripe][0]:
            continue
        enter(*(_pick(possible, rng) if time == following else (ripe, _pick(branches(clocks[ripe][2]), rng))))
        history.append((time, list(names)))


def _length(period, rng):
    return rng.choice(_quantiles(json.dumps(period))) if isinstance(period, dict) else period


@cache
def _quantiles(period):
    """SciPy is slow at one draw at a time, and 10⁵ even quantiles differ from the law by less than any test can see."""
    return law_of(json.loads(period)).ppf((np.arange(10**5) + 0.5) / 10**5).tolist()


def chain_of(model, neighbors, start):
    """The whole Markov chain, with compartments by name. In continuous time the model may have only rates."""
    rules = Rules(model)
    if model["time"] == "discrete":
        first = dict(joint(map(rules.enter, start)))
        states, *chain = explore(first, lambda states: joint(rules.step(states, neighbors)))
        return DiscreteChain(np.array([[state[0] for state in configuration] for configuration in states]), *chain)

    def successors(names):
        for node, target, rate in rules.rates(names, neighbors):
            yield from (((*names[:node], target, *names[node + 1 :]), rate), (names, -rate)) if rate else ()

    states, *chain = explore({tuple(start): 1.0}, successors)
    return ContinuousChain(np.array(states), *chain)


def measure(model, history, duration, burn_in):
    """One replica's own value of each observable and of some samples, or None where it has none."""
    times, names = np.array([time for time, _ in history]), np.array([names for _, names in history])
    lasts = np.append(times[1:] > times[:-1], True)
    if model["time"] == "discrete":
        weights = (times > burn_in) / (duration - burn_in)
    else:
        weights = np.diff(np.clip([*times, duration], burn_in, duration)) / (duration - burn_in)
    infected, density = np.isin(names, model["infected"]), np.isin(names, model["infectious"]).mean(axis=1)
    infections, alive = (infected[1:] & ~infected[:-1]).sum(axis=1), infected.any(axis=1)
    values = {
        "prevalence": weights @ density,
        "peak_prevalence": density[lasts].max(),
        "survival": float(alive[-1]),
        "extinction_time": None if alive[-1] else times[np.flatnonzero([True, *alive])[-1]],
        "total_infections": infected[0].sum() + infections.sum(),
        "attack_rate": infected.any(axis=0).mean(),
        "incidence": infections[(times[1:] > 1) & (times[1:] <= 2)].sum() / names.shape[1],
    }
    for name in model["compartments"]:
        values |= {
            f"fraction_{name}": weights @ (names == name).mean(axis=1),
            f"final_{name}": (names[-1] == name).mean(),
        }
    return values
