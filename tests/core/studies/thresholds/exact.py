"""Thresholds that formulas or small Markov chains give exactly."""

import math
from itertools import product

import numpy as np
from scipy import sparse, stats
from scipy.optimize import brentq, minimize_scalar
from scipy.sparse.linalg import splu


def top(curve, low, high):
    return minimize_scalar(lambda x: -curve(x), bounds=(low, high), method="bounded", options={"xatol": low / 1e6}).x


def susceptibility(states, moves, infectious):
    """Var/mean of the infectious count in the quasi-stationary law. A move to none of `states` is absorbed."""
    index, generator = {state: at for at, state in enumerate(states)}, sparse.dok_matrix((len(states),) * 2)
    for state, at in index.items():
        for target, rate in moves(*state):
            generator[at, at] -= rate
            if rate and target in index:
                generator[index[target], at] += rate
    solve = splu((1e-9 * sparse.identity(len(states)) - generator).tocsc()).solve
    law = np.ones(len(states))
    for _ in range(2000):
        law, before = solve(law), law
        law /= law.sum()
        if abs(law - before).max() < 1e-13:
            break
    counts = np.array([infectious(*state) for state in states], float)
    return law @ counts**2 / (law @ counts) - law @ counts


def sis_on_a_star(leaves):
    """The susceptibility against the infection rate, at a recovery rate of 1."""
    states = [state for state in product((0, 1), range(leaves + 1)) if any(state)]

    def curve(rate):
        def moves(hub, ill):
            spread = ((hub, ill + 1), hub * rate * (leaves - ill))
            return [spread, ((hub, ill - 1), ill), ((1 - hub, ill), 1 if hub else rate * ill)]

        return susceptibility(states, moves, lambda hub, ill: hub + ill)

    return curve


def sirs_on_a_complete_graph(nodes, waning=None):
    """The same. With no `waning` it is SIS."""
    states = [(i, r) for i in range(1, nodes + 1) for r in range(nodes - i + 1 if waning else 1)]

    def curve(rate):
        def moves(i, r):
            recovery = ((i - 1, r + bool(waning)), i)
            return [((i + 1, r), rate * i * (nodes - i - r)), recovery, ((i, r - 1), r * (waning or 0))]

        return susceptibility(states, moves, lambda i, _: i)

    return curve


def reed_frost_sizes(nodes, probability):
    """The law of the outbreak's size on a complete graph, by generations."""
    states, sizes = {(nodes - 1, 1): 1.0}, np.zeros(nodes + 1)
    while states:
        (susceptible, infectious), weight = max(states.items())
        del states[susceptible, infectious]
        chances = weight * stats.binom.pmf(np.arange(susceptible + 1), susceptible, 1 - (1 - probability) ** infectious)
        sizes[nodes - susceptible] += chances[0]
        for new in range(1, susceptible + 1):
            states[susceptible - new, new] = states.get((susceptible - new, new), 0) + chances[new]
    return sizes


def variability(sizes):
    one, two = (sizes @ np.arange(len(sizes)) ** power for power in (1, 2))
    return np.sqrt(two / one**2 - 1)


def rate_for(transmissibility, period):
    """The rate at which 1 − E[exp(−rate × period)] has that value."""
    if not isinstance(period, dict):
        return -math.log1p(-transmissibility) / period
    mean, law = period["mean"], period["distribution"]
    if law == "lognormal":
        spread = 1 + (period["sd"] / mean) ** 2
        lengths = stats.lognorm(math.sqrt(math.log(spread)), scale=mean / math.sqrt(spread))
    elif law == "weibull":
        lengths = stats.weibull_min(period["shape"], scale=mean / math.gamma(1 + 1 / period["shape"]))
    else:
        lengths = stats.gamma(period.get("shape", 1), scale=mean / period.get("shape", 1))
    quantiles = lengths.ppf((np.arange(20_000) + 0.5) / 20_000)
    return brentq(lambda rate: 1 - np.exp(-rate * quantiles).mean() - transmissibility, 0, 1e4 / mean, xtol=1e-14)


def power_law_percolation(exponent, least, most):
    """T = ⟨k⟩/⟨k(k − 1)⟩."""
    degrees = np.arange(least, most + 1.0)
    return float((degrees ** (1 - exponent)).sum() / ((degrees - 1) * degrees ** (1 - exponent)).sum())


def small_world_percolation(per_side, shortcut_prob):
    """The T at which a cluster of the ring has one open shortcut, for 1 or 2 neighbours per side."""

    def cluster(t):
        if per_side == 1:
            return (1 + t) / (1 - t)
        return (1 + 3 * t**2 - 3 * t**3 - 2 * t**4 + 5 * t**5 - 2 * t**6) / ((1 - t) ** 3 * (1 - t + t**2))

    return brentq(lambda t: 2 * per_side * shortcut_prob * t * cluster(t) - 1, 0, 1 - 1e-12)
