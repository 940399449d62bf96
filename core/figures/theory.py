"""Figures of the theory's replies. The first axis of the request runs across, and the others give separate curves."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from epiphase.core.errors import InputError
from epiphase.core.figures.canvas import Canvas, Target
from epiphase.core.figures.captions import say
from epiphase.core.figures.options import figure_options
from epiphase.core.figures.style import (
    COLORS,
    Others,
    distinct,
    grouped,
    label,
    look,
    marked,
    plain,
    reinfection_curves,
)
from epiphase.core.measurements.reading import accuracy_label
from epiphase.core.spec.axes import Axis, is_whole
from epiphase.core.theory import replies
from epiphase.core.theory.tables import rows
from epiphase.core.theory.thresholds.critical import METHODS

Values = Iterable[tuple[Mapping[str, float], float | None]]

_MOST_CURVES = len(COLORS)
_DASHES = ("-", "--", "-.", ":")
_USUAL = {"S": "susceptible", "E": "exposed", "I": "infected", "R": "recovered"}
_OF_OUTBREAKS = {
    "final_size": "size of a major outbreak",
    "probability": "chance of one",
    "critical_coverage.random": "critical coverage, at random",
    "critical_coverage.degree": "critical coverage, by degree",
    "probability_from_start": "chance of one from the start",
    "attack_rate": "attack rate from the start",
}


def theory_figure(reply: replies.Reply, axes: Sequence[Axis] = (), *, ax: Target = None, **options: Any) -> Figure:
    """Draw an answer of the theory.

    Args:
        reply: What a function of `epiphase.core.theory.answers` gave.
        axes: The axes of the request, as `Axis` objects. The first runs across, and the others give separate curves.
        ax: Matplotlib axes to draw in, in place of a new figure.
        **options: The [figure options](figures.md#options), but for `view`, `observable` and `theory`.

    Returns:
        The Matplotlib figure.

    Example:
        >>> from epiphase.core.figures.theory import theory_figure
        >>> curves = answers.bifurcations({"degrees": [3, 4]})
        >>> theory_figure(curves, width=3.4).savefig("hopf.pdf")
    """
    canvas = Canvas(figure_options(options), ax)
    canvas.options.refuse("view", "observable", "theory", reason="applies only to the figure of an experiment")
    (panel,) = canvas.panels(size=(6.6, 4.8))
    match reply:
        case replies.Bifurcations():
            _bifurcations(panel, reply)
        case replies.Trajectory():
            _trajectory(panel, reply)
        case replies.TrajectoryCurve():
            _trajectories(panel, reply)
        case replies.Loops():
            _loops(panel, reply)
        case replies.Outbreak(nodes=replies.NodeRisks() as nodes):
            _nodes(panel, nodes)
        case _ if axes:
            _along_axes(panel, reply, axes[0])
        case _:
            raise InputError("axes", "missing; a figure needs something to vary, so add an axis")
    return canvas.finish()


def _along_axes(panel: Axes, reply: replies.Reply, axis: Axis) -> None:
    quantities, name = _quantities(reply)
    curves = {key: grouped(axis.parameter, values) for key, values in quantities.items()}
    styles = {key: _style(reply, key, index) for index, key in enumerate(curves)}
    groups = _few(list(next(iter(curves.values()))))
    drawn: dict[str, None] = {}
    for others, color in zip(groups, COLORS, strict=False):
        for key, (across, up) in distinct((key, by_others[others]) for key, by_others in curves.items()):
            if known := np.isfinite(up).sum():
                style = styles[key] if len(groups) == 1 else styles[key] | {"color": color, "label": None}
                panel.plot(across, up, marker="o" if known == 1 else "", **style)
                drawn[key] = None
    if len(groups) > 1:
        _two_way_legend(
            panel, {styles[key]["label"]: styles[key]["linestyle"] for key in drawn}, map(_described, groups)
        )
    if not drawn:
        say(panel, "No theory gives a value here")
    panel.set(xlabel=label(axis.parameter), ylabel=name, xscale=axis.scale)
    if axis.scale == "linear" and is_whole(axis.parameter):
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    if axis.scale == "log" and drawn and isinstance(reply, replies.CriticalRatesCurve):
        panel.set_yscale("log")


def _two_way_legend(panel: Axes, dashes: Mapping[str, Any], colored: Iterable[str]) -> None:
    """One entry for each line style, and one for each colour."""
    for name, style in dashes.items():
        panel.plot([], [], color="black", linestyle=style, label=name)
    for name, color in zip(colored, cycle(COLORS)):
        panel.plot([], [], color=color, linewidth=5, label=name)


def _style(reply: replies.Reply, key: str, index: int) -> dict[str, Any]:
    if isinstance(reply, replies.ReinfectionCurve):
        return marked(key, "upper bound" * (reply.points[0].upper_bound and key in ("pi_time", "pi")))
    if isinstance(reply, replies.CriticalRatesCurve):
        words = {
            accuracy_label(dict(found)) for point in reply.points for found in point.estimates if found.method == key
        }
        return marked(key, words.pop() if len(words) == 1 else "")
    dashes = _DASHES[index % len(_DASHES)]
    return {"label": key, "color": COLORS[index % len(COLORS)], "linestyle": dashes, "zorder": 3 - index / 100}


def _quantities(reply: replies.Reply) -> tuple[dict[str, Values], str]:
    """What to draw at each point, by name, and the label of the upright axis."""
    match reply:
        case replies.ReinfectionCurve(points=points):
            keys = reinfection_curves(dict(points[0]))
            return {key: [(point.parameters, getattr(point, key)) for point in points] for key in keys}, "probability"
        case replies.OutbreakCurve():
            table = rows(reply)
            at = [point.parameters for point in reply.points]
            return {
                name: list(zip(at, (row[key] for row in table), strict=True)) for key, name in _OF_OUTBREAKS.items()
            }, "probability, or fraction of nodes"
        case replies.CriticalRatesCurve(points=rates):
            found = [(point.parameters, {e.method: e.value for e in point.estimates}) for point in rates]
            # Where a threshold and a first wave coincide, the line is drawn as the threshold.
            others = {e.method for point in rates for e in point.estimates if e.describes != "threshold"}
            methods = sorted(METHODS, key=others.__contains__)
            by_method: dict[str, Values] = {key: [(at, values.get(key)) for at, values in found] for key in methods}
            return by_method, f"critical {label(rates[0].parameter)}"
        case replies.LoopsCurve(points=loops):
            peaks = loops[0].transmissibility is None
            field = "peak_infection_prob" if peaks else "probability"
            return {
                f"n = {loop.nodes}": [(point.parameters, getattr(point.loops[index], field)) for point in loops]
                for index, loop in enumerate(loops[0].loops)
            }, "infection probability λ at the peak" if peaks else "probability of infection through the loop"
        case replies.SteadyStateCurve(points=states):
            return _steady_quantities(states), f"infected fraction i, {look(states[0].closure)['label']}"
    raise TypeError(f"{type(reply).__name__} has no figure")


def _steady_quantities(states: Sequence[replies.SteadyStatePoint]) -> dict[str, Values]:
    """The unstable line runs the whole way under the stable one, so that no gap opens between two points."""
    fixed = [(state, getattr(state.densities, "i", None)) for state in states]
    return {
        "stable": [(state.parameters, None if state.stability == "limit_cycle" else i) for state, i in fixed],
        "unstable": [(state.parameters, i) for state, i in fixed],
        "top of the cycle": [(state.parameters, getattr(state.limit_cycle, "i_max", None)) for state in states],
        "bottom of the cycle": [(state.parameters, getattr(state.limit_cycle, "i_min", None)) for state in states],
    }


def _trajectory(panel: Axes, reply: replies.Trajectory) -> None:
    compartments = reply.series.compartments
    usual = compartments.keys() <= _USUAL.keys()
    for index, (name, values) in enumerate(compartments.items()):
        dashes = _DASHES[index // len(COLORS) % len(_DASHES)]
        panel.plot(reply.series.time, values, dashes, label=_USUAL[name] if usual else plain(name))
    panel.set(xlabel="time", ylabel=f"fraction of nodes, {look(reply.closure)['label']}")


def _trajectories(panel: Axes, reply: replies.TrajectoryCurve) -> None:
    _few([tuple(point.parameters.items()) for point in reply.points])
    for point in reply.points:
        panel.plot(point.series.time, point.series.infected, label=_described(tuple(point.parameters.items())))
    panel.set(xlabel="time", ylabel=f"infected fraction i, {look(reply.points[0].closure)['label']}")


def _nodes(panel: Axes, nodes: replies.NodeRisks) -> None:
    for values, name, dashes in (
        (nodes.risk, "risk of infection", "-"),
        (nodes.probability, "starts a major outbreak", "--"),
    ):
        ranks = np.unique(np.linspace(0, len(values) - 1, 2000).round().astype(int))
        panel.plot(ranks + 1, np.sort(values)[::-1][ranks], dashes, label=name)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    panel.set(xlabel="nodes, ranked by each probability", ylabel="probability, by message passing", ylim=(-0.02, 1.02))


def _loops(panel: Axes, reply: replies.Loops) -> None:
    across = np.linspace(0, 1, 401)
    for loop in reply.loops:
        (line,) = panel.plot(across, across**loop.nodes * (1 - across), label=f"n = {loop.nodes}")
        panel.plot(loop.peak_transmissibility, loop.peak_probability, "o", color=line.get_color(), markersize=4)
    if reply.transmissibility is not None:
        panel.axvline(reply.transmissibility, color="grey", linestyle=":", label="this model")
    panel.set(xlabel="transmissibility T", ylabel="probability of infection through the loop")


def _bifurcations(panel: Axes, reply: replies.Bifurcations) -> None:
    _two_way_legend(panel, {"transcritical": "--", "Hopf": "-"}, (f"k = {curves.degree:g}" for curves in reply.curves))
    for curves, color in zip(reply.curves, cycle(COLORS)):
        for line, dashes in [(curves.transcritical, "--"), *((piece, "-") for piece in curves.hopf)]:
            panel.plot(line.infection_rate, line.waning_rate, dashes, color=color)
    panel.set(xlabel=label("model.infection_rate"), ylabel=label("model.waning_rate"))
    if any(curves.hopf or curves.transcritical.waning_rate for curves in reply.curves):
        panel.set(xscale="log", yscale="log")
    if tops := [max(piece.waning_rate) for curves in reply.curves for piece in curves.hopf]:
        panel.set_ylim(min(tops) / 100, max(tops) * 10)


def _few(groups: list[Others]) -> list[Others]:
    if len(groups) > _MOST_CURVES:
        raise InputError("axes", f"a figure tells {_MOST_CURVES} curves apart, not {len(groups)}; use fewer, or CSV")
    return groups


def _described(others: Others) -> str:
    return ", ".join(f"{label(name)} = {value:g}" for name, value in others)
