"""The figures of Parshani, Carmi and Havlin 2010."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.figures.overlays import over_sweep
from epiphase.core.figures.style import BLUE, GREEN, PURPLE, VERMILION, new_figure
from epiphase.core.papers.claims import Results
from epiphase.core.papers.drawing import critical_line, finished, mark, swept
from epiphase.core.papers.parshani.experiments import REINFECTION, SCALE_FREE, SIR_SPARSE, SIS_DENSE, SIS_SPARSE
from epiphase.core.papers.parshani.formulas import RATE, TAU, critical_rate, kappa_of
from epiphase.core.papers.preset import Preset

_LABELS = {TAU: "infectious steps τ", RATE: "infection probability r"}
_STEPS = range(2, 11)
_CURVES = {"reinfection": ("-", "Eq. 7"), "mean_field": ("--", "mean field"), "percolation": (":", "Eq. 3")}


def reinfection(results: Results) -> Figure:
    figure, panels = new_figure(2, 2, (8.5, 6.8))
    for axes, (panel, preset) in zip(panels, REINFECTION.items(), strict=True):
        result, across, model = results(preset), preset.spec["axes"][0]["parameter"], preset.spec["model"]
        mark(axes, swept(result, across, "reinfection_probability"), color=BLUE, zorder=4, label="simulation")
        fixed = f"r = {model['infection_prob']}" if across == TAU else f"τ = {model['infectious_steps']}"
        highest = max(point["transmissibility"] for point in result["theory"]["reinfection"]["points"])
        axes.set(title=f"({panel}) κ = {kappa_of(preset):g}, {fixed}", xlabel=_LABELS[across], ylim=(0, 1.05 * highest))
        axes.set_ylabel("reinfection probability")
        over_sweep(axes, result, "reinfection_probability")
    return finished(figure, "Parshani et al. 2010, Fig. 2: the upright line is the threshold of Eq. 7, and T is its p")


def _line(axes: Axes, results: Results, preset: Preset, *methods: str, **style: Any) -> None:
    mark(axes, critical_line(results(preset), TAU), **style)
    for method in methods:
        rates = [critical_rate(preset.spec["network"], steps, method) for steps in _STEPS]
        axes.plot(_STEPS, rates, _CURVES[method][0], color=style["color"], lw=0.9)


def critical_rates(results: Results) -> Figure:
    figure, (networks, hubs, theories, models) = new_figure(2, 2, (8.5, 6.8))
    sparse, dense = {"color": VERMILION, "label": "SIS, ⟨k⟩ = 2"}, {"color": BLUE, "label": "SIS, ⟨k⟩ = 4"}
    _line(networks, results, SIS_SPARSE, "reinfection", **sparse)
    _line(networks, results, SIS_DENSE, "reinfection", **dense)
    _line(hubs, results, SCALE_FREE, "reinfection", color=GREEN, marker="^", label="SIS, scale-free")
    _line(theories, results, SIS_DENSE, "reinfection", "mean_field", **dense)
    _line(models, results, SIS_SPARSE, "reinfection", **sparse)
    _line(models, results, SIR_SPARSE, "percolation", color=PURPLE, marker="s", label="SIR, ⟨k⟩ = 2")
    for dashes, name in _CURVES.values():
        models.plot([], [], dashes, color="black", lw=0.9, label=name)
    titles = ("(a) Erdős–Rényi", "(a) scale-free", "(b) two theories", "(b, inset) SIR and SIS")
    for axes, title in zip(figure.axes, titles, strict=True):
        axes.set(title=title, xlabel=_LABELS[TAU], ylabel="critical probability $r_c$", ylim=(0, None))
    return finished(figure, "Parshani et al. 2010, Fig. 3")
