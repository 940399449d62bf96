"""How much a change of setting widens the range of p1 in which an automaton has an epidemic."""

from operator import sub

from epiphase.core.papers.agiza.experiments import THRESHOLDS
from epiphase.core.papers.claims import Interval, Reading, Results
from epiphase.core.papers.readings import derived, exact, threshold


def critical(variant: str, setting: str) -> Reading:
    """The critical p1, taken as 1 where no p1 gives an epidemic, so that 1 less it is the epidemic's range."""
    preset = THRESHOLDS[variant, setting]

    def read(results: Results) -> Interval | None:
        (search,) = results(preset)["searches"]
        return exact(1) if search.get("phase") == "extinct" else threshold(preset)(results)

    return read


def fall(variant: str, before: str, after: str) -> Reading:
    return derived(sub, critical(variant, before), critical(variant, after))


def lead_of_distant_neighbors(variant: str) -> Reading:
    """The fall from k = 1 to 2, less the larger of the moves that shortcuts and inhomogeneity make."""

    def lead(ring: float, near: float, distant: float, inhomogeneous: float) -> float:
        return near - distant - max(abs(ring - near), abs(near - inhomogeneous))

    return derived(lead, *(critical(variant, setting) for setting in ("ring", "k1", "k2", "inhomogeneous")))
