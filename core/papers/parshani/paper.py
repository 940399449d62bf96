"""The claims of Parshani, Carmi and Havlin 2010."""

from epiphase.core.papers.claims import Claim, Measurement, Unjudged, about, below, between, on_curve
from epiphase.core.papers.paper import Paper, Plate
from epiphase.core.papers.parshani import figures
from epiphase.core.papers.parshani.experiments import (
    PAPER,
    PRESETS,
    REINFECTION,
    SCALE_FREE,
    SIR_SPARSE,
    SIS_DENSE,
    SIS_SPARSE,
    VARIABLE_RECOVERY,
)
from epiphase.core.papers.parshani.formulas import TAU, critical_rate, kappa_of, rate_and_steps, subcritical
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.readings import computed, derived, exponents, observable, threshold
from epiphase.core.spec.axes import Parameters
from epiphase.core.theory.transmission.reinfection import pi, pi_time, transmissibility

_ENDLESS = 10**6


def _point(panel: str, at: Parameters) -> tuple[str, float, float]:
    """A point of Fig. 2 in words, and π there by Eq. 6 and by Eq. 5."""
    preset = REINFECTION[panel]
    (rate, steps), kappa = rate_and_steps(preset, at), kappa_of(preset)
    return f"κ = {kappa:g}, τ = {steps}, r = {rate:g}", pi(rate, steps, 0, kappa), pi_time(rate, steps)


def _against_eq_6(panel: str) -> list[Measurement]:
    """Halfway to the threshold, and at the last point before it."""
    points, rows = subcritical(REINFECTION[panel]), []
    for at in (points[(len(points) - 1) // 2], points[-1]):
        words, predicted, _ = _point(panel, at)
        ours = observable(REINFECTION[panel], "reinfection_probability", at)
        rows.append(Measurement(f"π at {words}", on_curve(predicted), ours))
    return rows


def _nearest_eq_6(panel: str) -> Measurement:
    """Eq. 6 < Eq. 5 < the mean field's p, so Eq. 6 is the nearest to any π below the midpoint of the first two."""
    at = subcritical(REINFECTION[panel])[-1]
    words, sixth, fifth = _point(panel, at)
    ours = observable(REINFECTION[panel], "reinfection_probability", at)
    return Measurement(f"π at {words}, against the midpoint of Eqs. 5 and 6", below((sixth + fifth) / 2), ours)


def _critical(preset: Preset, words: str, method: str = "reinfection") -> list[Measurement]:
    return [
        Measurement(
            f"{words}, τ = {steps}",
            on_curve(critical_rate(preset.spec["network"], steps, method)),
            threshold(preset, at={TAU: steps}),
        )
        for steps in preset.spec["axes"][0]["values"]
    ]


def _bracketed(preset: Preset) -> list[Measurement]:
    network = preset.spec["network"]
    return [
        Measurement(
            f"SIS threshold, ⟨k⟩ = {network['mean_degree']}, τ = {steps}",
            between(critical_rate(network, steps, "mean_field"), critical_rate(network, steps, "percolation")),
            threshold(preset, at={TAU: steps}),
        )
        for steps in preset.spec["axes"][0]["values"]
    ]


def _neighbors(panel: str) -> Measurement:
    at = subcritical(REINFECTION[panel])[-1]
    ours = observable(REINFECTION[panel], "susceptible_neighbors", at)
    return Measurement(f"Fraction of susceptible neighbours at {_point(panel, at)[0]}", about(1), ours)


def _bound() -> Measurement:
    model = VARIABLE_RECOVERY.spec["model"]
    limit = pi(model["infection_prob"], 1 / model["recovery_prob"], 0, kappa_of(VARIABLE_RECOVERY))
    ratio = derived(lambda found: found / limit, observable(VARIABLE_RECOVERY, "reinfection_probability"))
    return Measurement("π with a geometric infectious time, over Eq. 6 at its mean of 5", below(1), ratio)


def _mean_field(steps: int) -> Measurement:
    estimate = critical_rate(SIS_DENSE.spec["network"], steps, "mean_field")
    gap = derived(lambda found: 1 - estimate / found, threshold(SIS_DENSE, at={TAU: steps}))
    return Measurement(f"Relative error of the mean field, ⟨k⟩ = 4, τ = {steps}", below(0.1), gap)


def _limit() -> float:
    return transmissibility(critical_rate(SIS_DENSE.spec["network"], _ENDLESS), _ENDLESS)


_CLAIMS = [
    Claim(
        "Introduction",
        "The SIS threshold lies above the mean-field estimate, which treats all neighbours alike, and below the "
        "threshold of a disease with lifelong immunity.",
        [*_bracketed(SIS_DENSE), *_bracketed(SIS_SPARSE)],
    ),
    Claim("Fig. 2", "The paper's formula for π beats two simpler ones.", [*map(_nearest_eq_6, REINFECTION)]),
    Claim("Text", "That formula is an upper bound when the infectious time varies.", [_bound()]),
    Claim(
        "Fig. 2",
        "The formula for π is accurate all the way up to the threshold.",
        [row for panel in REINFECTION for row in _against_eq_6(panel)],
        cause="It is close, but a few percent high near the threshold of a very sparse network. There infection goes "
        "back and forth along the same edges, and a new case's other neighbours are not all susceptible, as assumed.",
    ),
    Claim(
        "Fig. 3",
        "The paper's equation gives the SIS threshold.",
        [*_critical(SIS_DENSE, "SIS threshold, ⟨k⟩ = 4"), *_critical(SIS_SPARSE, "SIS threshold, ⟨k⟩ = 2")],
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
            Measurement("SIS threshold, ⟨k⟩ = 4, τ = 2, and its class", None, threshold(SIS_DENSE, at={TAU: 2})),
            *exponents(SIS_DENSE, ("delta", "theta"), {TAU: 2}),
        ],
        "no published value",
        "The paper gives no exponents. A branching process at its threshold has δ = 1 and θ = 0.",
    ),
    Unjudged(
        "Fig. 3a",
        "the threshold on a network with hubs",
        _critical(SCALE_FREE, "SIS threshold, scale-free"),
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
        _critical(SIR_SPARSE, "SIR threshold against Eq. 3, ⟨k⟩ = 2", "percolation"),
        "by construction",
        "Eq. 3 is an earlier result, and exact on the infinite network whose threshold we measure.",
    ),
]

PARSHANI = Paper(
    PAPER,
    "R. Parshani, S. Carmi and S. Havlin, Physical Review Letters 104, 258701 (2010).",
    "Parshani, Carmi and Havlin (2010) derive the threshold of SIS on random networks from π, the chance that a node "
    "reinfects the one that infected it.",
    "Discrete SIS from one infected node, with infection probability r and τ infectious steps, on Erdős–Rényi networks "
    "of mean degree ⟨k⟩. A neighbour's mean degree is κ = ⟨k⟩ + 1. The paper's values are its Eq. 6 for π and Eq. 7 "
    "for the threshold, which its plotted simulations follow. Our thresholds are those of the infinite network, by "
    "`scaling`, each with its universality class.",
    PRESETS,
    _CLAIMS,
    _UNJUDGED,
    {
        "fig2": Plate("The reinfection probability and its approximations", figures.reinfection),
        "fig3": Plate("The critical infection probability against τ", figures.critical_rates),
    },
    cover="fig3",
)
