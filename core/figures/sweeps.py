"""Observables against the first axis, with a curve for each value of the other axes."""

from collections import defaultdict

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.captions import Result, parameter_label, process_in, say, settings, spec_of
from epiphase.core.figures.overlays import over_sweep
from epiphase.core.figures.style import COLORS, label, lower_ends
from epiphase.core.measurements.reading import leads_with_survivors
from epiphase.core.studies.measure import GROUPS, measure_named

_MOST_PANELS = 6
_MOST_LABELLED = 10
_MOST_CURVES = 200
_MOST_MARKERS = 200


def chosen_observables(result: Result) -> list[str]:
    """Those that the spec asks for, or else the one that tells most."""
    spec = spec_of(result)
    asked = [
        member for name in spec["measure"] for member in GROUPS.get(name, (name,)) if measure_named(member).estimate
    ]
    measured = result["points"][0]["observables"] if result["points"] else ()
    of_outbreaks = "attack_rate" if "attack_rate" in measured else "total_infections"
    lasting = "surviving_prevalence" if leads_with_survivors(result) else "prevalence"
    return list(dict.fromkeys(asked)) or [lasting if process_in(result).reinfects else of_outbreaks]


def curves(canvas: Canvas, result: Result) -> None:
    names = [canvas.options.observable] if canvas.options.observable else chosen_observables(result)[:_MOST_PANELS]
    columns = 1 if len(names) in (1, 3) else 2
    rows = -(-len(names) // columns)
    panels = canvas.panels(len(names), columns, (3.4 + 3.2 * columns, 2.4 + 2.0 * rows))
    for axes, name in zip(panels, names, strict=True):
        _draw(axes, result, name)


def along_first_axis(result: Result, name: str) -> dict[str, list[tuple[float, Result]]]:
    """An observable's estimates in order along the first axis, by the settings of the others."""
    first = spec_of(result)["axes"][0]
    groups = defaultdict(list)
    for point in result["points"]:
        others = {key: value for key, value in point["parameters"].items() if key != first["parameter"]}
        groups[settings(others, result)].append((point["parameters"][first["parameter"]], point["observables"][name]))
    return {setting: sorted(points, key=lambda item: item[0]) for setting, points in groups.items()}


def _draw(axes: Axes, result: Result, name: str) -> None:
    first, groups = spec_of(result)["axes"][0], along_first_axis(result, name)
    drawn = list(groups.items())[:: -(-len(groups) // _MOST_CURVES) or 1]
    for index, (setting, points) in enumerate(drawn):
        color = COLORS[index] if len(drawn) <= len(COLORS) else colormaps["viridis"](index / len(drawn))
        labelled = index % -(-len(drawn) // _MOST_LABELLED) == 0
        bars = "95% interval" if "low" in points[0][1] else "s.e."
        with_errors(axes, points, color, (setting or f"simulation ± {bars}") * labelled)
    if not any(estimate["mean"] is not None for points in groups.values() for _, estimate in points):
        say(axes, "Undefined at every point" if groups else "No point has finished yet")
    axes.set(xlabel=parameter_label(result, first["parameter"]), ylabel=label(name), xscale=first["scale"])
    over_sweep(axes, result, name)


def with_errors(axes: Axes, points: list[tuple[float, Result]], color: object, legend: str, marker: str = "o") -> None:
    mean, stderr, low, high = (
        np.array([estimate.get(part) for _, estimate in points], dtype=float)
        for part in ("mean", "stderr", "low", "high")
    )
    bars = np.where(np.isnan(low), [np.abs(mean - lower_ends(mean, stderr)), stderr], np.abs([mean - low, high - mean]))
    style = {"marker": marker, "markersize": 3.2, "capsize": 1.5} if len(points) <= _MOST_MARKERS else {}
    across = [value for value, _ in points]
    axes.errorbar(across, mean, bars, color=color, linewidth=0.9, elinewidth=0.7, label=legend or None, **style)  # type: ignore[arg-type]
