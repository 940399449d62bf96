"""Phases, or one observable, over the plane of two axes."""

from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy.spatial import KDTree

from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.captions import Result, parameter_label, say, spec_of
from epiphase.core.figures.overlays import over_plane
from epiphase.core.figures.style import label
from epiphase.core.figures.sweeps import chosen_observables
from epiphase.core.spec.axes import Axis, is_whole
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.kinds.boundaries import regions
from epiphase.core.studies.phases import PHASES

Floats = NDArray[np.float64]

PHASE_COLORS = ("#EDEDED", "#F6C28B", "#A9D3EE", "#F0A9A0")
_BOUNDARY_COLOR = "#8F2D00"
_MOST_DOTS = 4000
"""With more points the dots would hide the phases, and a PDF takes the fill as a picture."""
_MOST_CELLS = 20_000
"""With more, a cell is about as wide as the boundary's line, and to cut each would only take time."""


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
