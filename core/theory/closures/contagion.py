"""What a node's neighbours do to it, when each is infectious independently with the probability θ.

Every function here also takes θ + iε with a tiny ε, and then carries its derivative in the imaginary part.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from epiphase.core.models.process import Transmission
from epiphase.core.theory.closures.chain import Chain, Contact
from epiphase.core.theory.work import Array

Numbers = Any
"""A real or complex array, whose last axis holds several states of a closure."""

_NEARLY_ONE = 1 - 2e-16


def strength(
    rule: Transmission, discrete: bool, degrees: Numbers, others: Numbers, known: Numbers
) -> Callable[..., Numbers]:
    """The rate of the transmission, or its chance in one step, as a function of θ.

    Of a node's `degrees` neighbours, `known` are known to be infectious, and `others` each are with the chance θ.
    """
    degrees, others, known = (np.asarray(part, np.float64)[..., None] for part in (degrees, others, known))
    if rule.contagion == "per_contact" and discrete:
        sure = known * np.log1p(-min(rule.strength, _NEARLY_ONE))
        return lambda theta: any_of(others * log_escape(rule.strength * theta) + sure)
    if rule.contagion in ("per_contact", "fraction"):
        each = rule.strength / (np.where(degrees, degrees, 1) if rule.contagion == "fraction" else 1)
        slope, base = each * others, each * known
        return lambda theta: base + slope * theta
    # 0.1 × 30 is 3, and not just above it.
    needed = np.maximum(np.ceil(rule.at_least_fraction * degrees * (1 - 1e-12)), rule.at_least) - known
    return lambda theta: rule.strength * _at_least(needed, others, theta)


def by_one_neighbor(chain: Chain, at: int, weights: ArrayLike = 1.0) -> Array:
    """The chance in a step that a neighbour in each state, on the last axis, infects through the contact `at`.

    Where several of a state's contacts succeed, they share the node in proportion to their chances.
    """

    def alone(contact: Contact) -> Array:
        chances = any_of(np.asarray(weights) * log_escape(np.array(contact.rule.strength)))
        return np.multiply.outer(chances, contact.by)

    chances = {rival: alone(chain.contacts[rival]) for rival in chain.rivals[at]}
    hit, total = any_of(sum(map(log_escape, chances.values()))), sum(chances.values())
    return np.asarray(hit * chances[at] / np.where(total, total, 1))


def infectiousness(chain: Chain) -> Array:
    """For each contact, what a neighbour in each state adds to θ. That is 1 if it is infectious and has no rival."""
    found = np.array([contact.by for contact in chain.contacts], np.float64)
    for at, rivals in chain.rivals.items():
        if len(rivals) > 1 and (prob := chain.contacts[at].rule.strength):
            found[at] = by_one_neighbor(chain, at) / prob
    return found


def log_escapes(chain: Chain, chances: Mapping[int, Numbers]) -> dict[int, Numbers]:
    """From each contact's chance by one neighbour, its part of ln(1 − Σ chances), with the sum over its rivals."""
    found = {}
    for at, chance in chances.items():
        if len(rivals := chain.rivals[at]) == 1:
            found[at] = log_escape(chance)
        else:
            tiny = (total := sum(chances[other] for other in rivals)).real < 1e-9
            found[at] = chance * np.where(tiny, -1 - total / 2, log_escape(total) / np.where(tiny, 1, total))
    return found


def as_independent(chain: Chain, thetas: Numbers) -> list[Numbers]:
    """Rivals draw on the same neighbours. These are the θ that would infect as many nodes if they did not."""
    probs = {at: chain.contacts[at].rule.strength for at, rivals in chain.rivals.items() if len(rivals) > 1}
    escapes = log_escapes(chain, {at: prob * thetas[at] for at, prob in probs.items()})
    return [any_of(escapes[at]) / probs[at] if probs.get(at) else theta for at, theta in enumerate(thetas)]


def step_chances(chain: Chain, hits: list[Numbers]) -> Numbers:
    """In discrete time, the chances of going from each state to each, on the first two axes.

    `hits` has each contact's chance of success. Those that succeed share the node in proportion to their chances.
    """
    rows = []
    for state in range(chain.size):
        own = [(contact, hits[at]) for at, contact in enumerate(chain.contacts) if contact.source == state]
        hit = any_of(sum((log_escape(chance) for _, chance in own), 0 * hits[0]))
        total = sum((chance for _, chance in own), 0 * hit)
        by_itself = chain.moves[state] + (1 - chain.moves[state].sum()) * (np.arange(chain.size) == state)
        row = np.multiply.outer(by_itself, 1 - hit)
        for contact, chance in own:
            row = row + np.multiply.outer(contact.targets, hit * (chance / np.where(abs(total) > 1e-300, total, 1)))
        rows.append(row)
    return np.array(rows)


def log_escape(chance: Numbers) -> Numbers:
    """ln(1 − chance)"""
    real = np.minimum(chance.real, _NEARLY_ONE)
    return _carried(np.log1p(-real), chance, lambda: -1 / (1 - real))


def any_of(logs: Numbers) -> Numbers:
    """1 − exp(logs)"""
    return _carried(-np.expm1(logs.real), logs, lambda: -np.exp(logs.real))


def _at_least(needed: Array, tries: Array, theta: Numbers) -> Numbers:
    """The binomial's upper tail, which the beta function gives for any real number of tries."""
    open_, real = (needed > 0) & (needed < tries + 1), np.clip(theta.real, 0, 1)
    a, b = np.where(open_, needed, 1), np.where(open_, tries - needed + 1, 1)

    def slope() -> Numbers:
        logs = special.xlogy(a - 1, real) + special.xlog1py(b - 1, -np.minimum(real, _NEARLY_ONE))
        return open_ * np.exp(logs - special.betaln(a, b))

    return _carried(np.where(open_, special.betainc(a, b, real), needed <= 0), theta, slope)


def _carried(value: Numbers, argument: Numbers, slope: Callable[[], Numbers]) -> Numbers:
    """NumPy's complex functions lose a tiny real part, so the chain rule is applied by hand."""
    return value + 1j * (argument.imag * slope()) if np.iscomplexobj(argument) else value
