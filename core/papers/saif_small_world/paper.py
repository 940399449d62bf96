"""The claims of Saif's paper on small worlds."""

from operator import sub

from epiphase.core.papers.claims import Claim, about, above, below
from epiphase.core.papers.paper import Paper, Plate
from epiphase.core.papers.readings import CUTOFFS, derived, observable, oscillation, threshold
from epiphase.core.papers.saif_small_world import figures
from epiphase.core.papers.saif_small_world.experiments import (
    FIRST_WAVES,
    KUPERMAN_ABRAMSON,
    ONSET,
    PAPER,
    PHASES,
    PRESETS,
    SERIES,
)
from epiphase.core.papers.saif_small_world.readings import fatal_cycle, oscillating_points, phase_count

_LASTS, _DIES = above(CUTOFFS.survival), below(CUTOFFS.survival)
_OSCILLATES, _FLUCTUATES = above(CUTOFFS.oscillation), below(CUTOFFS.oscillation)

_PEAK = (
    "The paper's 0.90, at step 11, is the most there can be: every node but the seeds, which have recovered. Here the "
    "peak comes in the seeds' last infectious step, and an eighth of the ring has yet to be reached."
)
_FIRST_WAVE = (
    "Most replicas end with the first wave, which leaves too few susceptible nodes. The paper plots means of 20 and "
    "does not say how many survive. Those that do survive oscillate."
)
_GRADUAL = (
    "Survival falls gradually, over several steps of τI + τR. We put extinction where half of the replicas die, and "
    "the paper names no share. It also comes sooner at larger p, where the first wave is sharper."
)
_BY_EYE = (
    "The paper judges oscillation by eye, on means of 20 replicas, in which it cancels as they drift out of phase. "
    "We judge each replica, and the amplitude grows smoothly, so the boundary moves with the cutoff."
)
_QUOTED = "The transition appears with τR = 9. The paper quotes τR = 5, which makes the whole cycle 9 steps long."


def _first_waves(infectious: int) -> list[Claim]:
    preset, stages, dies = FIRST_WAVES[infectious], f"({infectious}, {infectious + 1})", infectious == 10
    peak = about(0.90, 0.005) if dies else None
    return [
        Claim("Fig. 1", f"First peak on the ring at {stages}", peak, observable(preset, "peak_prevalence"), _PEAK),
        Claim("Fig. 1", f"Survival at {stages}", _DIES if dies else _LASTS, observable(preset, "survival"), _GRADUAL),
    ]


def _late_pairs(infectious: int) -> Claim:
    more, fewer = (observable(FIRST_WAVES[steps], "late_pairs") for steps in (infectious, infectious + 2))
    text = f"Fall in the share of late pairs from τI = {infectious} to {infectious + 2}"
    return Claim("Fig. 2", text, above(0), derived(sub, more, fewer))


def _series(rewiring: float, immune: int) -> list[Claim]:
    preset, case = SERIES[rewiring, immune], f"at (6, {immune}), p = {rewiring}"
    amplitude = _FLUCTUATES if (rewiring, immune) == (0.2, 9) else _OSCILLATES
    return [
        Claim("Fig. 3", f"Survival {case}", _LASTS, observable(preset, "survival"), _FIRST_WAVE),
        Claim("Fig. 3", f"The survivors' amplitude over noise {case}", amplitude, oscillation(preset), _BY_EYE),
    ]


def _extinction(rewiring: float) -> Claim:
    text = f"The least τI + τR that dies out, at τI = 9, p = {rewiring}"
    return Claim("Text", text, about(21, 0.5), fatal_cycle(rewiring), _GRADUAL)


_WIDENING = derived(sub, oscillating_points(PHASES[0.8]), oscillating_points(PHASES[0.2]))
_QUOTED_CASE = oscillation(KUPERMAN_ABRAMSON, {"network.rewiring_prob": 0.8, "model.immune_steps": 5})
_LONGER_CASE = oscillation(KUPERMAN_ABRAMSON, {"network.rewiring_prob": 0.8, "model.immune_steps": 9})

_CLAIMS = [
    *(claim for infectious in FIRST_WAVES for claim in _first_waves(infectious)),
    _late_pairs(6),
    _late_pairs(8),
    *(claim for case in SERIES for claim in _series(*case)),
    Claim("Fig. 4", "Number of phases at p = 0.1", about(2), phase_count(PHASES[0.1]), _BY_EYE),
    Claim("Fig. 4", "Number of phases at p = 0.2", about(3), phase_count(PHASES[0.2])),
    Claim("Fig. 4", "Number of phases at p = 0.8", about(3), phase_count(PHASES[0.8])),
    Claim("Fig. 4", "Oscillating points gained from p = 0.2 to 0.8", above(0), _WIDENING),
    Claim("Text", "p at the onset of oscillation at (7, 13)", about(0.14, 0.02), threshold(ONSET), _BY_EYE),
    *map(_extinction, (0, 0.2, 0.8)),
    Claim("Text", "Kuperman and Abramson: amplitude over noise at (4, 5), p = 0.8", _OSCILLATES, _QUOTED_CASE, _QUOTED),
    Claim("Text", "Kuperman and Abramson: the same at (4, 9)", _OSCILLATES, _LONGER_CASE),
]

SAIF_SMALL_WORLD = Paper(
    PAPER,
    'M. A. Saif, "Critical threshold for SIRS model on small world networks", Al-Razi University Journal of Medical '
    "Sciences.",
    "Discrete SIRS with `fraction` contagion on Watts–Strogatz networks of 10⁴ nodes with 3 neighbours per side, from "
    "10% infected and aligned. A pair of numbers is (τI, τR). Fig. 1 is run on the ring, as the paper's text has it; "
    "its caption says p = 0.05. The onset of oscillation starts from 50% at random phases, since most aligned starts "
    "die there. The interval of a count runs from the points whose phase is certain to all that may have it. Our "
    "diagrams span τI from 3 to 11 and Δτ from 1 to 14.",
    PRESETS,
    _CLAIMS,
    {
        "fig1": Plate("The first waves on the ring", figures.first_waves),
        "fig2": Plate("Neighbours infected more than τR apart", figures.late_pairs),
        "fig3": Plate("The prevalence over time on small worlds", figures.series),
        "fig4": Plate("The phases in τI and Δτ", figures.phases),
    },
    cover="fig4",
)
