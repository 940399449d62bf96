"""Names the phase of a point."""

import math
from typing import Literal

import numpy as np

from epiphase.core.estimates import Column, Estimate
from epiphase.core.limits import LARGE_OUTBREAK
from epiphase.core.measurements.observables import deviations, mean_density, outbreak_size
from epiphase.core.measurements.sample import Sample
from epiphase.core.spec.search import Criterion, Cutoffs

Phase = Literal["extinct", "endemic", "oscillating", "outbreak"]
PHASES: tuple[Phase, ...] = ("extinct", "endemic", "oscillating", "outbreak")
_SIZE_EXPONENTS = {1: 0, 2: 0.055, 3: 0.19, 4: 0.31, 5: 0.41}
"""Fisher's exponent τ of percolation, less 2, by the dimension."""
_LEAST_CHANCE = 0.02
"""A few hundred replicas can tell it from 0. Above the critical point the chance passes it within about 2%."""


def phase_of(observables: dict[str, Estimate], nodes: int, cutoffs: Cutoffs) -> Phase:
    """Name that of a model with reinfection."""
    if observables["survival"]["mean"] < cutoffs.survival:
        return "extinct"
    density, amplitude = observables["surviving_prevalence"]["mean"], observables["amplitude"]
    large = amplitude["mean"] > cutoffs.oscillation * math.sqrt(max(density * (1 - density), 0) / nodes)
    return "oscillating" if large and 2 * observables["period"]["replicas"] > amplitude["replicas"] else "endemic"


def critical_cutoffs(nodes: int, dimension: int | None) -> Cutoffs:
    """Return the cutoffs at which outbreaks from one case pass from extinct to large at about the critical point.

    There the largest hold some N^(2/3) nodes of a random network, and a fraction of about 0.4 s^−a reach the size s.
    The exponent a is that of percolation: ½ on random networks, and less on lattices.
    """
    size = max(LARGE_OUTBREAK * nodes, nodes ** (2 / 3))
    chance = 0.4 * size ** -_SIZE_EXPONENTS.get(dimension or 0, 0.5)
    fraction = min(size / nodes, 0.5)
    return Cutoffs(survival=float(f"{max(chance, _LEAST_CHANCE):.2g}"), outbreak=float(f"{fraction:.2g}"))


def meets(sample: Sample, criterion: Criterion, cutoffs: Cutoffs) -> Column:
    """Return 1 for each replica that meets the criterion, and 0 for the others."""
    if criterion == "persistence":
        return sample["alive"]
    if criterion == "outbreak":
        return (sample["infections"] >= outbreak_size(sample.nodes, cutoffs.outbreak)).astype(np.float64)
    density = mean_density(sample)
    large = deviations(sample) > cutoffs.oscillation * np.sqrt(np.maximum(density * (1 - density), 0) / sample.nodes)
    return (large & (sample["period"] > 0)).astype(np.float64)
