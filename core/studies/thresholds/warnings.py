"""What a search's thresholds warn of."""

from collections.abc import Iterator
from typing import Any

from epiphase.core.studies.thresholds.search_state import SearchState
from epiphase.core.studies.warnings import of_the_duration

_NEAR_AN_END = 0.02
"""Of the range, and of the value itself."""
_FAR_FROM_THEORY = 0.2
"""Relative. On the random networks of 10⁴ nodes that the literature uses, sound searches come within a tenth."""


def search_warnings(state: SearchState, thresholds: list[dict[str, Any]]) -> Iterator[str]:
    """`thresholds` are the state's entries in the result."""
    yield from state.warnings
    if state.search.method == "survival" and state.criterion != "outbreak":
        yield from of_the_duration(state.spec)
    for found in thresholds:
        stopped, name = found["evidence"]["stopped"], f"The {found['edge']} threshold"
        if stopped == "running":
            continue
        if not found["converged"]:
            yield f"{name} has not converged. {found['evidence']['reason']}"
        if _at_an_end(state, found):
            yield f"{name} lies at an end of the range, and may be beyond it. Widen search.low or search.high."
        if theory := _far_theory(state, found):
            yield (
                f"{name} is more than {_FAR_FROM_THEORY:.0%} from the value that {theory.replace('_', ' ')} theory "
                "gives for an infinite network. It holds only for this size, start, duration and cutoff. For the "
                "infinite network use method: scaling."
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


def _far_theory(state: SearchState, found: dict[str, Any]) -> str | None:
    """The nearest theory that should be close on this network, if even that is far off."""
    family = state.planner.family(state.point(state.search.ends[0]))
    if state.search.method == "scaling" or not family.uncorrelated:
        return None
    if state.reinfects and family.heavy_tailed:
        return None
    close = [x for x in found["theory"] if state.reinfects or x["method"] == "percolation"]
    gaps = {
        x["method"]: max(found["low"] / x["value"] - 1, 1 - found["high"] / x["value"]) for x in close if x["value"]
    }
    nearest = min(gaps, key=lambda method: gaps[method], default=None)
    return nearest if nearest and gaps[nearest] > _FAR_FROM_THEORY else None
