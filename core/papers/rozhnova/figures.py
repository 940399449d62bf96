"""The figures of Rozhnova and Nunes 2009."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.figures.style import BLUE, COLORS, GREEN, VERMILION, label, new_figure
from epiphase.core.papers.claims import Results
from epiphase.core.papers.drawing import finished
from epiphase.core.papers.rozhnova.experiments import FAST_WANING, SLOW_WANING, START_A, START_B
from epiphase.core.papers.rozhnova.readings import DEGREES, boundaries, closure_series


def _boundaries(axes: Axes, degree: float) -> None:
    curves, color = boundaries(degree), COLORS[DEGREES.index(degree)]
    axes.plot(curves.transcritical.infection_rate, curves.transcritical.waning_rate, "--", color=color, lw=1.1)
    for piece in curves.hopf:
        axes.plot(piece.infection_rate, piece.waning_rate, color=color, lw=1.1)


def phases(_: Results) -> Figure:
    figure, (one, several) = new_figure(columns=2, size=(9, 4.4))
    _boundaries(one, 4)
    for degree in DEGREES:
        _boundaries(several, degree)
        several.lines[-1].set_label(f"k = {degree:g}")
    waning = [preset.spec["model"]["waning_rate"] for preset in (FAST_WANING, SLOW_WANING, START_A)]
    one.plot([2.5] * len(waning), waning, "k.", label="Figs. 2 and 3")
    for words, (x, y) in (("I\nextinct", (0.21, 0.01)), ("II endemic", (7, 0.5)), ("III oscillating", (2.8, 0.001))):
        one.text(x, y, words, ha="center", color="0.4")
    for axes, title in ((one, "(a) k = 4"), (several, "(b) four degrees")):
        axes.set(title=title, xscale="log", yscale="log", xlim=(0.1, 50), ylim=(1e-4, 10))
        axes.set(xlabel=label("model.infection_rate"), ylabel=label("model.waning_rate"))
    return finished(figure, "Rozhnova and Nunes 2009, Fig. 1: transcritical (dashed) and Hopf (solid) curves")


def series(results: Results) -> Figure:
    figure, panels = new_figure(columns=2, size=(9, 4.2))
    for axes, panel, preset in zip(panels, "ab", (FAST_WANING, SLOW_WANING), strict=True):
        result = results(preset)
        simulated, pair, master = result["series"], closure_series(result), closure_series(result, "master_equation")
        for name, color in (("susceptible", BLUE), ("infected", VERMILION)):
            axes.plot(simulated["time"], simulated[name], color=color, lw=1.8, label=f"{name}, simulated")
            axes.plot(pair["time"], pair[name], "k--", lw=0.8, label="pair closure")
            axes.plot(master["time"], master[name], "k:", lw=0.8, label="master equation")
        axes.set(
            title=f"({panel}) γ = {preset.spec['model']['waning_rate']}", xlabel="time", ylabel="fraction of nodes"
        )
        axes.set(xlim=(0, preset.spec["duration"] / 2), ylim=(0, 1))
    return finished(figure, "Rozhnova and Nunes 2009, Fig. 2: k = 4, λ = 2.5")


def portraits(results: Results) -> Figure:
    figure, panels = new_figure(columns=2, size=(9, 4.4))
    for axes, start, preset in zip(panels, "AB", (START_A, START_B), strict=True):
        result = results(preset)
        pair, master = closure_series(result), closure_series(result, "master_equation")
        s, i = (np.array(result["replica_series"][name][0]) for name in ("susceptible", "infected"))
        axes.plot(pair["susceptible"], pair["infected"], color=BLUE, lw=0.7, label="pair closure")
        axes.plot(master["susceptible"], master["infected"], color=GREEN, lw=0.6, label="master equation")
        axes.plot(s[i > 0], i[i > 0], color=VERMILION, lw=0.8, label="first replica")
        axes.plot(s[0], i[0], "ko", ms=4, label="start")
        if not i[-1]:
            axes.plot(s[i > 0][-1], i[i > 0][-1], "x", color=VERMILION, label="extinction")
        axes.set(
            title=f"({start.lower()}) start {start}", xlabel="susceptible fraction s", ylabel="infected fraction i"
        )
    panels[1].set_yscale("log")
    return finished(figure, "Rozhnova and Nunes 2009, Fig. 3: k = 4, λ = 2.5, γ = 0.025")
