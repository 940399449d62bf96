"""What a spec's initial condition means for a process."""

from epiphase.core.errors import InputError
from epiphase.core.models.build import process_of
from epiphase.core.models.periods import SKIPPED
from epiphase.core.models.stages import cycle_steps, stages_of
from epiphase.core.spec.point import Point


def check_start(point: Point) -> None:
    process, initial = process_of(point.model), point.initial
    stages = stages_of(process)
    if stages and stages.immune == SKIPPED and initial.recovered_fraction:
        raise InputError("initial.recovered_fraction", "this model has no immune stage; remove it")
    if initial.phases == "random" and cycle_steps(process) is None:
        raise InputError(
            "initial.phases", "random needs a discrete sis or sirs model whose stages are fixed; use aligned"
        )
    if point.quasi_stationary and not process.reinfects:
        raise InputError("quasi_stationary", "without reinfection there is no quasi-stationary state; remove it")
