"""The claims of Saif 2019."""

from epiphase.core.papers.claims import Claim, about, on_curve
from epiphase.core.papers.paper import Paper, Plate
from epiphase.core.papers.readings import computed, derived, threshold
from epiphase.core.papers.saif_ring import figures
from epiphase.core.papers.saif_ring.experiments import PAPER, PRESETS, THRESHOLDS
from epiphase.core.papers.saif_ring.readings import fitted, peak, tree_survivors, upper_thresholds
from epiphase.core.theory.loops import loop

_KAPPA = 6
_SMALL, _LARGE = {"network.nodes": 10_000}, {"network.nodes": 100_000}

_SIZE = (
    "The upper threshold is set by the rare places that start a second wave, so it rises with N. "
    "The paper's Fig. 4 uses sizes up to 10⁵, and its Fig. 1 uses 10⁴."
)
_UPPER_FIT = (
    "The line bends at small τI, so a and b depend on the range that is fitted. Ours is τI from 3 to 30, and the "
    "paper's is lost with its plot. The two fits pass through nearly the same points."
)
_LOWER_FIT = (
    "The fits cross near τI = 20 and part below it, so the paper's may rest on larger τI; its range is lost with its "
    "plot. At τI = 11 it gives λ = 0.057, which also misses the 0.052 of the paper's own Fig. 4."
)
_FLAT = "The top is flat: the prevalence at λ = 0.08 is within a few percent of the highest."
_LINEAR = "The paper takes T ≈ λτI, which fails at T ≥ 3/4. Its own Eq. 2, T = 1 − (1 − λ)^τI, gives our value."
_LATE = (
    "Reinfection needs an edge that passes nothing on for τR steps, so Eq. 4 vanishes as λ → 1 for any τR > 0. "
    "From an aligned start the epidemic then dies, as it does for τR > τI."
)


def _loop_claims(nodes: int, printed: float) -> list[Claim]:
    found, published = loop(nodes, 11), about(printed, 0.0005)
    text = f"λ of the peak for a loop of {nodes}"
    return [
        Claim("Fig. 3", f"{text}, with T ≈ λτI", published, computed(lambda: found.peak_infection_prob_small_rate)),
        Claim("Fig. 3", f"{text}, with the exact T", published, computed(lambda: found.peak_infection_prob), _LINEAR),
    ]


_LOWER_AMPLITUDE = derived(lambda amplitude: amplitude * (_KAPPA - 1), fitted("lower", "amplitude"))

_CLAIMS = [
    Claim("Fig. 1", "Upper line τI = aλ^b: a", about(1.85, 0.005), fitted("upper", "amplitude"), _UPPER_FIT),
    Claim("Fig. 1", "Upper line: b", about(-1.0, 0.001), fitted("upper", "exponent"), _UPPER_FIT),
    Claim("Fig. 1", "Upper line: λ at τI = 11", on_curve(1.85 / 11), threshold(THRESHOLDS, "upper", _SMALL)),
    Claim("Fig. 1", "Lower line τI = aλ^b/(κ − 1): a", about(4.2, 0.05), _LOWER_AMPLITUDE, _LOWER_FIT),
    Claim("Fig. 1", "Lower line: b", about(-0.90, 0.01), fitted("lower", "exponent"), _LOWER_FIT),
    *_loop_claims(3, 0.068),
    *_loop_claims(4, 0.073),
    *_loop_claims(5, 0.076),
    Claim("Fig. 4", "Lower threshold, N = 10⁵", about(0.052, 0.002), threshold(THRESHOLDS, "lower", _LARGE)),
    Claim("Fig. 4", "Upper threshold, N = 10⁵", about(0.21, 0.002), threshold(THRESHOLDS, "upper", _LARGE)),
    Claim("Fig. 4", "Lower threshold, N = 10⁴", about(0.052, 0.002), threshold(THRESHOLDS, "lower", _SMALL)),
    Claim("Fig. 4", "Upper threshold, N = 10⁴", about(0.21, 0.002), threshold(THRESHOLDS, "upper", _SMALL), _SIZE),
    Claim("Fig. 4", "λ of the highest prevalence", about(0.08, 0.01), peak, _FLAT),
    Claim("Sec. 3.1", "Replicas that survive on a tree, over all λ", about(0), tree_survivors),
    Claim("Sec. 3.2", "Number of upper thresholds at τI = 11, τR = 5", about(0), upper_thresholds, _LATE),
]

SAIF_RING = Paper(
    PAPER,
    "M. A. Saif, on the two thresholds of SIRS, Physica A 535, 122251 (2019).",
    "Discrete SIRS on a ring with 3 neighbours per side, for 10⁴ steps; τI = 11 and τR = 12 unless said otherwise. "
    "We start with 10% infected and aligned, and put a threshold where half of the replicas survive.",
    PRESETS,
    _CLAIMS,
    {
        "fig1": Plate("The two critical lines in λ and τI", figures.critical_lines),
        "fig3": Plate("Infection through loops", figures.loops),
        "fig4": Plate("The prevalence against λ", figures.prevalence),
    },
    cover="fig4",
)
