"""What a threshold by `scaling` shows of its fit: the estimate from each horizon, local slopes and a collapse."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from epiphase.core.models.probes import INFECTED_NODES, SQUARE_DISTANCES, SURVIVORS
from epiphase.core.studies.thresholds.scaling.exponents import Exponent
from epiphase.core.studies.thresholds.scaling.fit import Fit
from epiphase.core.studies.thresholds.scaling.horizon import Horizon
from epiphase.core.studies.thresholds.scaling.spreading import FEWEST_SURVIVORS, Spread

Row = dict[str, Any]
_COLLAPSED_HORIZONS = 4
"""The longest. Earlier times are mostly corrections to scaling."""


def estimate_from(fit: Fit, horizon: Horizon, centre: Spread) -> dict[str, float]:
    """A row of `evidence.ladder`."""
    unit = horizon.scale.stretch(fit.guess.coordinate)
    errors = dict(zip(("stderr", "time_drift", "size_drift"), (unit * part for part in fit.parts()), strict=True))
    found = {"value": horizon.scale.value(fit.guess.coordinate), "exponent": fit.exponent(INFECTED_NODES)[0]}
    numbers = found | {"misfit": fit.misfit.per_freedom} | errors
    return {"duration": horizon.duration, "nodes": centre.nodes} | {name: rounded(x) for name, x in numbers.items()}


def of_exponents(fit: Fit, horizons: Sequence[Horizon]) -> Row:
    growth = max(fit.guess.growth, 1e-3)
    nu_parallel = Exponent(1 / growth, fit.stderr(fit.of_growth) / growth**2, fit.of_growth)
    spreads = sorted(horizons[-1].spreads.values(), key=lambda spread: spread.value)
    return {
        "local_slopes": [row for spread in spreads for row in _local_slopes(fit, horizons[-1], spread)],
        "collapse": list(_collapse(fit, horizons[-_COLLAPSED_HORIZONS:])),
        "nu_parallel": nu_parallel.interval(),
    }


def rounded(number: float) -> float:
    """A fit's last digits differ between machines."""
    return float(f"{number:.9g}")


def _local_slopes(fit: Fit, horizon: Horizon, spread: Spread) -> Iterator[Row]:
    """Each is over the doubling of the time that ends at `time`."""
    observables = len(fit.terms)
    slopes, covariance = spread.slopes(observables)
    for slope, time in enumerate(horizon.times[1:]):
        if spread.saturated or spread.lasted[slope + 1] < FEWEST_SURVIVORS:
            return
        own = slice(slope * observables, (slope + 1) * observables)
        values, errors = slopes[own], covariance[own, own]
        row = {"value": spread.value, "time": time, "replicas": spread.replicas}
        row |= {"survival": spread.lasted[slope + 1] / spread.replicas}
        row |= {"infected": spread.infected[slope + 1] / spread.replicas}
        found = {"delta": (-values[SURVIVORS], errors[SURVIVORS, SURVIVORS])}
        found |= {"theta": (values[INFECTED_NODES], errors[INFECTED_NODES, INFECTED_NODES])}
        if observables > SQUARE_DISTANCES:
            row["square_radius"] = spread.square_radii[slope + 1]
            z, contrast = 2 / max(values[SQUARE_DISTANCES] - values[INFECTED_NODES], 1e-3), np.array([0, -1, 1])
            found["z"] = z, (z * z / 2) ** 2 * (contrast @ errors @ contrast)
        for name, (value, variance) in found.items():
            row |= {name: value, f"{name}_stderr": math.sqrt(max(variance, 0))}
        yield {name: x if name in ("value", "time", "replicas") else rounded(x) for name, x in row.items()}


def _collapse(fit: Fit, horizons: Sequence[Horizon]) -> Iterator[Row]:
    """n(t) t^−θ against (value − threshold) t^(1/ν∥), which is one curve if scaling holds."""
    theta, threshold = fit.exponent(INFECTED_NODES)[0], horizons[0].scale.value(fit.guess.coordinate)
    earliest = horizons[0].duration / 2
    for horizon in horizons:
        for spread in sorted(horizon.spreads.values(), key=lambda spread: spread.value):
            for sample, time in enumerate(horizon.times):
                if time >= earliest and spread.lasted[sample] >= FEWEST_SURVIVORS and not spread.saturated:
                    infected, stderr = spread.mean_infected(sample)
                    scaled = {"scaled_distance": (spread.value - threshold) * time**fit.guess.growth}
                    scaled |= {
                        "scaled_infected": infected / time**theta,
                        "scaled_infected_stderr": stderr / time**theta,
                    }
                    row = {"value": spread.value, "duration": horizon.duration, "time": time}
                    yield row | {name: rounded(x) for name, x in ({"infected": infected} | scaled).items()}
