"""Solves for the value of a model's infection parameter at which some measure of its spread takes a given value."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.process import ENDLESS, SKIPPED, Process
from epiphase.core.models.stages import markov_rates, stages_of
from epiphase.core.resolve.model import process_of, with_strength
from epiphase.core.spec.base import MAX_RATE
from epiphase.core.spec.models import AnyModel
from epiphase.core.theory.closures.chain import chain_of
from epiphase.core.theory.closures.equations import transmissions_in_a_pair
from epiphase.core.theory.networks.structure import Structure
from epiphase.core.theory.solvers import rising_root
from epiphase.core.theory.transmission.exposure import Exposure, exposure_of
from epiphase.core.theory.transmission.reinfection import infection_prob_for, pi_pair, with_rivals
from epiphase.core.theory.work import NO_WAY_BACK, Array, Budget, NoValueError

_FEW_CYCLES = "there is no threshold: no component has more than one cycle"
_TOO_IMMUNE = "there is no threshold: too many nodes start immune"
_FAINTEST = 1e-40
_SURE = 36.0
"""The hazard of a step beyond which λ rounds to 1."""


class Strengths:
    """Each method gives a λ, or raises `NoValueError`. The closed forms serve sweeps of thousands of points.

    Without reinfection, every measure counts only what reaches the fraction of the nodes that is `susceptible`.
    """

    def __init__(self, model: AnyModel, structure: Structure, budget: Budget, susceptible: float = 1.0) -> None:
        self.process, self.budget, self.susceptible = process_of(model), budget, susceptible
        self._model, self._structure, self._stages = model, structure, stages_of(self.process)

    def check(self) -> None:
        """Refuse a model in which a case is no branching point, or never ends."""
        if (self._stages and not self._stages.infectious.ends) or (not self._simple and self._faint.never_ends):
            raise NoValueError("there is no threshold: nobody recovers")
        if self._stages and self._stages.infectious.mean >= ENDLESS:
            raise NoValueError(f"it takes a mean infectious period of {ENDLESS:g} or more as endless")
        if self.susceptible < 1 and not self.one_wave:
            raise NoValueError(
                "in this model it does not cover nodes that start, and stay, outside the first compartment"
            )
        if self.susceptible <= 0:
            raise NoValueError(_TOO_IMMUNE)

    def check_markov(self) -> None:
        if self.process.discrete:
            raise NoValueError(
                "with reinfection it does not cover discrete time"
                if not self.one_wave
                else "it does not cover discrete time"
            )
        self.check()
        if not markov_rates(self.process) and any(contact.source for contact in chain_of(self.process).contacts):
            raise NoValueError("it assumes that only the first compartment can be infected")

    @cached_property
    def one_wave(self) -> bool:
        if self._stages and self._simple:
            return not self._stages.immune.ends
        return self._faint.one_wave

    def at_transmissibility(self, wanted: float) -> float:
        wanted = self._chance(wanted)
        period = self._stages.infectious if self._stages and self._simple else SKIPPED
        if period.law == "fixed" and period != SKIPPED and self.process.discrete:
            return infection_prob_for(wanted, period.least)
        if period.law == "exponential" and not self.process.discrete:
            return period.parameters[0] / (1 / wanted - 1)
        return self._solve(lambda process: float(self._transmissibility(process, np.ones(1))[0]) / wanted, wanted)

    def at_exposure(self, wanted: float) -> float:
        """In continuous time, solve for that mean exposure along an edge of weight 1."""
        wanted /= self.susceptible
        if self._stages and self._simple:
            return wanted / self._stages.infectious.mean
        self._check_mean()
        return self._solve(lambda process: self._exposure(process).mean / wanted, wanted)

    def at_pair_transmissions(self, wanted: float) -> float:
        """Solve for that mean number of transmissions within a lone pair, in either direction, from one case."""
        wanted = self._chance(wanted)
        if rates := markov_rates(self.process):
            # It is λ = δ(γ + δ)/((k − 1)γ + (k − 2)δ) on a regular network, and SIS is the limit of a large γ.
            returns = 1.0 if rates.waning is None else rates.waning / (rates.waning + rates.recovery)
            return rates.recovery / (1 / wanted - 1 + returns)
        self._check_mean()

        def measure(process: Process) -> float:
            self.budget.spend(1500 + 1e-4 * len(process.compartments) ** 6)
            return transmissions_in_a_pair(chain_of(process)) / wanted

        return self._solve(measure, wanted)

    def with_reinfection(self, kappa: float) -> float:
        """Solve T(κ − 1) + π = 1."""

        def offspring(process: Process) -> float:
            stages, onward = stages_of(process), float(self._transmissibility(process, np.ones(1))[0])
            assert stages is not None
            return onward * (kappa - 1) + with_rivals(onward, pi_pair(stages, True, onward, self.budget), kappa)

        return self._solve(offspring, 1 / kappa)

    def at_offspring(self, backtracking: bool) -> float:
        """Solve for one offspring a case on rewired edges. The continuous mean field counts every transmission."""
        mixing = self._structure.mixing
        if not (most := mixing.offspring(mixing.levels, self.budget, backtracking)):
            raise NoValueError("there is no threshold: no node that can be infected can infect another")
        if self._structure.adjacency_eigenvalue == 0:
            raise NoValueError(NO_WAY_BACK)
        if self.one_wave and not mixing.branches:
            raise NoValueError(_FEW_CYCLES)
        if backtracking and not self.process.discrete:
            return self.at_exposure(1 / most)
        if mixing.offspring(np.sign(mixing.levels), self.budget, backtracking) <= 1:
            raise NoValueError("there is no threshold: with these edges a random network falls into small pieces")
        return self._on_the_network(lambda values: mixing.offspring(values, self.budget, backtracking), 1 / most)

    @cached_property
    def at_growth(self) -> float:
        """Solve for no growth between generations, by the non-backtracking matrix of the transmissibilities."""
        mixing, linear = self._structure.mixing, self._structure.non_backtracking_eigenvalue
        assert isinstance(linear, float)
        if not mixing.branches:
            raise NoValueError(_FEW_CYCLES)
        return self._on_the_network(lambda values: mixing.growth(values, self.budget), 1 / linear)

    def at_adjacency(self, steps: float, eigenvalue: float) -> float:
        """In discrete time, the mean steps of a case times the largest eigenvalue of 1 − (1 − λ)^w is 1."""
        steps *= self.susceptible
        if not self._structure.features:
            if steps * eigenvalue < 1:
                raise NoValueError("there is no threshold: the infection dies out even at λ = 1")
            return 1 / (steps * eigenvalue)
        arcs = self._structure.arcs

        def growth(process: Process) -> float:
            chances = -np.expm1(arcs.levels * math.log1p(-process.transmissions[0].strength))
            return steps * arcs.adjacency(chances, self.budget)

        return self._solve(growth, 1 / eigenvalue, arcs.tolerance)

    @cached_property
    def _simple(self) -> bool:
        """Whether it is one path whose only infectious stage has the strength λ."""
        return bool(self._stages and self._stages.contagion == "per_contact" and not self._stages.lower_fraction)

    @cached_property
    def _faint(self) -> Exposure:
        """It has the shape that the exposure has at any λ above 0."""
        return exposure_of(with_strength(self._model, 1e-12))

    def _chance(self, wanted: float) -> float:
        if self.susceptible < 1 and wanted >= self.susceptible:
            raise NoValueError(_TOO_IMMUNE)
        return wanted / self.susceptible

    def _check_mean(self) -> None:
        if self._faint.may_not_end:
            raise NoValueError("it needs a mean infectious time, and some cases never end")

    def _exposure(self, process: Process, weights: int = 1) -> Exposure:
        self.budget.spend((exposure := Exposure(process)).work(weights))
        return exposure

    def _transmissibility(self, process: Process, weights: Array) -> Array:
        return self._exposure(process, len(weights)).transmissibility(weights)

    def _on_the_network(self, measure: Callable[[Array], float], exposure: float) -> float:
        levels, close = self._structure.mixing.levels, self._structure.mixing.tolerance
        return self._solve(
            lambda process: self.susceptible * measure(self._transmissibility(process, levels)), exposure, close
        )

    def _solve(self, measure: Callable[[Process], float], exposure: float, close: float = 1e-13) -> float:
        """The λ at which `measure` is 1. The search begins where a case has about that mean `exposure`."""
        discrete = self.process.discrete

        def strength(log_hazard: float) -> float:
            return -math.expm1(-math.exp(log_hazard)) if discrete else math.exp(log_hazard)

        def excess(log_hazard: float) -> float:
            return math.log(min(max(measure(with_strength(self._model, strength(log_hazard))), 1e-300), 1e300))

        guess = math.log(exposure / (self._stages.infectious.mean if self._stages else 1))
        try:
            found = rising_root(excess, guess, math.log(_FAINTEST), math.log(_SURE if discrete else MAX_RATE), close)
        except InputError as error:
            if type(error) is InputError:
                raise NoValueError(f"on the way to the threshold, {error}") from None
            raise
        if found == -math.inf:
            raise NoValueError("there is no threshold: the other transmissions alone make the infection spread")
        if found == math.inf:
            raise NoValueError("there is no threshold: the infection dies out however strong this transmission is")
        return strength(found)
