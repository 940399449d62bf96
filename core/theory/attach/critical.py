"""Critical values and curves for an experiment's result."""

from typing import Any

import numpy as np

from epiphase.core.digits import canonical
from epiphase.core.spec.axes import Parameters, is_whole
from epiphase.core.theory.attach.context import Context
from epiphase.core.theory.replies import by_reason

_MOST_RATES = 200
_MOST_CURVES = 8
_FINE = 200
_COARSE = 48
"""Points in all where each takes a search, because neither parameter is the infection parameter."""


def critical_rates(context: Context) -> dict[str, Any]:
    """For a run, the critical infection parameter. For a sweep also the critical values on its first axis."""
    spec, infection = context.spec, context.crossings.infection
    axes = [axis for axis in spec.axes if axis.parameter != infection]
    found = [
        {"parameters": parameters} | context.crossings.rates(parameters).model_dump()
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
        for estimate in context.crossings.solve(first, *context.span(first), others)
    ]
    return {"critical_rates": found, "crossings": crossings}


def critical_curves(context: Context) -> dict[str, Any]:
    """Each method's line in the plane of a phase diagram, or of a search and its first axis.

    A curve's `edge` and `accuracy` are said of its `parameter`, which in a search is the searched one.
    """
    spec = context.spec
    if not spec.axes or (spec.search and spec.search.criterion == "oscillation"):
        return {}
    along, solved = plane(context)
    if along == context.crossings.infection and not spec.search:
        along, solved = solved, along
    rest = context.grid(spec.axes[1:] if spec.search else (), _MOST_CURVES, "critical curves")
    count = _FINE if solved == context.crossings.infection else max(12, _COARSE // len(rest))
    values = fine_grid(context, along, count)
    curves = [curve for others in rest for curve in _curves(context, along, values, solved, others)]
    if not curves:
        _explain_absence(context)
    return {"critical_curves": curves}


def plane(context: Context) -> tuple[str, str]:
    spec = context.spec
    return spec.axes[0].parameter, (spec.search or spec.axes[1]).parameter


def fine_grid(context: Context, parameter: str, count: int) -> list[float]:
    """Across the parameter's range. Half of the points are spaced geometrically, for curves that fall as 1/x."""
    low, high = context.span(parameter)
    values = np.linspace(low, high, count // 2)
    values = np.append(values, np.geomspace(low or high / 1e3, high, count // 2) if low >= 0 and high > 1e-200 else [])
    return sorted({round(value) if is_whole(parameter) else canonical(value) for value in values.tolist()})


def _curves(context: Context, along: str, values: list[float], solved: str, others: Parameters) -> list[dict[str, Any]]:
    """A curve is null where its method has no value."""
    span = context.span(solved)
    curves: dict[tuple[str, str], dict[str, Any]] = {}
    for index, value in enumerate(values):
        for estimate in context.crossings.solve(solved, *span, others | {along: value}):
            key = (estimate.method, estimate.edge)
            if key not in curves:
                columns = {along: values, solved: [None] * len(values)}
                place = {"parameter": solved, "parameters": others, "values": columns}
                curves[key] = estimate.model_dump(exclude={"value"}) | place
            curves[key]["values"][solved][index] = estimate.value
    return list(curves.values())


def _explain_absence(context: Context) -> None:
    rates = context.crossings.rates({})
    if rates.estimates:
        context.notes.append("No theory has a critical value within the range of these parameters.")
    else:
        reasons = "; ".join(f"{', '.join(methods)}: {reason}" for reason, methods in by_reason(rates.omitted).items())
        context.notes.append(f"No theory gives a critical value here ({reasons}).")
