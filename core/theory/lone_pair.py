"""The chance, in a pair with no other neighbours, that a node infects its infector, for periods of any law.

Let U be the time for which the infector stays infectious after it has infected. With h(u) = E[1 − e^(−β(τ − u)), τ > u]
it exceeds u with the chance h(u)/T. Read backwards, the time from the onset of the new case to its last transmission
along the edge has that same law. So π = T × P(τE + U′ ≥ U + τR), where U′ is a second draw of U.
"""

import math

import numpy as np

from epiphase.core.models.process import SKIPPED, Period
from epiphase.core.models.stages import Stages
from epiphase.core.theory.laws import NEVER, atoms, exceeded_with, law_of, survival
from epiphase.core.theory.work import Array, Budget, ConvergenceError

_CELLS = (2**14, 2**15, 2**17, 2**19, 2**21)
_FIRST_CELLS = 32
_TOLERANCE = 3e-8
"""Between two grids. The finer one is several times closer still."""
_TAIL = 1e-5
"""Lengths beyond the grid are cut to it. That matters only where both sides of the inequality are cut."""


def pi_pair(stages: Stages, discrete: bool, transmissibility: float, budget: Budget) -> float:
    infectious, immune = stages.infectious, stages.immune
    if not (transmissibility and infectious.ends and immune.ends):
        return 0.0
    if stages.latent == immune == SKIPPED and not discrete:
        return transmissibility / 2
    if stages.latent == SKIPPED and infectious.law == ("geometric" if discrete else "exponential"):
        lengths, masses = law_of(immune, discrete)
        rate = infectious.parameters[0]
        outlasts = (1 - rate) ** lengths / (2 - rate) if discrete else np.exp(-rate * lengths) / 2
        return transmissibility * float(outlasts @ masses)
    return transmissibility * _outlasts(stages, discrete, budget)


def _outlasts(stages: Stages, discrete: bool, budget: Budget) -> float:
    """P(τE + U′ ≥ U + τR), on whole steps if they are few, and else on grids that are refined until two agree."""
    hazard = stages.strength if not discrete else NEVER if stages.strength == 1 else -math.log1p(-stages.strength)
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
