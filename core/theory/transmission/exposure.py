"""What one case sends along an edge, in any model in which neighbours infect independently.

A case's exposure is X = Σ β τ, over the compartments that it passes through: τ is its stay there, and β the rate at
which it infects from there, or −ln(1 − λ) in discrete time. Along an edge of weight w it infects with the chance
1 − exp(−wX), whose mean is the transmissibility T. Its edges share one X, so the chance of an outbreak needs X's law.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

from epiphase.core.errors import InputError
from epiphase.core.models.process import FOREVER, Branches, Process, Transition, reachable
from epiphase.core.theory.transmission.laws import NEVER, Law, atoms, gauss_rule, joined, law_of, survival
from epiphase.core.theory.work import Array, Budget, ConvergenceError

_CHUNK = 2**20
_FAINTEST_FOR_EVER = 1e3 / NEVER
"""A fainter transmission would not be sure within the length that stands for an endless one."""
_MOST_STAGES = 3000
"""Of a course that can come back to a compartment."""


class _Exit(NamedTuple):
    """The law of the stay, within the event that this exit ends it."""

    stay: Law
    branches: Branches


class Exposure:
    """What a case sends. It starts in `entry`, as the infected do, or in any other compartment, as a seed may."""

    def __init__(self, process: Process) -> None:
        self.entry, self._infected = _entry(process), process.infected
        self._hazards = np.zeros(len(process.compartments))
        for move in (move for move in process.transmissions if move.source == 0):
            self._hazards[list(set(move.by))] += hazard_of(move.strength, process.discrete)
        self._exits = {at: _exits(tuple(process.exits(at)), process.discrete) for at in range(1, len(self._hazards))}
        moves = [(at, to) for at, exits in self._exits.items() for one in exits for to, share in one.branches if share]
        sending = [at for at, exits in self._exits.items() if self._hazards[at] and exits[0].stay.values.any()]
        for at in sending:
            if self._hazards[at] < _FAINTEST_FOR_EVER and any(
                stay.values.max() >= NEVER for stay, _ in self._exits[at]
            ):
                fault = "it cannot weigh so faint a transmission against so long an infectious period"
                raise InputError("model", f"{fault}; use a longer unit of time")
        self._active = sorted(reachable(sending, ((new, old) for old, new in moves)))
        self.one_wave = _one_wave(process, moves)
        """Whether no node is infected twice."""
        stuck = set(self._active) - reachable(
            set(range(len(self._hazards))) - set(self._active), ((new, old) for old, new in moves)
        )
        self.never_ends, self.may_not_end = self.entry in stuck, bool(reachable([self.entry], moves) & stuck)
        """Whether every case, or any, sends for ever."""
        self._size = sum(len(one.stay.values) for at in self._active for one in self._exits[at])

    def transmissibility(self, weights: ArrayLike = 1.0, start: int | None = None) -> Array:
        """T at each weight. It solves T(c) = E[1 − e^(−wβτ)] + E[e^(−wβτ) T(next)] over the compartments c."""
        given = np.asarray(weights, np.float64)
        found, start = np.zeros(given.size), self.entry if start is None else start
        if start in self._active:
            positive = np.flatnonzero(given)
            for part in np.array_split(positive, 1 + len(positive) * self._size // _CHUNK):
                found[part] = self._solve(given.ravel()[part])[:, self._active.index(start)]
        return np.clip(found, 0, 1).reshape(given.shape)

    def falls_ill(self, start: int) -> float:
        """The chance that a node in that compartment ever counts as infected, without being infected anew."""
        if start in self._infected:
            return 1.0
        moves = np.zeros((len(self._hazards),) * 2)
        for at in self._exits.keys() - self._infected:
            for stay, branches in self._exits[at]:
                for target, share in branches:
                    moves[at, target] += share * stay.weights.sum()
        within = np.linalg.lstsq(np.eye(len(moves)) - moves, moves[:, list(self._infected)].sum(axis=1), rcond=None)[0]
        return float(np.round(within[start], 13).clip(0, 1))

    def work(self, weights: int) -> float:
        """Give the work of `transmissibility` at so many weights."""
        return 60 * len(self._active) + 60 + 0.02 * weights * self._size

    @property
    def mean(self) -> float:
        """E[X], which is T's slope at a weight of 0."""
        return math.inf if self.may_not_end else float(self.transmissibility(1e-100)) * 1e100

    def law(self, low: float, high: float, count: int, budget: Budget, start: int | None = None) -> Law:
        """Give the law of X, as `gauss_rule` gives it. Each stage is added in turn, until all cases have ended."""
        cases, ended = {self.entry if start is None else start: [Law(np.zeros(1), np.ones(1))]}, list[Law]()
        for _ in range(_MOST_STAGES):
            if not cases:
                return gauss_rule(joined(ended), low, high, count)
            at = next(iter(cases))
            before = joined(cases.pop(at))
            if at not in self._active or before.weights.sum() < 1e-13 or before.values.min() >= high:
                ended.append(before)
                continue
            for one in self._exits[at]:
                stay = Law(self._hazards[at] * one.stay.values, one.stay.weights) if self._hazards[at] else None
                budget.spend(count * (30 + 0.002 * count * (len(one.stay.values) + count * len(before.values))))
                added = gauss_rule(stay, low, high, count) if stay else Law(np.zeros(1), one.stay.weights.sum()[None])
                sums = np.add.outer(before.values, added.values), np.outer(before.weights, added.weights)
                values, weights = gauss_rule(Law(*map(np.ravel, sums)), low, high, count)
                for target, share in (branch for branch in one.branches or ((0, 1.0),) if branch[1]):
                    cases.setdefault(target, []).append(Law(values, share * weights))
        raise ConvergenceError("the sum over the relapses of a case did not converge")

    def _solve(self, weights: Array) -> Array:
        size = len(self._active)
        matrix, within = np.zeros((len(weights), size, size)), np.zeros((len(weights), size, 1))
        for row, at in enumerate(self._active):
            for (lengths, masses), branches in self._exits[at]:
                exposures = np.outer(weights, np.minimum(self._hazards[at] * lengths, NEVER))
                infects = -np.expm1(-exposures) @ masses
                within[:, row, 0] += infects
                for target, share in branches:
                    if target in self._active:
                        matrix[:, row, self._active.index(target)] += share * (masses.sum() - infects)
        # Where a case relapses for ever and the weight is tiny, the rows would round to a singular matrix.
        return np.linalg.solve((1 + 2e-16 * size) * np.eye(size) - matrix, within)[..., 0] * (1 + 2e-16 * size)


exposure_of = lru_cache(maxsize=256)(Exposure)


def hazard_of(strength: float, discrete: bool) -> float:
    """Give β, which is the rate itself, or −ln(1 − λ) in discrete time."""
    return strength if not discrete else NEVER if strength >= 1 else -math.log1p(-strength)


def _entry(process: Process) -> int:
    """Where the infected start. It refuses a process in which a case is no branching point."""
    infections = [move for move in process.transmissions if move.source == 0]
    for move in process.transmissions:
        if move.contagion != "per_contact":
            fault = f"it assumes per_contact contagion, and does not cover {move.contagion}"
            raise InputError("model.contagion", f"{fault}; use per_contact")
    senders = {compartment for move in infections for compartment in move.by}
    onward = [(to, move.source) for move in process.transitions for to, _ in move.branches if move.source]
    if any(move.period.ends for move in process.exits(0)) or len(process.background) > 1 or 0 in senders:
        fault = "it assumes that all susceptible nodes are alike, and only wait to be infected"
    elif process.transmissions[0].source or len({move.target for move in infections}) > 1:
        fault = "it assumes one way of being infected, and does not cover strains"
    elif reachable(senders, onward) & {move.source for move in process.transmissions}:
        fault = "it assumes that a case runs its course whatever its neighbours do"
    else:
        return infections[0].target
    raise InputError("model", f"{fault}; simulate it, or ask for a closure's trajectory")


def _one_wave(process: Process, moves: list[tuple[int, int]]) -> bool:
    later = [(move.source, move.target) for move in process.transmissions if move.source and move.strength]
    again = {0} | {compartment for move in process.transmissions if move.source == 0 for compartment in move.by}
    starts = [process.transmissions[0].target, *(again - {0})]
    return 0 not in reachable(starts, moves + later) and not reachable((new for _, new in later), moves + later) & again


@lru_cache(maxsize=256)
def _exits(exits: tuple[Transition, ...], discrete: bool) -> list[_Exit]:
    ending = [one for one in exits if one.period.ends]
    if not ending:
        return [_Exit(law_of(FOREVER, discrete), ())]
    return [one for one in _competing(ending, discrete) if one.stay.weights.sum()]


def _competing(exits: list[Transition], discrete: bool) -> Iterator[_Exit]:
    """The first to fire wins. In a tie an exit by chance goes first, and periods win alike."""
    # A winner is ahead of each tied rival with the chance u, which is uniform. Gauss's rule averages over it.
    ranks, rank_weights = (np.array(leggauss(len(exits))) + np.array([[1], [0]])) / 2
    for index, own in enumerate(exits):
        rivals = [other.period for other in (*exits[:index], *exits[index + 1 :])]
        jumps = [float(value) for period in rivals if (few := atoms(period, discrete)) for value in few.values]
        bends = [end for period in rivals if period.law == "uniform" for end in period.parameters]
        lengths, masses = law_of(own.period, discrete, (*jumps, *bends))
        wins = np.ones((len(ranks), len(lengths)))
        for period in rivals:
            later, tied_or_later = (survival(period, discrete, lengths, inclusive) for inclusive in (False, True))
            ahead = 1.0 if own.period.law == "geometric" else 0.0 if period.law == "geometric" else ranks[:, None]
            wins *= later + ahead * (tied_or_later - later)
        yield _Exit(Law(lengths, masses * (rank_weights @ wins)), own.branches)
