"""The stages of a discrete process, in the form that multispin coding reads."""

from typing import NamedTuple

from epiphase.core.compiled.compiler import inlined
from epiphase.core.models.process import Period
from epiphase.core.models.stages import Stages

CONTAGIONS = ("per_contact", "any_contact", "fraction", "threshold")
PER_CONTACT, ANY_CONTACT, FRACTION = range(3)


class Stage(NamedTuple):
    """A node stays for `min_steps`, and from then on leaves with `exit_prob` at each step, that last one included."""

    min_steps: int
    exit_prob: float


class Cycle(NamedTuple):
    rule: int
    infection_prob: float
    latent: Stage
    infectious: Stage
    immune: Stage
    lower_fraction: float
    """The share of those leaving immunity, and of the susceptible at the start, who need one more exposure."""


def cycle_of(stages: Stages | None) -> Cycle:
    assert stages is not None
    rule, (latent, infectious, immune) = CONTAGIONS.index(stages.contagion), map(_stage, stages.periods)
    return Cycle(rule, float(stages.strength), latent, infectious, immune, float(stages.lower_fraction))


def _stage(period: Period) -> Stage:
    return Stage(period.least, float(period.parameters[0] if period.law == "geometric" else period.law == "fixed"))


@inlined
def with_prob(cycle: Cycle, infection_prob: float) -> Cycle:
    return Cycle(cycle.rule, infection_prob, *cycle[2:])
