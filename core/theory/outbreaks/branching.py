"""The chance and size of a major outbreak, each node's risk, and the coverage that prevents it.

An outbreak is major if it would never end on the tree that the network unrolls into. The tree's branches are the
network's `Mixing`, and what a case sends along them is its `Exposure`. Near a reproduction number of 1 the network's
size matters, and its `Window` corrects the attack rate.
"""

import math
from functools import cached_property

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.process import Process
from epiphase.core.theory.networks.mixing import Seeds
from epiphase.core.theory.outbreaks.initial_state import InitialState, by_degree, immunity
from epiphase.core.theory.outbreaks.window import Window, window_of
from epiphase.core.theory.replies import Accuracy, Coverage, NodeRisks, Outbreak
from epiphase.core.theory.solvers import rising_root
from epiphase.core.theory.transmission.exposure import exposure_of
from epiphase.core.theory.work import Array, Budget, ConvergenceError, OutOfWorkError

_MARGIN = 1e-9
"""A reproduction number this close to 1 is 1, as that of a single cycle is."""
_SURE_EXPOSURE = 30.0
_NO_CYCLE = (
    "No chain of contacts leads round a cycle, so no outbreak is major, however far it gets. "
    "With initial, each node has its risk from those initial cases."
)
_FIRST_WAVE = "It counts no reinfection, and so describes the first wave only."
_ARRANGED = "It places the start at random, so pair_densities plays no part."
_RARE = 1e-12
_ONE_DIMENSION = "On a long enough ring every outbreak dies."
_IN_THE_WINDOW = (
    "It lies in the critical window, where a network of this size has no clear line between minor and major outbreaks. "
    "probability and final_size are those of an endless network, and any attack_rate is corrected for the size."
)
_MEAN_OVER_EDGES = "The edges differ, and transmissibility is their mean."
_LARGE_PART = 0.1
"""Besides the largest component, each with this fraction of the nodes has a critical window of its own."""


class Branching:
    """One model on one network, from one start."""

    def __init__(self, process: Process, start: InitialState, budget: Budget) -> None:
        self._process, self._start, self._budget = process, start, budget
        self._exposure, self._mixing = exposure_of(process), start.mixing
        self._counted = self._exposure.falls_ill(self._exposure.entry)
        """It is below 1 where the model's `infected` leave out some of those whom a transmission reaches."""
        self._arranged = bool(start.initial and start.initial.pair_densities)
        if self._exposure.one_wave and immunity(process, start.shares, start.initial).wanes:
            fault = "it assumes that nodes which start immune stay so"
            raise InputError("initial", f"{fault}; simulate it, or ask for a closure's trajectory")

    def outbreak(self, nodes: bool = False, coverage: bool = False) -> Outbreak:
        """What a solver does not reach is null, and the note says why."""
        found: dict[str, object] = {"transmissibility": self._transmissibility}
        fault = ""
        try:
            self._solve(found, nodes, coverage)
        except ConvergenceError as error:
            fault = error.sentence
        except OutOfWorkError:
            fault = "What is null did not converge within the work allowed."
        accuracy = "approximation" if fault or self._size_matters else self.accuracy
        acyclic = self._mixing.by_node and found.get("reproduction_number") == 0 and found["transmissibility"]
        notes = [
            fault,
            _IN_THE_WINDOW if not fault and any(window.inside for window in self._windows) else "",
            _MEAN_OVER_EDGES if self._edges_differ else "",
            "" if self._exposure.one_wave else _FIRST_WAVE,
            _NO_CYCLE if acyclic and not self._start.shares else "",
            _ARRANGED if self._arranged else "",
            _ONE_DIMENSION if self._start.family.dimension == 1 else "",
            "" if accuracy == "exact" else self._start.structure.caveat,
        ]
        about = {"accuracy": accuracy, "assumes": self.assumes, "note": " ".join(filter(None, notes)) or None}
        return Outbreak.model_validate(found | about | {"converged": not fault})

    @cached_property
    def reproduction_number(self) -> float:
        structure, susceptible = self._start.structure, self._start.susceptible
        if self._start.family.given and not structure.features and np.ptp(susceptible) == 0:
            if isinstance(branching := structure.non_backtracking_eigenvalue, str):
                raise ConvergenceError(branching)
            return branching * float(self._values[-1] * susceptible[0])
        return self._mixing.growth(self._values, self._budget, susceptible)

    def critical_coverage(self, target: str, efficacy: float = 1.0) -> float | None:
        """The fraction of all nodes to immunize for a reproduction number of 1. None if all of them are too few."""
        if not self._grows:
            return 0.0
        if self.reproduction_number * (1 - efficacy) > 1:
            return None
        return (
            self._coverage_by_degree(efficacy) if target == "degree" else (1 - 1 / self.reproduction_number) / efficacy
        )

    @property
    def accuracy(self) -> Accuracy:
        """Tell how accurate the branching process is, whatever the critical window.

        Messages take the nodes as independent at the start, which a few drawn from a small network are not.
        """
        start = self._start
        named = [share.labels is not None for share in start.shares if share.fraction]
        if not self._exposure.one_wave or self._arranged:
            return "approximation"
        if not self._mixing.by_node:
            if start.structure.tree_like and not any(named):
                return "exact"
            return "upper_bound" if start.structure.degree and not named else "approximation"
        if self._lone_seed_in_a_forest:
            return "exact"
        if not all(named) or start.immunize:
            return "approximation"
        if start.structure.arcs.is_forest:
            return "exact"
        return "upper_bound" if named and not self._grows else "approximation"

    @property
    def assumes(self) -> str:
        if self._mixing.by_node:
            return (
                "It passes messages along the edges. So it assumes that short loops are rare, and that a major "
                "outbreak crosses every bridge between communities."
            )
        return "It assumes a large network that is random but for its degrees, and a start placed at random."

    def _solve(self, found: dict[str, object], nodes: bool, coverage: bool) -> None:
        """Each number is put in as soon as it is known."""
        start, sizes = self._start, self._mixing.sizes
        found["reproduction_number"] = self.reproduction_number
        if coverage:
            found["critical_coverage"] = by_chance = Coverage(random=self.critical_coverage("random"), degree=None)
        starts = np.bincount(self._mixing.components, start.first_case * self._chance)
        found["probability"] = min(starts.sum(), 1.0)
        # The one seed lies in one component, so each takes its part only as often as the outbreak starts there.
        risk = self._counted * self._in_major * (starts / (starts.sum() or 1))[self._mixing.components]
        found["final_size"] = min(sizes @ risk, 1.0)
        windows = self._windows
        if start.shares:
            found["probability_from_start"] = abs(math.expm1(self._log_failure.sum()))
            found["attack_rate"] = min(sizes @ (risk := self._from_the_start(windows)), 1.0)
        if nodes and self._mixing.by_node:
            found["nodes"] = NodeRisks(label=start.family.labels, risk=risk.tolist(), probability=self._chance.tolist())
        if coverage:
            found["critical_coverage"] = by_chance.model_copy(update={"degree": self.critical_coverage("degree")})

    @property
    def _edges_differ(self) -> bool:
        return self._mixing.levels[1:].tolist() not in ([], [1])

    @property
    def _transmissibility(self) -> float:
        if not self._edges_differ:
            return float(self._exposure.transmissibility())
        return self._mixing.mean(self._exposure.transmissibility(self._mixing.levels))

    @cached_property
    def _windows(self) -> list[Window]:
        """Find the critical window of each large component in which an outbreak can branch."""
        mixing, start, found = self._mixing, self._start, []
        nodes, parts = mixing.sizes * start.family.nodes, np.bincount(mixing.components, mixing.sizes)
        for part in sorted({parts.argmax(), *np.flatnonzero(parts >= _LARGE_PART)}):
            susceptible = start.susceptible * (mixing.components == part)
            if mode := mixing.mode(self._values, susceptible, self._seeds, self._budget):
                once, twice = self._exposure.transmissibility([mode.weight, 2 * mode.weight]).tolist()
                found.append(window_of(mode, nodes, susceptible, once, twice))
        return [window for window in found if window]

    @property
    def _size_matters(self) -> bool:
        """Nothing is exact inside the critical window, and an upper bound is none once the window has changed it."""
        return any(window.inside if self.accuracy == "exact" else window.excess for window in self._windows)

    @property
    def _grows(self) -> bool:
        """Messages settle ever more slowly towards R = 1, so a major outbreak of next to no size is left out."""
        return self.reproduction_number > 1 + max(_MARGIN, 100 * self._mixing.tolerance)

    @cached_property
    def _values(self) -> Array:
        return self._transmissibilities(None)

    def _transmissibilities(self, compartment: int | None) -> Array:
        self._budget.spend(self._exposure.work(len(self._mixing.levels)))
        return self._exposure.transmissibility(self._mixing.levels, compartment)

    @cached_property
    def _chance(self) -> Array:
        """Each class's chance of starting a major outbreak, as a seed in the seeds' compartment."""
        mixing, shares = self._mixing, self._start.shares
        if not self._grows:
            return np.zeros(len(mixing.sizes))
        low, high = 1 / mixing.strongest, _SURE_EXPOSURE / max(mixing.levels[1], 1e-100)
        # Two values for each factor of e give six digits, and where they are cheap five give all.
        count = min(math.ceil((2 if mixing.by_node else 5) * math.log1p(high / low)) + 4, 64)
        seed = shares[0].compartment if shares else self._process.transmissions[0].by[0]
        of_cases, of_seeds = (self._exposure.law(low, high, count, self._budget, at) for at in (None, seed))
        return np.clip(mixing.chance(of_cases, of_seeds, self._start.susceptible, self._budget), 0, 1)

    @cached_property
    def _in_major(self) -> Array:
        """Each class's chance of being infected, given a major outbreak in its own component."""
        susceptible = self._start.susceptible
        return susceptible * (self._mixing.risk(self._values, susceptible, (), self._budget) if self._grows else 0)

    @cached_property
    def _seeds(self) -> Seeds:
        values = [self._transmissibilities(share.compartment) for share in self._start.shares]
        return list(zip(values, self._start.placed, strict=True))

    @cached_property
    def _log_failure(self) -> Array:
        """For each component, ln of the chance that the start brings it no major outbreak."""
        none = np.zeros(self._mixing.components.max() + 1)
        sending = (index for index, (values, _) in enumerate(self._seeds) if values.any())
        return sum((self._start.log_failure(index, self._chance) for index in sending), none)

    @cached_property
    def _lone_seed_in_a_forest(self) -> bool:
        alone = not any(values.any() for values, _ in self._seeds[1:])
        return self._start.lone_seed and alone and self._mixing.by_node and self._start.structure.arcs.is_forest

    def _from_the_start(self, windows: list[Window]) -> Array:
        """Each class's chance of ever being infected.

        Messages take a major outbreak as sure wherever one can happen. With the chance that all the seeds in a
        component fail to start one, only what they add to it is left. The `windows` correct for the size.
        """
        mixing, start, seeds = self._mixing, self._start, self._seeds
        cases = np.zeros(len(mixing.sizes))
        for share, where in zip(start.shares, start.placed, strict=True):
            cases += where * self._exposure.falls_ill(share.compartment)
        if self._lone_seed_in_a_forest:
            # Seeds that are rare enough never meet, so their risks add up, as those of the places of one seed do.
            rare = [(seeds[0][0], _RARE * seeds[0][1])]
            reached = mixing.risk(self._values, start.susceptible, rare, self._budget) / _RARE
            return np.asarray(np.minimum(cases + self._counted * start.susceptible * reached, 1))
        risk = cases + start.left * mixing.risk(self._values, start.left, seeds, self._budget)
        fails, spared = np.exp(self._log_failure)[mixing.components], start.susceptible - self._in_major
        minor = (risk - self._in_major) * start.susceptible / np.where(spared > 1e-6, spared, np.inf)
        mixed = (1 - fails) * risk + fails * np.clip(minor, cases, risk)
        later = np.where(fails > 1 - 1e-6, risk, mixed) - cases
        return np.clip(cases + self._counted * (later - sum(window.correction(later) for window in windows)), 0, 1)

    def _coverage_by_degree(self, efficacy: float) -> float:
        """The unknown is the logarithm of the part of Σ k(k − 1) that is left, in which ln R is nearly linear."""
        mixing = self._mixing
        degrees, rank = np.unique(-mixing.degrees, return_inverse=True)
        covered = np.append(0, np.cumsum(sizes := np.bincount(rank, mixing.sizes)))
        paths = np.append(0, np.cumsum(sizes * degrees * (degrees + 1)))
        last = np.searchsorted(paths, paths[-1]) + 1

        def coverage(left: float) -> float:
            return float(np.interp(-math.expm1(left) / efficacy * paths[-1], paths[:last], covered[:last]))

        def excess(left: float) -> float:
            susceptible = self._start.susceptible * (1 - efficacy * by_degree(mixing, coverage(left)))
            return math.log(max(mixing.growth(self._values, self._budget, susceptible), 0.1))

        least = math.log(max(1 - efficacy, 1e-12))
        return coverage(
            max(rising_root(excess, -math.log(self.reproduction_number), least, 0.0, mixing.tolerance), least)
        )
