"""Saif's paper on small worlds: the numbers read from its experiments, its plates, and its claims."""

from functools import partial
from itertools import product
from operator import sub

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from epiphase.core.figures.style import BLUE, label, new_figure
from epiphase.core.figures.sweeps import PHASE_COLORS, name_phases
from epiphase.core.papers.claims import (
    Claim,
    Interval,
    Measurement,
    Published,
    Reading,
    Result,
    Results,
    Unjudged,
    about,
    above,
    below,
)
from epiphase.core.papers.paper import Paper, Plate, finished
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.presets import saif_small_world as presets
from epiphase.core.papers.readings import (
    CUTOFFS,
    derived,
    estimate_at,
    noise_factor,
    observable,
    oscillation,
    threshold,
)
from epiphase.core.studies.phases import PHASES

_TURNS = {("endemic", "oscillating"): 1, ("oscillating", "endemic"): -1}
_FIRST_STEPS, _LAST_STEPS = 100, 300
_OSCILLATES, _FLUCTUATES = above(CUTOFFS.oscillation), below(CUTOFFS.oscillation)


def _possible_phases(result: Result, point: Result) -> set[str]:
    """The point's own phase, and any other that its intervals allow."""
    phases, survival, factor = {point["phase"]}, estimate_at(result, point, "survival"), noise_factor(result, point)
    assert survival is not None
    if survival.low < CUTOFFS.survival:
        phases.add("extinct")
    if survival.high >= CUTOFFS.survival:
        if factor is None or factor.low <= CUTOFFS.oscillation:
            phases.add("endemic")
        if factor is None or factor.high > CUTOFFS.oscillation:
            phases.add("oscillating")
    return phases


def strongest_oscillation(preset: Preset) -> Reading:
    """The largest amplitude over noise among the points of a diagram at which the epidemic lasts."""

    def read(results: Results) -> Interval | None:
        result = results(preset)
        factors = [noise_factor(result, point) for point in result["points"] if point["phase"] != "extinct"]
        known = [factor for factor in factors if factor]
        return Interval(*map(max, zip(*known, strict=True))) if known else None

    return read


def turned_oscillating(before: Preset, after: Preset) -> Reading:
    """How many points go from endemic to oscillating between two diagrams, less those that go back.

    The interval's ends take every point whose phase is in doubt the one way, and then the other.
    """

    def read(results: Results) -> Interval:
        first, second = results(before), results(after)
        value = low = high = 0
        for old, new in zip(first["points"], second["points"], strict=True):
            ways = [_TURNS.get(way, 0) for way in product(_possible_phases(first, old), _possible_phases(second, new))]
            value += _TURNS.get((old["phase"], new["phase"]), 0)
            low, high = low + min(ways), high + max(ways)
        return Interval(value, low, high)

    return read


def fatal_cycle(rewiring: float) -> Reading:
    """The least τI + τR that is extinct. The search gives the greatest τR that is not, and whole numbers around it."""

    def read(results: Results) -> Interval | None:
        found = threshold(presets.EXTINCTION, "upper", {"network.rewiring_prob": rewiring})(results)
        steps = presets.EXTINCTION.spec["model"]["infectious_steps"]
        return Interval(steps + found.value + 1, steps + found.low + 1, steps + found.high) if found else None

    return read


def _draw_first_waves(name: str, ylabel: str, title: str, results: Results) -> Figure:
    figure, (axes,) = new_figure()
    for infectious, preset in presets.FIRST_WAVES.items():
        _draw_series = results(preset)["series"]
        axes.plot(
            _draw_series["time"],
            _draw_series[name],
            lw=1.1,
            label=rf"$\tau_I$ = {infectious}, $\tau_R$ = {infectious + 1}",
        )
    axes.set(xlabel="time (steps)", ylabel=ylabel, xlim=(0, _FIRST_STEPS))
    return finished(figure, f"Saif, small worlds, {title}")


def _draw_series(results: Results) -> Figure:
    figure, panels = new_figure(len(presets.SERIES), size=(7.5, 8.5))
    for axes, ((rewiring, immune), preset) in zip(panels, presets.SERIES.items(), strict=True):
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
    """Fill a whole cell around each point, since both axes count steps."""
    sites = np.array([list(point["parameters"].values()) for point in result["points"]])
    (xs, columns), (ys, rows) = (np.unique(values, return_inverse=True) for values in sites.T)
    field = np.zeros((len(ys), len(xs)))
    field[rows, columns] = [PHASES.index(point["phase"]) for point in result["points"]]
    axes.pcolormesh(xs, ys, field, cmap=ListedColormap(PHASE_COLORS), vmin=0, vmax=len(PHASES) - 1)
    axes.set(xlim=(xs[0] - 0.5, xs[-1] + 0.5), ylim=(ys[0] - 0.5, ys[-1] + 0.5))
    name_phases(axes, ("extinct", "endemic", "oscillating"))


def _draw_phases(results: Results) -> Figure:
    figure, panels = new_figure(columns=len(presets.PHASES), size=(10, 4.4))
    for axes, (rewiring, preset) in zip(panels, presets.PHASES.items(), strict=True):
        result = results(preset)
        _paint(axes, result)
        doubtful = [list(p["parameters"].values()) for p in result["points"] if len(_possible_phases(result, p)) > 1]
        axes.plot(*np.reshape(doubtful, (-1, 2)).T, "k.", ms=3, label="phase in doubt")
        infectious = np.array(axes.get_xlim())
        axes.plot(infectious, 21 - 2 * infectious, "k--", lw=0.9, label=r"the paper's $\tau_I + \tau_R = 21$")
        axes.set(title=f"p = {rewiring}", xlabel=label("model.infectious_steps"))
    panels[0].set_ylabel(r"$Δ\tau = \tau_R - \tau_I$")
    return finished(figure, "Saif, small worlds, Fig. 4: from 10% infected and aligned")


_draw_infected = partial(_draw_first_waves, "infected", "infected fraction", "Fig. 1: the first waves on the ring")
_draw_late_pairs = partial(
    _draw_first_waves, "late_pairs", "share of the edges", r"Fig. 2: neighbours infected more than $\tau_R$ apart"
)


def _ring(words: str, name: str, infectious: int, published: Published | None = None) -> Measurement:
    text = f"{words} on the ring at ({infectious}, {infectious + 1})"
    return Measurement(text, published, observable(presets.FIRST_WAVES[infectious], name))


def _changes(words: str, name: str, published: Published) -> list[Measurement]:
    return [
        Measurement(
            f"Change in {words} from τI = {steps} to {steps + 2}",
            published,
            derived(
                sub, observable(presets.FIRST_WAVES[steps + 2], name), observable(presets.FIRST_WAVES[steps], name)
            ),
        )
        for steps in (6, 8)
    ]


def _amplitude(rewiring: float, immune: int, published: Published) -> Measurement:
    text = f"The survivors' amplitude over noise at (6, {immune}), p = {rewiring}"
    return Measurement(text, published, oscillation(presets.SERIES[rewiring, immune]))


def _strongest(rewiring: float, published: Published) -> Measurement:
    text = f"Largest amplitude over noise where the epidemic lasts, p = {rewiring}"
    return Measurement(text, published, strongest_oscillation(presets.PHASES[rewiring]))


def _survival(rewiring: float, immune: int) -> Reading:
    return observable(presets.SURVIVAL, "survival", {"network.rewiring_prob": rewiring, "model.immune_steps": immune})


def _quoted(immune: int, published: Published | None) -> Measurement:
    reading = oscillation(presets.KUPERMAN_ABRAMSON, {"network.rewiring_prob": 0.8, "model.immune_steps": immune})
    return Measurement(f"Amplitude over noise at (4, {immune}), p = 0.8", published, reading)


_CLAIMS = [
    Claim(
        "Fig. 4",
        "Lasting oscillations appear only once p passes a value between 0.1 and 0.2.",
        [_strongest(0.1, _FLUCTUATES), _strongest(0.2, _OSCILLATES), _strongest(0.8, _OSCILLATES)],
    ),
    Claim(
        "Figs. 3b and 4",
        "More rewiring makes more diseases oscillate.",
        [
            Measurement(
                "Points that turn from endemic to oscillating, p = 0.2 to 0.8",
                above(0),
                turned_oscillating(presets.PHASES[0.2], presets.PHASES[0.8]),
            ),
            _amplitude(0.8, 7, _OSCILLATES),
            _amplitude(0.8, 10, _OSCILLATES),
        ],
    ),
    Claim(
        "Fig. 3a",
        "Longer immunity turns a steady epidemic into an oscillating one.",
        [_amplitude(0.2, 9, _FLUCTUATES), _amplitude(0.2, 11, _OSCILLATES), _amplitude(0.2, 12, _OSCILLATES)],
    ),
    Claim(
        "Fig. 1", "A longer infection raises the first wave.", _changes("the first peak", "peak_prevalence", above(0))
    ),
    Claim(
        "Fig. 2",
        "A longer infection leaves fewer neighbours out of step, which a second wave needs.",
        _changes("the fraction of late pairs", "late_pairs", below(0)),
    ),
    Claim(
        "Fig. 1",
        "With τI = 10 the first wave peaks at 90% of the nodes.",
        [
            _ring("First peak", "peak_prevalence", 10, about(0.90, 0.005)),
            Measurement(
                "The same at p = 0.05", about(0.90, 0.005), observable(presets.REWIRED_WAVE, "peak_prevalence")
            ),
        ],
        cause="The paper names two networks for this figure, and the peak is a little lower on one and higher on the "
        "other. Its value needs every node to be reached before the first new cases recover.",
    ),
    Claim(
        "Text",
        "The τI + τR at which the epidemic dies out is the same for every p.",
        [
            Measurement(
                "Survival at (9, 10), p = 0.8, less that at (9, 12), p = 0",
                above(0),
                derived(sub, _survival(0.8, 10), _survival(0, 12)),
            ),
            Measurement("Survival at (9, 10), p = 0.8, said to last", None, _survival(0.8, 10)),
            Measurement("Survival at (9, 12), p = 0, said to die out", None, _survival(0, 12)),
        ],
        cause="Rewiring makes the first wave sharper, so that it leaves too few susceptible nodes at a smaller sum.",
    ),
]

_UNJUDGED = [
    Unjudged(
        "Fig. 1 and text",
        "extinction at τI + τR = 21",
        [
            *(
                Measurement(f"The least τI + τR that dies out, τI = 9, p = {p}", about(21, 0.5), fatal_cycle(p))
                for p in (0, 0.2, 0.8)
            ),
            *(_ring("Survival", "survival", steps, above(CUTOFFS.survival)) for steps in (6, 8)),
            _ring("Survival", "survival", 10, below(CUTOFFS.survival)),
        ],
        "open convention",
        "Survival falls gradually, over several steps of τI + τR. We put extinction where half of the replicas die, "
        "and the paper names no fraction.",
    ),
    Unjudged(
        "Text",
        "the exact p at which oscillation begins",
        [Measurement("p at the onset of oscillation at (7, 13)", about(0.14, 0.02), threshold(presets.ONSET))],
        "open convention",
        "The amplitude grows smoothly, and the paper does not say how large it must be. Most replicas die there from "
        "its initial condition, so we start half of the nodes at random points of their cycle.",
    ),
    Unjudged(
        "Introduction",
        "a case quoted from an earlier study, by Kuperman and Abramson",
        [_quoted(5, _OSCILLATES), _quoted(9, None)],
        "open convention",
        "The result depends on whether its 9 steps are the whole cycle, as quoted, or the immunity alone.",
    ),
    Unjudged(
        "Figs. 1 and 3",
        "values that are only plotted, or not given",
        [
            *(_ring("First peak", "peak_prevalence", steps) for steps in (6, 8)),
            *(
                Measurement(f"Survival at (6, {immune}), p = {rewiring}", None, observable(preset, "survival"))
                for (rewiring, immune), preset in presets.SERIES.items()
            ),
        ],
        "no published value",
        "The first peaks are only in a plot. Fig. 3 shows means of 20 replicas, and does not say how many survive.",
    ),
]

SAIF_SMALL_WORLD = Paper(
    presets.PAPER,
    'M. A. Saif, "Critical threshold for SIRS model on small world networks", Al-Razi University Journal of Medical '
    "Sciences.",
    "Saif's second paper studies SIRS on a small world: a ring with a fraction p of its edges rewired at random. A "
    "node is infectious for τI steps and then immune for τR.",
    "Discrete SIRS with `fraction` contagion on Watts–Strogatz networks of 10⁴ nodes with 3 neighbours per side, from "
    "10% newly infected. A pair of numbers is (τI, τR), and a late pair is two neighbours infected more than τR steps "
    "apart. Fig. 1 is run on the ring, as the paper's text has it; its caption says p = 0.05. Our diagrams span τI "
    "from 3 to 11 and Δτ = τR − τI from 1 to 14. Where we count their points, the interval allows for those whose "
    "phase is in doubt.",
    presets.PRESETS,
    _CLAIMS,
    _UNJUDGED,
    {
        "fig1": Plate("The first waves on the ring", _draw_infected),
        "fig2": Plate("Neighbours infected more than τR apart", _draw_late_pairs),
        "fig3": Plate("The prevalence over time on small worlds", _draw_series),
        "fig4": Plate("The phases in τI and Δτ", _draw_phases),
    },
    cover="fig4",
)
