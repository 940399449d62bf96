"""Roughly what a search by `scaling` takes, and whether its caps allow its tolerance.

The constants were fitted to searches on rings, lattices and random networks, and `python -m benchmarks search_estimate`
holds them to the clock. The known exponents among them serve this forecast alone.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from epiphase.core.engines import spreading
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.family import Family
from epiphase.core.resolve.point import resolve
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.studies.thresholds.scaling.extrapolation import WIDEST, WRAPS
from epiphase.core.studies.thresholds.scaling.horizon import SECONDS_PER_PICK, seconds_per_infection
from epiphase.core.studies.thresholds.scaling.infinite import (
    SHORTEST_RUN,
    as_scaled,
    course_from,
    durations,
    first_nodes,
)
from epiphase.core.studies.thresholds.search import timed_point
from epiphase.core.wording import assignments

_PILOT_WORK, _EXPONENTS_WORK = 5e6, 2.5e8
"""The least that any search takes, and one that measures the exponents."""
_INFECTIONS_EACH = 50
"""Of a critical outbreak on the first horizons."""
_DRAWN = 4
"""Times the work, where random networks must be built and their scatter averaged out."""
_FIRST_FLOOR = 0.045
"""The half-width that the corrections to scaling leave on the shortest horizon, for bond directed percolation."""
_NEAR_THE_FLOOR = 40
"""The work rises by this, times the square of the floor over the tolerance."""
_DYNAMIC_EXPONENTS = {(2, False): 1.77, (3, False): 1.9, (2, True): 1.13, (3, True): 1.38, (4, True): 1.6}
"""z, by the dimension and by whether immunity lasts. It is 2 elsewhere."""


class Outlook(NamedTuple):
    seconds: float
    warning: str | None
    """Of a tolerance that a cap puts out of reach."""


def out_of_reach(spec: Spec, searches: Iterable[Parameters]) -> list[str]:
    """Return the warning of the first of those searches that has one."""
    for parameters in searches:
        if warning := outlook(spec, parameters).warning:
            return [f"{warning} (At {assignments(parameters)}.)" if parameters else warning]
    return []


def outlook(spec: Spec, parameters: Parameters) -> Outlook:
    """Forecast the one search at those values of the axes."""
    search = spec.search
    assert search is not None
    low, point, high = (
        as_scaled(spec, timed_point(spec, parameters | {search.parameter: value}))
        for value in (search.low, (search.low + search.high) / 2, search.high)
    )
    if all(family_of(end.network).fragmented for end in (low, high)):
        return Outlook(0.0, None)
    family, times, course = family_of(point.network), durations(point), course_from(point)
    without_network = spreading.accepts(simulation := resolve(point))
    drawn = family.random and not without_network
    cycles = max(times[0] / (SHORTEST_RUN * (course.latent + course.infectious)), 1) ** 2
    by_time, by_size = (
        SHORTEST_RUN * times[-1] / times[0],
        _generations_that_fit(point, family, cycles, without_network),
    )
    noise = _noise(point, family, cycles)
    fall = (SHORTEST_RUN / max(min(by_time, by_size), 1)) ** (2.3 if family.dimension in (1, 2, 3) else 3)
    floor = _FIRST_FLOOR * max(noise / 100, 1) ** 0.5 * fall
    noise *= _DRAWN if drawn else 1
    half_width = max(search.tolerance, floor)
    needed = noise / half_width**2 * (1 + _NEAR_THE_FLOOR * (floor / half_width) ** 2)
    pilots = _PILOT_WORK * cycles * max(family.depletion, 1) * (_DRAWN if drawn else 1) + 2e4 * family.least_reach
    least = max(pilots, _EXPONENTS_WORK * cycles * bool(search.exponents))
    work = min(total := max(pilots + needed, least), search.budget)
    listed = simulation.policy.picks(min(first_nodes(family), family.nodes), lazily=True)
    picks = 0 if without_network else listed * work / _INFECTIONS_EACH
    seconds = work * seconds_per_infection(simulation) + min(picks, search.budget) * SECONDS_PER_PICK
    if floor > 1.1 * search.tolerance:
        cap = "duration is too short" if by_time <= by_size else "network is too small"
        fix = "Raise it, or leave it out" if by_time <= by_size else "Give it more nodes with search.max_nodes"
        reached = f"of about {_percent(floor)}" if floor < 0.1 else "as wide as the range"
        cause = f"the {cap}, and will leave an interval {reached}. {fix}, or raise search.tolerance."
    elif total > search.budget:
        cause = f"it takes a work of about {total:.0e}, and the budget is {search.budget:.3g}. Raise search.budget"
        looser = half_width * math.sqrt(total / search.budget)
        cause += f", or search.tolerance to about {looser:.1g}." if least < search.budget else "."
    else:
        return Outlook(seconds, None)
    return Outlook(seconds, f"The tolerance of {_percent(search.tolerance)} is probably out of reach: {cause}")


def _noise(point: Point, family: Family, cycles: float) -> float:
    """The work times the square of the half-width, with no cap. Cases of one step feel a change of λ the most."""
    course = course_from(point)
    slow = not (point.model.discrete and course.infectious == 1)
    if family.dimension == 1:
        return float(60 * (family.mean_degree / 2) ** 0.7 * (6 if slow else 1) * cycles)
    on_a_lattice = 120 if course.lasting and family.dimension == 2 else 30
    brief = on_a_lattice if family.dimension else 15 * max(family.depletion, 1)
    return brief * (4 if slow else 1) * cycles


def _generations_that_fit(point: Point, family: Family, cycles: float, without_network: bool) -> float:
    """How long critical outbreaks may last before they outgrow the largest network."""
    room, dimension = (
        WRAPS * family.nodes / cycles * (spreading.ROOM if without_network else 1),
        family.dimension,
    )
    if dimension == 1:
        return float((room / 3.3 / (family.mean_degree / 2) ** 0.75) ** 1.58)
    if dimension:
        lasting = bool(course_from(point).lasting)
        side = spreading.side_of(family) if without_network else family.side
        z = _DYNAMIC_EXPONENTS.get((dimension, lasting), 2)
        filling = room ** (z / 2) * (1 if lasting else 0.5) if dimension == 2 else math.sqrt(room / 0.3)
        return float(min((WIDEST * side / 0.6) ** z, filling))
    if without_network:
        return math.sqrt(room / (0.4 * family.depletion))
    return float((5 * family.nodes / cycles / max(family.depletion, 1e-9)) ** (1 / 3))


def _percent(fraction: float) -> str:
    return f"{float(f'{100 * fraction:.2g}'):g}%"
