"""The paper's equations, at the points of its experiments."""

from typing import Any

from epiphase.core.papers.preset import Preset
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.theory import answers
from epiphase.core.theory.replies import CriticalRates

TAU, RATE = "model.infectious_steps", "model.infection_prob"


def critical_rate(network: dict[str, Any], steps: int, method: str = "reinfection") -> float:
    """Eq. 7. The method `mean_field` sets π = p in it, and `percolation` is Eq. 3."""
    model = {"type": "discrete", "compartments": "sis", "infectious_steps": steps}
    reply = answers.critical_rates({"model": model, "network": network})
    assert isinstance(reply, CriticalRates)
    return next(estimate.value for estimate in reply.estimates if estimate.method == method)


def kappa_of(preset: Preset) -> float:
    """On an Erdős–Rényi network."""
    return float(preset.spec["network"]["mean_degree"] + 1)


def rate_and_steps(preset: Preset, at: Parameters) -> tuple[float, int]:
    model = preset.spec["model"]
    return at.get(RATE) or model["infection_prob"], int(at.get(TAU) or model["infectious_steps"])


def subcritical(preset: Preset) -> list[Parameters]:
    """The points of a sweep that lie below the threshold of Eq. 7, up to which Eq. 6 is said to hold."""
    (axis,) = parse_spec(preset.spec).axes
    points = [({axis.parameter: value}, *rate_and_steps(preset, {axis.parameter: value})) for value in axis.grid()]
    return [at for at, rate, steps in points if rate <= critical_rate(preset.spec["network"], steps)]
