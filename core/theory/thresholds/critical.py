"""Critical values of the infection parameter. A method is one function, and one entry in `METHODS`.

λ is the infection probability or rate, T the transmissibility, X a case's exposure, δ the recovery rate and γ the
waning rate. A method that has no value raises `NoValueError`, or the `InputError` of what it is built on.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import brentq

from epiphase.core.errors import InputError
from epiphase.core.models.process import FOREVER, SKIPPED
from epiphase.core.models.stages import Stages, markov_rates, stages_of
from epiphase.core.spec.models import AnyModel
from epiphase.core.theory.closures.chain import automaton_rates
from epiphase.core.theory.networks.structure import Known, Structure
from epiphase.core.theory.outbreaks.initial_state import Immunity
from epiphase.core.theory.replies import Accuracy, CriticalRates, Describes, Edge, Estimate, Omission
from epiphase.core.theory.thresholds.strengths import Strengths
from epiphase.core.theory.transmission.reinfection import infection_prob_for, pi, transmissibility
from epiphase.core.theory.work import NO_WAY_BACK, Budget, ConvergenceError, NoValueError, OutOfWorkError

_FIRST_WAVE = "It counts no reinfection, so with waning immunity it is the threshold of the first wave only."
_NO_CYCLE = "This network has no cycle, so no outbreak on it is major, and a random one describes it poorly."
_RANDOM = "a large network that is random but for its degrees"
_TREE_LIKE = "that short loops are rare"
_NO_IMMUNITY = Immunity()


class _Found(NamedTuple):
    value: float
    source: str
    assumes: str
    note: str
    accuracy: Accuracy = "approximation"
    describes: Describes = "threshold"
    edge: Edge = "lower"


def critical_rates(
    model: AnyModel, structure: Structure, budget: Budget, immunity: Immunity = _NO_IMMUNITY
) -> CriticalRates:
    """Give every method's critical value for `model`, whose own infection parameter plays no part."""
    strengths, estimates, omitted = Strengths(model, structure, budget, immunity.susceptible), [], []
    caveat = structure.caveat or _NO_CYCLE * (structure.non_backtracking_eigenvalue == 0)
    if immunity.susceptible < 1:
        caveat += f" It takes {1 - immunity.susceptible:.4g} of the nodes, at random, as immune from the start."
    for name, method in METHODS.items():
        try:
            if "times" in structure.features and method is not _infection_propagator:
                raise NoValueError("it takes contacts as lasting, and these have times; set network.aggregate")
            found = method(strengths, structure)
            if not math.isfinite(found.value):
                raise NoValueError("there is no threshold: no transmission that a number can hold is strong enough")
        except OutOfWorkError:
            omitted.append(Omission(method=name, reason="it did not converge within the work allowed"))
        except InputError as error:
            omitted.append(Omission(method=name, reason=error.reason))
        except (NoValueError, ConvergenceError) as reason:
            omitted.append(Omission(method=name, reason=str(reason)))
        else:
            if (strengths.susceptible < 1 and not immunity.at_random) or (immunity.wanes and found.accuracy == "exact"):
                found = found._replace(accuracy="approximation")
            words = {"note": f"{found.note} {caveat.strip()}".strip(), "assumes": f"It assumes {found.assumes}."}
            estimates.append(Estimate(method=name, **found._asdict() | words))
    return CriticalRates(
        parameter=strengths.process.infection_parameter,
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


def _reinfection(strengths: Strengths, structure: Structure) -> _Found:
    stages = _discrete_stages(strengths, structure)
    if strengths.one_wave:
        raise NoValueError("SIR has no reinfection; its threshold is that of percolation")
    kappa = _connected_kappa(structure)
    note = "For large tree-like networks. It neglects repeated reinfection, which matters most at small κ."
    if stages.features == {"fixed"}:
        value = reinfection_threshold(stages.infectious.least, stages.immune.least, kappa)
        note += " Its use for τR > 0 is an extension by Epiphase." * (stages.immune != SKIPPED)
    else:
        value = strengths.with_reinfection(kappa)
        note += " Its use with pi_pair in place of π_t is an extension by Epiphase."
    return _Found(value, "Parshani, Carmi and Havlin 2010, Eq. 7", _RANDOM, note)


def _percolation(strengths: Strengths, structure: Structure) -> _Found:
    strengths.check()
    source = "Bond percolation, T = 1/(κ − 1); Parshani, Carmi and Havlin 2010, Eq. 3"
    if structure.features:
        value = strengths.at_offspring(backtracking=False)
        note = "Each node keeps the weights of its edges in and out, and who is joined to whom is left out."
        return _of_one_wave(
            strengths, _Found(value, "Bond percolation, with one offspring for each case", _RANDOM, note)
        )
    if structure.tree_like and not structure.uncorrelated and isinstance(structure.non_backtracking_eigenvalue, float):
        return _non_backtracking(strengths, structure)._replace(source="Bond percolation among blocks, T = 1/B")
    value = strengths.at_transmissibility(1 / (_connected_kappa(structure) - 1))
    accuracy: Accuracy = "exact" if structure.uncorrelated else "approximation"
    note = "Exact for SIR on a large uncorrelated random network."
    return _of_one_wave(strengths, _Found(value, source, _RANDOM, note, accuracy))


def _mean_field(strengths: Strengths, structure: Structure) -> _Found:
    assumes = "that the states of neighbours are independent"
    if automaton_rates(strengths.process) and not structure.features:
        note = "It ignores the network, and in simulations the epidemic lasts far more easily."
        return _Found(1.0, "Agiza, Elgazzar and Youssef 2003, Eqs. 8 to 10", assumes, note)
    strengths.check()
    discrete = strengths.process.discrete
    if structure.features:
        value = strengths.at_offspring(backtracking=True)
    else:
        kappa = (_connected_kappa if strengths.one_wave else _kappa)(structure)
        value = (strengths.at_transmissibility if discrete else strengths.at_exposure)(1 / kappa)
    source = f"Degree-based mean field, {'T = 1/κ' if discrete else 'λ = δ/κ'}"
    note = "It treats the infector as susceptible like any neighbour, and so overstates the spread. Best at large κ."
    return _Found(value, source, f"{_RANDOM}, and {assumes}", note)


def _small_rate(strengths: Strengths, structure: Structure) -> _Found:
    steps = _fixed_stages(strengths, structure).infectious.least
    note = "Percolation with T ≈ λτI. It gives the slope of the lower line, and can miss by a factor of 2 to 3."
    value = 1 / ((_connected_kappa(structure) - 1) * steps * strengths.susceptible)
    return _Found(value, "Saif 2019, Eq. 6", f"{_RANDOM}, a small λ and no reinfection", note, describes="slope")


def _saturation(strengths: Strengths, structure: Structure) -> _Found:
    _, infectious, immune = _fixed_stages(strengths, structure).periods
    if immune in (SKIPPED, FOREVER):
        raise NoValueError("it estimates the upper threshold of SIRS, and needs immunity that wanes")
    if immune.least <= infectious.least:
        raise NoValueError(
            "Saif's formula does not cover immunity as short as this. From an aligned start there can still be an "
            "upper threshold, which method: survival finds"
        )
    _connected_kappa(structure)
    note = "From λτI = 1. It gives the slope of the upper line, and misses by a factor of 2 to 3."
    assumes = "that the epidemic burns out once a case infects each neighbour"
    return _Found(1 / infectious.least, "Saif 2019, Eq. 5", assumes, note, describes="slope", edge="upper")


def _pair_approximation(strengths: Strengths, structure: Structure) -> _Found:
    _alike(structure)
    strengths.check_markov()
    if (degree := structure.degree) is None:
        raise NoValueError("the pair approximation needs a regular network")
    if degree < 2 or (degree == 2 and not _is_sis(strengths)):
        raise NoValueError(f"the pair approximation needs a degree above 2, not {degree:g}")
    note = f"For a random regular network of degree {degree:g}. Exact for SIR, it otherwise overstates the spread."
    accuracy: Accuracy = "exact" if strengths.one_wave and structure.uncorrelated else "approximation"
    assumes = "a large random regular network, on which only neighbours are correlated"
    return _Found(strengths.at_pair_transmissions(1 / (degree - 1)), "Rozhnova and Nunes 2009", assumes, note, accuracy)


def _quenched_mean_field(strengths: Strengths, structure: Structure) -> _Found:
    strengths.check()
    if not structure.features:
        (_connected_kappa if strengths.one_wave else _kappa)(structure)
    if not (eigenvalue := _known(structure.adjacency_eigenvalue)):
        raise NoValueError(NO_WAY_BACK)
    if not strengths.process.discrete:
        value = strengths.at_exposure(1 / eigenvalue)
    elif (stages := stages_of(strengths.process)) and stages.infectious.law == "geometric":
        value = strengths.at_adjacency(stages.infectious.mean, eigenvalue)
    else:
        raise NoValueError("in discrete time it covers only an infectious stage with recovery_prob")
    note = "It never understates the spread, and far overstates it where the eigenvector sits on a hub or a clique."
    accuracy: Accuracy = (
        "approximation" if any(move.source for move in strengths.process.transmissions) else "lower_bound"
    )
    return _Found(value, "Largest adjacency eigenvalue, λ = δ/Λ", "that every neighbour is susceptible", note, accuracy)


def _non_backtracking(strengths: Strengths, structure: Structure) -> _Found:
    strengths.check()
    branching = _branching(structure)
    value = strengths.at_growth if structure.features else strengths.at_transmissibility(1 / branching)
    note = "For SIR it never understates the spread, and is close on a tree-like network."
    accuracy: Accuracy = "exact" if structure.tree_like else "lower_bound"
    source = "Largest non-backtracking eigenvalue, T = 1/B"
    return _of_one_wave(strengths, _Found(value, source, _TREE_LIKE, note, accuracy))


def _message_passing(strengths: Strengths, structure: Structure) -> _Found:
    """Where the messages stop dying out. Without reinfection that is `non_backtracking`."""
    strengths.check()
    if strengths.one_wave:
        return _non_backtracking(strengths, structure)._replace(source="Message passing; Karrer and Newman 2010")
    strengths.check_markov()
    source, note = "Message passing; Shrestha, Scarpino and Moore 2015", "For SIS it is λ = δ/B."
    if _is_sis(strengths):
        value = strengths.at_exposure(1 / _branching(structure))
    else:
        _alike(structure)
        value = strengths.at_pair_transmissions(1 / _branching(structure))
        note += " Its use for this model, with all transmissions within a lone pair, is an extension by Epiphase."
    return _Found(value, source, _TREE_LIKE, f"{note} It misses a hub that keeps the infection alive by itself.")


def _infection_propagator(strengths: Strengths, structure: Structure) -> _Found:
    timing, stages = structure.family and structure.family.timing, stages_of(strengths.process)
    if not timing:
        raise NoValueError("it is for timed contacts")
    sis = stages and stages.latent == stages.immune == SKIPPED and stages.contagion == "per_contact"
    if not (stages and sis and stages.infectious.law == "geometric"):
        raise NoValueError("it covers only discrete SIS with recovery_prob and per_contact")
    if not timing.loop:
        raise NoValueError("there is no threshold: the contacts come to an end; set network.loop")
    strengths.check()
    value = structure.propagator.critical_prob(stages.infectious.parameters[0], strengths.budget)
    note = "It never understates the spread, and far overstates it where a few pairs meet again and again."
    assumes = "that the contacts repeat for ever, and that every neighbour is susceptible"
    return _Found(value, "Valdano, Ferreri, Poletto and Colizza 2015", assumes, note, "lower_bound")


METHODS: dict[str, Callable[[Strengths, Structure], _Found]] = {
    "reinfection": _reinfection,
    "pair_approximation": _pair_approximation,
    "percolation": _percolation,
    "non_backtracking": _non_backtracking,
    "mean_field": _mean_field,
    "quenched_mean_field": _quenched_mean_field,
    "small_rate": _small_rate,
    "saturation": _saturation,
    "message_passing": _message_passing,
    "infection_propagator": _infection_propagator,
}


def _of_one_wave(strengths: Strengths, found: _Found) -> _Found:
    if strengths.one_wave:
        return found
    return found._replace(note=f"{found.note} {_FIRST_WAVE}", accuracy="approximation", describes="first_wave")


def _alike(structure: Structure) -> None:
    if structure.features:
        raise NoValueError(f"it takes all edges as alike, and these have {' and '.join(structure.features)}")


def _discrete_stages(strengths: Strengths, structure: Structure) -> Stages:
    if not strengths.process.discrete:
        raise NoValueError("it does not cover continuous time")
    strengths.check()
    _alike(structure)
    if (stages := stages_of(strengths.process)) is None:
        raise NoValueError("it covers only one path from S through E, I and R")
    return stages


def _fixed_stages(strengths: Strengths, structure: Structure) -> Stages:
    stages = _discrete_stages(strengths, structure)
    if stages.features != {"fixed"}:
        raise NoValueError("it assumes fixed periods and no latent stage")
    return stages


def _is_sis(strengths: Strengths) -> bool:
    return (rates := markov_rates(strengths.process)) is not None and rates.waning is None


def _kappa(structure: Structure) -> float:
    if structure.kappa is None:
        raise NoValueError("there is no threshold: the network has no edges")
    return structure.kappa


def _connected_kappa(structure: Structure) -> float:
    if (kappa := _kappa(structure)) <= 2:
        raise NoValueError(f"there is no threshold: at κ = {kappa:.6g} ≤ 2 a random network falls into small pieces")
    return kappa


def _branching(structure: Structure) -> float:
    branching = _known(structure.non_backtracking_eigenvalue)
    if structure.features and not branching:
        raise NoValueError("there is no threshold: no chain of contacts leads round a cycle")
    if not structure.features and branching <= 1:
        raise NoValueError(f"there is no threshold: B = {branching:g}, so no component has more than one cycle")
    return branching


def _known(value: Known) -> float:
    if isinstance(value, str):
        raise NoValueError(value)
    return value


def _number(value: Known) -> float | None:
    return None if isinstance(value, str) else value
