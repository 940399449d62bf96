"""The measurements that are more than one number: series, spectra, pictures and tables."""

from collections.abc import Callable
from typing import Any

import numpy as np

from epiphase.core.measurements import tables
from epiphase.core.measurements.outcome import Outcome
from epiphase.core.measurements.sample import Floats, Sample
from epiphase.core.models.policy import IMMUNIZED
from epiphase.core.models.probes import CHANNELS, COMPARTMENT_CHANNELS, Probe
from epiphase.core.models.process import EXPOSED, ROLE_LETTERS
from epiphase.core.models.sampling import sample_interval, sample_times

_EDGE_CHANNELS = {Probe.PAIRS: ("si", "sr", "ri"), Probe.LATE_PAIRS: ("late_pairs",)}
_KEYS = {Probe.RISK: "nodes", Probe.OFFSPRING: "reproduction_number"}


def curves(sample: Sample) -> dict[str, Any]:
    """Those that the sample's probes recorded, by their names in a result."""
    makers: dict[Probe, Callable[[Sample], Any]] = {
        Probe.SERIES: _series,
        Probe.SPECTRUM: _spectrum,
        Probe.REPLICA_SERIES: _replica_series,
        Probe.SPACE_TIME: _space_time,
        Probe.RISK: tables.node_risk,
        Probe.TRANSMISSIONS: tables.transmissions,
        Probe.HISTORIES: tables.histories,
        Probe.OFFSPRING: tables.reproduction_number,
    }
    found = {
        _KEYS.get(probe, probe.value): make(sample) for probe, make in makers.items() if probe in sample.probes.kinds
    }
    if edges := tables.edges(sample):
        found["edges"] = edges
    if truncated := tables.truncated(sample):
        found["truncated"] = truncated
    return found


def _series(sample: Sample) -> dict[str, Any]:
    means, errors = sample.mean_curve("series")

    def channel(name: str, per: float = 1) -> tuple[Floats, Floats]:
        index = CHANNELS.index(name)
        return means[:, index] / per, errors[:, index] / per

    unavailable, error = channel("unavailable", sample.nodes)
    series: dict[str, Any] = {"time": sample.times} | tables.with_error("susceptible", 1 - unavailable, error)
    for name in ("infected", "recovered"):
        series |= tables.with_error(name, *channel(name, sample.nodes))
    for probe, names in _EDGE_CHANNELS.items():
        for name in names if probe in sample.probes.kinds else ():
            series |= tables.with_error(name, *channel(name))
    series |= _compartments(sample) if Probe.COMPARTMENT_SERIES in sample.probes.kinds else {}
    series |= series_by_group(sample) if sample.groups else {}
    return series | _among_survivors(sample)


def _among_survivors(sample: Sample) -> dict[str, Any]:
    """Give the infectious fraction in the replicas that still have cases, if an epidemic lasts in only some."""
    if not (sample.process.reinfects and 0 < sample["alive"].sum() < len(sample)) or sample.process.relapses:
        return {}
    times = sample_times(sample.simulation)

    def still_going(outcome: Outcome) -> Floats:
        ends = np.sort(np.where(outcome.columns["alive"], np.inf, outcome.columns["end"]))
        return np.asarray(len(ends) - np.searchsorted(ends, times, "right"), np.float64)[:, None]

    (means, errors), index = sample.mean_curve("series", still_going), CHANNELS.index("infected")
    error = errors[:, index] / sample.nodes
    return tables.with_error("surviving_infected", means[:, index] / sample.nodes, error)


def _compartments(sample: Sample) -> dict[str, Any]:
    means, errors = sample.mean_curve("compartments")

    def channel(name: str, index: int) -> dict[str, Any]:
        return tables.with_error(name, means[:, index] / sample.nodes, errors[:, index] / sample.nodes)

    series = channel("exposed", COMPARTMENT_CHANNELS.index("exposed")) if EXPOSED in sample.process.roles else {}
    series |= channel("incidence", COMPARTMENT_CHANNELS.index("incidence"))
    names = sample.simulation.process_with_immunized.names
    if sample.simulation.policy.immunizes:
        series |= channel(IMMUNIZED, len(COMPARTMENT_CHANNELS) + len(names) - 1)
    for index, name in enumerate(names, len(COMPARTMENT_CHANNELS)):
        for key, values in channel("compartments", index).items():
            series.setdefault(key, {})[name] = values
    return series


def _spectrum(sample: Sample) -> dict[str, Any] | None:
    """The mean over the survivors, or None if there are none or too few samples follow the burn-in."""
    sums = sample.array("spectrum")
    if sums is None or not sums.size or not sample["alive"].any():
        return None
    power, error = sample.mean_curve("spectrum", lambda outcome: outcome.columns["alive"].sum())
    length = np.count_nonzero(sample_times(sample.simulation) > sample.simulation.burn_in)
    frequency = np.fft.rfftfreq(length, sample_interval(sample.simulation))
    return {"frequency": frequency[1:].tolist()} | tables.with_error("power", power[1:], error[1:])


def _replica_series(sample: Sample) -> dict[str, Any]:
    rows = np.moveaxis(np.asarray(sample.array("replica_series")), 1, 0)
    counts = {
        "susceptible": sample.nodes - rows.sum(axis=0),
        **dict(zip(("infected", "recovered", "exposed", IMMUNIZED), rows, strict=False)),
    }
    if EXPOSED not in sample.process.roles:
        counts.pop("exposed", None)
    return {name: (count / sample.nodes).tolist() for name, count in counts.items()}


def _space_time(sample: Sample) -> dict[str, Any] | None:
    """The first replica, as a string for each time with the letter of each node's role."""
    picture = sample.array("space_time")
    if picture is None:
        return None
    letters = np.frombuffer(ROLE_LETTERS.encode(), np.uint8)[picture]
    return {"time": sample.times[: len(picture)], "states": [row.tobytes().decode() for row in letters]}


def by_group(sample: Sample) -> dict[str, dict[str, Any]]:
    """Give each group's observables, as fractions of its own nodes. A replica that restarts has no attack rate."""
    found = {}
    for number, (name, size) in enumerate(sample.groups.items()):
        attack_rate = sample.mean(sample[f"group_attacked_{number}"] / size)
        found[name] = {
            "size": size,
            "prevalence": sample.mean(sample[f"group_area_{number}"] / size, sample.windows),
            "attack_rate": dict.fromkeys(attack_rate) if sample.simulation.restarts else attack_rate,
        }
    return found


def series_by_group(sample: Sample) -> dict[str, dict[str, list[float | None]]]:
    """Give the infectious fraction of each group."""
    (means, errors), sizes = sample.mean_curve("group_series"), np.array(list(sample.groups.values()))
    parts = {"groups": means / sizes, "groups_stderr": errors / sizes}
    return {key: dict(zip(sample.groups, map(tables.with_nulls, part.T), strict=True)) for key, part in parts.items()}
