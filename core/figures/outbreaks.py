"""The figures of a run's outbreaks: their sizes, the reproduction number, and who infected whom."""

from collections import Counter
from itertools import islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from epiphase.core.digits import estimate_text, interval_text
from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.captions import Result, process_in, say
from epiphase.core.figures.runs import mark_interventions
from epiphase.core.figures.style import BLUE, VERMILION, short
from epiphase.core.measurements.reading import Case, cases_of

_BARS = 60
_FEWEST_CASES = 10
"""Behind a point of the reproduction number, where others have as many. Fewer would only stretch the axis."""
_MOST_MARKERS = 80
_MOST_CASES, _MOST_LABELS = 1000, 60


def sizes(canvas: Canvas, result: Result) -> None:
    """The histogram shows the major outbreaks, and the tail on logarithmic axes the minor ones."""
    bars, tail = canvas.panels(2, 2, (8.6, 4.2))
    size, count = (np.array(result["outbreak_sizes"][name]) for name in ("size", "count"))
    width, shares = -(-(size[-1] - size[0] + 1) // _BARS), count / count.sum()
    bins, split = np.arange(size[0] - 0.5, size[-1] + width, width), result.get("major_outbreaks")
    if split:
        chance, major = split["probability"], size >= split["least_size"]
        interval = f"chance {interval_text(chance['mean'], chance['low'], chance['high'])}"
        labels = [
            f"minor: mean size {estimate_text(split['minor_size'])}",
            f"major: {interval}, mean size {estimate_text(split['size'])}",
        ]
        weights = [shares * ~major, shares * major]
        bars.hist([size, size], bins.tolist(), weights=weights, stacked=True, color=[BLUE, VERMILION], label=labels)
    else:
        bars.hist(size, bins.tolist(), weights=shares, color=BLUE)
    bars.set(
        xlabel="outbreak size" + f", in bins of {width:,}" * bool(width > 1),
        ylabel=f"fraction of the {count.sum():,} outbreaks",
    )
    bars.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    tail.step(
        size,
        np.cumsum(shares[::-1])[::-1],
        "o-" if len(size) <= _MOST_MARKERS else "-",
        where="pre",
        color="black",
        markersize=2.5,
        linewidth=1,
    )
    tail.set(
        xlabel="outbreak size", ylabel="fraction at least as large", xscale="log" if size[0] else "linear", yscale="log"
    )


def reproduction_number(canvas: Canvas, result: Result) -> None:
    by_time, by_generation = canvas.panels(2, size=(6.6, 5.8))
    _offspring(by_time, result["reproduction_number"]["by_time"], "time")
    _offspring(by_generation, result["reproduction_number"]["by_generation"], "generation")
    by_time.set_xlabel(_when_infected(result))
    by_generation.set_xlabel("generation (the initial cases are 0)")
    by_generation.xaxis.set_major_locator(MaxNLocator(integer=True))
    mark_interventions(by_time, result)


def _when_infected(result: Result) -> str:
    return f"{'step' if process_in(result).discrete else 'time'} of infection"


def _offspring(axes: Axes, table: Result, across: str) -> None:
    axes.set_ylabel("reproduction number R")
    if not table["cases"]:
        say(axes, "No case has ended")
        return
    cases, has_error = np.array(table["cases"]), np.isfinite(np.array(table["stderr"], float))
    least = _FEWEST_CASES if np.count_nonzero(cases >= _FEWEST_CASES) > 1 else 1
    drawn = (cases >= least) & (has_error | ~has_error.any())
    at, mean, error = (np.array(table[name], float)[drawn] for name in (across, "mean", "stderr"))
    label = "mean offspring ± s.e." + f", of {least} or more cases that have ended" * (least > 1)
    axes.plot(
        at, mean, "o-" if len(at) <= _MOST_MARKERS else "-", color=VERMILION, markersize=3, linewidth=1, label=label
    )
    axes.fill_between(at, mean - error, mean + error, color=VERMILION, alpha=0.25, linewidth=0)
    axes.axhline(1, color="black", linewidth=0.6)
    axes.set_ylim(0, None)


def transmission_tree(canvas: Canvas, result: Result) -> None:
    """That of the replica with the most cases. A line runs from each case's infector to its time of infection."""
    ((replica, total),) = Counter(result["transmissions"]["replica"]).most_common(1) or [(0, 0)]
    few = total <= _MOST_LABELS
    labelled = 0.5 + 0.1 * total * few
    (axes,) = canvas.panels(size=(6.6, max(5.6, 1.5 + labelled)), least_height=labelled)
    axes.set(xlabel=_when_infected(result), yticks=[])
    if not total:
        say(axes, "Nobody was infected")
        return
    cases = list(islice(cases_of(result["transmissions"], replica), _MOST_CASES))
    spots = np.column_stack([[case.time for case in cases], _rows(cases)])
    links = [(spots[case.infector], spot) for case, spot in zip(cases, spots, strict=True) if case.infector is not None]
    roots = np.array([case.infector is None for case in cases])
    lines = [[old, (old[0], new[1]), new] for old, new in links]
    axes.add_collection(LineCollection(lines, colors="0.55", linewidths=0.8 if few else 0.35, zorder=1))
    axes.scatter(spots[~roots, 0], spots[~roots, 1], s=16 if few else 4, color=VERMILION, linewidths=0, label="case")
    axes.scatter(
        spots[roots, 0],
        spots[roots, 1],
        s=28 if few else 14,
        color="black",
        marker="s",
        linewidths=0,
        label="case without a source",
    )
    for case, spot in zip(cases, spots, strict=True) if few else ():
        axes.annotate(short(case.label, 14), tuple(spot), (4, 0), textcoords="offset points", fontsize=7, va="center")
    first = f"the first {len(cases):,} of " * (total > len(cases))
    axes.set_title(f"replica {replica}, the largest listed: {first}{total:,} case{'s' * (total > 1)}", fontsize=8)
    axes.margins(x=0.08, y=0.03)
    axes.invert_yaxis()


def _rows(cases: list[Case]) -> list[int]:
    """Each case has a row of its own, above its descendants. Later offspring come first, so that no lines cross."""
    offspring: dict[int | None, list[int]] = {}
    for place, case in enumerate(cases):
        offspring.setdefault(case.infector, []).append(place)
    rows, waiting = [0] * len(cases), offspring[None][::-1]
    for row in range(len(cases)):
        rows[place := waiting.pop()] = row
        waiting += offspring.get(place, [])
    return rows
