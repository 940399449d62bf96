"""Whether the replicas of a point ran long enough. ρ is the infectious fraction, and W the time after the burn-in."""

import math

import numpy as np

from epiphase.core.estimates import Column
from epiphase.core.measurements.observables import deviations, mean_density
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.course import is_one_outbreak

STATIONARY = 40
"""The correlation times that a quasi-stationary run must last. Its finite memory then adds up to a fifth to the
susceptibility, and a shorter run also underestimates them."""
CUT_OFF = 0.01
"""A fraction of all infections. Less than this in unfinished outbreaks is lost in the usual standard error."""
_LEAST_TREND = 0.02
"""Relative to ⟨ρ⟩, over W. A smaller one moves the mean by about a percent."""
_EXPLAINED, _PLAIN = 0.05, 0.75
"""Fractions of the variance of ρ. A line explains less than the first of an oscillation with four cycles in W.
Where it explains more than the second, even one replica shows a trend."""
_FALSE_ALARM = 1e-4
"""For each point, so that a sweep of a hundred settled points seldom warns."""


def trends(sample: Sample) -> Column:
    """How far each replica's least-squares line through ρ(t) rises over W."""
    middle_twice = sample.simulation.burn_in + sample.simulation.duration
    return 6 * (sample["timed_area"] - middle_twice * sample["area"]) / (sample.window**2 * sample.nodes)


def cut_off(sample: Sample) -> bool:
    """Whether outbreaks that would have ended by themselves were still going on."""
    if not is_one_outbreak(sample.process):
        return False
    sizes = sample.sizes
    return bool((sizes * sample["alive"]).sum() > CUT_OFF * sizes.sum())


def unsettled(sample: Sample) -> bool:
    """Whether ρ still rises or falls after the burn-in, among the survivors if there are any."""
    if is_one_outbreak(sample.process):
        return False
    alive = sample["alive"] > 0
    chosen = alive if alive.any() else sample["area"] >= 0
    rises, count = trends(sample)[chosen], int(chosen.sum())
    rise = float(rises.mean())
    if abs(rise) <= _LEAST_TREND * mean_density(sample)[chosen].mean():
        return False
    explained = rise**2 / 12 / max(float(np.mean(deviations(sample)[chosen] ** 2)), 1e-300)
    if explained > _PLAIN or explained < _EXPLAINED or count < 2:
        return explained > _PLAIN

    from scipy.special import stdtrit

    return bool(abs(rise) * math.sqrt(count) > stdtrit(count - 1, 1 - _FALSE_ALARM / 2) * rises.std(ddof=1))


def not_stationary(sample: Sample) -> bool:
    """Whether a quasi-stationary run is too short for its memory to hold the whole range of states."""
    return sample.simulation.restarts and correlation_time(sample) * STATIONARY > 2 * sample.window


def correlation_time(sample: Sample) -> float:
    """The time τ in which ρ forgets itself. A run that has not settled gives about W/2, the most that W can show.

    Over a long W a replica's mean has the variance 2τ var(ρ)/W, and its trend twelve times that. The trends show a
    drift that all replicas share, and the means show replicas that are stuck in different states.
    """
    variance, spread = float(np.mean(deviations(sample) ** 2)), float(np.mean(trends(sample) ** 2)) / 12
    if sample.family.realizations == 1 and len(sample) > 1:
        spread = (spread + float(mean_density(sample).var(ddof=1))) / 2
    return sample.window / 2 * min(spread / variance, 1) if variance else 0.0
