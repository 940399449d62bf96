"""Which phases a diagram holds, with the doubt that each point's replicas leave, and where extinction begins."""

from collections.abc import Callable

from epiphase.core.papers.claims import Interval, Reading, Result, Results
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.readings import CUTOFFS, estimate_at, noise_factor, threshold
from epiphase.core.papers.saif_small_world.experiments import EXTINCTION


def possible_phases(result: Result, point: Result) -> set[str]:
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


def _tally(preset: Preset, count: Callable[[list[str]], int]) -> Reading:
    """`count` of the phases as they are named, of the certain ones alone, and of all that are possible."""

    def read(results: Results) -> Interval:
        result = results(preset)
        options = [possible_phases(result, point) for point in result["points"]]
        return Interval(
            count([point["phase"] for point in result["points"]]),
            count([phase for phases in options if len(phases) == 1 for phase in phases]),
            count([phase for phases in options for phase in phases]),
        )

    return read


def phase_count(preset: Preset) -> Reading:
    return _tally(preset, lambda phases: len(set(phases)))


def oscillating_points(preset: Preset) -> Reading:
    return _tally(preset, lambda phases: phases.count("oscillating"))


def fatal_cycle(rewiring: float) -> Reading:
    """The least τI + τR that is extinct. The search gives the greatest τR that is not, and whole numbers around it."""

    def read(results: Results) -> Interval | None:
        found = threshold(EXTINCTION, "upper", {"network.rewiring_prob": rewiring})(results)
        steps = EXTINCTION.spec["model"]["infectious_steps"]
        return Interval(steps + found.value + 1, steps + found.low + 1, steps + found.high) if found else None

    return read
