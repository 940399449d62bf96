"""Several results of one kind on one pair of axes, each named in the legend by what sets it apart."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle, takewhile
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.errors import InputError, LimitError
from epiphase.core.figures.canvas import Canvas, Target
from epiphase.core.figures.captions import (
    Result,
    details,
    parameter_label,
    phrases_about,
    settings,
    spec_of,
    time_label,
)
from epiphase.core.figures.options import MOST_COMPARED, check_compared, figure_options
from epiphase.core.figures.overlays import over_plane, over_series, over_sweep, theories_of, without_theory
from epiphase.core.figures.runs import Curve, band, curve_of, last_time
from epiphase.core.figures.style import COLORS, DASHES, label, plain, short
from epiphase.core.figures.sweeps import along_first_axis, chosen_observables, label_plane, with_errors
from epiphase.core.figures.thresholds import intervals
from epiphase.core.spec.prose import number
from epiphase.core.tables import along
from epiphase.core.wording import suggest

_MARKERS = "os^Dv<>PX*ph"
_LONG_DASHES = (0, (10, 3))
_LONGEST_LABEL = 90


class _Entry(NamedTuple):
    """Colours, dashes and markers all differ, so that a print in grey can be read."""

    result: Result
    label: str
    color: str
    dashes: Any


def draw_comparison(
    results: Sequence[Result], labels: Sequence[str] | None = None, *, ax: Target = None, **options: Any
) -> Figure:
    canvas = Canvas(figure_options(options), ax)
    canvas.options.refuse("view", reason="a comparison has only one view")
    check_compared(len(results), "results")
    if len(kinds := dict.fromkeys(result["kind"] for result in results)) > 1:
        raise InputError("", f"a {' and a '.join(kinds)} have no axes in common; compare experiments of one kind")
    if labels is not None and (isinstance(labels, str) or len(labels) != len(results)):
        raise InputError("labels", f"must be one for each of the {len(results)} experiments; add or remove some")
    if not canvas.options.theory:
        results = [without_theory(result) for result in results]
    entries = list(map(_Entry, results, _legend_labels(results, labels), cycle(COLORS), cycle(DASHES)))
    by_part = {"series": _runs, "thresholds": _thresholds, "boundaries": _phase_diagrams, "points": _sweeps}
    draw = next(draw for part, draw in by_part.items() if part in results[0])
    draw(canvas, canvas.panels()[0], entries)
    shared = [
        [phrase for phrase in parts[0] if all(phrase in other for other in parts)]
        for parts in zip(*map(phrases_about, results), strict=True)
    ]
    return canvas.finish(details=details(shared, any(result["partial"] for result in results)))


def shared_observables(results: Sequence[Result]) -> list[str]:
    """What the option `observable` may be. Phase diagrams and searches take none."""
    first, *others = map(_plottable, results)
    return [name for name in first if all(name in other for other in others)]


def _plottable(result: Result) -> list[str]:
    if "series" in result:
        return [*_curves_of(result["series"] or {}), *result["observables"]]
    return list(result["points"][0]["observables"]) if result.get("points") and "boundaries" not in result else []


def _runs(canvas: Canvas, axes: Axes, entries: list[_Entry]) -> None:
    """Draw a curve against time for each run, or a dot for an observable that has no curve."""
    name = {None: "infected", "prevalence": "infected"}.get(canvas.options.observable, canvas.options.observable or "")
    for entry in entries:
        if not entry.result["series"]:
            raise InputError("", f"{entry.label} has no finished replica yet; wait for it")
    curves = [_curves_of(entry.result["series"]) for entry in entries]
    _check_measured(name, entries)
    if name not in curves[0]:
        for row, entry in enumerate(entries):
            found = entry.result["observables"][name]
            if found["mean"] is not None:
                axes.errorbar(found["mean"], row, xerr=found["stderr"], fmt="o", capsize=2, color=entry.color)
        _name_rows(axes, [entry.label for entry in entries], f"{label(name)} ± s.e.")
        return
    for own, entry in zip(curves, entries, strict=True):
        band(axes, own[name], entry.color, entry.label, entry.dashes)
    upright = {"infected": "prevalence ρ", "incidence": "infections per node in each interval"}
    if name == "incidence" and len({own[name][0][0] for own in curves}) > 1:
        raise InputError("observable", "the runs count incidence over different intervals; give one sample_interval")
    axes.set(xlabel=_shared_words([time_label(entry.result) for entry in entries]))
    axes.set(ylabel=f"{upright.get(name) or f'{plain(name)} fraction'} ± s.e.", ylim=(0, None))
    axes.set_xlim(0, max(last_time(entry.result, canvas.options) for entry in entries))
    for entry in entries if name == "infected" else ():
        with _as_theory_of(axes, entry):
            over_series(axes, entry.result)


def _curves_of(series: Result) -> dict[str, Curve]:
    """Return each compartment's curve, and the others that are of all nodes, by name."""
    others = [name for name in series if f"{name}_stderr" in series and name not in ("compartments", "groups")]
    compartments = {name: curve_of(series, "compartments", name) for name in series.get("compartments", ())}
    return compartments | {name: curve_of(series, name) for name in others}


def _sweeps(canvas: Canvas, axes: Axes, entries: list[_Entry]) -> None:
    across = _shared_axis(entries, [spec_of(entry.result)["axes"][0]["parameter"] for entry in entries])
    finished = [entry for entry in entries if entry.result["points"]]
    shared = shared_observables([entry.result for entry in finished]) if finished else ["total_infections"]
    wanted = [*chosen_observables(entries[0].result), "total_infections"]
    name = canvas.options.observable or next(name for name in wanted if name in shared)
    _check_measured(name, finished)
    curves = [(entry, *curve) for entry in finished for curve in along_first_axis(entry.result, name).items()]
    if len(curves) > 2 * MOST_COMPARED:
        raise LimitError("", f"the sweeps have {len(curves):,} curves, and a figure tells {2 * MOST_COMPARED} apart")
    for (entry, setting, points), marker in zip(curves, cycle(_MARKERS)):
        with_errors(axes, points, entry.color, ", ".join(filter(None, (entry.label, setting))), marker)
    bars = "95% interval" if curves and "low" in curves[0][2][0][1] else "s.e."
    axes.set(xlabel=across, ylabel=f"{label(name)} ± {bars}", xscale=spec_of(entries[0].result)["axes"][0]["scale"])
    for entry in finished:
        with _as_theory_of(axes, entry):
            over_sweep(axes, entry.result, name)


def _phase_diagrams(canvas: Canvas, axes: Axes, entries: list[_Entry]) -> None:
    """Draw the boundaries of each phase diagram."""
    canvas.options.refuse("observable", reason="phase diagrams are compared by their boundaries")
    label_plane(axes, entries[0].result)
    for index, axis in enumerate((axes.xaxis, axes.yaxis)):
        parameters = [spec_of(entry.result)["axes"][index]["parameter"] for entry in entries]
        axis.set_label_text(_shared_axis(entries, parameters))
        values = [
            point["parameters"][name]
            for entry, name in zip(entries, parameters, strict=True)
            for point in entry.result["points"]
        ]
        if len(set(values)) > 1:
            axes.set(**{f"{'xy'[index]}lim": (min(values), max(values))})
    for entry in entries:
        style: dict[str, Any] = {"color": entry.color, "linestyle": entry.dashes, "linewidth": 1.5}
        axes.plot([], [], label=entry.label + " (no boundary)" * (not entry.result["boundaries"]), **style)
        for boundary in entry.result["boundaries"]:
            axes.plot(boundary["x"], boundary["y"], **style)
        with _as_theory_of(axes, entry):
            over_plane(axes, entry.result, *(axis["parameter"] for axis in spec_of(entry.result)["axes"]))


def _thresholds(canvas: Canvas, axes: Axes, entries: list[_Entry]) -> None:
    """Draw critical lines if all searches have an axis, and otherwise a row for each threshold."""
    canvas.options.refuse("observable", reason="searches are compared by their thresholds")
    specs = [spec_of(entry.result) for entry in entries]
    searched = f"critical {_shared_axis(entries, [spec['search']['parameter'] for spec in specs])}, 95% interval"
    if not all(spec["axes"] for spec in specs):
        _threshold_rows(axes, entries, searched)
        return
    parameters, markers = [spec["axes"][0]["parameter"] for spec in specs], cycle(_MARKERS)
    axes.set(xlabel=_shared_axis(entries, parameters), ylabel=searched, xscale=specs[0]["axes"][0]["scale"])
    for entry, parameter in zip(entries, parameters, strict=True):
        lines = along(parameter, entry.result["thresholds"], "edge")
        for (side, others), line in lines.items():
            name = ", ".join(filter(None, (entry.label, side * (len(lines) > 1), settings(dict(others), entry.result))))
            across = [found["parameters"][parameter] for found in line]
            intervals(axes, across, line, color=entry.color, label=name, fmt=f"{next(markers)}-", lw=0.8)
        if not lines:
            axes.plot([], [], color=entry.color, label=f"{entry.label} (no threshold)")
    for entry, spec, parameter in zip(entries, specs, parameters, strict=True):
        with _as_theory_of(axes, entry):
            over_plane(axes, entry.result, parameter, spec["search"]["parameter"])


def _threshold_rows(axes: Axes, entries: list[_Entry], searched: str) -> None:
    rows: list[str] = []
    for entry in entries:
        own = entry.result["thresholds"]
        for found in own:
            intervals(axes, [len(rows)], [found], sideways=True, markersize=6, elinewidth=1.5, color=entry.color)
            for theory, style in theories_of(found["theory"]):
                axes.plot(theory, len(rows), "|", ms=9, mew=1.5, color=style["color"], label=style["label"])
            about = (entry.label, found["edge"] * (len(own) > 1), settings(found["parameters"], entry.result))
            rows.append(", ".join(filter(None, (*about, "not converged" * (not found["converged"])))))
        rows += [f"{entry.label}: none found"] * (not own)
    _name_rows(axes, rows, searched)


def _name_rows(axes: Axes, names: list[str], across: str) -> None:
    """Write a name above each row, since beside it a long one would squeeze the panel."""
    for row, name in enumerate(names):
        axes.text(0.02, row - 0.2, name, transform=axes.get_yaxis_transform(), fontsize=8, va="bottom", clip_on=True)
    axes.set(xlabel=across, yticks=[], ylim=(len(names) - 0.6, -0.8))


def _check_measured(name: str, entries: Sequence[_Entry]) -> None:
    for entry in entries:
        if name not in _plottable(entry.result):
            fix = suggest(name, shared_observables([one.result for one in entries]))
            raise InputError("observable", f"{name[:100]!r} was not measured in {entry.label}; {fix}")


def _shared_axis(entries: Sequence[_Entry], parameters: Sequence[str]) -> str:
    """The label of a parameter that all vary. An intervention may stand anywhere in its list."""
    if len(found := dict.fromkeys(re.sub(r"^interventions\.\d+\.", "", name) for name in parameters)) > 1:
        raise InputError(
            "", f"the experiments vary {' and '.join(found)} along one axis; compare some that vary the same"
        )
    labels = [parameter_label(entry.result, name) for entry, name in zip(entries, parameters, strict=True)]
    return _shared_words(labels)


def _shared_words(labels: Sequence[str]) -> str:
    columns = zip(*(text.split(" ") for text in labels), strict=False)
    words = [column[0] for column in takewhile(lambda column: len(set(column)) == 1, columns)]
    return re.sub(r" (of|by|in)$", "", " ".join(words)) or labels[0]


@contextmanager
def _as_theory_of(axes: Axes, entry: _Entry) -> Iterator[None]:
    """The lines that are drawn meanwhile take the entry's colour, and the legend shows their dashes in grey."""
    before = len(axes.lines)
    yield
    for line in axes.lines[before:]:
        dashes: Any = _LONG_DASHES if line.get_linestyle() == "-" else line.get_linestyle()
        if not (name := str(line.get_label())).startswith("_"):
            axes.plot([], [], color="0.4", linestyle=dashes, linewidth=0.7, label=name)
        line.set(color=entry.color, linestyle=dashes, linewidth=0.7, label="_theory")


def _legend_labels(results: Sequence[Result], wanted: Sequence[str] | None) -> list[str]:
    """Give each result a different label. A blank one among those `wanted` keeps its default."""
    given = [plain(str(text), 200) for text in wanted or [""] * len(results)]
    return _distinct([text or default for text, default in zip(given, _default_labels(results), strict=True)])


def _default_labels(results: Sequence[Result]) -> list[str]:
    """Label each result by its name, if that is its own, or else by what its spec has and not all the others do."""
    names = [spec_of(result).get("name") for result in results]
    about = [[phrase for part in phrases_about(result) for phrase in part] for result in results]
    about = [[*phrases, settings(initial)] for phrases, initial in zip(about, map(_initial, results), strict=True)]
    fields = [dict(_fields(spec_of(result))) for result in results]
    every = dict.fromkeys(name for own in fields for name in own if name not in ("name", "tags", "burn_in"))
    for field in sorted(every, key="seed".__eq__):  # A seed differs between any two, and says least.
        if len(set(map(tuple, about))) == len(about):
            break
        values = [own.get(field, "none") for own in fields]
        if len(set(zip(map(tuple, about), values, strict=True))) > len(set(map(tuple, about))):
            said = (short(f"{field} = {value}", _LONGEST_LABEL) for value in values)
            about = [[*phrases, phrase] for phrases, phrase in zip(about, said, strict=True)]
    labels = []
    for result, name, phrases in zip(results, names, about, strict=True):
        own = [phrase for phrase in phrases if phrase and not all(phrase in other for other in about)]
        if not spec_of(result).get("interventions") and any("interventions" in spec_of(other) for other in results):
            own.append("no intervention")
        labels.append(short(name, _LONGEST_LABEL) if name and names.count(name) == 1 else ", ".join(own[:4]))
    return labels


def _initial(result: Result) -> Result:
    return {f"initial.{name}": value for name, value in spec_of(result)["initial"].items()}


def _fields(part: Any, name: str = "") -> Iterator[tuple[str, str]]:
    """Every setting of a spec, by a name such as `transitions[0].rate`."""
    if isinstance(part, dict):
        for key, inner in part.items():
            yield from _fields(inner, key if name in ("", "model", "network", "initial") else f"{name}.{key}")
    elif isinstance(part, list) and part and isinstance(part[0], dict):
        for index, inner in enumerate(part):
            yield from _fields(inner, f"{name}[{index}]")
    else:
        yield name, number(part)


def _distinct(labels: list[str]) -> list[str]:
    return [
        text if text and labels.count(text) == 1 else f"{text or 'experiment'} ({place})"
        for place, text in enumerate(labels, 1)
    ]
