"""The chance that a node infects the node that infected it, in the discrete model.

λ is `infection_prob`, τI `infectious_steps`, τR `immune_steps`, q = 1 − λ and κ = ⟨k²⟩/⟨k⟩.
Powers of q go through `log1p` and `expm1`, which keeps every digit for tiny λ and large τ.
"""

import math

from epiphase.core.errors import InputError
from epiphase.core.models.build import process_of
from epiphase.core.models.periods import FOREVER, SKIPPED
from epiphase.core.models.stages import Stages, stages_of
from epiphase.core.spec.models import AnyModel
from epiphase.core.theory.replies import Reinfection

_SIS = "Parshani, Carmi and Havlin 2010, Eqs. 5 and 6. They hold on tree-like networks, up to the threshold."
_SIRS = (
    "π_t is Saif 2019, Eq. 4. Applying the competition factor of Parshani et al. 2010, Eq. 6, to τR > 0 is an "
    "extension by Epiphase. Both hold on tree-like networks, up to the threshold."
)
_SIR = "An SIR node is never susceptible again, so nothing reinfects it."
_BOUND = (
    "The infectious stage is geometric, so these are upper bounds: the values of Parshani et al. 2010 for SIS at the "
    "mean duration. Immunity only lowers them."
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
    """π = [1 − (1 − Tπ_t)^κ] / (κT): reinfection, when the infector's κ − 1 other neighbours compete for it."""
    alone = pi_time(infection_prob, infectious_steps, immune_steps)
    rival = transmissibility(infection_prob, infectious_steps) * alone
    if kappa * rival < 1e-17:
        return alone
    return alone * min(1.0, transmissibility(rival, kappa) / (kappa * rival))


def per_contact(model: AnyModel) -> Stages:
    """The model's stages, if the discrete formulas cover its contagion rule."""
    process = process_of(model)
    stages = stages_of(process)
    if not process.discrete:
        raise InputError("model.type", "these formulas do not cover continuous time; use discrete")
    if not (stages and stages.latent == SKIPPED and stages.within("fixed", "geometric")):
        covered = "SIS, SIR and SIRS with fixed or geometric stages and no threshold"
        raise InputError("model", f"these formulas cover only {covered}; use one of those")
    if stages.contagion != "per_contact":
        raise InputError("model.contagion", f"these formulas do not cover {stages.contagion}; use per_contact")
    return stages


def reinfection(model: AnyModel, kappa: float) -> Reinfection:
    """T, π_t and π, or an `InputError` that says why the theory does not cover `model`."""
    stages = per_contact(model)
    infectious, immune, note = _steps(stages)
    return Reinfection(
        transmissibility=transmissibility(stages.strength, infectious),
        pi_time=pi_time(stages.strength, infectious, immune),
        pi=pi(stages.strength, infectious, immune, kappa),
        kappa=kappa,
        upper_bound=stages.infectious.law != "fixed",
        note=note,
    )


def _steps(stages: Stages) -> tuple[float, float, str]:
    """The τI and τR to put in the formulas, and the note that goes with them."""
    if stages.infectious.law == "geometric":
        recovery_prob = stages.infectious.parameters[0]
        if recovery_prob < 1e-15:
            raise InputError("model.recovery_prob", "leaves no finite mean duration to use; raise it to 1e-15 or more")
        if stages.immune == FOREVER:
            return 1 / recovery_prob, math.inf, f"{_SIR} T is an upper bound, taken at the mean duration."
        # π_t is not concave in τI when τR > 0, so the mean duration bounds only the SIS formula.
        return 1 / recovery_prob, 0, _BOUND
    if stages.immune == FOREVER:
        return stages.infectious.mean, math.inf, _SIR
    if stages.immune.law == "geometric":
        raise InputError("model.waning_prob", "these formulas do not cover a geometric immune stage; use immune_steps")
    return stages.infectious.mean, stages.immune.mean, _SIRS if stages.immune.mean else _SIS
