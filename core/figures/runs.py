"""The figures of a run over time, and the marks of its interventions."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.captions import Result, process_in, say, spec_of, time_label
from epiphase.core.figures.options import FigureOptions
from epiphase.core.figures.overlays import over_series
from epiphase.core.figures.style import BLUE, COLORS, DASHES, GREEN, ORANGE, PURPLE, SKY, VERMILION, lower_ends, plain
from epiphase.core.measurements.reading import leads_with_survivors
from epiphase.core.models.policy import IMMUNIZED
from epiphase.core.models.process import EXPOSED, ROLE_LETTERS, Process
from epiphase.core.networks.contacts import Floats
from epiphase.core.resolve.interventions import policy_of
from epiphase.core.spec.experiment import parse_spec

Curve = tuple[list[float], Floats, Floats]
"""The values along the horizontal axis, the mean at each, and its standard error."""

_OTHER_ROLES = {"susceptible": BLUE, "exposed": ORANGE, "recovered": GREEN, IMMUNIZED: PURPLE}
_EDGES = {"si": ORANGE, "sr": SKY, "ri": PURPLE, "late_pairs": "black"}
_REPLICAS_DRAWN = 20
_INVISIBLE = 0.005
"""Of a curve's range. It is about the width of its line."""

_MOST_NAMED = 4
_MOST_SEASONS = 30
_SHADES = ("0.55", SKY, ORANGE, GREEN)


def curve_of(columns: Result, name: str, member: str | None = None, across: str = "time") -> Curve:
    """Take a mean and its error from a result's `series` or `spectrum`. `member` picks a compartment or a group."""
    first = int(name == "incidence")  # No interval ends at time 0.
    mean, error = (columns[key] if member is None else columns[key][member] for key in (name, f"{name}_stderr"))
    return columns[across][first:], np.array(mean[first:], float), np.array(error[first:], float)


def band(axes: Axes, curve: Curve, color: str, label: str, dashes: Any = "-") -> None:
    across, mean, error = curve
    axes.plot(across, mean, color=color, linestyle=dashes, linewidth=1.1, label=label)
    axes.fill_between(across, lower_ends(mean, error), mean + error, color=color, alpha=0.25, linewidth=0)


def series(canvas: Canvas, result: Result) -> None:
    curves = result["series"] or {}
    edges = [name for name in _EDGES if name in curves]
    panels = canvas.panels(2 + bool(edges), size=(6.6, 5.2 + 1.6 * bool(edges)))
    process = process_in(result)
    counted = "infectious" if EXPOSED in process.roles else "infected"
    panels[0].set_ylabel(f"{counted} fraction")
    panels[1].set_ylabel("fraction of nodes")
    for panel in panels:
        panel.set_xlabel(time_label(result))
    if not curves:
        say(panels[0], "No replica has finished yet")
        return
    for index, infected in enumerate(result.get("replica_series", {}).get("infected", [])[:_REPLICAS_DRAWN]):
        panels[0].plot(
            curves["time"], infected, color="0.75", linewidth=0.4, label=None if index else "single replicas"
        )
    if leads_with_survivors(result):
        survivors, every = result["observables"]["surviving_prevalence"]["replicas"], f"all {result['replicas']:,}"
        named = f"{counted} (mean of the survivors ± s.e.; {survivors:,} last)"
        band(panels[0], curve_of(curves, "surviving_infected"), VERMILION, named)
        band(panels[0], curve_of(curves, "infected"), "0.6", f"mean of {every}, with those that died")
        panels[1].set_ylabel(f"fraction of nodes, in {every}")
    else:
        averaged = f" (mean of {result['replicas']:,} ± s.e.)" if result["replicas"] > 1 else ""
        band(panels[0], curve_of(curves, "infected"), VERMILION, counted + averaged)
    _compartments(panels[1], curves, process)
    for name in edges:
        band(panels[2], curve_of(curves, name), _EDGES[name], name.replace("_", " "))
        panels[2].set_ylabel("pair density")
    for panel in panels:
        panel.set(xlim=(0, last_time(result, canvas.options)), ylim=(0, None))
        mark_interventions(panel, result)
    over_series(panels[0], result)


def _compartments(axes: Axes, curves: Result, process: Process) -> None:
    """Draw the usual compartments by their roles, beside the infected above, and a user's own by their names."""
    if all(name == ROLE_LETTERS[role] for name, role in zip(process.compartments, process.roles, strict=True)):
        for name, color in _OTHER_ROLES.items():
            if name == "susceptible" or any(curves.get(name, ())):
                band(axes, curve_of(curves, name), color, name)
        return
    colors = [color for color in COLORS if color != VERMILION]
    for index, name in enumerate(curves["compartments"]):
        style, shade = divmod(index, len(colors))
        band(axes, curve_of(curves, "compartments", name), colors[shade], plain(name), DASHES[style % len(DASHES)])


def incidence(canvas: Canvas, result: Result) -> None:
    (axes,) = canvas.panels()
    curve = curve_of(result["series"], "incidence")
    band(axes, curve, VERMILION, "mean ± s.e.")
    axes.set(xlabel=time_label(result), ylabel=f"infections per node in each interval of {curve[0][0]:g}")
    axes.set(xlim=(0, last_time(result, canvas.options)), ylim=(0, None))
    mark_interventions(axes, result)


def portrait(canvas: Canvas, result: Result) -> None:
    (axes,) = canvas.panels()
    curves = result["series"]
    if own := result.get("replica_series"):
        axes.plot(own["susceptible"][0], own["infected"][0], color="0.75", linewidth=0.4, label="first replica")
    axes.plot(curves["susceptible"], curves["infected"], color=VERMILION, linewidth=0.9, label="simulation")
    axes.plot(curves["susceptible"][0], curves["infected"][0], "o", color="black", markersize=4, label="start")
    axes.set(xlabel="susceptible fraction s", ylabel="infected fraction i")
    over_series(axes, result, "susceptible")


def spectrum(canvas: Canvas, result: Result) -> None:
    (axes,) = canvas.panels()
    band(axes, curve_of(result["spectrum"], "power", across="frequency"), BLUE, "mean over survivors ± s.e.")
    unit = "step" if process_in(result).discrete else "unit time"
    axes.set(xlabel=f"frequency (cycles per {unit})", ylabel="spectral density of the prevalence", xscale="log")
    if max(result["spectrum"]["power"]) > 0:
        axes.set_yscale("log")


def space_time(canvas: Canvas, result: Result) -> None:
    (axes,) = canvas.panels(size=(6.6, 5.6))
    picture, colors = result["space_time"], {"susceptible": "white", "infected": VERMILION, "recovered": SKY}
    colors |= {"exposed": ORANGE} if EXPOSED in process_in(result).roles else {}
    states = np.array([[ROLE_LETTERS.index(letter) for letter in row] for row in picture["states"]])
    times = picture["time"]
    half = (times[1] - times[0]) / 2
    extent = (-0.5, states.shape[1] - 0.5, times[-1] + half, times[0] - half)
    palette = ListedColormap(list(colors.values()))
    axes.imshow(
        states, cmap=palette, vmin=0, vmax=len(colors) - 1, aspect="auto", interpolation="nearest", extent=extent
    )
    for name, color in colors.items():
        axes.plot([], [], "s", color=color, markeredgecolor="0.5", label=name)
    axes.set(xlabel="node", ylabel=time_label(result))


def last_time(result: Result, options: FigureOptions) -> float:
    """Where an axis of time ends: soon after the last visible change, unless the epidemic lasts."""
    duration, series = float(result.get("duration") or spec_of(result)["duration"]), result["series"]
    if options.xmax is not None and options.xmax > 0:
        return options.xmax
    if process_in(result).reinfects and result["observables"]["survival"]["mean"] != 0:
        return duration
    named = [series[name] for name in ("susceptible", "infected", "recovered")]
    curves = np.array([*named, *series.get("compartments", {}).values(), *series.get("groups", {}).values()], float)
    least = 1e-9 if options.yscale == "log" else _INVISIBLE
    moving = np.abs(curves - curves[:, -1:]) > least * np.ptp(curves, axis=1, keepdims=True)
    if not moving.any():
        return duration
    return min(duration, 1.1 * float(series["time"][np.flatnonzero(moving.any(axis=0))[-1] + 1]))


def mark_interventions(axes: Axes, result: Result) -> None:
    """Mark on an axis of time when interventions act. Those that follow the cases stand in the title instead."""
    policy, limits = policy_of(parse_spec(spec_of(result)).point({}).interventions), axes.get_xlim()
    scalings = [row for row in policy.scalings if row.trigger.time < min(limits[1], row.trigger.until)]
    factors = list(dict.fromkeys(row.action.factor for row in scalings))
    for row in scalings:
        named = len(factors) <= _MOST_NAMED
        label = f"transmission × {row.action.factor:g}" if named else "transmission scaled"
        until, shade = min(row.trigger.until, limits[1]), _SHADES[factors.index(row.action.factor) * named]
        axes.axvspan(row.trigger.time, until, color=shade, alpha=0.2, linewidth=0, zorder=0, label=label)
    for time in {row.trigger.time for row in policy.immunizations if row.trigger.time <= limits[1]}:
        axes.axvline(time, color=PURPLE, linewidth=1.2 if time else 4, linestyle="--", zorder=1, label="immunization")
    for period in {season.period for season in policy.seasons if limits[1] <= _MOST_SEASONS * season.period}:
        for turn in range(int(limits[1] / period) + 1):
            axes.axvline(turn * period, color="0.3", linewidth=0.7, linestyle=":", zorder=1, label="peak of the season")
    axes.set_xlim(limits)
