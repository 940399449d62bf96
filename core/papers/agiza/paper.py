"""The claims of Agiza, Elgazzar and Youssef 2003."""

from functools import partial
from operator import sub

from epiphase.core.papers.agiza import figures
from epiphase.core.papers.agiza.experiments import (
    LITERAL_WANING,
    NO_LATENCY,
    PAPER,
    PRESETS,
    PUBLISHED,
    SETTINGS,
    THRESHOLDS,
    VARIANTS,
)
from epiphase.core.papers.claims import Claim, about, above
from epiphase.core.papers.paper import Paper, Plate
from epiphase.core.papers.readings import derived, threshold

_GRID_STEP = 0.01

_UNSTATED = (
    "The gap is under two steps of the paper's grid, and its cause is not settled. The paper gives neither its start "
    "nor its test for an epidemic, and at N = 1000 either can move a threshold."
)
_LATENCY = (
    "A latent node can be neither infected nor infectious, which acts as a step of immunity. The published value "
    "appears only without that step, where the model is the basic one."
)
_CAUSES = {"incubation_latent": _LATENCY}
_LITERAL = (
    "The published thresholds need a node to be able to leave R in the step in which it enters it (`waning: "
    "same_step`). Only then is p2 = 1 directed percolation, as the paper says that it is."
)


def _figure(number: int, variant: str) -> Claim:
    published, cause = about(PUBLISHED[variant], _GRID_STEP), _CAUSES.get(variant, _UNSTATED)
    text = f"{VARIANTS[variant]}: critical p1"
    return Claim(f"Fig. {number}", text, published, threshold(THRESHOLDS[variant, "k1"]), cause)


def _cell(variant: str, setting: str) -> Claim:
    text = f"{VARIANTS[variant]}: critical p1, {SETTINGS[setting][0]}"
    return Claim("Table 1", text, None, threshold(THRESHOLDS[variant, setting]))


def _fall(source: str, variant: str, before: str, after: str, words: str) -> Claim:
    fall = derived(sub, threshold(THRESHOLDS[variant, before]), threshold(THRESHOLDS[variant, after]))
    return Claim(source, f"{VARIANTS[variant]}: fall in the critical p1 {words}", above(0), fall)


_BASIC, _LATENT = (about(PUBLISHED[variant], _GRID_STEP) for variant in ("basic", "incubation_latent"))

_CLAIMS = [
    *(_figure(number, variant) for number, variant in enumerate(VARIANTS, 1)),
    Claim("Fig. 1", "Basic automaton, with Eq. 7 read literally", _BASIC, threshold(LITERAL_WANING), _LITERAL),
    Claim("Fig. 3", "Incubation and latency, with no latent step", _LATENT, threshold(NO_LATENCY), _UNSTATED),
    _fall("Sec. 3", "basic", "ring", "k1", "with shortcuts"),
    *(_fall("Sec. 4", variant, "k1", "k2", "from k = 1 to 2") for variant in VARIANTS),
    *(_cell(variant, setting) for variant in VARIANTS for setting in SETTINGS if setting != "k1"),
]

AGIZA = Paper(
    PAPER,
    'H. N. Agiza, A. S. Elgazzar and S. A. Youssef, "Phase transitions in some epidemic models defined on small-world '
    'networks" (2003).',
    "Four automata on a ring of 1000 nodes with 5% shortcuts, for 10⁴ steps. We start with 30% infected, and put the "
    "critical p1 where half of the replicas survive at p2 = 1. The column of Table 1 for k = 1 is the values of Figs. "
    "1 to 4. With latency, the plain ring has no epidemic at any p1, and on small worlds it dies again just "
    "below p1 = 1.",
    PRESETS,
    _CLAIMS,
    {
        f"fig{number}": Plate(f"{title}: the phases in p1 and p2", partial(figures.phases, variant))
        for number, (variant, title) in enumerate(VARIANTS.items(), 1)
    }
    | {"table1": Plate("The critical p1 of every model and setting", figures.table)},
    cover="table1",
)
