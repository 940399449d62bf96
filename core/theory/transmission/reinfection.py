"""The chance that an infection comes back: to a node's infector, or through a loop of n nodes (Saif 2019, Eq. 7).

In the papers' formulas λ is `infection_prob`, τI `infectious_steps`, τR `immune_steps`, q = 1 − λ and κ = ⟨k²⟩/⟨k⟩.
Powers of q go through `log1p` and `expm1`, which keeps every digit for tiny λ and large τ.
"""

import math

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.process import FOREVER, SKIPPED, Period, Process
from epiphase.core.models.stages import Stages, stages_of
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.models import AnyModel
from epiphase.core.theory.replies import Loop, Reinfection
from epiphase.core.theory.transmission.exposure import exposure_of, hazard_of
from epiphase.core.theory.transmission.laws import atoms, exceeded_with, law_of, survival
from epiphase.core.theory.work import Array, Budget, ConvergenceError

_SIS = "Parshani, Carmi and Havlin 2010, Eqs. 5 and 6. They hold on tree-like networks, up to the threshold."
_SIRS = (
    "π_t is Saif 2019, Eq. 4. Applying the competition factor of Parshani et al. 2010, Eq. 6, to τR > 0 is an "
    "extension by Epiphase. Both hold on tree-like networks, up to the threshold."
)
_SIR = "An SIR node is never susceptible again, so nothing reinfects it."
_BOUND = (
    "The infectious stage is geometric, so pi_time and pi are upper bounds: the values of Parshani et al. 2010 for SIS "
    "at the mean duration. Immunity only lowers them."
)
_ANY_LAW = (
    "pi_time is pi_pair. Applying the competition factor of Parshani et al. 2010, Eq. 6, to it is an extension by "
    "Epiphase."
)
_ASSUMES = (
    "transmissibility and pi_pair are exact for an edge of weight 1 in a lone pair. pi also assumes a tree-like "
    "network, and an epidemic at or below its threshold."
)

_CELLS = (2**14, 2**15, 2**17, 2**19, 2**21)
_FIRST_CELLS = 32
_TOLERANCE = 3e-8
"""Between two grids. The finer one is several times closer still."""
_TAIL = 1e-5
"""Lengths beyond the grid are cut to it. That matters only where both sides of the inequality are cut."""


def escape(infection_prob: float, steps: float) -> float:
    """q^steps: the chance that an edge passes nothing on in that many steps."""
    if infection_prob == 1:
        return float(steps == 0)
    return math.exp(steps * math.log1p(-infection_prob))


def transmissibility(infection_prob: float, infectious_steps: float) -> float:
    """T = 1 − q^τI: the chance that an infected node infects a given susceptible neighbour."""
    if infection_prob == 1:
        return 1.0
    return -math.expm1(infectious_steps * math.log1p(-infection_prob)) + 0.0


def infection_prob_for(transmissibility: float, infectious_steps: float) -> float:
    """λ = 1 − (1 − T)^(1/τI), the inverse of `transmissibility`."""
    if transmissibility == 1:
        return 1.0
    return -math.expm1(math.log1p(-transmissibility) / infectious_steps)


def pi_time(infection_prob: float, infectious_steps: float, immune_steps: float = 0) -> float:
    """π_t = Σ_{t = τR+1}^{τI} λ q^(t−1) (1 − q^(t−τR)) / T: reinfection, were there no rivals.

    With m = τI − τR the sum is q^τR (1 − q^m)(1 − q^(m+1)) / ((1 + q) T), in which nothing cancels.
    """
    overlap = infectious_steps - immune_steps
    total = transmissibility(infection_prob, infectious_steps)
    if overlap <= 0 or total == 0:
        return 0.0
    late = escape(infection_prob, immune_steps) * (transmissibility(infection_prob, overlap) / total)
    # At τI = 1, π_t equals T, and rounding must not lift it above.
    return min(total, late * transmissibility(infection_prob, overlap + 1) / (2 - infection_prob))


def pi(infection_prob: float, infectious_steps: float, immune_steps: float, kappa: float) -> float:
    """Parshani's π, for fixed stages."""
    alone = pi_time(infection_prob, infectious_steps, immune_steps)
    return with_rivals(transmissibility(infection_prob, infectious_steps), alone, kappa)


def with_rivals(onward: float, alone: float, kappa: float) -> float:
    """π = [1 − (1 − Tπ_t)^κ] / (κT): reinfection, when the infector's κ − 1 other neighbours compete for it."""
    rival = onward * alone
    if kappa * rival < 1e-17:
        return alone
    return alone * min(1.0, transmissibility(rival, kappa) / (kappa * rival))


def reinfection(model: AnyModel, kappa: float | None, budget: Budget) -> Reinfection:
    """Give T and the three π, or raise an `InputError` that says why the theory does not cover `model`."""
    process = process_of(model)
    exposure, stages = exposure_of(process), stages_of(process)
    if stages and process.discrete and stages.features == {"fixed"} and stages.infectious.ends:
        return _for_fixed_steps(stages, kappa)
    budget.spend(exposure.work(1))
    onward, note = float(exposure.transmissibility()), _ANY_LAW
    alone: float | None = None
    if exposure.one_wave:
        alone, note = 0.0, _SIR
    elif stages is None:
        note = "pi_pair covers only one path from S through E, I and R; simulate it on a complete network of 2 nodes."
    else:
        try:
            alone = pi_pair(stages, process.discrete, onward, budget)
        except ConvergenceError as error:
            note = f"{error.sentence} T is exact."
    found = _reply(onward, alone, kappa, note)
    if stages and process.discrete and stages.features <= {"fixed", "geometric"}:
        return found.model_copy(update=_at_the_mean_duration(stages, kappa))
    return found


def _reply(onward: float, alone: float | None, kappa: float | None, note: str) -> Reinfection:
    return Reinfection(
        transmissibility=onward,
        pi_time=alone,
        pi=None if alone is None or kappa is None else with_rivals(onward, alone, kappa),
        kappa=kappa,
        upper_bound=False,
        note=note,
        pi_pair=alone,
        accuracy="exact" if not alone or kappa is None else "approximation",
        assumes=_ASSUMES,
    )


def _for_fixed_steps(stages: Stages, kappa: float | None) -> Reinfection:
    steps, immune = stages.infectious.mean, stages.immune.mean if stages.immune.ends else math.inf
    note = _SIR if immune == math.inf else _SIRS if immune else _SIS
    return _reply(transmissibility(stages.strength, steps), pi_time(stages.strength, steps, immune), kappa, note)


def _at_the_mean_duration(stages: Stages, kappa: float | None) -> dict[str, object]:
    """Parshani's bounds for a geometric infectious stage, where it has one."""
    if stages.infectious.law != "geometric":
        return {}
    if (recovery_prob := stages.infectious.parameters[0]) < 1e-15:
        raise InputError("model.recovery_prob", "leaves no finite mean duration to use; raise it to 1e-15 or more")
    if stages.immune == FOREVER:
        return {"upper_bound": True}
    # π_t is not concave in τI when τR > 0, so the mean duration bounds only the SIS formula.
    return {
        "pi_time": pi_time(stages.strength, 1 / recovery_prob),
        "pi": kappa and pi(stages.strength, 1 / recovery_prob, 0, kappa),
        "upper_bound": True,
        "note": _BOUND,
        "accuracy": "upper_bound",
    }


def pi_pair(stages: Stages, discrete: bool, onward: float, budget: Budget) -> float:
    """Give the chance, in a pair with no other neighbours, that a node infects its infector, for periods of any law.

    Let U be the time for which the infector stays infectious after it has infected. It exceeds u with the chance
    h(u)/T, where h(u) = E[1 − e^(−β(τ − u)), τ > u]. Read backwards, the time from the onset of the new case to its
    last transmission along the edge has that same law. So π = T × P(τE + U′ ≥ U + τR), where T is `onward` and U′ is
    a second draw of U.
    """
    infectious, immune = stages.infectious, stages.immune
    if not (onward and infectious.ends and immune.ends):
        return 0.0
    if stages.latent == immune == SKIPPED and not discrete:
        return onward / 2
    if stages.latent == SKIPPED and infectious.law == ("geometric" if discrete else "exponential"):
        lengths, masses = law_of(immune, discrete)
        rate = infectious.parameters[0]
        outlasts = (1 - rate) ** lengths / (2 - rate) if discrete else np.exp(-rate * lengths) / 2
        return onward * float(outlasts @ masses)
    return onward * _outlasts(stages, discrete, budget)


def _outlasts(stages: Stages, discrete: bool, budget: Budget) -> float:
    """P(τE + U′ ≥ U + τR), on whole steps if they are few, and else on grids that are refined until two agree."""
    hazard = hazard_of(stages.strength, discrete)
    waits = (exceeded_with(period, discrete, _TAIL**2) for period in (stages.latent, stages.immune))
    reach, total = exceeded_with(stages.infectious, discrete, _TAIL), _beyond(stages.infectious, discrete, hazard, 0)
    while _beyond(stages.infectious, discrete, hazard, reach) > _TAIL * total:
        reach *= 2  # A rare, long case causes more than its share of the infections.
    reach, before = reach + min(waits), math.inf
    for cells in _CELLS:
        step = math.ceil(reach / cells) if discrete else 2.0 ** math.ceil(math.log2(reach / cells))
        cells = math.ceil(reach / step) + 2
        budget.spend(500 + 0.4 * cells)
        ahead, tied = _on_a_grid(stages, discrete, hazard, step, cells)
        found = ahead + tied * (1 + discrete / step) / 2
        if (discrete and step == 1) or (abs(found - before) < _TOLERANCE and tied < 1e-2):
            return min(max(found, 0.0), 1.0)
        before = found
    raise ConvergenceError("the integral for pi_pair did not converge, since the periods span too many scales")


def _beyond(period: Period, discrete: bool, hazard: float, length: float) -> float:
    """h at that length."""
    lengths, masses = law_of(period, discrete, (length,))
    return float(-np.expm1(-hazard * np.maximum(lengths - length, 0)) @ masses)


def _on_a_grid(stages: Stages, discrete: bool, hazard: float, step: float, cells: int) -> tuple[float, float]:
    """The chances that τE + U′ lies in a later cell than U + τR, and in the same one."""
    from scipy.signal import fftconvolve, lfilter  # Slow to import, and few runs need it.

    latent, infectious, immune = (_masses(period, discrete, step, cells) for period in stages.periods)
    later = np.cumsum(infectious[::-1])[:-1]
    # From the far end, h(j) = r h(j + 1) + (1 − r) P(τ > j), with r the chance to escape for one cell.
    escapes, last = math.exp(-hazard * step), _beyond(stages.infectious, discrete, hazard, (cells - 1) * step)
    falling = lfilter([-math.expm1(-hazard * step)], [1, -escapes], later, zi=[escapes * last])[0]
    left = np.diff(np.concatenate([[0, last], falling]))[::-1] / falling[-1]
    own, other = (_cut(fftconvolve(left, wait), cells) for wait in (latent, immune))
    return float(own[1:] @ np.cumsum(other)[:-1]), float(own @ other)


def _masses(period: Period, discrete: bool, step: float, cells: int) -> Array:
    """On the multiples of `step`. A single value is shared between its two neighbours, so that its mean is kept."""
    if few := atoms(period, discrete):
        below, share = np.divmod(np.minimum(few.values / step, cells), 1)
        ends = np.concatenate([below, below + 1]).astype(np.intp)
        shared = np.concatenate([(1 - share) * few.weights, share * few.weights])
        return _cut(np.bincount(ends, shared, cells).astype(np.float64), cells)
    later = survival(period, discrete, (np.arange(cells - 1) + 0.5) * step)
    if not discrete:  # A density may be infinite at 0, and there the middle of a cell does not stand for its mean.
        walls = np.arange(_FIRST_CELLS + 1) * step
        lengths, masses = law_of(period, False, tuple(walls.tolist()))
        later[:_FIRST_CELLS] = np.diff(np.minimum.outer(walls, lengths) @ masses) / step
    return -np.diff(later, prepend=1.0, append=0.0)


def _cut(masses: Array, cells: int) -> Array:
    return np.append(masses[: cells - 1], masses[cells - 1 :].sum())


def fixed_stages(process: Process) -> Stages:
    """The model's stages, if the formula covers them."""
    stages = stages_of(process)
    if not process.discrete:
        raise InputError("model.type", "this formula does not cover continuous time; use discrete")
    if not (stages and stages.features <= {"fixed", "geometric"}):
        raise InputError("model", "this formula covers only SIS, SIR and SIRS with infectious_steps; use one of those")
    if stages.contagion != "per_contact":
        raise InputError("model.contagion", f"this formula does not cover {stages.contagion}; use per_contact")
    if stages.infectious.law != "fixed":
        raise InputError("model.recovery_prob", "this formula does not cover a geometric stage; use infectious_steps")
    return stages


def loop_probability(nodes: int, infection_prob: float, infectious_steps: float) -> float:
    """Tⁿ(1 − T): the infection goes the whole way round, and does not take the closing edge directly."""
    return transmissibility(infection_prob, infectious_steps) ** nodes * escape(infection_prob, infectious_steps)


def loop(nodes: int, infectious_steps: float, infection_prob: float | None = None) -> Loop:
    """The peak at T = n/(n + 1), as λ exactly and with T ≈ λτI, and the probability at `infection_prob`."""
    peak = nodes / (nodes + 1)
    return Loop(
        nodes=nodes,
        probability=None if infection_prob is None else loop_probability(nodes, infection_prob, infectious_steps),
        peak_transmissibility=peak,
        peak_probability=peak**nodes / (nodes + 1),
        peak_infection_prob=infection_prob_for(peak, infectious_steps),
        peak_infection_prob_small_rate=peak / infectious_steps,
    )
