"""Observables against the first axis, with a curve for each value of the other axes."""

from collections import defaultdict

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.figures.captions import Result, parameter_label, process_in, say, settings, spec_of
from epiphase.core.figures.overlays import over_sweep
from epiphase.core.figures.style import COLORS, label, new_figure
from epiphase.core.measurements.catalog import GROUPS, measure_named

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
    return list(dict.fromkeys(asked)) or ["prevalence" if process_in(result).reinfects else "total_infections"]


def curves(result: Result, observable: str | None = None) -> Figure:
    names = [observable] if observable else chosen_observables(result)[:_MOST_PANELS]
    columns = 1 if len(names) in (1, 3) else 2
    rows = -(-len(names) // columns)
    figure, panels = new_figure(rows, columns, (3.4 + 3.2 * columns, 2.4 + 2.0 * rows))
    for unused in panels[len(names) :]:
        unused.remove()
    for axes, name in zip(panels, names, strict=False):
        _draw(axes, result, name)
    return figure


def _draw(axes: Axes, result: Result, name: str) -> None:
    first = spec_of(result)["axes"][0]
    groups = defaultdict(list)
    for point in result["points"]:
        others = {key: value for key, value in point["parameters"].items() if key != first["parameter"]}
        groups[settings(others, result)].append((point["parameters"][first["parameter"]], point["observables"][name]))
    drawn = list(groups.items())[:: -(-len(groups) // _MOST_CURVES) or 1]
    for index, (setting, points) in enumerate(drawn):
        color = COLORS[index] if len(drawn) <= len(COLORS) else colormaps["viridis"](index / len(drawn))
        labelled = index % -(-len(drawn) // _MOST_LABELLED) == 0
        bars = "95% interval" if "low" in points[0][1] else "s.e."
        with_errors(
            axes, sorted(points, key=lambda item: item[0]), color, (setting or f"simulation ± {bars}") * labelled
        )
    if not any(estimate["mean"] is not None for points in groups.values() for _, estimate in points):
        say(axes, "Undefined at every point" if groups else "No point has finished yet")
    axes.set(xlabel=parameter_label(result, first["parameter"]), ylabel=label(name), xscale=first["scale"])
    over_sweep(axes, result, name)


def with_errors(axes: Axes, points: list[tuple[float, Result]], color: object, legend: str) -> None:
    mean, stderr, low, high = (
        np.array([estimate.get(part) for _, estimate in points], dtype=float)
        for part in ("mean", "stderr", "low", "high")
    )
    bars = np.where(np.isnan(low), stderr, np.abs([mean - low, high - mean]))
    style = {"marker": "o", "markersize": 3.2, "capsize": 1.5} if len(points) <= _MOST_MARKERS else {}
    across = [value for value, _ in points]
    axes.errorbar(across, mean, bars, color=color, linewidth=0.9, elinewidth=0.7, label=legend or None, **style)  # type: ignore[arg-type]
