"""Recognises the processes that the fast engines and the formulas cover, by their shape and not by their name."""

from functools import lru_cache
from typing import NamedTuple

from epiphase.core.models.process import (
    EXPOSED,
    FOREVER,
    IMMUNE,
    INFECTIOUS,
    SKIPPED,
    Branches,
    Period,
    Process,
    Transmission,
    geometric,
)

_COURSES = ([INFECTIOUS], [INFECTIOUS, IMMUNE], [EXPOSED, INFECTIOUS], [EXPOSED, INFECTIOUS, IMMUNE])


class Stages(NamedTuple):
    """One way in, and one path from there: S → E → I → R → S. A stage that is absent is `SKIPPED`."""

    strength: float
    contagion: str
    latent: Period
    infectious: Period
    immune: Period
    lower_fraction: float
    """The fraction of those who lose immunity, and of the susceptible at the start, who need one more exposure."""

    @property
    def periods(self) -> tuple[Period, Period, Period]:
        return self.latent, self.infectious, self.immune

    @property
    def features(self) -> set[str]:
        """Name the laws of its periods, and a latent stage. No law ends a skipped stage, or a lasting immunity."""
        latent = {"latent stage", self.latent.law} if self.latent != SKIPPED else set()
        return latent | {self.infectious.law} | ({self.immune.law} if self.immune not in (SKIPPED, FOREVER) else set())


class Rates(NamedTuple):
    """λ per edge, δ and γ. A `waning` of None is SIS, and 0 is SIR."""

    infection: float
    recovery: float
    waning: float | None


@lru_cache(maxsize=4096)
def stages_of(process: Process) -> Stages | None:
    """Return None for a process of any other shape."""
    infection, *others = process.transmissions
    lower = process.background[1:]
    wearing_down = [Transmission(resistant, 0, infection.by, 1.0, "any_contact") for resistant, _ in lower]
    path = _path(process, infection.target)
    if infection.contagion == "threshold":
        return None
    if infection.source != 0 or others != wearing_down or process.exits(0) or path is None:
        return None
    roles = [process.roles[compartment] for compartment, _ in path]
    if roles not in _COURSES:
        return None
    ill = [compartment for compartment, _ in path[: roles.index(INFECTIOUS) + 1]]
    if infection.by != (ill[-1],) or process.infectious != {ill[-1]} or process.infected != set(ill):
        return None
    periods = {role: period for role, (_, period) in zip(roles, path, strict=True)}
    if periods[INFECTIOUS] == SKIPPED:
        return None
    immune = periods.get(IMMUNE, FOREVER if periods[INFECTIOUS] == FOREVER else SKIPPED)
    stages = periods.get(EXPOSED, SKIPPED), periods[INFECTIOUS], immune
    return Stages(infection.strength, infection.contagion, *stages, sum(share for _, share in lower))


def cycle_steps(process: Process) -> int | None:
    """τI + τR of discrete SIS or SIRS in which both are fixed. A node's clock then has a phase."""
    stages = stages_of(process)
    if (
        stages
        and process.discrete
        and stages.latent == SKIPPED
        and stages.infectious.law == stages.immune.law == "fixed"
    ):
        return int(stages.infectious.mean + stages.immune.mean)
    return None


def markov_rates(process: Process) -> Rates | None:
    """Return those of SIS, SIR or SIRS in continuous time, with exponential periods and a rate per contact."""
    stages = stages_of(process)
    if process.discrete or not stages or stages.features != {"exponential"} or stages.contagion != "per_contact":
        return None
    waning = None if stages.immune == SKIPPED else 0.0 if stages.immune == FOREVER else stages.immune.parameters[0]
    return Rates(stages.strength, stages.infectious.parameters[0], waning)


def _path(process: Process, first: int) -> list[tuple[int, Period]] | None:
    """The compartments that every case passes through, with their periods, if those are all that there are."""
    path: list[tuple[int, Period]] = []
    branches: Branches = ((first, 1.0),)
    passed = {compartment for compartment, _ in process.background}
    while branches != process.background:
        (compartment, _), *forks = branches
        exits = process.exits(compartment)
        if forks or compartment in passed or len(exits) > 1:
            return None
        passed.add(compartment)
        period = exits[0].period if exits else FOREVER
        if path and process.compartments[path[-1][0]] == process.compartments[compartment]:
            # A fixed wait and then a geometric one, under one name, are one stage.
            period = geometric(period.parameters[0], path.pop()[1].least + period.least)
        path.append((compartment, period))
        branches = exits[0].branches if exits else process.background
    return path if len(passed) == len(process.compartments) else None
