"""Draws a result's theory over its simulated data. Each function labels what it draws, and keeps the axes' limits."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from epiphase.core.figures.captions import Result, spec_of
from epiphase.core.figures.style import distinct, grouped, label, look, marked, reinfection_curves
from epiphase.core.measurements.reading import accuracy_label, describes

_MOST_MARKED_CURVES = 3
"""With more curves in a sweep, their critical values would be a thicket of lines."""
_STEADY = {"prevalence": "i", "surviving_prevalence": "i"}
_OF_OUTBREAKS = {
    "attack_rate": "attack_rate",
    "total_infections": "total_infections",
    "outbreak_probability": "probability_from_start",
}


def without_theory(result: Result) -> Result:
    without_theory = (
        {"thresholds": [found | {"theory": []} for found in result["thresholds"]]} if "thresholds" in result else {}
    )
    return result | without_theory | {"theory": {}}


def over_series(axes: Axes, result: Result, across: str = "time") -> None:
    """Draw the closures' infected fraction against time, or their orbits in the (s, i) plane against `susceptible`."""
    if "major_outbreaks" in result:
        return  # A closure follows one outbreak, and the means mix those that died young with those that did not.
    with _limits_kept(axes):
        for found in (result.get("theory") or {}).get("trajectories", []):
            axes.plot(found["series"][across], found["series"]["infected"], **_with_accuracy(found["closure"], found))


def over_sweep(axes: Axes, result: Result, observable: str) -> None:
    """Draw the theory of `observable` against the first axis, and that axis's thresholds as upright lines."""
    theory = result.get("theory") or {}
    first, crossings = spec_of(result)["axes"][0]["parameter"], _of_thresholds(theory.get("crossings", []))
    with _limits_kept(axes):
        if observable == "reinfection_probability" and (points := theory.get("reinfection", {}).get("points")):
            for name in reinfection_curves(points[0]):
                bound = (
                    "upper bound"
                    if points[0]["upper_bound"] and (name in ("pi_time", "pi") or "pi_pair" not in points[0])
                    else ""
                )
                _curves(axes, first, ((point["parameters"], point[name]) for point in points), marked(name, bound))
            crossings = [crossing for crossing in crossings if crossing["method"] == "reinfection"]
        for entry in theory.get("steady_states", []) if observable in _STEADY else []:
            values = ((p["parameters"], (p["densities"] or {}).get(_STEADY[observable])) for p in entry["points"])
            _curves(axes, first, values, _with_accuracy(entry["closure"], entry))
            crossings = []  # A closure's curve shows its own threshold.
        if observable in _OF_OUTBREAKS and (points := theory.get("outbreaks")):
            # A simulation counts outbreaks above a cutoff, which are not quite the major ones.
            same = _OF_OUTBREAKS[observable] == observable and len({point["accuracy"] for point in points}) == 1
            style = _with_accuracy("outbreak", points[0]) if same else look("outbreak")
            _curves(axes, first, ((point["parameters"], point[_OF_OUTBREAKS[observable]]) for point in points), style)
            crossings = []
        _upright_lines(axes, crossings)


def mark_threshold(axes: Axes, estimates: Sequence[dict[str, Any]]) -> None:
    """The theories of one measured threshold, where they fall within the axes."""
    _upright_lines(axes, [estimate | {"parameters": {}} for estimate in _of_thresholds(estimates)], "theory")


def theories_of(estimates: Sequence[dict[str, Any]]) -> Iterator[tuple[float, dict[str, Any]]]:
    """The different values that theory gives for one measured threshold, each with its look."""
    for estimate, value in distinct((one, np.array([one["value"]])) for one in _of_thresholds(estimates)):
        yield value[0], _with_accuracy(estimate["method"], estimate)


def over_plane(axes: Axes, result: Result, x: str, y: str) -> None:
    """The critical curves in the plane of the dotted parameters `x` and `y`."""
    theory = result.get("theory") or {}
    curves = [*_of_thresholds(theory.get("critical_curves", [])), *theory.get("hopf_curves", [])]
    lines = [
        (curve, np.array([curve["values"][x], curve["values"][y]], dtype=float))
        for curve in curves
        if {x, y} == set(curve["values"])
    ]
    with _limits_kept(axes):
        for curve, (across, up) in distinct(lines):
            if _overlaps(across, axes.get_xlim()) and _overlaps(up, axes.get_ylim()):
                marker = "o" if np.isfinite(across + up).sum() == 1 else ""
                axes.plot(across, up, marker=marker, **_once(axes, _of_a_curve(curve, y)))


def _of_thresholds(estimates: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Neither the first wave of a model with reinfection nor a mere slope is the threshold that a figure shows."""
    return [estimate for estimate in estimates if describes(estimate) == "threshold"]


def _with_accuracy(name: str, entry: dict[str, Any]) -> dict[str, Any]:
    return marked(name, entry.get("accuracy", "").replace("_", " "))


def _of_a_curve(curve: dict[str, Any], y: str) -> dict[str, Any]:
    """A bound in a plane is read upwards, so one on the parameter that runs across says so."""
    if curve.get("parameter", y) == y or not curve["accuracy"].endswith("bound"):
        return _with_accuracy(curve["method"], curve)
    return marked(curve["method"], f"{accuracy_label(curve)} on {label(curve['parameter'])}")


def _curves(
    axes: Axes, first: str, values: Iterable[tuple[dict[str, float], float | None]], style: dict[str, Any]
) -> None:
    for across, up in grouped(first, values).values():
        axes.plot(across, up, **_once(axes, style))


def _upright_lines(axes: Axes, crossings: Sequence[dict[str, Any]], word: str = "threshold") -> None:
    if len({tuple(crossing["parameters"].values()) for crossing in crossings}) > _MOST_MARKED_CURVES:
        return
    for crossing, value in distinct((crossing, np.array([crossing["value"]])) for crossing in crossings):
        if _overlaps(value, axes.get_xlim()):
            style = _with_accuracy(crossing["method"], crossing)
            style |= {"label": f"{word}: {style['label']}", "linewidth": 0.9, "zorder": 1.5}
            axes.axvline(value[0], **_once(axes, style))


def _overlaps(values: Any, limits: tuple[float, float]) -> bool:
    known = values[np.isfinite(values)]
    return bool(known.size and known.min() <= max(limits) and known.max() >= min(limits))


def _once(axes: Axes, style: dict[str, Any]) -> dict[str, Any]:
    """`style`, without its label if the legend has that already."""
    return style | {"label": None} if style["label"] in axes.get_legend_handles_labels()[1] else style


@contextmanager
def _limits_kept(axes: Axes) -> Iterator[None]:
    across, up, drawn = axes.get_xlim(), axes.get_ylim(), len(axes.lines)
    data = axes.dataLim.frozen()
    yield
    if len(axes.lines) > drawn:
        axes.dataLim = data  # From these a logarithmic axis takes its lower end.
        axes.set(xlim=across, ylim=up)
