"""What the defaults need to know of the model and the network: whether one case can start an epidemic."""

from contextlib import suppress

from epiphase.core.errors import InputError
from epiphase.core.models.seeding import one_case_can_spread
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.initial import with_cases
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.axes import Parameters
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.spec.initial import Initial


def at_the_corners(spec: Spec) -> list[tuple[Parameters, Point]]:
    """Return the points at the corners. Those that are impossible are left for admission to report."""
    found = []
    for parameters in spec.corners():
        with suppress(InputError):
            found.append((parameters, spec.point(parameters)))
    return found


def default_initial(spec: Spec) -> Initial:
    initial = with_cases(process_of(spec.model), spec.initial)
    if initial.infected_count and not _one_case_spreads(spec):
        fault = "one case can never spread in this model, since an infection takes several infectious neighbours"
        raise InputError("initial", f"missing, and {fault}; say how many there are, as in infected_fraction: 0.05")
    return initial


def _one_case_spreads(spec: Spec) -> bool:
    points = (point for _, point in at_the_corners(spec))
    return all(one_case_can_spread(process_of(at.model), family_of(at.network).degree) for at in points)


def one_case_tells(spec: Spec) -> bool:
    """Whether the spec's question is answered by following outbreaks from one case, whatever its own start."""
    process = process_of(spec.model)
    cases = ("initial.infected", *(f"initial.compartments.{process.compartments[ill]}" for ill in process.infected))
    varies_cases = any(name.startswith(cases[0]) or name in cases for name in spec.varied)
    return not (process.reinfects or process.relapses or varies_cases) and _one_case_spreads(spec)
