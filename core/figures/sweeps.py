"""The figures of points: observables against the first axis, and phases or one observable over the plane of two."""

from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from scipy.spatial import KDTree

from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.captions import Result, parameter_label, process_in, say, settings, spec_of
from epiphase.core.figures.overlays import over_plane, over_sweep
from epiphase.core.figures.style import COLORS, label, lower_ends
from epiphase.core.measurements.reading import leads_with_survivors
from epiphase.core.networks.contacts import Floats
from epiphase.core.spec.axes import Axis, is_whole
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.kinds.boundaries import regions
from epiphase.core.studies.measure import GROUPS, measure_named
from epiphase.core.studies.phases import PHASES
from epiphase.core.tables import along

_MOST_PANELS = 6
_MOST_LABELLED = 10
_MOST_CURVES = 200
_MOST_MARKERS = 200

PHASE_COLORS = ("#EDEDED", "#F6C28B", "#A9D3EE", "#F0A9A0")
_BOUNDARY_COLOR = "#8F2D00"
_MOST_DOTS = 4000
"""With more points the dots would hide the phases, and a PDF takes the fill as a picture."""
_MOST_CELLS = 20_000
"""With more, a cell is about as wide as the boundary's line, and to cut each would only take time."""


def chosen_observables(result: Result) -> list[str]:
    """Return the observables that the spec asks for, or else the one that tells most."""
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
        _one_observable(axes, result, name)


def along_first_axis(result: Result, name: str) -> dict[str, list[tuple[float, Result]]]:
    """Give an observable's estimates in order along the first axis, by the settings of the others."""
    first = spec_of(result)["axes"][0]["parameter"]
    return {
        settings(dict(others), result): [(point["parameters"][first], point["observables"][name]) for point in points]
        for (others,), points in along(first, result["points"]).items()
    }


def _one_observable(axes: Axes, result: Result, name: str) -> None:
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


def phases(canvas: Canvas, result: Result) -> None:
    axes = _plane(canvas, result)
    codes = [PHASES.index(point["phase"]) for point in result["points"]]
    polygons = regions(parse_spec(spec_of(result)), result["points"]) if len(codes) <= _MOST_CELLS else {}
    if result["partial"] or not polygons:
        # A point whose cell lacks a corner has no polygon.
        _paint(axes, result, codes, cmap=ListedColormap(PHASE_COLORS), vmin=0, vmax=len(PHASES) - 1)
    else:
        xs, ys = _sites(result).T
        axes.set(xlim=(xs.min(), xs.max()), ylim=(ys.min(), ys.max()))
    for phase, own in polygons.items():
        # As one path, its polygons show no seams.
        outline = Path.make_compound_path(*(Path([*polygon, polygon[0]], closed=True) for polygon in own))
        color, large = PHASE_COLORS[PHASES.index(phase)], len(codes) > _MOST_DOTS
        axes.add_artist(PathPatch(outline, facecolor=color, linewidth=0, rasterized=large, in_layout=False))
    name_phases(axes, {point["phase"] for point in result["points"]})
    if 0 < len(codes) <= _MOST_DOTS:
        axes.plot(*_sites(result).T, ".", color="0.45", markersize=2.4, markeredgewidth=0, label="simulated points")
    _outline(axes, result, _BOUNDARY_COLOR)


def name_phases(axes: Axes, shown: Collection[str]) -> None:
    """Give the legend a square in the colour of each of those phases."""
    for phase, color in zip(PHASES, PHASE_COLORS, strict=True):
        if phase in shown:
            axes.plot([], [], "s", color=color, markeredgecolor="0.5", markersize=9, label=phase)


def heatmap(canvas: Canvas, result: Result) -> None:
    axes = _plane(canvas, result)
    name = canvas.options.observable or chosen_observables(result)[0]
    means = [point["observables"][name]["mean"] for point in result["points"]]
    if mesh := _paint(axes, result, means, cmap="YlOrBr"):
        axes.figure.colorbar(mesh, ax=axes, label=label(name))
    _outline(axes, result, "black")  # Dark vermilion would vanish among the browns.


def _plane(canvas: Canvas, result: Result) -> Axes:
    (axes,) = canvas.panels(size=(6.6, 5.4), least_height=2.6)
    label_plane(axes, result)
    if result["points"]:
        axes.update_datalim(_sites(result))
    return axes


def label_plane(axes: Axes, result: Result) -> None:
    across, up = spec_of(result)["axes"]
    axes.set(xscale=across["scale"], yscale=up["scale"])
    for drawn, axis in ((axes.xaxis, across), (axes.yaxis, up)):
        drawn.set_label_text(parameter_label(result, axis["parameter"]))
        if is_whole(axis["parameter"]) and axis["scale"] == "linear":
            drawn.set_major_locator(MaxNLocator(integer=True))


def _sites(result: Result) -> Floats:
    names = [axis["parameter"] for axis in spec_of(result)["axes"]]
    return np.array([[point["parameters"][name] for name in names] for point in result["points"]], dtype=float)


def _paint(axes: Axes, result: Result, values: list[Any], **style: Any) -> Any:
    """Give each spot the value of the nearest point, in steps of the grid. A point yet to finish leaves a gap."""
    if not values:
        say(axes, "No point has finished yet")
        return None
    sites, given = _sites(result), [Axis(**axis) for axis in spec_of(result)["axes"]]
    grids = [np.sort(axis.grid()) for axis in given]
    lines = [np.union1d(grid, column) for grid, column in zip(grids, sites.T, strict=True)]

    def in_steps(xs: Floats, ys: Floats) -> Floats:
        steps = [np.interp(at, grid, np.arange(len(grid))) for at, grid in zip((xs, ys), grids, strict=True)]
        return np.stack(steps, axis=-1)

    distance, nearest = KDTree(in_steps(*sites.T)).query(in_steps(*np.meshgrid(*lines)))
    field = np.where(distance < 0.99, np.array(values, dtype=float)[nearest], np.nan)
    walls = [_walls(line, axis.scale == "log") for line, axis in zip(lines, given, strict=True)]
    axes.set(xlim=walls[0][[0, -1]], ylim=walls[1][[0, -1]])
    return axes.pcolormesh(*walls, np.ma.masked_invalid(field), rasterized=True, **style)


def _walls(line: Floats, logarithmic: bool) -> Floats:
    """The cells' sides, halfway between their points."""
    if len(line) == 1:
        return line * [0.9, 1.1] if line[0] > 0 else line + np.array([-0.5, 0.5])
    middles = np.sqrt(line[1:] * line[:-1]) if logarithmic else (line[1:] + line[:-1]) / 2
    return np.concatenate([line[:1], middles, line[-1:]])


def _outline(axes: Axes, result: Result, color: str) -> None:
    for index, boundary in enumerate(result.get("boundaries", [])):
        axes.plot(
            boundary["x"], boundary["y"], color=color, linewidth=1.3, label=None if index else "simulated boundary"
        )
    over_plane(axes, result, *(axis["parameter"] for axis in spec_of(result)["axes"]))
