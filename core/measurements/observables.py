"""The observables of the epidemic and of the network. ρ is the infectious fraction of the nodes."""

import math

import numpy as np

from epiphase.core.estimates import Column, Estimate, Terms, average, jackknife, pooled, share
from epiphase.core.limits import LARGE_OUTBREAK
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.probes import Probe


def mean_density(sample: Sample) -> Column:
    """Each replica's ⟨ρ⟩ after the burn-in."""
    return sample["area"] / (sample.window * sample.nodes)


def _mean_square_density(sample: Sample) -> Column:
    return sample["square_area"] / (sample.window * sample.nodes**2)


def deviations(sample: Sample) -> Column:
    """Each replica's standard deviation of ρ over the time after the burn-in."""
    return np.sqrt(np.maximum(_mean_square_density(sample) - mean_density(sample) ** 2, 0))


def outbreak_size(nodes: int, fraction: float = LARGE_OUTBREAK) -> int:
    """The fewest infections, seeds aside, that make an outbreak large."""
    return max(1, math.ceil(fraction * nodes * (1 - 1e-12)))


def among(flags: Column, values: Column, sample: Sample) -> Estimate:
    return pooled(values * flags, flags, sample.clusters) | {"replicas": int(flags.sum())}


def _cut_off(estimate: Estimate, sample: Sample) -> Estimate:
    """Count the replicas that still had cases when the duration, or the timed contacts, came to an end."""
    return estimate | {"censored": int(sample.cut_short.sum())}


def prevalence(sample: Sample) -> Estimate:
    return sample.mean(sample["area"] / sample.nodes, sample.windows if sample.windows.any() else None)


def surviving_prevalence(sample: Sample) -> Estimate:
    return among(sample["alive"], mean_density(sample), sample)


def survival(sample: Sample) -> Estimate:
    if sample.simulation.restarts:
        return {"mean": None, "stderr": None}
    return share(sample["alive"], sample.clusters)


def outbreak_probability(sample: Sample, fraction: float = LARGE_OUTBREAK) -> Estimate:
    large = sample["infections"] >= outbreak_size(sample.nodes, fraction)
    return share(large.astype(np.float64), sample.clusters)


def still_dying(sample: Sample) -> bool:
    """Whether some replicas of a lasting epidemic died after the burn-in, while others had yet to."""
    alive = sample["alive"] > 0
    return bool(sample.process.reinfects and alive.any() and (sample["end"][~alive] > sample.simulation.burn_in).any())


def extinction_time(sample: Sample) -> Estimate:
    """Among the replicas that died. It is left out where it would only tell of a duration that nobody chose."""
    dead = 1 - sample["alive"]
    counted = dead * (not (sample.simulation.extensible and still_dying(sample)))
    return sample.mean(sample["end"] * counted, counted) | {"censored": int(sample["alive"].sum())}


def total_infections(sample: Sample) -> Estimate:
    """Seeds included."""
    return _cut_off(sample.mean(sample.sizes), sample)


def peak_prevalence(sample: Sample) -> Estimate:
    return _cut_off(sample.mean(sample["peak"] / sample.nodes), sample)


def attack_rate(sample: Sample) -> Estimate:
    """The share of nodes that were ever infected, seeds included. Where none has two cases, it needs no probe."""
    attacked = sample["attacked"] if Probe.ATTACK in sample.probes.kinds else sample.sizes
    return _cut_off(sample.mean(attacked / sample.nodes), sample)


def compartment_fraction(name: str, sample: Sample) -> Estimate:
    """It is averaged over the same time as the prevalence."""
    return sample.mean(sample[f"fraction_{name}"] / sample.nodes, sample.windows)


def final_fraction(name: str, sample: Sample) -> Estimate:
    return sample.mean(sample[f"final_{name}"] / sample.nodes)


def ratio(counted: str, of: str, sample: Sample, times: int = 1) -> Estimate:
    """Estimate the sum of one column over that many `times` the sum of another."""
    return pooled(sample[counted], times * sample[of], sample.clusters)


def synchrony(sample: Sample) -> Estimate:
    return average(sample["synchrony"] / (sample.window * sample.nodes), sample.clusters)


def amplitude(sample: Sample) -> Estimate:
    return among(sample["alive"], deviations(sample), sample)


def period(sample: Sample) -> Estimate:
    """Among the survivors whose spectrum peaks away from zero frequency."""
    return among((sample["period"] > 0).astype(np.float64), sample["period"], sample)


def _moments(sample: Sample) -> tuple[Column, Column, Column]:
    return np.ones(len(sample)), mean_density(sample), _mean_square_density(sample)


def susceptibility_terms(sample: Sample) -> Terms:
    """The susceptibility is N (⟨ρ²⟩ − ⟨ρ⟩²) / ⟨ρ⟩."""
    return Terms(lambda n, one, two: sample.nodes * (two / one - one / n), _moments(sample))


def susceptibility(sample: Sample) -> Estimate:
    return jackknife(*susceptibility_terms(sample), sample.clusters)


def moment_ratio(sample: Sample) -> Estimate:
    """⟨ρ²⟩ / ⟨ρ⟩²"""
    return jackknife(lambda n, one, two: n * two / one**2, _moments(sample), sample.clusters)


def outbreak_variability(sample: Sample) -> Estimate:
    sizes = sample.sizes
    return jackknife(*variability_terms(np.ones(len(sample)), sizes, sizes * sizes), sample.clusters)


def statistic(name: str, sample: Sample, per: str | None = None) -> Estimate:
    """Estimate the mean of a column that has one value for each network, or its ratio to another.

    Its error comes from the realizations, and is 0 where the network holds no chance.
    """
    networks = slice(sample.family.realizations)  # The first replicas run on one realization each.
    estimate = pooled(sample[name][networks], (sample[per] if per else np.ones(len(sample)))[networks])
    exact = estimate["mean"] is not None and not sample.family.random
    return estimate | {"stderr": 0.0} if exact else estimate


def variability_terms(count: Column, sizes: Column, squares: Column) -> Terms:
    """The variability is the standard deviation of the outbreak's size, seeds included, over its mean."""
    return Terms(lambda n, one, two: np.sqrt(np.maximum(n * two / one**2 - 1, 0)), (count, sizes, squares))
