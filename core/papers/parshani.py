"""Parshani, Carmi and Havlin 2010: the numbers read from its experiments, its plates, and its claims."""

from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.figures.overlays import over_sweep
from epiphase.core.figures.style import BLUE, GREEN, PURPLE, VERMILION, new_figure
from epiphase.core.papers.claims import (
    Claim,
    Measurement,
    Published,
    Results,
    Unjudged,
    about,
    below,
    between,
    on_curve,
)
from epiphase.core.papers.paper import Paper, Plate, critical_line, finished, mark, swept
from epiphase.core.papers.preset import RATE, TAU, Preset
from epiphase.core.papers.presets import parshani as presets
from epiphase.core.papers.readings import computed, derived, exponents, observable, threshold
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.theory import answers
from epiphase.core.theory.replies import CriticalRates
from epiphase.core.theory.transmission.reinfection import pi, pi_time, transmissibility

_LABELS = {TAU: "infectious steps τ", RATE: "infection probability r"}
_STEPS = range(2, 11)
_CURVES = {"reinfection": ("-", "Eq. 7"), "mean_field": ("--", "mean field"), "percolation": (":", "Eq. 3")}
_ENDLESS = 10**6


def _critical_rate(network: dict[str, Any], steps: int, method: str = "reinfection") -> float:
    """Solve Eq. 7. The method `mean_field` sets π = p in it, and `percolation` is Eq. 3."""
    model = {"type": "discrete", "compartments": "sis", "infectious_steps": steps}
    reply = answers.critical_rates({"model": model, "network": network})
    assert isinstance(reply, CriticalRates)
    return next(estimate.value for estimate in reply.estimates if estimate.method == method)


def _kappa_of(preset: Preset) -> float:
    """Return κ on the Erdős–Rényi network of a preset."""
    return float(preset.spec["network"]["mean_degree"] + 1)


def _rate_and_steps(preset: Preset, at: Parameters) -> tuple[float, int]:
    model = preset.spec["model"]
    return at.get(RATE) or model["infection_prob"], int(at.get(TAU) or model["infectious_steps"])


def subcritical(preset: Preset) -> list[Parameters]:
    """The points of a sweep that lie below the threshold of Eq. 7, up to which Eq. 6 is said to hold."""
    (axis,) = parse_spec(preset.spec).axes
    points = [({axis.parameter: value}, *_rate_and_steps(preset, {axis.parameter: value})) for value in axis.grid()]
    return [at for at, rate, steps in points if rate <= _critical_rate(preset.spec["network"], steps)]


def _draw_reinfection(results: Results) -> Figure:
    figure, panels = new_figure(2, 2, (8.5, 6.8))
    for axes, (panel, preset) in zip(panels, presets.REINFECTION.items(), strict=True):
        result, across, model = results(preset), preset.spec["axes"][0]["parameter"], preset.spec["model"]
        mark(axes, swept(result, across, "reinfection_probability"), color=BLUE, zorder=4, label="simulation")
        fixed = f"r = {model['infection_prob']}" if across == TAU else f"τ = {model['infectious_steps']}"
        highest = max(point["transmissibility"] for point in result["theory"]["reinfection"]["points"])
        axes.set(
            title=f"({panel}) κ = {_kappa_of(preset):g}, {fixed}", xlabel=_LABELS[across], ylim=(0, 1.05 * highest)
        )
        axes.set_ylabel("reinfection probability")
        over_sweep(axes, result, "reinfection_probability")
    return finished(figure, "Parshani et al. 2010, Fig. 2: the upright line is the threshold of Eq. 7, and T is its p")


def _line(axes: Axes, results: Results, preset: Preset, *methods: str, **style: Any) -> None:
    mark(axes, critical_line(results(preset), TAU), **style)
    for method in methods:
        rates = [_critical_rate(preset.spec["network"], steps, method) for steps in _STEPS]
        axes.plot(_STEPS, rates, _CURVES[method][0], color=style["color"], lw=0.9)


def _draw_critical_rates(results: Results) -> Figure:
    figure, (networks, hubs, theories, models) = new_figure(2, 2, (8.5, 6.8))
    sparse, dense = {"color": VERMILION, "label": "SIS, ⟨k⟩ = 2"}, {"color": BLUE, "label": "SIS, ⟨k⟩ = 4"}
    _line(networks, results, presets.SIS_SPARSE, "reinfection", **sparse)
    _line(networks, results, presets.SIS_DENSE, "reinfection", **dense)
    _line(hubs, results, presets.SCALE_FREE, "reinfection", color=GREEN, marker="^", label="SIS, scale-free")
    _line(theories, results, presets.SIS_DENSE, "reinfection", "mean_field", **dense)
    _line(models, results, presets.SIS_SPARSE, "reinfection", **sparse)
    _line(models, results, presets.SIR_SPARSE, "percolation", color=PURPLE, marker="s", label="SIR, ⟨k⟩ = 2")
    for dashes, name in _CURVES.values():
        models.plot([], [], dashes, color="black", lw=0.9, label=name)
    titles = ("(a) Erdős–Rényi", "(a) scale-free", "(b) two theories", "(b, inset) SIR and SIS")
    for axes, title in zip(figure.axes, titles, strict=True):
        axes.set(title=title, xlabel=_LABELS[TAU], ylabel="critical probability $r_c$", ylim=(0, None))
    return finished(figure, "Parshani et al. 2010, Fig. 3")


def _point(panel: str, at: Parameters) -> tuple[str, float, float]:
    """A point of Fig. 2 in words, and π there by Eq. 6 and by Eq. 5."""
    preset = presets.REINFECTION[panel]
    (rate, steps), kappa = _rate_and_steps(preset, at), _kappa_of(preset)
    return f"κ = {kappa:g}, τ = {steps}, r = {rate:g}", pi(rate, steps, 0, kappa), pi_time(rate, steps)


def _against_eq_6(panel: str) -> list[Measurement]:
    """Compare π with Eq. 6 halfway to the threshold, and at the last point before it."""
    points, rows = subcritical(presets.REINFECTION[panel]), []
    for at in (points[(len(points) - 1) // 2], points[-1]):
        words, predicted, _ = _point(panel, at)
        ours = observable(presets.REINFECTION[panel], "reinfection_probability", at)
        rows.append(Measurement(f"π at {words}", on_curve(predicted), ours))
    return rows


def _nearest_eq_6(panel: str) -> Measurement:
    """Eq. 6 < Eq. 5 < the mean field's p, so Eq. 6 is the nearest to any π below the midpoint of the first two."""
    at = subcritical(presets.REINFECTION[panel])[-1]
    words, sixth, fifth = _point(panel, at)
    ours = observable(presets.REINFECTION[panel], "reinfection_probability", at)
    return Measurement(f"π at {words}, against the midpoint of Eqs. 5 and 6", below((sixth + fifth) / 2), ours)


def _thresholds(preset: Preset, words: str, published: Callable[[int], Published]) -> list[Measurement]:
    return [
        Measurement(f"{words}, τ = {steps}", published(steps), threshold(preset, at={TAU: steps}))
        for steps in preset.spec["axes"][0]["values"]
    ]


def _critical(preset: Preset, words: str, method: str = "reinfection") -> list[Measurement]:
    return _thresholds(preset, words, lambda steps: on_curve(_critical_rate(preset.spec["network"], steps, method)))


def _bracketed(preset: Preset) -> list[Measurement]:
    network = preset.spec["network"]
    rate, words = partial(_critical_rate, network), f"SIS threshold, ⟨k⟩ = {network['mean_degree']}"
    return _thresholds(preset, words, lambda steps: between(rate(steps, "mean_field"), rate(steps, "percolation")))


def _neighbors(panel: str) -> Measurement:
    at = subcritical(presets.REINFECTION[panel])[-1]
    ours = observable(presets.REINFECTION[panel], "susceptible_neighbors", at)
    return Measurement(f"Fraction of susceptible neighbours at {_point(panel, at)[0]}", about(1), ours)


def _bound() -> Measurement:
    model = presets.VARIABLE_RECOVERY.spec["model"]
    limit = pi(model["infection_prob"], 1 / model["recovery_prob"], 0, _kappa_of(presets.VARIABLE_RECOVERY))
    ratio = derived(lambda found: found / limit, observable(presets.VARIABLE_RECOVERY, "reinfection_probability"))
    return Measurement("π with a geometric infectious time, over Eq. 6 at its mean of 5", below(1), ratio)


def _mean_field(steps: int) -> Measurement:
    estimate = _critical_rate(presets.SIS_DENSE.spec["network"], steps, "mean_field")
    gap = derived(lambda found: 1 - estimate / found, threshold(presets.SIS_DENSE, at={TAU: steps}))
    return Measurement(f"Relative error of the mean field, ⟨k⟩ = 4, τ = {steps}", below(0.1), gap)


def _limit() -> float:
    return transmissibility(_critical_rate(presets.SIS_DENSE.spec["network"], _ENDLESS), _ENDLESS)


_CLAIMS = [
    Claim(
        "Introduction",
        "The SIS threshold lies above the mean-field estimate, which treats all neighbours alike, and below the "
        "threshold of a disease with lifelong immunity.",
        [*_bracketed(presets.SIS_DENSE), *_bracketed(presets.SIS_SPARSE)],
    ),
    Claim("Fig. 2", "The paper's formula for π beats two simpler ones.", [*map(_nearest_eq_6, presets.REINFECTION)]),
    Claim("Text", "That formula is an upper bound when the infectious time varies.", [_bound()]),
    Claim(
        "Fig. 2",
        "The formula for π is accurate all the way up to the threshold.",
        [row for panel in presets.REINFECTION for row in _against_eq_6(panel)],
        cause="It is close, but a few percent high near the threshold of a very sparse network. There infection goes "
        "back and forth along the same edges, and a new case's other neighbours are not all susceptible, as assumed.",
    ),
    Claim(
        "Fig. 3",
        "The paper's equation gives the SIS threshold.",
        [
            *_critical(presets.SIS_DENSE, "SIS threshold, ⟨k⟩ = 4"),
            *_critical(presets.SIS_SPARSE, "SIS threshold, ⟨k⟩ = 2"),
        ],
        cause="It is a few percent high, and more so on the sparser network. It counts each reinfected node as a "
        "new outbreak, though infection keeps returning to the same nodes.",
    ),
    Claim(
        "Note 31",
        "For long infections, the chance of infecting a neighbour at the threshold tends to 0.22575.",
        [Measurement("Transmissibility at the threshold for large τ, ⟨k⟩ = 4", about(0.22575, 5e-6), computed(_limit))],
        cause="The paper's own equations give a value 1% lower.",
    ),
]

_UNJUDGED = [
    Unjudged(
        "Fig. 3",
        "the universality class",
        [
            Measurement(
                "SIS threshold, ⟨k⟩ = 4, τ = 2, and its class", None, threshold(presets.SIS_DENSE, at={TAU: 2})
            ),
            *exponents(presets.SIS_DENSE, ("delta", "theta"), {TAU: 2}),
        ],
        "no published value",
        "The paper gives no exponents. A branching process at its threshold has δ = 1 and θ = 0.",
    ),
    Unjudged(
        "Fig. 3a",
        "the threshold on a network with hubs",
        _critical(presets.SCALE_FREE, "SIS threshold, scale-free"),
        "open convention",
        "The paper gives only the exponent, 3.6. We chose 10⁵ nodes, a least degree of 2, and the r at which 1% of the "
        "outbreaks on 8 such networks reach 0.05 N infections, and the threshold moves with each. A hub and its "
        "neighbours reinfect each other for long, which κ does not capture; the gap shrinks with a lower `max_degree`.",
    ),
    Unjudged(
        "Fig. 3b",
        "the size of the mean field's error",
        [_mean_field(4), _mean_field(10)],
        "open convention",
        "The paper says “up to 10%” for large τ. The error grows with τ, and the text does not say how large that is.",
    ),
    Unjudged(
        "Note 26",
        "how nearly all neighbours are susceptible",
        [_neighbors("b"), _neighbors("d")],
        "no published value",
        "The paper says only that the fraction is “very close to 1” up to the threshold. It is the assumption behind "
        "Eqs. 6 and 7, which are judged above.",
    ),
    Unjudged(
        "Fig. 3b",
        "the threshold with lifelong immunity",
        _critical(presets.SIR_SPARSE, "SIR threshold against Eq. 3, ⟨k⟩ = 2", "percolation"),
        "by construction",
        "Eq. 3 is an earlier result, and exact on the infinite network whose threshold we measure.",
    ),
]

PARSHANI = Paper(
    presets.PAPER,
    "R. Parshani, S. Carmi and S. Havlin, Physical Review Letters 104, 258701 (2010).",
    "Parshani, Carmi and Havlin (2010) derive the threshold of SIS on random networks from π, the chance that a node "
    "reinfects the one that infected it.",
    "Discrete SIS from one infected node, with infection probability r and τ infectious steps, on Erdős–Rényi networks "
    "of mean degree ⟨k⟩. A neighbour's mean degree is κ = ⟨k⟩ + 1. The paper's values are its Eq. 6 for π and Eq. 7 "
    "for the threshold, which its plotted simulations follow. Our thresholds are those of the infinite network, by "
    "`scaling`, each with its universality class.",
    presets.PRESETS,
    _CLAIMS,
    _UNJUDGED,
    {
        "fig2": Plate("The reinfection probability and its approximations", _draw_reinfection),
        "fig3": Plate("The critical infection probability against τ", _draw_critical_rates),
    },
    cover="fig3",
)
