"""Ways to take a number and its 95% interval from results."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial

from scipy.special import stdtrit

from epiphase.core.papers.claims import Classified, Interval, Measurement, Reading, Result, Results
from epiphase.core.papers.preset import Preset
from epiphase.core.spec.search import Cutoffs
from epiphase.core.wording import EXPONENT_SYMBOLS

At = Mapping[str, float]

CUTOFFS = Cutoffs()


def exact(value: float) -> Interval:
    return Interval(value, value, value)


def interval_of(found: Result) -> Interval:
    """Return the interval of a threshold or an exponent."""
    return Interval(found["value"], found["low"], found["high"])


def student(mean: float, stderr: float, freedom: int) -> Interval:
    reach = float(stdtrit(freedom, 0.975)) * stderr
    return Interval(mean, mean - reach, mean + reach)


def estimate_at(result: Result, point: Result, name: str) -> Interval | None:
    """An observable of one point of `result`. A run is its own point."""
    estimate = point["observables"][name]
    if estimate.get("low") is not None:
        return Interval(estimate["mean"], estimate["low"], estimate["high"])
    if estimate["stderr"] is None:
        return None
    shared = result["provenance"]["spec"]["network"].get("realizations", math.inf)
    return student(estimate["mean"], estimate["stderr"], min(estimate.get("replicas", point["replicas"]), shared) - 1)


def propagate(formula: Callable[..., float], *parts: Interval | None) -> Interval | None:
    """`formula` of independent parts. What each one's ends do to it adds in quadrature."""
    known = [part for part in parts if part is not None]
    if len(known) < len(parts):
        return None
    values = [part.value for part in known]
    value = formula(*values)
    shifts = [
        [0, *(formula(*values[:index], end, *values[index + 1 :]) - value for end in (part.low, part.high))]
        for index, part in enumerate(known)
    ]
    return Interval(value, value - math.hypot(*map(min, shifts)), value + math.hypot(*map(max, shifts)))


def noise_factor(result: Result, point: Result) -> Interval | None:
    """The amplitude in units of √(ρ(1 − ρ)/N), which is what the phase `oscillating` is judged by."""
    nodes = result["provenance"]["spec"]["network"]["nodes"]
    density = point["observables"]["surviving_prevalence"]["mean"]
    amplitude = estimate_at(result, point, "amplitude")
    return propagate(lambda size: size / math.sqrt(density * (1 - density) / nodes), amplitude) if density else None


def matching(entries: list[Result], at: At | None) -> list[Result]:
    """Return the points or thresholds whose parameters have those values."""
    return [entry for entry in entries if (at or {}).items() <= entry["parameters"].items()]


def _point_of(result: Result, at: At | None) -> Result:
    return matching(result["points"], at)[0] if at else result


def derived(formula: Callable[..., float], *readings: Reading) -> Reading:
    return lambda results: propagate(formula, *(reading(results) for reading in readings))


def computed(theory: Callable[[], float]) -> Reading:
    """A value that needs no simulation."""
    return lambda _: exact(theory())


def observable(preset: Preset, name: str, at: At | None = None) -> Reading:
    return lambda results: estimate_at(results(preset), _point_of(results(preset), at), name)


def oscillation(preset: Preset, at: At | None = None) -> Reading:
    return lambda results: noise_factor(results(preset), _point_of(results(preset), at))


def threshold(preset: Preset, edge: str = "lower", at: At | None = None) -> Reading:
    """Read a threshold. It is undefined unless the search found just one crossing of that kind."""

    def read(results: Results) -> Interval | None:
        found = [entry for entry in matching(results(preset)["thresholds"], at) if entry["edge"] == edge]
        if len(found) != 1:
            return None
        interval = interval_of(found[0])
        if "classes" in found[0]:
            interval = Classified(*interval)
            interval.classes = found[0]["classes"]
        return interval

    return read


def exponents(preset: Preset, names: Iterable[str], at: At | None = None) -> list[Measurement]:
    def read(name: str, results: Results) -> Interval | None:
        found = [entry.get("exponents", {}).get(name) for entry in matching(results(preset)["thresholds"], at)]
        return interval_of(found[0]) if found and found[0] else None

    return [Measurement(f"Its exponent {EXPONENT_SYMBOLS[name]}", None, partial(read, name)) for name in names]
