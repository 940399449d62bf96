"""The threshold of discrete SIS on timed contacts that repeat (Valdano, Ferreri, Poletto and Colizza 2015).

With few infected, their probabilities are multiplied in step t by (1 − μ) I + [1 − (1 − λ)^w(t)]. The propagator is the
product of these over one loop, and the critical λ gives it the spectral radius 1.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from epiphase.core.networks.contacts import Contacts
from epiphase.core.theory.networks import kernels
from epiphase.core.theory.networks.spectra import within_cycles
from epiphase.core.theory.solvers import perron_root, rising_root
from epiphase.core.theory.work import NO_WAY_BACK, Array, Budget, NoValueError

MAX_CONTACT_STEPS = 10_000_000
"""Contacts, each counted once for every step that it touches."""

_NOTHING = -1e3
"""Stands for ln 0, which a step of no length would turn into no number."""
_SURE = 1e15
"""A hazard at which every contact transmits."""


class Propagator:
    def __init__(self, contacts: Contacts) -> None:
        assert contacts.timing is not None
        times, unit = contacts.timing.times, contacts.timing.unit
        begins, ends = (np.round(edge / unit, 9) for edge in (times.begins, times.ends))
        self._nodes, self._period = contacts.graph.nodes, max(math.ceil(round(contacts.timing.period, 9)), 1)
        counts = np.maximum(np.ceil(ends) - np.floor(begins), 1)
        if counts.sum() > MAX_CONTACT_STEPS:
            fault = f"the contacts touch {counts.sum():,.0f} steps in all, and the limit is {MAX_CONTACT_STEPS:,}"
            raise NoValueError(f"{fault}; raise network.time_unit")
        contact = np.repeat(np.arange(len(counts)), counts.astype(np.intp))
        step = np.floor(begins)[contact] + np.arange(len(contact)) - (np.cumsum(counts) - counts)[contact]
        covered = np.minimum(ends[contact], step + 1) - np.maximum(begins[contact], step)
        weights = np.where(counts[contact] == 1, (times.ends - times.begins)[contact] / unit, covered)
        weights *= 1 if times.weights is None else times.weights[contact]
        sources, targets = times.sources[contact], times.targets[contact]
        if not contacts.directed:
            sources, targets = np.append(sources, targets), np.append(targets, sources)
            step, weights = np.tile(step, 2), np.tile(weights, 2)
        if groups := contacts.groups:
            weights *= groups.infectivity[groups.of[sources]] * groups.susceptibility[groups.of[targets]]
        matrix = csr_array((weights, (sources, targets)), (self._nodes,) * 2)
        matrix.eliminate_zeros()
        kept = within_cycles(matrix, sources, targets) & (weights > 0)
        if not kept.any():
            raise NoValueError(NO_WAY_BACK)
        order = np.flatnonzero(kept)[np.lexsort((targets[kept], sources[kept], step[kept]))]
        step, sources, targets = step[order], sources[order], targets[order]
        firsts = np.flatnonzero(np.append(True, (np.diff(step) != 0) | (np.diff(sources) | np.diff(targets) != 0)))
        self._weights: Array = np.add.reduceat(weights[order], firsts)
        moments, starts = np.unique(step[firsts], return_index=True)
        self._steps = kernels.Steps(np.append(starts, len(firsts)), moments, sources[firsts], targets[firsts])
        self._cost = 30 + 0.04 * len(firsts) + 0.05 * self._nodes

    def critical_prob(self, recovery_prob: float, budget: Budget) -> float:
        log_stay = math.log1p(-recovery_prob) if recovery_prob < 1 else _NOTHING

        def excess(log_hazard: float) -> float:
            """ln of the growth by infection over the loss by recovery, which is nearly linear in its argument."""
            gain = self._log_radius(math.exp(log_hazard), log_stay, budget) / self._period
            return math.log(max(1 + math.expm1(min(gain, 50)) / recovery_prob, 1e-9))

        strongest = np.bincount(self._steps.sources, self._weights).max() / self._period
        found = rising_root(excess, math.log(recovery_prob / strongest), -700, math.log(_SURE), 1e-9)
        if not math.isfinite(found) or (prob := -math.expm1(-math.exp(found))) == 1:
            raise NoValueError("there is no threshold: the infection dies out between these contacts at any λ below 1")
        return prob

    def _log_radius(self, hazard: float, log_stay: float, budget: Budget) -> float:
        """The propagator is first balanced by a rough eigenvector, so that its entries fit in floats."""
        log_chances, sent = np.log(-np.expm1(-hazard * self._weights)), np.empty(len(self._weights))

        def loop(logs: Array) -> Array:
            logs, as_of = logs.copy(), np.zeros(self._nodes)
            kernels.propagate(self._steps, log_chances, log_stay, logs, as_of, sent)
            return logs + (self._period - as_of) * log_stay

        budget.spend(5 * self._cost)
        balance = loop(loop(loop(np.zeros(self._nodes))))
        most = float((loop(balance) - balance).max())

        def of_positive(x: Array) -> Array:
            with np.errstate(divide="ignore"):
                return np.asarray(np.exp(loop(balance + np.log(x)) - balance - most))

        def product(x: Array) -> Array:
            return of_positive(np.maximum(x, 0)) - (of_positive(np.maximum(-x, 0)) if x.min() < 0 else 0)

        return most + math.log(max(perron_root(product, np.ones(self._nodes), 2 * self._cost, budget)[0], 1e-300))
