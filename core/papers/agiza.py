"""Agiza, Elgazzar and Youssef 2003: the numbers read from its experiments, its plates, and its claims."""

from functools import partial
from operator import sub

from matplotlib.figure import Figure

from epiphase.core.figures import sweeps
from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.options import FigureOptions
from epiphase.core.figures.style import COLORS, VERMILION, new_figure
from epiphase.core.papers.claims import (
    Claim,
    Interval,
    Measurement,
    Published,
    Reading,
    Results,
    Unjudged,
    about,
    above,
    below,
)
from epiphase.core.papers.paper import Paper, Plate, finished, mark
from epiphase.core.papers.presets import agiza as presets
from epiphase.core.papers.presets.agiza import VARIANTS
from epiphase.core.papers.readings import derived, exact, threshold

_GRID_STEP = 0.01
_CAPTIONS = {variant: about(value, _GRID_STEP) for variant, value in presets.PUBLISHED.items()}


def _critical(variant: str, setting: str) -> Reading:
    """The critical p1, taken as 1 where no p1 gives an epidemic, so that 1 less it is the epidemic's range."""
    preset = presets.THRESHOLDS[variant, setting]

    def read(results: Results) -> Interval | None:
        (search,) = results(preset)["searches"]
        return exact(1) if search.get("phase") == "extinct" else threshold(preset)(results)

    return read


def _fall(variant: str, before: str, after: str) -> Reading:
    return derived(sub, _critical(variant, before), _critical(variant, after))


def lead_of_distant_neighbors(variant: str) -> Reading:
    """The fall from k = 1 to 2, less the larger of the moves that shortcuts and inhomogeneity make."""

    def lead(ring: float, near: float, distant: float, inhomogeneous: float) -> float:
        return near - distant - max(abs(ring - near), abs(near - inhomogeneous))

    return derived(lead, *(_critical(variant, setting) for setting in ("ring", "k1", "k2", "inhomogeneous")))


def _draw_phases(variant: str, results: Results) -> Figure:
    figure, (axes,) = new_figure(size=(6.6, 5.4))
    sweeps.phases(Canvas(FigureOptions(), axes), results(presets.PHASES[variant]))
    axes.plot(
        presets.PUBLISHED[variant], 1, "v", color=VERMILION, clip_on=False, zorder=5, label="the paper's $p_{1c}$"
    )
    return finished(figure, f"Agiza et al. 2003, Fig. {list(VARIANTS).index(variant) + 1}: {VARIANTS[variant].lower()}")


def _draw_table(results: Results) -> Figure:
    figure, (axes,) = new_figure(size=(7.5, 4.0))
    for (setting, (words, _)), color, marker in zip(presets.SETTINGS.items(), COLORS, "so^D", strict=False):
        found = [threshold(presets.THRESHOLDS[variant, setting])(results) for variant in VARIANTS]
        shift = 0.14 * (list(presets.SETTINGS).index(setting) - 1)
        marks = ((row + shift, interval) for row, interval in enumerate(found))
        mark(axes, marks, sideways=True, color=color, marker=marker, label=words)
    axes.plot(list(presets.PUBLISHED.values()), range(len(VARIANTS)), "k|", ms=12, label="the paper, k = 1")
    axes.set_yticks(range(len(VARIANTS)), list(VARIANTS.values()))
    axes.set(xlabel="critical $p_1$ at $p_2 = 1$", xlim=(0, 1), ylim=(len(VARIANTS) - 0.5, -0.5))
    return finished(figure, "Agiza et al. 2003, Table 1")


def _row(variant: str, words: str, published: Published | None, reading: Reading) -> Measurement:
    return Measurement(f"{VARIANTS[variant]}: {words}", published, reading)


def _over_basic(variant: str, published: Published) -> Measurement:
    excess = derived(sub, _critical(variant, "k1"), _critical("basic", "k1"))
    return _row(variant, "critical p1, less the basic automaton's", published, excess)


def _by_two_tests(variant: str) -> list[Measurement]:
    tests = {"half": presets.THRESHOLDS[variant, "k1"], f"{presets.NEARLY_ALL:.0%}": presets.STRICT[variant]}
    return [
        _row(variant, f"p1 at which {share} survive", _CAPTIONS[variant], threshold(preset))
        for share, preset in tests.items()
    ]


_CLAIMS = [
    Claim(
        "Secs. 4 and 5",
        "Infecting distant neighbours too lowers the threshold in all four models, and by more than any other change "
        "that the paper tries.",
        [
            *(_row(each, "fall from k = 1 to 2", above(0), _fall(each, "k1", "k2")) for each in VARIANTS),
            *(
                _row(each, "that fall, less the next largest change", above(0), lead_of_distant_neighbors(each))
                for each in VARIANTS
            ),
        ],
        caveat="But shortcuts are not “slight”, as it says: they do about half as much in three models, and the "
        "fourth has no epidemic without them.",
    ),
    Claim(
        "Sec. 3",
        "Shortcuts lower the basic model's threshold.",
        [_row("basic", "fall with shortcuts", above(0), _fall("basic", "ring", "k1"))],
    ),
    Claim("Fig. 2", "Making some nodes less susceptible raises it.", [_over_basic("lower_susceptibility", above(0))]),
    Claim("Fig. 4", "A second infectious stage lowers it.", [_over_basic("incubation_sick", below(0))]),
    Claim(
        "Fig. 3",
        "With a latent stage, ill but no longer infectious, the threshold stays at p1 = 0.61.",
        [
            _row(
                "incubation_latent", "critical p1", _CAPTIONS["incubation_latent"], _critical("incubation_latent", "k1")
            ),
            _row("incubation_latent", "the same with no latent step", None, threshold(presets.NO_LATENCY)),
        ],
        cause="It is far higher. A latent node cannot be infected either, so the stage acts as a step of immunity. "
        "Leaving it out gives the basic model again.",
    ),
]

_UNJUDGED = [
    Unjudged(
        "Figs. 1, 2 and 4",
        "the exact thresholds of the other three models, though ours are close",
        [
            *(row for variant in presets.STRICT for row in _by_two_tests(variant)),
            _row("basic", "with Eq. 7 read literally", _CAPTIONS["basic"], threshold(presets.LITERAL_WANING)),
        ],
        "open convention",
        "At N = 1000 survival rises over several steps of the paper's grid, and the paper gives "
        "neither its test for an epidemic nor its initial condition. It also has two readings of how immunity ends. "
        "We let a node leave R in the step in which it enters it (`waning: same_step`), since the paper says that "
        "p2 = 1 means no immunity. Its Eq. 7, read literally, keeps the node immune for a step.",
    ),
    Unjudged(
        "Table 1",
        "the thresholds of Table 1",
        [
            _row(variant, f"critical p1, {words}", None, threshold(presets.THRESHOLDS[variant, setting]))
            for variant in VARIANTS
            for setting, (words, _) in presets.SETTINGS.items()
            if setting != "k1"
        ],
        "no published value",
        "Its entries were not available for comparison. Its column for k = 1 repeats Figs. 1 to 4.",
    ),
]

AGIZA = Paper(
    presets.PAPER,
    'H. N. Agiza, A. S. Elgazzar and S. A. Youssef, "Phase transitions in some epidemic models defined on small-world '
    'networks" (2003).',
    "Agiza, Elgazzar and Youssef (2003) study four SIRS models on a ring with a few random shortcuts. A node next to "
    "an infectious one is infected with probability p1. Distant neighbours are two places away.",
    "Four automata on a ring of 1000 nodes with k neighbours per side and 5% shortcuts, for 10⁴ steps. Immunity ends "
    "with probability p2. We start with 30% infected, and put the critical p1 where half of the replicas survive at "
    "p2 = 1. The paper tries three changes: k = 2, shortcuts, and an inhomogeneous risk, which grows with the number "
    "of infectious neighbours. It calls the first significant and the others “slight”, without defining either, so we "
    "test whether k = 2 has the largest effect. With latency, the plain ring has no epidemic, which counts as a "
    "critical p1 of 1, and the small world's dies again just below p1 = 1.",
    presets.PRESETS,
    _CLAIMS,
    _UNJUDGED,
    {
        f"fig{number}": Plate(f"{title}: the phases in p1 and p2", partial(_draw_phases, variant))
        for number, (variant, title) in enumerate(VARIANTS.items(), 1)
    }
    | {"table1": Plate("The critical p1 of every model and setting", _draw_table)},
    cover="table1",
)
