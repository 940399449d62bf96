"""The figures of Saif 2019."""

import numpy as np
from matplotlib.figure import Figure

from epiphase.core.figures.style import BLUE, GREEN, VERMILION, label, new_figure
from epiphase.core.papers.claims import Results
from epiphase.core.papers.drawing import critical_line, finished, mark, swept
from epiphase.core.papers.readings import matching
from epiphase.core.papers.saif_ring.experiments import CRITICAL_LINES, PREVALENCE, THRESHOLDS
from epiphase.core.papers.saif_ring.readings import power_law
from epiphase.core.theory.transmission.reinfection import loop, loop_probability

_RATE, _TAU = "model.infection_prob", "model.infectious_steps"
_PUBLISHED_LAWS = {"lower": (4.2 / 5, -0.9), "upper": (1.85, -1.0)}


def critical_lines(results: Results) -> Figure:
    result, rates = results(CRITICAL_LINES), np.geomspace(0.01, 1, 200)
    figure, (linear, logarithmic) = new_figure(columns=2, size=(9, 4.2))
    for axes in (linear, logarithmic):
        for edge, color in (("lower", BLUE), ("upper", VERMILION)):
            mark(axes, critical_line(result, _TAU, edge), sideways=True, color=color, label=f"{edge} threshold")
            if law := power_law(result, edge):
                axes.plot(rates, law["amplitude"] * rates ** law["exponent"], color="0.6", lw=0.8, label="our fits")
            amplitude, exponent = _PUBLISHED_LAWS[edge]
            axes.plot(rates, amplitude * rates**exponent, "k--", lw=0.8, label="the paper's fits")
        axes.set(xlabel=label(_RATE), ylabel=label(_TAU))
    linear.set(xlim=(0, 0.7), ylim=(0, 32))
    logarithmic.set(xscale="log", yscale="log", xlim=(0.01, 1), ylim=(2, 40))
    logarithmic.set_yticks((2, 5, 10, 20, 40), ("2", "5", "10", "20", "40"))
    logarithmic.tick_params(axis="y", which="minor", labelleft=False)
    for words, place in (("extinct", (0.02, 3)), ("endemic", (0.14, 7)), ("extinct", (0.3, 18))):
        logarithmic.text(*place, words, color="0.4", ha="center", fontsize=8)
    return finished(figure, r"Saif 2019, Fig. 1: a ring of $10^4$ nodes, $\tau_R = \tau_I + 1$")


def loops(_: Results) -> Figure:
    figure, (by_share, by_rate) = new_figure(columns=2, size=(9, 4.0))
    shares, rates = np.linspace(0, 1, 201), np.linspace(0, 0.5, 201)
    for nodes, color in ((3, BLUE), (4, VERMILION), (5, GREEN)):
        found = loop(nodes, 11)
        by_share.plot(
            shares, [loop_probability(nodes, share, 1) for share in shares], color=color, label=f"n = {nodes}"
        )
        by_rate.plot(rates, [loop_probability(nodes, rate, 11) for rate in rates], color=color)
        by_rate.plot(found.peak_infection_prob, found.peak_probability, "ko", ms=4, label="exact peak")
        by_rate.plot(
            found.peak_infection_prob_small_rate, found.peak_probability, "kx", ms=5, label=r"peak if $T = λ\tau_I$"
        )
    by_share.set(xlabel="transmissibility T", ylabel="$T^n (1 - T)$", xlim=(0, 1), ylim=(0, None))
    by_rate.set(xlabel=label(_RATE) + r", at $\tau_I = 11$", xlim=(0, 0.5), ylim=(0, None))
    return finished(figure, "Saif 2019, Fig. 3: infection through a loop of n nodes")


def prevalence(results: Results) -> Figure:
    result = results(PREVALENCE)
    nodes = result["provenance"]["spec"]["network"]["nodes"]
    figure, (axes,) = new_figure()
    mark(axes, swept(result, _RATE, "prevalence"), color=BLUE, markersize=3, label=f"prevalence, N = {nodes:,}")
    for size, color in ((10_000, BLUE), (100_000, VERMILION)):
        for found in matching(results(THRESHOLDS)["thresholds"], {"network.nodes": size}):
            axes.axvspan(found["low"], found["high"], color=color, alpha=0.3, lw=0, label=f"thresholds, N = {size:,}")
    for published in (0.052, 0.21):
        axes.axvline(published, color="black", linestyle="--", lw=0.8, label="the paper's thresholds")
    axes.set(xlabel=label(_RATE), ylabel=label("prevalence"))
    return finished(figure, r"Saif 2019, Fig. 4: a ring, $\tau_I = 11$, $\tau_R = 12$")
