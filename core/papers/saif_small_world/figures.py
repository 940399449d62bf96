"""The figures of Saif's paper on small worlds."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from epiphase.core.figures.style import BLUE, label, new_figure
from epiphase.core.papers.claims import Result, Results
from epiphase.core.papers.drawing import finished
from epiphase.core.papers.saif_small_world.experiments import FIRST_WAVES, PHASES, SERIES
from epiphase.core.papers.saif_small_world.readings import possible_phases

_FIRST_STEPS, _LAST_STEPS = 100, 300
_PHASE_COLORS = {"extinct": "#EDEDED", "endemic": "#F6C28B", "oscillating": "#A9D3EE"}


def _on_the_ring(results: Results, name: str, ylabel: str, title: str) -> Figure:
    figure, (axes,) = new_figure()
    for infectious, preset in FIRST_WAVES.items():
        series = results(preset)["series"]
        axes.plot(series["time"], series[name], lw=1.1, label=rf"$\tau_I$ = {infectious}, $\tau_R$ = {infectious + 1}")
    axes.set(xlabel="time (steps)", ylabel=ylabel, xlim=(0, _FIRST_STEPS))
    return finished(figure, f"Saif, small worlds, {title}")


def first_waves(results: Results) -> Figure:
    return _on_the_ring(results, "infected", "infected fraction", "Fig. 1: the first waves on the ring")


def late_pairs(results: Results) -> Figure:
    title = r"Fig. 2: neighbours infected more than $\tau_R$ apart"
    return _on_the_ring(results, "late_pairs", "share of the edges", title)


def series(results: Results) -> Figure:
    figure, panels = new_figure(len(SERIES), size=(7.5, 8.5))
    for axes, ((rewiring, immune), preset) in zip(panels, SERIES.items(), strict=True):
        result = results(preset)
        times, replicas = result["series"]["time"][-_LAST_STEPS:], np.array(result["replica_series"]["infected"])
        survivor = replicas[(replicas[:, -1] > 0).argmax()]
        axes.plot(times, survivor[-_LAST_STEPS:], color=BLUE, lw=0.9, label="the first replica that survives")
        axes.plot(times, replicas.mean(axis=0)[-_LAST_STEPS:], color="black", lw=0.9, label="mean of all replicas")
        title = rf"p = {rewiring}, $\tau_R$ = {immune}: {np.count_nonzero(replicas[:, -1])} of {len(replicas)} survive"
        axes.set(title=title, ylabel="infected fraction", xlim=(times[0], times[-1]), ylim=(0, 1))
    panels[-1].set_xlabel("time (steps)")
    return finished(figure, r"Saif, small worlds, Fig. 3: $\tau_I$ = 6")


def _paint(axes: Axes, result: Result) -> None:
    """A whole cell around each point, since both axes count steps."""
    sites = np.array([list(point["parameters"].values()) for point in result["points"]])
    (xs, columns), (ys, rows) = (np.unique(values, return_inverse=True) for values in sites.T)
    field = np.zeros((len(ys), len(xs)))
    field[rows, columns] = [list(_PHASE_COLORS).index(point["phase"]) for point in result["points"]]
    axes.pcolormesh(xs, ys, field, cmap=ListedColormap(list(_PHASE_COLORS.values())), vmin=0, vmax=2)
    axes.set(xlim=(xs[0] - 0.5, xs[-1] + 0.5), ylim=(ys[0] - 0.5, ys[-1] + 0.5))
    for phase, color in _PHASE_COLORS.items():
        axes.plot([], [], "s", color=color, markeredgecolor="0.5", markersize=9, label=phase)


def phases(results: Results) -> Figure:
    figure, panels = new_figure(columns=len(PHASES), size=(10, 4.4))
    for axes, (rewiring, preset) in zip(panels, PHASES.items(), strict=True):
        result = results(preset)
        _paint(axes, result)
        doubtful = [list(p["parameters"].values()) for p in result["points"] if len(possible_phases(result, p)) > 1]
        axes.plot(*np.reshape(doubtful, (-1, 2)).T, "k.", ms=3, label="phase in doubt")
        infectious = np.array(axes.get_xlim())
        axes.plot(infectious, 21 - 2 * infectious, "k--", lw=0.9, label=r"the paper's $\tau_I + \tau_R = 21$")
        axes.set(title=f"p = {rewiring}", xlabel=label("model.infectious_steps"))
    panels[0].set_ylabel(r"$Δ\tau = \tau_R - \tau_I$")
    return finished(figure, "Saif, small worlds, Fig. 4: from 10% infected and aligned")
