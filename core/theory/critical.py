"""Critical values of the infection parameter. A method is one function, and one entry in `METHODS`.

λ is the infection probability or rate, T the transmissibility, δ the recovery rate and γ the waning rate.
"""

from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import brentq

from epiphase.core.models.build import process_of
from epiphase.core.models.course import course_of
from epiphase.core.models.periods import ENDLESS, FOREVER, SKIPPED
from epiphase.core.models.process import Process
from epiphase.core.models.stages import Rates, Stages, markov_rates, stages_of
from epiphase.core.spec.models import AnyModel
from epiphase.core.theory.closure import automaton_rates
from epiphase.core.theory.reinfection import infection_prob_for, pi, transmissibility
from epiphase.core.theory.replies import CriticalRates, Edge, Estimate, Omission
from epiphase.core.theory.structure import Known, Structure

_FIRST_WAVE = "It counts no reinfection, so with waning immunity it is the threshold of the first wave only."


class _NoValueError(Exception):
    """A method has no value here. The message says why."""


class _Found(NamedTuple):
    value: float
    source: str
    note: str
    edge: Edge = "lower"


def critical_rates(model: AnyModel, structure: Structure) -> CriticalRates:
    """Every method's critical value for `model`, whose own infection parameter plays no part."""
    process, estimates, omitted = process_of(model), [], []
    for name, method in METHODS.items():
        try:
            value, source, note, edge = method(process, structure)
        except _NoValueError as reason:
            omitted.append(Omission(method=name, reason=str(reason)))
        else:
            note = f"{note} {structure.caveat}".strip()
            estimates.append(Estimate(method=name, edge=edge, value=value, source=source, note=note))
    return CriticalRates(
        parameter=process.infection_parameter,
        kappa=structure.kappa,
        adjacency_eigenvalue=_number(structure.adjacency_eigenvalue),
        non_backtracking_eigenvalue=_number(structure.non_backtracking_eigenvalue),
        estimates=estimates,
        omitted=omitted,
    )


def reinfection_threshold(infectious_steps: float, immune_steps: float, kappa: float) -> float:
    """The λ at which T(κ − 1) + π = 1, for κ > 2. As 0 ≤ π ≤ T, it lies between T = 1/κ and T = 1/(κ − 1)."""

    def excess(prob: float) -> float:
        onward = transmissibility(prob, infectious_steps) * (kappa - 1)
        return onward + pi(prob, infectious_steps, immune_steps, kappa) - 1

    low, high = (infection_prob_for(1 / branching, infectious_steps) for branching in (kappa, kappa - 1))
    if excess(high) <= 0:
        return high
    return low if excess(low) >= 0 else float(brentq(excess, low, high, xtol=low * 1e-15))


def pair_threshold(degree: float, recovery_rate: float, waning_rate: float | None) -> float:
    """λ = δ(γ + δ)/((k − 1)γ + (k − 2)δ). A `waning_rate` of None is SIS, the limit γ → ∞."""
    if waning_rate is None:
        return recovery_rate / (degree - 1)
    return recovery_rate / (degree - 2 + waning_rate / (waning_rate + recovery_rate))


def _reinfection(process: Process, structure: Structure) -> _Found:
    infectious, immune = _fixed_stages(process)
    if immune is None:
        raise _NoValueError("SIR has no reinfection; its threshold is that of percolation")
    note = "For large tree-like networks. It neglects repeated reinfection, which matters most at small κ."
    if immune:
        note += " Its use for τR > 0 is an extension by Epiphase."
    value = reinfection_threshold(infectious, immune, _connected_kappa(structure))
    return _Found(value, "Parshani, Carmi and Havlin 2010, Eq. 7", note)


def _percolation(process: Process, structure: Structure) -> _Found:
    to_rate = _rate_for_branching(process)
    note = "Exact for SIR on a large uncorrelated random network."
    return _Found(
        to_rate(_connected_kappa(structure) - 1),
        "Bond percolation, T = 1/(κ − 1); Parshani, Carmi and Havlin 2010, Eq. 3",
        note if _one_wave(process) else f"{note} {_FIRST_WAVE}",
    )


def _mean_field(process: Process, structure: Structure) -> _Found:
    if automaton_rates(process):
        note = "It ignores the network, and simulations find the threshold well below it."
        return _Found(1.0, "Agiza, Elgazzar and Youssef 2003, Eqs. 8 to 10", note)
    note = "It treats the infector as susceptible, like any other neighbour, and so lies too low. Best at large κ."
    if not process.discrete:
        value = _markov(process).recovery / (_connected_kappa if _one_wave(process) else _kappa)(structure)
        return _Found(value, "Degree-based mean field, λ = δ/κ", note)
    infectious, immune = _fixed_stages(process)
    kappa = _connected_kappa(structure) if immune is None else _kappa(structure)
    return _Found(infection_prob_for(1 / kappa, infectious), "Degree-based mean field, T = 1/κ", note)


def _small_rate(process: Process, structure: Structure) -> _Found:
    infectious, _ = _fixed_stages(process)
    note = "Percolation with T ≈ λτI. It gives the slope of the lower line, and can miss by a factor of 2 to 3."
    return _Found(1 / ((_connected_kappa(structure) - 1) * infectious), "Saif 2019, Eq. 6", note)


def _saturation(process: Process, structure: Structure) -> _Found:
    infectious, immune = _fixed_stages(process)
    if not immune:
        raise _NoValueError("it estimates the upper threshold of SIRS, and needs immunity that wanes")
    if immune <= infectious:
        raise _NoValueError(
            "Saif's formula does not cover immunity as short as this. From an aligned start there can still be an "
            "upper threshold, which method: survival finds"
        )
    _connected_kappa(structure)
    note = "From λτI = 1. It gives the slope of the upper line, and misses by a factor of 2 to 3."
    return _Found(1 / infectious, "Saif 2019, Eq. 5", note, "upper")


def _pair_approximation(process: Process, structure: Structure) -> _Found:
    rates = _markov(process)
    if structure.degree is None:
        raise _NoValueError("the pair approximation needs a regular network")
    if structure.degree < 2 or (structure.degree == 2 and rates.waning is not None):
        raise _NoValueError(f"the pair approximation needs a degree above 2, not {structure.degree:g}")
    note = f"For a random regular network of degree {structure.degree:g}. Exact for SIR, and a little low otherwise."
    return _Found(pair_threshold(structure.degree, rates.recovery, rates.waning), "Rozhnova and Nunes 2009", note)


def _quenched_mean_field(process: Process, structure: Structure) -> _Found:
    recovery = _markov(process).recovery
    (_connected_kappa if _one_wave(process) else _kappa)(structure)
    note = "A strict lower bound on any network. It is far too low where the eigenvector sits on a hub or a clique."
    return _Found(recovery / _known(structure.adjacency_eigenvalue), "Largest adjacency eigenvalue, λ = δ/Λ", note)


def _non_backtracking(process: Process, structure: Structure) -> _Found:
    to_rate = _rate_for_branching(process)
    branching = _known(structure.non_backtracking_eigenvalue)
    if branching <= 1:
        raise _NoValueError(f"there is no threshold: B = {branching:g}, so no component has more than one cycle")
    note = "A lower bound for SIR, and close to it on a tree-like network."
    return _Found(
        to_rate(branching),
        "Largest non-backtracking eigenvalue, T = 1/B",
        note if _one_wave(process) else f"{note} {_FIRST_WAVE}",
    )


METHODS: dict[str, Callable[[Process, Structure], _Found]] = {
    "reinfection": _reinfection,
    "pair_approximation": _pair_approximation,
    "percolation": _percolation,
    "non_backtracking": _non_backtracking,
    "mean_field": _mean_field,
    "quenched_mean_field": _quenched_mean_field,
    "small_rate": _small_rate,
    "saturation": _saturation,
}


def _stages(process: Process, discrete: bool, first_wave: bool) -> Stages:
    """The `first_wave` of an epidemic is a percolation, in which it does not matter how long a case is latent."""
    stages = stages_of(process)
    if stages is None:
        raise _NoValueError("it covers only one path from S through E, I and R, with no threshold")
    if process.discrete != discrete:
        raise _NoValueError(f"it does not cover {'continuous' if discrete else 'discrete'} time")
    if stages.contagion != "per_contact":
        raise _NoValueError(f"it assumes per_contact contagion, and does not cover {stages.contagion}")
    if not stages.infectious.ends:
        raise _NoValueError("there is no threshold: nobody recovers")
    if stages.latent != SKIPPED and not first_wave:
        raise _NoValueError("it does not cover a latent stage")
    law = "fixed" if discrete else "exponential"
    stages = stages._replace(latent=SKIPPED)
    if not stages.within(law):
        others = {period.law for period in (stages.infectious, stages.immune) if period not in (SKIPPED, FOREVER)}
        raise _NoValueError(f"it assumes {law} periods, and does not cover {' or '.join(sorted(others - {law}))} ones")
    return stages


def _fixed_stages(process: Process) -> tuple[int, int | None]:
    """τI and τR, which is None for SIR."""
    stages = _stages(process, True, first_wave=False)
    return stages.infectious.least, None if stages.immune == FOREVER else stages.immune.least


def _markov(process: Process) -> Rates:
    _stages(process, False, first_wave=False)
    rates = markov_rates(process)
    assert rates is not None
    return rates


def _rate_for_branching(process: Process) -> Callable[[float], float]:
    """The map from b to the λ at which T = 1/b. In continuous time T = λ/(λ + δ)."""
    infectious = _stages(process, process.discrete, first_wave=True).infectious
    if process.discrete:
        return lambda branching: infection_prob_for(1 / branching, infectious.least)
    return lambda branching: infectious.parameters[0] / (branching - 1)


def _one_wave(process: Process) -> bool:
    return course_of(process).immune >= ENDLESS


def _kappa(structure: Structure) -> float:
    if structure.kappa is None:
        raise _NoValueError("there is no threshold: the network has no edges")
    return structure.kappa


def _connected_kappa(structure: Structure) -> float:
    if (kappa := _kappa(structure)) <= 2:
        raise _NoValueError(f"there is no threshold: at κ = {kappa:.6g} ≤ 2 a random network falls into small pieces")
    return kappa


def _known(value: Known) -> float:
    if isinstance(value, str):
        raise _NoValueError(value)
    return value


def _number(value: Known) -> float | None:
    return None if isinstance(value, str) else value
