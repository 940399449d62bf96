"""A search in words: what its thresholds mean, what they warn of, and how they were found."""

from collections.abc import Iterator
from typing import Any

from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.earlier import LAST_ENGINE
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.prose import Fields, number
from epiphase.core.spec.search import Cutoffs
from epiphase.core.studies.methods import RESUMED, axes_phrase, criterion_phrase, parameter_phrase, time_phrase
from epiphase.core.studies.thresholds.scaling.exponents import RELATIVE, is_precise
from epiphase.core.studies.thresholds.search import SearchState, criterion_of
from epiphase.core.studies.warnings import of_the_duration
from epiphase.core.wording import counted

_SUSCEPTIBILITY = "susceptibility N(⟨ρ²⟩ − ⟨ρ⟩²)/⟨ρ⟩ of the prevalence ρ"
_NEAR_AN_END = 0.02
"""Of the range, and of the value itself."""
_FAR_FROM_THEORY = 0.2
"""Relative. The theories of reinfection themselves miss by up to 8%, and a size of 10⁴ nodes adds a few percent."""
_CLOSE_THEORIES = {False: ("percolation",), True: ("percolation", "reinfection", "pair_approximation", "mean_field")}
"""Without reinfection, and with it."""


def meaning(spec: Spec) -> str:
    """Return a phrase that can follow "it is", such as "where 50% of the replicas last to the end".

    The methods define different numbers, and only one is the critical point.
    """
    assert spec.search is not None
    reinfects, cutoffs = process_of(spec.model).reinfects, spec.cutoffs or Cutoffs()
    if spec.search.method == "scaling":
        return "the critical point of the infinite network"
    if spec.search.method == "peak":
        return f"where {'the prevalence fluctuates' if reinfects else 'the sizes of outbreaks vary'} most, at this size"
    met = {
        "persistence": "last to the end",
        "oscillation": "oscillate",
        "outbreak": f"infect at least {100 * cutoffs.outbreak:g}% of the nodes",
    }
    return f"where {100 * cutoffs.survival:g}% of the replicas {met[criterion_of(spec)]}"


def search_warnings(state: SearchState, thresholds: list[dict[str, Any]]) -> Iterator[str]:
    """`thresholds` are the state's entries in the result."""
    yield from state.warnings
    if state.search.method == "survival" and state.criterion != "outbreak":
        yield from of_the_duration(state.spec, restarts=False)
    for found in thresholds:
        stopped, name = found["evidence"]["stopped"], f"The {found['edge']} threshold"
        if stopped == "running":
            continue
        if not found["converged"]:
            yield f"{name} has not converged. {found['evidence']['reason']}"
        if "exponents" in found:
            yield from _of_exponents(name, found)
        if _at_an_end(state, found):
            yield f"{name} lies at an end of the range, and may be beyond it. Widen search.low or search.high."
        if theory := _far_theory(state, found):
            value = "" if state.parameters else f", {theory:.3g}"  # Along an axis, one sentence serves all points.
            yield (
                f"{name} is more than {_FAR_FROM_THEORY:.0%} from theory's value for an infinite network{value}. "
                "It holds only for this size, initial condition, duration and cutoff. For the infinite network use "
                "method: scaling."
            )


def _of_exponents(name: str, found: dict[str, Any]) -> Iterator[str]:
    if not found["exponents"]:
        yield f"{name} has no exponents, since the outbreaks were not seen to follow a power law."
    elif rough := [own for own, interval in found["exponents"].items() if not is_precise(interval)]:
        yield (
            f"{name}'s {' and '.join(rough)} could not be narrowed to {RELATIVE:.0%}, so its classes are uncertain. "
            "The budget, the duration or the network's size stood in the way."
        )


def _at_an_end(state: SearchState, found: dict[str, Any]) -> bool:
    """An end of the parameter's domain, such as a probability of 1, has nothing beyond it."""
    low, high = state.search.ends
    margin = _NEAR_AN_END * min(high - low, abs(found["value"]))
    reached = [(low, found["low"] <= low + margin, -1), (high, found["high"] >= high - margin, 1)]
    step = 1 if state.whole else 1e-6 * (high - low)
    if all(near for _, near, _ in reached) and not found["converged"]:
        return False  # Nothing is known of where it lies.
    return any(near and state.possible(end + side * step) for end, near, side in reached)


def _far_theory(state: SearchState, found: dict[str, Any]) -> float | None:
    """The nearest of the theories that should be close, if the value lies far outside them all."""
    family = state.simulation(state.search.ends[0]).network
    if state.search.method == "scaling" or not family.uncorrelated or (state.reinfects and family.heavy_tailed):
        return None
    values = [x["value"] for x in found["theory"] if x["method"] in _CLOSE_THEORIES[state.reinfects]]
    margin = 1 + _FAR_FROM_THEORY
    if values and (found["low"] > margin * max(values) or margin * found["high"] < min(values)):
        return float(min(values, key=lambda value: abs(value - found["value"])))
    return None


def search_sentences(result: Fields, spec: Spec) -> Iterator[str]:
    search, cutoffs, reinfects = spec.search, spec.cutoffs or Cutoffs(), process_of(spec.model).reinfects
    assert search is not None
    where, name = f", at {axes_phrase(result, spec)}" if spec.axes else "", parameter_phrase(result, search.parameter)
    yield f"We searched for thresholds of {name} from {number(search.low)} to {number(search.high)}{where}."
    if search.method == "survival":
        criterion = criterion_phrase((search.criterion or "persistence") if reinfects else "outbreak", cutoffs)
        yield f"At a threshold a fraction {number(cutoffs.survival)} of the replicas {criterion}, by a logistic fit."
    elif search.method == "peak":
        if reinfects:
            yield RESUMED
        height = _SUSCEPTIBILITY if reinfects else "outbreak size's standard deviation over its mean"
        yield f"A threshold is the peak of the {height}, by a cubic fit."
    else:
        yield "At the critical point of the infinite system, the mean number of infected nodes is a power of time."
        also = " and its exponents" if search.exponents else ""
        yield f"We sought that point{also} by fitting local slopes with corrections to scaling."
    if (family_of(spec.network).realizations or 0) > 1 and int(
        result["provenance"]["versions"]["engine"]
    ) > LAST_ENGINE:
        yield "The intervals include the scatter between the networks, by the jackknife."
    if spec.duration != "auto":
        yield f"Replicas ran for up to {time_phrase(spec, spec.duration)}."
    elif search.method == "survival" and reinfects and search.criterion != "outbreak":
        yield "Replicas ran for up to 1000 times the length of one cycle through the compartments."
    if search.method != "scaling" and (
        points := [point for one in result.get("searches", ()) for point in one["points"]]
    ):
        replicas = sum(point["replicas"] for point in points)
        yield f"The result rests on {replicas:,} replicas at {counted(len(points), 'value')}."
    if not result["thresholds"]:
        yield "No threshold was found."
        return
    missed = sum(not found["converged"] for found in result["thresholds"])
    outcome = f", but {missed:,} of {counted(len(result['thresholds']), 'threshold')} did not converge" * bool(missed)
    yield f"Replicas were added to narrow each 95% interval to ±{100 * search.tolerance:.6g}% of its value{outcome}."
