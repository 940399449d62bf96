"""The figures by which to judge a threshold and its exponents, and critical lines."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import LogFormatter
from scipy.special import expit, logit

from epiphase.core.digits import interval_text, with_error
from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.captions import Result, parameter_label, process_in, say, settings, spec_of
from epiphase.core.figures.overlays import mark_threshold, over_plane
from epiphase.core.figures.style import BLUE, COLORS, GREEN, ORANGE, SKY, VERMILION, label
from epiphase.core.tables import along
from epiphase.core.wording import EXPONENT_SYMBOLS

_MOST_ROWS = 4
_SHARES = {
    "persistence": "fraction that survive",
    "oscillation": "fraction that oscillate",
    "outbreak": "fraction of large outbreaks",
}
_DOTS: dict[str, Any] = {"fmt": "o", "markersize": 3, "elinewidth": 0.7, "capsize": 1.5}

_SHOWN_DOUBLINGS = 5
"""Earlier times would take up most of an axis of 1/t."""
_SLOPE_COLORS = (SKY, BLUE, GREEN, VERMILION, ORANGE)
_BARE_DOTS: dict[str, Any] = {"markersize": 3, "elinewidth": 0.7, "linewidth": 0.8}


def evidence(canvas: Canvas, result: Result) -> None:
    """A row for each of the first thresholds: the whole search on the left, and a close view on the right."""
    rows = result["thresholds"][:_MOST_ROWS]
    panels = canvas.panels(2 * len(rows), 2, (9.0, 1.6 + 3.0 * len(rows))) if rows else canvas.panels()
    search = spec_of(result)["search"]
    whole, close = _PANELS[search["method"]]
    for axes in panels:
        axes.set_xlabel(parameter_label(result, search["parameter"]))
    # Such a range is scanned by ratio. A search by scaling shows only its last values.
    for axes in panels[::2] if 0 < 10 * search["low"] <= search["high"] and whole is not _exponents else ():
        axes.set_xscale("log")
    if not rows:
        whole(panels[0], result, result["searches"][0])
        say(panels[0], " ".join(result["searches"][0]["notes"][-1:]) or "No threshold yet")
    for found, left, right in zip(rows, panels[::2], panels[1::2], strict=False):
        whole(left, result, next(one for one in result["searches"] if one["parameters"] == found["parameters"]))
        _mark(left, found)
        close(right, result, found)
        left.set_title(settings(found["parameters"], result), fontsize=9)
        right.set_title(_verdict(found), fontsize=9)


def critical_line(canvas: Canvas, result: Result) -> None:
    (axes,) = canvas.panels()
    axis, searched = spec_of(result)["axes"][0], spec_of(result)["search"]["parameter"]
    fits = {(fit["edge"], tuple(fit["parameters"].items())): fit for fit in result["fits"]}
    for index, (key, line) in enumerate(along(axis["parameter"], result["thresholds"], "edge").items()):
        color, across = COLORS[index % len(COLORS)], [found["parameters"][axis["parameter"]] for found in line]
        name = ", ".join(filter(None, (f"{key[0]} threshold", settings(dict(key[1]), result), "95% interval")))
        intervals(axes, across, line, color=color, label=name)
        if fit := fits.get(key):
            fine = np.geomspace(min(x for x in across if x > 0), max(across), 200)
            power = r" \pm ".join(with_error(fit["exponent"], fit["exponent_stderr"]))
            law = f"fit: {fit['amplitude']:.3g} $x^{{{power}}}$"
            axes.plot(fine, fit["amplitude"] * fine ** fit["exponent"], color=color, linewidth=0.8, label=law)
    if not result["thresholds"]:
        say(axes, "No threshold has been found")
    axes.set(xlabel=parameter_label(result, axis["parameter"]), xscale=axis["scale"], yscale=axis["scale"])
    if any(found["low"] <= 0 for found in result["thresholds"]):
        axes.set_yscale("linear")
    axes.set_ylabel(f"critical {parameter_label(result, searched)}")
    over_plane(axes, result, axis["parameter"], searched)


def _verdict(found: Result) -> str:
    interval = interval_text(found["value"], found["low"], found["high"])
    verdict = f"{found['edge']} threshold {interval}" + ("" if found["converged"] else ", not converged")
    return "\n".join(filter(None, (verdict, found.get("meaning"))))


def intervals(
    axes: Axes, given: list[float], rows: list[Result], name: str = "value", sideways: bool = False, **style: Any
) -> None:
    """Draw dots with their 95% intervals. `sideways` puts the measured value on the horizontal axis."""
    middle, low, high = np.array(_columns(rows, name, "low", "high"), dtype=float)
    bars: dict[str, Any] = {"xerr" if sideways else "yerr": np.abs([middle - low, high - middle])}
    axes.errorbar(*((middle, given) if sideways else (given, middle)), **_DOTS | bars | style)


def _errors(axes: Axes, across: list[float], means: list[float], errors: list[float], **style: Any) -> None:
    axes.errorbar(across, np.array(means, float), np.array(errors, float), **_DOTS, **style)


def _mark(axes: Axes, found: Result) -> None:
    left, right = axes.get_xlim()
    axes.axvspan(found["low"], found["high"], color=VERMILION, alpha=0.2, linewidth=0, label="threshold's 95% interval")
    axes.axvline(found["value"], color=VERMILION, linewidth=0.8)
    mark_threshold(axes, [estimate for estimate in found["theory"] if left < estimate["value"] < right])
    if axes.get_xscale() == "linear":
        axes.locator_params(axis="x", nbins=5)


def _shares(axes: Axes, result: Result, source: Result) -> None:
    spec, points = spec_of(result), source["points"]
    intervals(axes, [point["value"] for point in points], points, "share", color=BLUE, label="simulation, 95% interval")
    axes.axhline(spec["cutoffs"]["survival"], color="0.5", linewidth=0.7, label="cutoff")
    axes.set_ylabel(_SHARES[spec["search"]["criterion"] if process_in(result).reinfects else "outbreak"])


def _logistic(axes: Axes, result: Result, found: Result) -> None:
    points, curve = found["evidence"]["points"], found["evidence"]["logistic"]
    _shares(axes, result, found["evidence"])
    fine = np.linspace(points[0]["value"], points[-1]["value"], 300)
    fitted = expit(logit(curve["cutoff"]) + curve["slope"] * (fine - curve["crossing"]))
    axes.plot(fine, fitted, color=GREEN, linewidth=1, label="local fit")
    _mark(axes, found)


def _heights(axes: Axes, result: Result, source: Result) -> None:
    across, means, errors = _columns(source["points"], "value", "mean", "stderr")
    _errors(axes, across, means, errors, color=BLUE, label="simulation ± s.e.")
    reinfects = process_in(result).reinfects
    axes.set_ylabel("quasi-stationary susceptibility χ" if reinfects else label("outbreak_variability"))


def _cubic(axes: Axes, result: Result, found: Result) -> None:
    _heights(axes, result, found["evidence"])
    if curve := found["evidence"].get("cubic"):
        axes.plot(curve["value"], curve["height"], color=GREEN, linewidth=1, label="local fit")
    _mark(axes, found)


def _exponents(axes: Axes, result: Result, search: Result) -> None:
    """The effective exponents of the longest outbreaks. Their curves cross at the critical point."""
    points = [point for point in search["points"] if "exponents" in point]
    last = [p for p in points if (p["duration"], p["nodes"]) == (points[-1]["duration"], points[-1]["nodes"])]
    for index, color in enumerate((BLUE, GREEN, "0.55") if last else ()):
        means, errors = ([point[name][index] for point in last] for name in ("exponents", "exponents_stderr"))
        name = f"t = {last[0]['duration'] / 2**index:g}"
        _errors(axes, [point["value"] for point in last], means, errors, color=color, label=name, ls="-", lw=0.7)
    axes.set_ylabel(r"effective exponent $\log_2\, n(t)/n(t/2)$")


def _roots(axes: Axes, result: Result, found: Result) -> None:
    roots = found["evidence"]["ladder"]
    across, means = _columns(roots, "duration", "value")
    errors = [math.hypot(root["stderr"], root["time_drift"], root["size_drift"]) for root in roots]
    _errors(axes, across, means, errors, color="black", label="estimate up to each duration ± s.e.")
    axes.axhspan(found["low"], found["high"], color=VERMILION, alpha=0.2, linewidth=0)
    axes.set(xlabel="duration of the outbreaks", ylabel=parameter_label(result, found["parameter"]))
    if roots:
        axes.set(xscale="log", xlim=(across[0] / 1.5, across[-1] * 1.5))
        axes.set_xticks(across, [f"{duration:g}" for duration in across])
        axes.set_xticks([], minor=True)


Panel = Callable[[Axes, Result, Result], None]
_PANELS: dict[str, tuple[Panel, Panel]] = {
    "survival": (_shares, _logistic),
    "peak": (_heights, _cubic),
    "scaling": (_exponents, _roots),
}


def with_evidence(result: Result) -> list[Result]:
    """Return the first thresholds that have evidence for their exponents."""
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
            style: dict[str, Any] = {"color": "black", "capsize": 2, "markersize": 4, "zorder": 3}
            intervals(axes, [0], [fitted], fmt="D", label="extrapolated, 95% interval", **style)
        verdict = f"{EXPONENT_SYMBOLS[name]} = {interval_text(**fitted)}" if fitted else "no power law"
        axes.set_title(", ".join(filter(None, (settings(found["parameters"], result), verdict))), fontsize=9)
        axes.set(xlabel="1/t", ylabel=f"local slope {EXPONENT_SYMBOLS[name]}(t) ± s.e.")
        axes.locator_params(axis="x", nbins=4)


def _slopes(axes: Axes, result: Result, found: Result, name: str) -> None:
    """Draw the local slopes of the values with the most outbreaks, and of the two outermost."""
    rows = found["evidence"]["local_slopes"]
    symbol = settings(found["parameters"] | {found["parameter"]: 0}, result).rpartition(" = ")[0]
    replicas = {row["value"]: row["replicas"] for row in rows}
    busiest = sorted(replicas, key=lambda value: (-replicas[value], abs(value - found["value"])))[
        : len(_SLOPE_COLORS) - 2
    ]
    earliest = max(row["time"] for row in rows) / 2**_SHOWN_DOUBLINGS
    for value, color in zip(sorted({*busiest, min(replicas), max(replicas)}), _SLOPE_COLORS, strict=False):
        own = [row for row in rows if row["value"] == value and row["time"] > earliest]
        times, slopes, errors = _columns(own, "time", name, f"{name}_stderr")
        style: dict[str, Any] = _BARE_DOTS | {"color": color, "label": f"{symbol} = {value:.9g}"}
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
            scaled.errorbar(across, up, errors, fmt="o", color=color, label=name, **_BARE_DOTS)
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
