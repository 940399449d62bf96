"""The evidence for a critical point's exponents: local slopes against 1/t, and a scaling collapse."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter

from epiphase.core.digits import interval_text
from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.captions import Result, settings
from epiphase.core.figures.style import BLUE, GREEN, ORANGE, SKY, VERMILION
from epiphase.core.wording import EXPONENT_SYMBOLS

_MOST_ROWS = 4
_SHOWN_DOUBLINGS = 5
"""Earlier times would take up most of an axis of 1/t."""
_COLORS = (SKY, BLUE, GREEN, VERMILION, ORANGE)
_DOTS: dict[str, Any] = {"markersize": 3, "elinewidth": 0.7, "linewidth": 0.8}


def with_evidence(result: Result) -> list[Result]:
    """The first thresholds that have it."""
    return [found for found in result.get("thresholds", ()) if found["evidence"].get("local_slopes")][:_MOST_ROWS]


def local_slopes(canvas: Canvas, result: Result) -> None:
    """A row for each threshold. Curves above and below the critical point veer apart as 1/t goes to 0."""
    rows = with_evidence(result)
    names = [name for name in EXPONENT_SYMBOLS if name in rows[0]["evidence"]["local_slopes"][0]]
    panels = canvas.panels(len(rows) * len(names), len(names), (1.0 + 3.2 * len(names), 1.5 + 2.9 * len(rows)))
    for index, axes in enumerate(panels):
        found, name = rows[index // len(names)], names[index % len(names)]
        _slopes(axes, result, found, name)
        fitted = found["exponents"].get(name)
        if fitted:
            errors = [[fitted["value"] - fitted["low"]], [fitted["high"] - fitted["value"]]]
            style: dict[str, Any] = {"color": "black", "capsize": 2, "markersize": 4, "zorder": 3}
            axes.errorbar([0], [fitted["value"]], errors, fmt="D", label="extrapolated, 95% interval", **style)
        verdict = f"{EXPONENT_SYMBOLS[name]} = {interval_text(**fitted)}" if fitted else "no power law"
        axes.set_title(", ".join(filter(None, (settings(found["parameters"], result), verdict))), fontsize=9)
        axes.set(xlabel="1/t", ylabel=f"local slope {EXPONENT_SYMBOLS[name]}(t) ± s.e.")
        axes.locator_params(axis="x", nbins=4)


def _slopes(axes: Axes, result: Result, found: Result, name: str) -> None:
    """Of the values with the most outbreaks, and of the two outermost."""
    rows = found["evidence"]["local_slopes"]
    symbol = settings(found["parameters"] | {found["parameter"]: 0}, result).rpartition(" = ")[0]
    replicas = {row["value"]: row["replicas"] for row in rows}
    busiest = sorted(replicas, key=lambda value: (-replicas[value], abs(value - found["value"])))[: len(_COLORS) - 2]
    earliest = max(row["time"] for row in rows) / 2**_SHOWN_DOUBLINGS
    for value, color in zip(sorted({*busiest, min(replicas), max(replicas)}), _COLORS, strict=False):
        own = [row for row in rows if row["value"] == value and row["time"] > earliest]
        times, slopes, errors = _columns(own, "time", name, f"{name}_stderr")
        style: dict[str, Any] = _DOTS | {"color": color, "label": f"{symbol} = {value:.9g}"}
        axes.errorbar(1 / np.array(times), slopes, errors, fmt="o-", **style)


def collapse(canvas: Canvas, result: Result) -> None:
    """A row for each threshold: the outbreaks as they were measured, and rescaled."""
    rows = with_evidence(result)
    panels = canvas.panels(2 * len(rows), 2, (9.0, 1.5 + 3.0 * len(rows)))
    for found, raw, scaled in zip(rows, panels[::2], panels[1::2], strict=True):
        points = found["evidence"]["collapse"]
        for value, duration in dict.fromkeys((point["value"], point["duration"]) for point in points):
            own = [point for point in points if (point["value"], point["duration"]) == (value, duration)]
            color = VERMILION if value > found["value"] else BLUE
            raw.plot(*_columns(own, "time", "infected"), "o-", color=color, markersize=2, linewidth=0.6)
        times = sorted({point["time"] for point in points})
        for time, color in zip(times, colormaps["viridis"](np.linspace(0.9, 0, len(times))), strict=True):
            own = [point for point in points if point["time"] == time]
            across, up, errors = _columns(own, "scaled_distance", "scaled_infected", "scaled_infected_stderr")
            name = f"t = {time:.6g}" if found is rows[0] else None
            scaled.errorbar(across, up, errors, fmt="o", color=color, label=name, **_DOTS)
        raw.plot([], [], color=VERMILION, label="above the threshold")
        raw.plot([], [], color=BLUE, label="below it")
        raw.set(xlabel="time t", ylabel="mean infected nodes n(t)", xscale="log", yscale="log")
        raw.set_xticks(times, [f"{time:.6g}" for time in times])
        raw.set_xticks([], minor=True)
        raw.yaxis.set_major_formatter(LogFormatter())
        raw.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 0.5)))
        raw.set_title(settings(found["parameters"], result), fontsize=9)
        scaled.set(xlabel=r"(value − threshold) $t^{1/\nu_\parallel}$", ylabel=r"$n(t)\, t^{-\theta}$ ± s.e.")
        scaled.set_title(rf"$\nu_\parallel$ = {interval_text(**found['evidence']['nu_parallel'])}", fontsize=9)


def _columns(rows: list[Result], *names: str) -> list[list[float]]:
    return [[row[name] for row in rows] for name in names]
