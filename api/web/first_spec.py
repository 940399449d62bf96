"""A first sweep on an uploaded network, scaled to its weights and times so that it shows an epidemic taking off."""

from typing import Any

from epiphase.core.networks.description import Description, TimeSpan

_LONGEST = 1e6
_SHORTEST = 10
_HOUR = 3600.0


def first_sweep(network_id: str, described: Description | None) -> dict[str, Any]:
    """A network has no description yet only if it was stored before there were weights or times."""
    network = {"type": "uploaded", "id": network_id}
    weight = described.weights.mean if described and described.weights else 1.0
    if described and described.times:
        return _outbreaks(network, described, described.times, weight)
    return {
        "kind": "sweep",
        "model": {"type": "discrete", "compartments": "sis", "infectious_steps": 4},
        "network": network,
        "axes": [_axis("model.infection_prob", min(1.0, 0.2 / weight))],
    }


def _outbreaks(network: dict[str, Any], described: Description, times: TimeSpan, weight: float) -> dict[str, Any]:
    """No contact follows the last, so nothing is endemic: the sweep measures outbreaks from one seed, to the end."""
    unit = times.resolution or (_HOUR if times.dated else 1.0)
    if not _SHORTEST <= times.span / unit <= _LONGEST:
        unit = _rounded(times.span / 1000)
    if unit != (times.resolution or 1.0) or (times.dated and not times.resolution):
        network = network | {"time_unit": unit}
    infectious = times.span / unit / 4
    ends = (described.contacts or 0) * (1 if described.directed else 2)
    exposure = ends * weight * times.mean_length / times.span / described.nodes * infectious
    return {
        "kind": "sweep",
        "model": {"type": "continuous", "compartments": "sir", "recovery_rate": _rounded(1 / infectious)},
        "network": network,
        "initial": {"infected_count": 1},
        "duration": "auto",
        "replicas": 200,
        "measure": ["attack_rate"],
        # At the top, a case of average activity would transmit twenty times, were its contacts all susceptible.
        "axes": [_axis("model.infection_rate", min(20 / exposure, _LONGEST))],
    }


def _axis(parameter: str, stop: float) -> dict[str, Any]:
    return {"parameter": parameter, "start": 0.0, "stop": _rounded(stop), "num": 21}


def _rounded(value: float) -> float:
    return float(f"{value:.1g}")
