"""The claims of Saif 2019."""

import math

from epiphase.core.papers.claims import Claim, Measurement, Published, Unjudged, about, above, below, on_curve
from epiphase.core.papers.paper import Paper, Plate
from epiphase.core.papers.readings import CUTOFFS, computed, derived, exponents, observable, threshold
from epiphase.core.papers.saif_ring import figures
from epiphase.core.papers.saif_ring.experiments import (
    CRITICAL_POINT,
    LOWER_THRESHOLD,
    PAPER,
    PRESETS,
    PREVALENCE,
    SHORT_IMMUNITY,
    THRESHOLDS,
)
from epiphase.core.papers.saif_ring.readings import fitted, peak, tree_survivors
from epiphase.core.theory.transmission.reinfection import loop

_KAPPA = 6
_SIZES = {"10⁴": {"network.nodes": 10_000}, "10⁵": {"network.nodes": 100_000}}
_LASTS, _DIES = above(CUTOFFS.survival), below(CUTOFFS.survival)


def _swept(name: str, rate: float, published: Published | None) -> Measurement:
    reading = observable(PREVALENCE, name, {"model.infection_prob": rate})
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
            Measurement(f"Lower threshold, N = {size}", about(0.052, 0.002), threshold(LOWER_THRESHOLD, "lower", at))
            for size, at in _SIZES.items()
        ],
    ),
    Claim(
        "Sec. 3.1",
        "No such epidemic lasts on a network without loops.",
        [Measurement("Replicas that survive on a tree, over all λ", about(0), tree_survivors)],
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
                threshold(SHORT_IMMUNITY, "upper"),
            )
        ],
        cause="At high λ a node infects its neighbours almost at once, and is still immune when they stop being "
        "infectious, so the first wave is the last.",
    ),
]

_LOWER_AMPLITUDE = derived(lambda amplitude: amplitude * (_KAPPA - 1), fitted("lower", "amplitude"))

_UNJUDGED = [
    Unjudged(
        "Fig. 4",
        "the lower threshold of the infinite ring, and its universality class",
        [
            Measurement("Lower threshold by `scaling`, and its class", None, threshold(CRITICAL_POINT)),
            *exponents(CRITICAL_POINT, ("delta", "theta", "z")),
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
                Measurement(f"Upper threshold, N = {size}", about(0.21, 0.002), threshold(THRESHOLDS, "upper", at))
                for size, at in _SIZES.items()
            ),
            Measurement(
                "The same at N = 10⁴, against the line of Fig. 1",
                on_curve(1.85 / 11),
                threshold(THRESHOLDS, "upper", _SIZES["10⁴"]),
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
            Measurement("Upper line τI = aλ^b: a", about(1.85, 0.005), fitted("upper", "amplitude")),
            Measurement("Upper line: b", about(-1.0, 0.001), fitted("upper", "exponent")),
            Measurement("Lower line τI = aλ^b/(κ − 1): a", about(4.2, 0.05), _LOWER_AMPLITUDE),
            Measurement("Lower line: b", about(-0.90, 0.01), fitted("lower", "exponent")),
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
    PAPER,
    "M. A. Saif, on the two thresholds of SIRS, Physica A 535, 122251 (2019).",
    "Saif (2019) studies SIRS with fixed periods on a ring. An infectious node infects each neighbour with probability "
    "λ at every step.",
    "Discrete SIRS on a ring with 3 neighbours per side, for 10⁴ steps. A node is infectious for τI = 11 steps and "
    "immune for τR = 12, unless said otherwise. We start with 10% of the nodes newly infected, and put a threshold "
    "where half of the replicas survive.",
    PRESETS,
    _CLAIMS,
    _UNJUDGED,
    {
        "fig1": Plate("The two critical lines in λ and τI", figures.critical_lines),
        "fig3": Plate("Infection through loops", figures.loops),
        "fig4": Plate("The prevalence against λ", figures.prevalence),
    },
    cover="fig4",
)
