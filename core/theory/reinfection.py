"""The chance that a node infects the node that infected it, by the papers' formulas and for any periods.

In the formulas λ is `infection_prob`, τI `infectious_steps`, τR `immune_steps`, q = 1 − λ and κ = ⟨k²⟩/⟨k⟩.
Powers of q go through `log1p` and `expm1`, which keeps every digit for tiny λ and large τ.
"""

import math

from epiphase.core.errors import InputError
from epiphase.core.models.process import FOREVER
from epiphase.core.models.stages import Stages, stages_of
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.models import AnyModel
from epiphase.core.theory.exposure import exposure_of
from epiphase.core.theory.lone_pair import pi_pair
from epiphase.core.theory.replies import Reinfection
from epiphase.core.theory.work import Budget, ConvergenceError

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


def reinfection(model: AnyModel, kappa: float | None, budget: Budget | None = None) -> Reinfection:
    """T and the three π, or an `InputError` that says why the theory does not cover `model`."""
    process, budget = process_of(model), budget or Budget()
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
