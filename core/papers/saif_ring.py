"""Saif 2019: the numbers read from its experiments, its plates, and its claims."""

import math

import numpy as np
from matplotlib.figure import Figure

from epiphase.core.figures.style import BLUE, GREEN, VERMILION, label, new_figure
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
    on_curve,
)
from epiphase.core.papers.paper import Paper, Plate, critical_line, finished, mark, swept
from epiphase.core.papers.preset import RATE, TAU
from epiphase.core.papers.presets import saif_ring as presets
from epiphase.core.papers.readings import (
    CUTOFFS,
    computed,
    derived,
    exact,
    exponents,
    matching,
    observable,
    student,
    threshold,
)
from epiphase.core.theory.transmission.reinfection import loop, loop_probability

_TOP = 0.85
"""The points above this share of the highest take part in the fit."""
_DEGREE = 4
_RESAMPLES = 400
_PUBLISHED_LAWS = {"lower": (4.2 / 5, -0.9), "upper": (1.85, -1.0)}
_KAPPA = 6
_SIZES = {"10⁴": {"network.nodes": 10_000}, "10⁵": {"network.nodes": 100_000}}
_LASTS, _DIES = above(CUTOFFS.survival), below(CUTOFFS.survival)


def peak(results: Results) -> Interval | None:
    """Find the λ of the highest prevalence, by quartics fitted to its flat, lopsided top as drawn from its errors."""
    rows = [(p["parameters"][RATE], p["observables"]["prevalence"]) for p in results(presets.PREVALENCE)["points"]]
    table = np.array([(rate, found["mean"], found["stderr"]) for rate, found in rows], dtype=float)
    rates, means, errors = table[table[:, 1] > _TOP * table[:, 1].max()].T
    if len(rates) <= _DEGREE + 1 or not (errors > 0).all():
        return None
    drawn = np.random.default_rng(0).normal(means, errors, (_RESAMPLES, len(rates)))
    fine = np.linspace(rates[0], rates[-1], 2001)
    fits = np.polyfit(rates - rates.mean(), drawn.T, _DEGREE, w=1 / errors)
    peaks = fine[(np.vander(fine - rates.mean(), _DEGREE + 1) @ fits).argmax(axis=0)]
    return Interval(*np.quantile(peaks, [0.5, 0.025, 0.975]).tolist())


def _power_law(result: Result, edge: str) -> Result | None:
    """Return the fit τI = amplitude × λ^exponent, the way round that the paper writes it."""
    fits = (fit for fit in result["fits"] if fit["edge"] == edge and fit["inverse"])
    return next((fit["inverse"] | {"points": fit["points"]} for fit in fits), None)


def _fitted(edge: str, name: str) -> Reading:
    def read(results: Results) -> Interval | None:
        law = _power_law(results(presets.CRITICAL_LINES), edge)
        return student(law[name], law[f"{name}_stderr"], law["points"] - 2) if law else None

    return read


def _tree_survivors(results: Results) -> Interval:
    points = results(presets.TREE)["points"]
    return exact(sum(round(point["replicas"] * point["observables"]["survival"]["mean"]) for point in points))


def _draw_critical_lines(results: Results) -> Figure:
    result, rates = results(presets.CRITICAL_LINES), np.geomspace(0.01, 1, 200)
    figure, (linear, logarithmic) = new_figure(columns=2, size=(9, 4.2))
    for axes in (linear, logarithmic):
        for edge, color in (("lower", BLUE), ("upper", VERMILION)):
            mark(axes, critical_line(result, TAU, edge), sideways=True, color=color, label=f"{edge} threshold")
            if law := _power_law(result, edge):
                axes.plot(rates, law["amplitude"] * rates ** law["exponent"], color="0.6", lw=0.8, label="our fits")
            amplitude, exponent = _PUBLISHED_LAWS[edge]
            axes.plot(rates, amplitude * rates**exponent, "k--", lw=0.8, label="the paper's fits")
        axes.set(xlabel=label(RATE), ylabel=label(TAU))
    linear.set(xlim=(0, 0.7), ylim=(0, 32))
    logarithmic.set(xscale="log", yscale="log", xlim=(0.01, 1), ylim=(2, 40))
    logarithmic.set_yticks((2, 5, 10, 20, 40), ("2", "5", "10", "20", "40"))
    logarithmic.tick_params(axis="y", which="minor", labelleft=False)
    for words, place in (("extinct", (0.02, 3)), ("endemic", (0.14, 7)), ("extinct", (0.3, 18))):
        logarithmic.text(*place, words, color="0.4", ha="center", fontsize=8)
    return finished(figure, r"Saif 2019, Fig. 1: a ring of $10^4$ nodes, $\tau_R = \tau_I + 1$")


def _draw_loops(_: Results) -> Figure:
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
    by_rate.set(xlabel=label(RATE) + r", at $\tau_I = 11$", xlim=(0, 0.5), ylim=(0, None))
    return finished(figure, "Saif 2019, Fig. 3: infection through a loop of n nodes")


def _draw_prevalence(results: Results) -> Figure:
    result = results(presets.PREVALENCE)
    nodes = result["provenance"]["spec"]["network"]["nodes"]
    figure, (axes,) = new_figure()
    mark(axes, swept(result, RATE, "prevalence"), color=BLUE, markersize=3, label=f"prevalence, N = {nodes:,}")
    for size, color in ((10_000, BLUE), (100_000, VERMILION)):
        for found in matching(results(presets.THRESHOLDS)["thresholds"], {"network.nodes": size}):
            axes.axvspan(found["low"], found["high"], color=color, alpha=0.3, lw=0, label=f"thresholds, N = {size:,}")
    for published in (0.052, 0.21):
        axes.axvline(published, color="black", linestyle="--", lw=0.8, label="the paper's thresholds")
    axes.set(xlabel=label(RATE), ylabel=label("prevalence"))
    return finished(figure, r"Saif 2019, Fig. 4: a ring, $\tau_I = 11$, $\tau_R = 12$")


def _swept(name: str, rate: float, published: Published | None) -> Measurement:
    reading = observable(presets.PREVALENCE, name, {RATE: rate})
    return Measurement(f"{name.capitalize()} at λ = {rate}", published, reading)


def _loop_peaks(nodes: int, printed: float) -> list[Measurement]:
    found, text = loop(nodes, 11), f"λ of the peak for a loop of {nodes}"
    approximate = computed(lambda: found.peak_infection_prob_small_rate)
    return [
        Measurement(f"{text}, with T ≈ λτI", about(printed, 0.0005), approximate),
        Measurement(f"{text}, with the exact T", None, computed(lambda: found.peak_infection_prob)),
    ]


_CLAIMS = [
    Claim(
        "Figs. 1 and 4",
        "When immunity outlasts infection, the epidemic dies out if λ is too low, and also if it is too high.",
        [_swept("survival", 0.04, _DIES), _swept("survival", 0.1, _LASTS), _swept("survival", 0.24, _DIES)],
    ),
    Claim(
        "Fig. 4",
        "The lower threshold is λ = 0.052.",
        [
            Measurement(
                f"Lower threshold, N = {size}", about(0.052, 0.002), threshold(presets.LOWER_THRESHOLD, "lower", at)
            )
            for size, at in _SIZES.items()
        ],
    ),
    Claim(
        "Sec. 3.1",
        "No such epidemic lasts on a network without loops.",
        [Measurement("Replicas that survive on a tree, over all λ", about(0), _tree_survivors)],
    ),
    Claim(
        "Fig. 4",
        "The infectious fraction is highest at λ = 0.08.",
        [
            Measurement("λ of the highest prevalence", about(0.08, 0.01), peak),
            *(_swept("prevalence", rate, None) for rate in (0.08, 0.095)),
        ],
        cause="It peaks a little higher. The top of the curve is nearly flat, so its place is easy to misread.",
    ),
    Claim(
        "Sec. 3.2",
        "When immunity is shorter than infection, there is no upper threshold.",
        [
            Measurement(
                "Upper threshold at τI = 11, τR = 5",
                Published("none up to 1", 1, math.inf),
                threshold(presets.SHORT_IMMUNITY, "upper"),
            )
        ],
        cause="At high λ a node infects its neighbours almost at once, and is still immune when they stop being "
        "infectious, so the first wave is the last.",
    ),
]

_LOWER_AMPLITUDE = derived(lambda amplitude: amplitude * (_KAPPA - 1), _fitted("lower", "amplitude"))

_UNJUDGED = [
    Unjudged(
        "Fig. 4",
        "the lower threshold of the infinite ring, and its universality class",
        [
            Measurement("Lower threshold by `scaling`, and its class", None, threshold(presets.CRITICAL_POINT)),
            *exponents(presets.CRITICAL_POINT, ("delta", "theta", "z")),
        ],
        "no published value",
        "The paper's threshold is where an epidemic lasts 10⁴ steps. The critical point is where one can last for "
        "ever. It lies higher, since an epidemic just below it takes far longer than that to die.",
    ),
    Unjudged(
        "Figs. 1 and 4",
        "the value of the upper threshold",
        [
            *(
                Measurement(
                    f"Upper threshold, N = {size}", about(0.21, 0.002), threshold(presets.THRESHOLDS, "upper", at)
                )
                for size, at in _SIZES.items()
            ),
            Measurement(
                "The same at N = 10⁴, against the line of Fig. 1",
                on_curve(1.85 / 11),
                threshold(presets.THRESHOLDS, "upper", _SIZES["10⁴"]),
            ),
        ],
        "open convention",
        "It is set by the rare places that start a second wave, so it rises with N and moves with the initial "
        "condition. The paper gives no initial condition, and for Fig. 4 only sizes “up to” 10⁵.",
    ),
    Unjudged(
        "Fig. 1",
        "the power laws fitted to both thresholds",
        [
            Measurement("Upper line τI = aλ^b: a", about(1.85, 0.005), _fitted("upper", "amplitude")),
            Measurement("Upper line: b", about(-1.0, 0.001), _fitted("upper", "exponent")),
            Measurement("Lower line τI = aλ^b/(κ − 1): a", about(4.2, 0.05), _LOWER_AMPLITUDE),
            Measurement("Lower line: b", about(-0.90, 0.01), _fitted("lower", "exponent")),
        ],
        "open convention",
        "The lines bend, so a and b depend on the fitted range: ours is τI from 3 to 30, and the text gives none. At "
        "τI = 11 its lower line gives λ = 0.057, not the 0.052 of its Fig. 4. κ is the degree, 6.",
    ),
    Unjudged(
        "Fig. 3",
        "the λ at which infection most often goes round a loop",
        [*_loop_peaks(3, 0.068), *_loop_peaks(4, 0.073), *_loop_peaks(5, 0.076)],
        "by construction",
        "These are the paper's formula, evaluated again. It takes the chance T of infecting a neighbour to be λτI, "
        "which is poor at such large T. Its own Eq. 2, T = 1 − (1 − λ)^τI, puts the peaks much higher.",
    ),
]

SAIF_RING = Paper(
    presets.PAPER,
    "M. A. Saif, on the two thresholds of SIRS, Physica A 535, 122251 (2019).",
    "Saif (2019) studies SIRS with fixed periods on a ring. An infectious node infects each neighbour with probability "
    "λ at every step.",
    "Discrete SIRS on a ring with 3 neighbours per side, for 10⁴ steps. A node is infectious for τI = 11 steps and "
    "immune for τR = 12, unless said otherwise. We start with 10% of the nodes newly infected, and put a threshold "
    "where half of the replicas survive.",
    presets.PRESETS,
    _CLAIMS,
    _UNJUDGED,
    {
        "fig1": Plate("The two critical lines in λ and τI", _draw_critical_lines),
        "fig3": Plate("Infection through loops", _draw_loops),
        "fig4": Plate("The prevalence against λ", _draw_prevalence),
    },
    cover="fig4",
)
