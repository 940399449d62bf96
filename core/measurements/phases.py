"""Names the phase of a point."""

import math
from typing import Literal

import numpy as np

from epiphase.core.estimates import Column, Estimate
from epiphase.core.measurements.epidemic import deviations, mean_density, outbreak_size
from epiphase.core.measurements.sample import Sample
from epiphase.core.spec.search import Criterion, Cutoffs

Phase = Literal["extinct", "endemic", "oscillating", "outbreak"]
PHASES: tuple[Phase, ...] = ("extinct", "endemic", "oscillating", "outbreak")


def phase_of(observables: dict[str, Estimate], nodes: int, cutoffs: Cutoffs, reinfects: bool) -> Phase:
    if observables["survival" if reinfects else "outbreak_probability"]["mean"] < cutoffs.survival:
        return "extinct"
    if not reinfects:
        return "outbreak"
    density, amplitude = observables["surviving_prevalence"]["mean"], observables["amplitude"]
    large = amplitude["mean"] > cutoffs.oscillation * math.sqrt(max(density * (1 - density), 0) / nodes)
    return "oscillating" if large and 2 * observables["period"]["replicas"] > amplitude["replicas"] else "endemic"


def meets(sample: Sample, criterion: Criterion, cutoffs: Cutoffs) -> Column:
    """1 for each replica that meets the criterion, and 0 for the others."""
    if criterion == "persistence":
        return sample["alive"]
    if criterion == "outbreak":
        return (sample["infections"] >= outbreak_size(sample.nodes, cutoffs)).astype(np.float64)
    density = mean_density(sample)
    large = deviations(sample) > cutoffs.oscillation * np.sqrt(np.maximum(density * (1 - density), 0) / sample.nodes)
    return (large & (sample["period"] > 0)).astype(np.float64)
