"""The claims of Parshani, Carmi and Havlin 2010."""

from operator import truediv
from statistics import fmean

from epiphase.core.papers.claims import Claim, about, above, below, on_curve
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
from epiphase.core.papers.readings import computed, derived, observable, threshold
from epiphase.core.spec.axes import Parameters
from epiphase.core.theory.reinfection import pi, transmissibility

_ENDLESS = 10**6

_REVISITS = (
    "Eqs. 6 and 7 take a newly infected node's other neighbours to be susceptible, and each reinfected node to start "
    "afresh. Both fail where outbreaks go back and forth along the same edges, most of all on sparse networks near "
    "the threshold."
)
_HUBS = (
    "A hub and its neighbours reinfect each other for long, which κ does not capture; the gap shrinks with a lower "
    "`max_degree`. The threshold also moves with N and the share of large outbreaks, which the paper omits."
)
_MISPRINT = "The paper's Eqs. 5 to 7 give our value, and not the one that it prints."


def _reinfection(panel: str, at: Parameters) -> Claim:
    preset = REINFECTION[panel]
    (rate, steps), kappa = rate_and_steps(preset, at), kappa_of(preset)
    text = f"π against Eq. 6, κ = {kappa:g}, τ = {steps}, r = {rate:g}"
    ours = observable(preset, "reinfection_probability", at)
    return Claim(f"Fig. 2{panel}", text, on_curve(pi(rate, steps, 0, kappa)), ours, _REVISITS)


def _panel(panel: str) -> list[Claim]:
    """Halfway to the threshold, and at the last point before it."""
    points = subcritical(REINFECTION[panel])
    return [_reinfection(panel, at) for at in (points[(len(points) - 1) // 2], points[-1])]


def _critical(source: str, preset: Preset, words: str, method: str, cause: str | None) -> list[Claim]:
    return [
        Claim(
            source,
            f"{words}, τ = {steps}",
            on_curve(critical_rate(preset.spec["network"], steps, method)),
            threshold(preset, at={TAU: steps}),
            cause,
        )
        for steps in preset.spec["axes"][0]["values"]
    ]


def _neighbors(panel: str) -> Claim:
    preset = REINFECTION[panel]
    text = f"Share of susceptible neighbours just below the threshold, κ = {kappa_of(preset):g}, τ = 2"
    return Claim(
        "Note 26", text, above(0.9), observable(preset, "susceptible_neighbors", subcritical(preset)[-1]), _REVISITS
    )


def _bound() -> Claim:
    model = VARIABLE_RECOVERY.spec["model"]
    limit = pi(model["infection_prob"], 1 / model["recovery_prob"], 0, kappa_of(VARIABLE_RECOVERY))
    ratio = derived(lambda found: found / limit, observable(VARIABLE_RECOVERY, "reinfection_probability"))
    return Claim("Text", "π with a geometric infectious time, over Eq. 6 at its mean of 5", below(1), ratio)


def _mean_field() -> Claim:
    estimate = critical_rate(SIS_DENSE.spec["network"], 10, "mean_field")
    gap = derived(lambda found: 1 - estimate / found, threshold(SIS_DENSE, at={TAU: 10}))
    return Claim("Fig. 3b", "Relative error of the mean field, ⟨k⟩ = 4, τ = 10", below(0.1), gap)


def _bias() -> Claim:
    """A gap too small to see in the paper's plot, which the margin of a curve would hide."""
    steps = SIS_DENSE.spec["axes"][0]["values"]
    theory = [critical_rate(SIS_DENSE.spec["network"], each) for each in steps]
    ratio = derived(
        lambda *found: fmean(map(truediv, found, theory)), *(threshold(SIS_DENSE, at={TAU: n}) for n in steps)
    )
    return Claim("Eq. 7", "Mean of the SIS threshold over Eq. 7, ⟨k⟩ = 4, with no margin", about(1), ratio, _REVISITS)


def _limit() -> float:
    return transmissibility(critical_rate(SIS_DENSE.spec["network"], _ENDLESS), _ENDLESS)


_CLAIMS = [
    *(claim for panel in REINFECTION for claim in _panel(panel)),
    *_critical("Fig. 3a", SIS_DENSE, "SIS threshold against Eq. 7, ⟨k⟩ = 4", "reinfection", _REVISITS),
    *_critical("Fig. 3a", SIS_SPARSE, "SIS threshold against Eq. 7, ⟨k⟩ = 2", "reinfection", _REVISITS),
    *_critical("Fig. 3a", SCALE_FREE, "SIS threshold against Eq. 7, scale-free", "reinfection", _HUBS),
    *_critical("Fig. 3b", SIR_SPARSE, "SIR threshold against Eq. 3, ⟨k⟩ = 2", "percolation", None),
    _bias(),
    _mean_field(),
    _bound(),
    _neighbors("b"),
    _neighbors("d"),
    Claim("Note 31", "p at the threshold for large τ, ⟨k⟩ = 4", about(0.22575, 5e-6), computed(_limit), _MISPRINT),
]

PARSHANI = Paper(
    PAPER,
    "R. Parshani, S. Carmi and S. Havlin, Physical Review Letters 104, 258701 (2010).",
    "Discrete SIS from one seed, with infection probability r and τ infectious steps. The paper plots its simulations "
    "on its equations, so the published values here are those of the equations. On Erdős–Rényi networks our thresholds "
    "are those of the infinite network, by `scaling`. On the scale-free one, with exponent 3.6 and our choice of 10⁵ "
    "nodes and a least degree of 2, it is where 1% of the outbreaks on 8 such networks reach 0.05 N infections.",
    PRESETS,
    _CLAIMS,
    {
        "fig2": Plate("The reinfection probability and its approximations", figures.reinfection),
        "fig3": Plate("The critical infection probability against τ", figures.critical_rates),
    },
    cover="fig3",
)
