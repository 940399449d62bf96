"""When a simulation's state is sampled."""

import math

import numpy as np

from epiphase.core.digits import canonical
from epiphase.core.models.course import time_scale
from epiphase.core.models.probes import SAMPLED, SPECTRAL, Probe
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Floats

MAX_DEFAULT_SAMPLES = 10_000
_SPECTRAL_SAMPLES, _FEWEST_SEASONS = 2**14, 16
"""A spectrum of a long run comes from its last samples, which are that many and cover at least that many seasons."""


def sample_interval(simulation: Simulation) -> float:
    if simulation.probes.sample_interval is not None:
        return simulation.probes.sample_interval
    return _spectral_interval(simulation) if _only_the_end(simulation) else _usual_interval(simulation)


def sample_count(simulation: Simulation) -> int:
    kinds, duration = simulation.probes.kinds, simulation.duration
    if Probe.SPREADING in kinds:
        return 1 + round(math.log2(duration / sample_interval(simulation)))
    if not kinds & SAMPLED:
        return 0
    if _only_the_end(simulation):
        return min(math.floor((duration - simulation.burn_in) / sample_interval(simulation)), _SPECTRAL_SAMPLES)
    return math.floor(min(duration / sample_interval(simulation), 1e15) * (1 + 1e-12)) + 1


def sample_times(simulation: Simulation) -> Floats:
    if not (count := sample_count(simulation)):
        return np.empty(0)
    if Probe.SPREADING in simulation.probes.kinds:
        return simulation.duration / 2.0 ** np.arange(count - 1, -1, -1)
    times = np.arange(count, dtype=np.float64) * float(sample_interval(simulation))
    if _only_the_end(simulation):
        return simulation.duration - times[::-1]
    for time in simulation.policy.times[1:]:  # A sample at 3 × 0.3 sees what was done at 0.9.
        times[np.isclose(times, time, 1e-12, 0)] = time
    return times.clip(max=simulation.duration)


def too_coarse_for_a_spectrum(simulation: Simulation) -> bool:
    """Whether samples over the whole run would lie so far apart that an oscillation could show a false period."""
    chosen = simulation.probes.sample_interval is None
    return chosen and _usual_interval(simulation) > _spectral_interval(simulation) * (1 + 1e-6)


def _only_the_end(simulation: Simulation) -> bool:
    sampled = simulation.probes.kinds & SAMPLED
    return bool(sampled) and sampled <= SPECTRAL and too_coarse_for_a_spectrum(simulation)


def _usual_interval(simulation: Simulation) -> float:
    """It is every step, or a quarter of the infectious period, within bounds on the number of samples."""
    if simulation.process.discrete:
        return math.ceil(simulation.duration / MAX_DEFAULT_SAMPLES)
    # Rounding keeps the last digit of a mean, which is 1 over a rate, from adding a thousand samples.
    wanted = 1000 * math.ceil(canonical(4 * simulation.duration / simulation.course.infectious / 1000))
    return simulation.duration / min(max(wanted, 1000), MAX_DEFAULT_SAMPLES)


def _spectral_interval(simulation: Simulation) -> float:
    """An epidemic oscillates with a period of about 2π √(τI τ / (R − 1)), where τ is the time scale of the model."""
    seasons = [_FEWEST_SEASONS * season.period / _SPECTRAL_SAMPLES for season in simulation.policy.seasons]
    wave = math.sqrt(simulation.course.infectious * time_scale(simulation.process)) / 4
    interval = canonical(max([wave, *seasons]))
    return max(math.floor(interval), 1) if simulation.process.discrete else interval
