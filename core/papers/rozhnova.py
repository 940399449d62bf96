"""Rozhnova and Nunes 2009: the numbers read from its experiments, its plates, and its claims."""

import math
from functools import cache, partial
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import brentq

from epiphase.core.figures.style import BLUE, COLORS, GREEN, VERMILION, label, new_figure
from epiphase.core.papers.claims import (
    Claim,
    Interval,
    Measurement,
    Result,
    Results,
    Unjudged,
    about,
    above,
    below,
    on_curve,
)
from epiphase.core.papers.paper import Paper, Plate, finished
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.presets.rozhnova import FAST_WANING, PAPER, PRESETS, SLOW_WANING, START_A, START_B
from epiphase.core.papers.readings import CUTOFFS, computed, derived, exact, observable
from epiphase.core.theory import answers
from epiphase.core.theory.closures.bifurcations import bifurcations, oscillates
from epiphase.core.theory.replies import ClosureName, DegreeBifurcations, SteadyState, Trajectory

_DEGREES = (2.1, 3, 4, 5)
_RATES = np.geomspace(0.1, 50, 200)
_BISECTIONS = 10


@cache
def _boundaries(degree: float) -> DegreeBifurcations:
    return bifurcations(degree, _RATES.tolist())


def _highest_waning(degree: float) -> float:
    """The top of the oscillating region."""
    return max((max(piece.waning_rate) for piece in _boundaries(degree).hopf), default=0.0)


def closing_degree(_: Results) -> Interval:
    """The k above which nothing oscillates, bracketed by bisection."""
    low, high = 4.0, 8.0
    for _step in range(_BISECTIONS):
        middle = (low + high) / 2
        found = oscillates(middle, np.geomspace(0.2, 20, 100), np.geomspace(1e-6, 0.1, 60)[:, None]).any()
        low, high = (middle, high) if found else (low, middle)
    return Interval((low + high) / 2, low, high)


def invasion_rate(degree: float, waning: float) -> float:
    """The λ at which a trace of infection neither grows nor fades. It is integrated, so as to test the formula."""

    def growth(rate: float) -> float:
        model = {"type": "continuous", "compartments": "sirs", "infection_rate": rate, "waning_rate": waning}
        start = {"infected_fraction": 1e-12}
        found = answers.trajectory({"model": model, "degree": degree, "initial": start, "duration": 40})
        assert isinstance(found, Trajectory)
        infected = found.series.infected
        return math.log(infected[-1] / infected[len(infected) // 2])

    return float(brentq(growth, 1 / degree, 1 / (degree - 2), xtol=1e-7))


def _steady_state(preset: Preset) -> SteadyState:
    found = answers.steady_state({"model": preset.spec["model"], "degree": preset.spec["network"]["degree"]})
    assert isinstance(found, SteadyState)
    return found


def _steady_prevalence(preset: Preset) -> float:
    densities = _steady_state(preset).densities
    assert densities is not None
    return densities.i


def _closure_series(result: Result, closure: ClosureName = "pair") -> dict[str, list[float]]:
    """The closure's solution from the start of a run."""
    return dict(next(found["series"] for found in result["theory"]["trajectories"] if found["closure"] == closure))


def _deepest_trough(results: Results) -> Interval:
    return exact(min(_closure_series(results(START_B))["infected"]))


def _late_deviation(result: Result) -> float:
    """The standard deviation of the closure's i in its second half, to set beside a simulation's `amplitude`."""
    series = _closure_series(result)
    late = np.linspace(series["time"][-1] / 2, series["time"][-1], 2001)
    return float(np.std(np.interp(late, series["time"], series["infected"])))


def _draw_boundaries(axes: Axes, degree: float) -> None:
    curves, color = _boundaries(degree), COLORS[_DEGREES.index(degree)]
    axes.plot(curves.transcritical.infection_rate, curves.transcritical.waning_rate, "--", color=color, lw=1.1)
    for piece in curves.hopf:
        axes.plot(piece.infection_rate, piece.waning_rate, color=color, lw=1.1)


def _draw_phases(_: Results) -> Figure:
    figure, (one, several) = new_figure(columns=2, size=(9, 4.4))
    _draw_boundaries(one, 4)
    for degree in _DEGREES:
        _draw_boundaries(several, degree)
        several.lines[-1].set_label(f"k = {degree:g}")
    waning = [preset.spec["model"]["waning_rate"] for preset in (FAST_WANING, SLOW_WANING, START_A)]
    one.plot([2.5] * len(waning), waning, "k.", label="Figs. 2 and 3")
    for words, (x, y) in (("I\nextinct", (0.21, 0.01)), ("II endemic", (7, 0.5)), ("III oscillating", (2.8, 0.001))):
        one.text(x, y, words, ha="center", color="0.4")
    for axes, title in ((one, "(a) k = 4"), (several, "(b) four degrees")):
        axes.set(title=title, xscale="log", yscale="log", xlim=(0.1, 50), ylim=(1e-4, 10))
        axes.set(xlabel=label("model.infection_rate"), ylabel=label("model.waning_rate"))
    return finished(figure, "Rozhnova and Nunes 2009, Fig. 1: transcritical (dashed) and Hopf (solid) curves")


def _draw_series(results: Results) -> Figure:
    figure, panels = new_figure(columns=2, size=(9, 4.2))
    for axes, panel, preset in zip(panels, "ab", (FAST_WANING, SLOW_WANING), strict=True):
        result = results(preset)
        simulated, pair, master = result["series"], _closure_series(result), _closure_series(result, "master_equation")
        for name, color in (("susceptible", BLUE), ("infected", VERMILION)):
            axes.plot(simulated["time"], simulated[name], color=color, lw=1.8, label=f"{name}, simulated")
            axes.plot(pair["time"], pair[name], "k--", lw=0.8, label="pair closure")
            axes.plot(master["time"], master[name], "k:", lw=0.8, label="master equation")
        axes.set(
            title=f"({panel}) γ = {preset.spec['model']['waning_rate']}", xlabel="time", ylabel="fraction of nodes"
        )
        axes.set(xlim=(0, preset.spec["duration"] / 2), ylim=(0, 1))
    return finished(figure, "Rozhnova and Nunes 2009, Fig. 2: k = 4, λ = 2.5")


def _draw_portraits(results: Results) -> Figure:
    figure, panels = new_figure(columns=2, size=(9, 4.4))
    for axes, start, preset in zip(panels, "AB", (START_A, START_B), strict=True):
        result = results(preset)
        pair, master = _closure_series(result), _closure_series(result, "master_equation")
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


def _transcritical(degree: int, waning: float) -> Measurement:
    published = about((waning + 1) / ((degree - 1) * waning + degree - 2), 1e-5)
    text = f"Critical λ of the pair closure at k = {degree}, γ = {waning:g}"
    return Measurement(text, published, computed(partial(invasion_rate, degree, waning)))


def _stability(preset: Preset, is_unstable: bool) -> Measurement:
    text = f"Growth rate about the fixed point at λ = 2.5, γ = {preset.spec['model']['waning_rate']:g}"
    growth = computed(lambda: _steady_state(preset).eigenvalues[0].real)
    return Measurement(text, above(0) if is_unstable else below(0), growth)


def _thinning(fewer: float, more: float) -> Measurement:
    ratio = computed(lambda: _highest_waning(more) / _highest_waning(fewer))
    return Measurement(f"Highest oscillating γ at k = {more:g} over that at k = {fewer:g}", below(1), ratio)


def _worsening(results: Results) -> Interval | None:
    fast, slow = map(_steady_prevalence, (FAST_WANING, SLOW_WANING))
    found = (observable(preset, "prevalence") for preset in (FAST_WANING, SLOW_WANING))
    return derived(lambda one, other: abs(other / slow - 1) - abs(one / fast - 1), *found)(results)


def _damping(results: Results) -> Interval | None:
    cycle = _late_deviation(results(START_A))
    return derived(lambda amplitude: amplitude / cycle, observable(START_A, "amplitude"))(results)


_STEADY = on_curve(_steady_prevalence(FAST_WANING))

_CLAIMS = [
    Claim(
        "Fig. 1a",
        "The equations predict endless oscillations when immunity is long.",
        [_stability(SLOW_WANING, is_unstable=False), _stability(START_A, is_unstable=True)],
    ),
    Claim(
        "Fig. 1b",
        "That region shrinks as k grows, and is gone by about k = 6.",
        [
            *(_thinning(*degrees) for degrees in pairwise(_DEGREES)),
            Measurement("k at which the oscillating region closes", about(6, 0.5), closing_degree),
        ],
    ),
    Claim(
        "Fig. 2a",
        "Simulations match the equations when immunity is short.",
        [Measurement("Steady i against the pair closure, γ = 2.5", _STEADY, observable(FAST_WANING, "prevalence"))],
    ),
    Claim(
        "Fig. 2b",
        "The match worsens as immunity lengthens.",
        [Measurement("Rise in the closure's relative error in i, from γ = 2.5 to 0.1", above(0), _worsening)],
    ),
    Claim(
        "Fig. 3a",
        "Where the equations oscillate, a simulation that starts near their cycle can settle to a steady state.",
        [
            Measurement("Survival from A", above(0), observable(START_A, "survival")),
            Measurement("Late amplitude from A, over that of the closure's cycle", below(0.5), _damping),
        ],
    ),
    Claim(
        "Fig. 3b",
        "From a typical initial condition most simulations there die out, in the trough after the first wave.",
        [
            Measurement("Survival from B", below(CUTOFFS.survival), observable(START_B, "survival")),
            Measurement("The closure's lowest i from B", below(1e-5), _deepest_trough),
        ],
    ),
]

_UNJUDGED = [
    Unjudged(
        "Fig. 1",
        "the formula for the equations' own threshold",
        [_transcritical(4, 1), _transcritical(3, 2.5)],
        "by construction",
        "The formula is Eq. 2 solved for its threshold, and our value is Eq. 2 integrated.",
    )
]

ROZHNOVA = Paper(
    PAPER,
    'G. Rozhnova and A. Nunes, "SIRS dynamics on random networks: simulations and analytical models" (2009).',
    "Rozhnova and Nunes (2009) compare SIRS on a random network where every node has k neighbours with the pair "
    "closure: approximate equations that follow pairs of neighbours.",
    "Continuous SIRS on random regular networks of degree 4, with recovery at rate δ = 1, infection at λ = 2.5 and "
    "loss of immunity at γ. The infectious fraction is i. Fig. 2 starts from our choice of 1% infected, and Fig. 3 "
    "from the paper's initial conditions A and B. The figures add the master equation, a finer closure that, like the "
    "simulation, has no cycle at γ = 0.025.",
    PRESETS,
    _CLAIMS,
    _UNJUDGED,
    {
        "fig1": Plate("The pair closure's phases", _draw_phases),
        "fig2": Plate("Simulation and closures over time", _draw_series),
        "fig3": Plate("Simulation and closures in the oscillating region", _draw_portraits),
    },
    cover="fig3",
)
