"""Critical values and curves of any parameter of a spec, from the critical values of the infection parameter."""

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from epiphase.core.errors import InputError
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Parameters, is_whole
from epiphase.core.theory.attach.context import Context
from epiphase.core.theory.replies import Accuracy, Edge, Estimate, by_reason
from epiphase.core.theory.thresholds.critical import METHODS

_MOST_RATES = 200
_MOST_CURVES = 8
_FINE = 200
_COARSE = 48
"""Points in all where each takes a search, because neither parameter is the infection parameter."""
_SCAN = 13
_OPPOSITE: dict[Accuracy, Accuracy] = {"lower_bound": "upper_bound", "upper_bound": "lower_bound"}
_Margins = dict[str, tuple[float, Estimate]]


def critical_rates(context: Context) -> dict[str, Any]:
    """Give the critical infection parameter, and for a sweep also the critical values on its first axis."""
    spec, infection = context.spec, context.process.infection_parameter
    axes = [axis for axis in spec.axes if axis.parameter != infection]
    found = [
        {"parameters": parameters} | context.rates(parameters).model_dump()
        for parameters, _ in context.points(axes, _MOST_RATES, "critical rates")
    ]
    if found and not any(rates["estimates"] for rates in found):
        _explain_absence(context)
    if not spec.axes:
        return {"critical_rates": found}
    first = spec.axes[0].parameter
    crossings = [
        {"parameters": others, "parameter": first} | estimate.model_dump()
        for others in context.grid(spec.axes[1:], _MOST_CURVES, "crossings")
        for estimate in solve(context, first, *context.span(first), others)
    ]
    return {"critical_rates": found, "crossings": crossings}


def critical_curves(context: Context) -> dict[str, Any]:
    """Give each method's line in the plane of a phase diagram, or of a search and its first axis.

    A curve's `edge` and `accuracy` are said of its `parameter`, which in a search is the searched one.
    """
    spec = context.spec
    if not spec.axes or (spec.search and spec.search.criterion == "oscillation"):
        return {}
    along, solved = context.plane
    if along == context.process.infection_parameter and not spec.search:
        along, solved = solved, along
    rest = context.grid(spec.axes[1:] if spec.search else (), _MOST_CURVES, "critical curves")
    count = _FINE if solved == context.process.infection_parameter else max(12, _COARSE // len(rest))
    values = context.fine_grid(along, count)
    curves = [curve for others in rest for curve in _curves(context, along, values, solved, others)]
    if not curves:
        _explain_absence(context)
    return {"critical_curves": curves}


def _curves(context: Context, along: str, values: list[float], solved: str, others: Parameters) -> list[dict[str, Any]]:
    """A curve is null where its method has no value."""
    span = context.span(solved)
    curves: dict[tuple[str, str], dict[str, Any]] = {}
    for index, value in enumerate(values):
        for estimate in solve(context, solved, *span, others | {along: value}):
            key = (estimate.method, estimate.edge)
            if key not in curves:
                columns = {along: values, solved: [None] * len(values)}
                place = {"parameter": solved, "parameters": others, "values": columns}
                curves[key] = estimate.model_dump(exclude={"value"}) | place
            curves[key]["values"][solved][index] = estimate.value
    return list(curves.values())


def _explain_absence(context: Context) -> None:
    rates = context.rates({})
    if rates.estimates:
        context.notes.append("No theory has a critical value within the range of these parameters.")
    else:
        reasons = "; ".join(f"{', '.join(methods)}: {reason}" for reason, methods in by_reason(rates.omitted).items())
        context.notes.append(f"No theory gives a critical value here ({reasons}).")


def solve(context: Context, parameter: str, low: float, high: float, others: Parameters) -> list[Estimate]:
    """Find the critical values of `parameter`: all for the infection parameter, else those in the range."""
    if parameter == context.process.infection_parameter:
        try:
            return context.rates(others).estimates
        except InputError:
            return []
    if parameter.startswith("initial.infected") or low >= high:
        return []
    margins = cache(lambda value: _margins(context, others | {parameter: value}))
    whole = is_whole(parameter)
    scan = (np.geomspace if low > 0 else np.linspace)(low, high, _SCAN)
    values = np.unique(scan.round().astype(int) if whole else scan).tolist()
    found: dict[str, Estimate] = {}
    for left, right in pairwise(values):
        for method in margins(left) | margins(right):
            if method not in found and (estimate := _crossing(margins, method, left, right, whole)):
                found[method] = estimate
    return [found[method] for method in METHODS if method in found]


def _margins(context: Context, parameters: Parameters) -> _Margins:
    """Give by method λ/λc − 1, with the sign that is positive where the epidemic lives, and the estimate of λc."""
    try:
        rate = process_of(context.spec.point(parameters).model).transmissions[0].strength
        estimates = context.rates(parameters).estimates
    except InputError:
        return {}
    return {
        found.method: ((rate / found.value - 1) * (1 if found.edge == "lower" else -1), found)
        for found in estimates
        if found.value > 1e-200
    }


def _crossing(
    margins: Callable[[float], _Margins], method: str, left: float, right: float, whole: bool
) -> Estimate | None:
    """Where the margin of `method` changes sign between `left` and `right`, if it does.

    A method can end between them, as at κ = 2, with its root just inside. So where it has no value the margin takes the
    sign that brackets a root, and a root that is only that jump is thrown out.
    """
    known, estimate = (margins(right) | margins(left))[method]

    def margin(value: float) -> float:
        return margins(value)[method][0] if method in margins(value) else -math.copysign(1, known)

    if (margin(left) > 0) == (margin(right) > 0):
        return None
    estimate = _on_the_edge(estimate, "lower" if margin(right) > 0 else "upper")
    if not whole:
        value = float(brentq(margin, left, right, xtol=1e-13 * (right - left) or 1e-300, disp=False))
        return estimate.model_copy(update={"value": value}) if abs(margin(value)) < 1e-6 else None
    while right - left > 1:
        middle = (left + right) // 2
        left, right = (middle, right) if (margin(middle) > 0) == (margin(left) > 0) else (left, middle)
    if method not in margins(left) or method not in margins(right):
        return None
    # λ/λc is nearly linear in durations and degrees.
    value = left + margin(left) / (margin(left) - margin(right))
    note = f"{estimate.note} Interpolated between whole values."
    return estimate.model_copy(update={"value": value, "note": note})


def _on_the_edge(estimate: Estimate, edge: Edge) -> Estimate:
    """An estimate of λc as one of another parameter. Where that works against λ, a bound lies on the other side."""
    accuracy = estimate.accuracy if edge == estimate.edge else _OPPOSITE.get(estimate.accuracy, estimate.accuracy)
    return estimate.model_copy(update={"edge": edge, "accuracy": accuracy})
