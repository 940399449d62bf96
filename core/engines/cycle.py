"""The stages of a discrete process, in the form that the bitplanes and the frontier read."""

from typing import NamedTuple

from epiphase.core.compiled.random import gap_scale
from epiphase.core.models.periods import Period
from epiphase.core.models.process import Process
from epiphase.core.models.stages import stages_of

CONTAGIONS = ("per_contact", "any_contact", "fraction", "threshold")
PER_CONTACT, ANY_CONTACT, FRACTION = range(3)


class Stage(NamedTuple):
    """A node stays for `min_steps`, and from then on leaves with `exit_prob` at each step, that last one included."""

    min_steps: int
    exit_prob: float
    gap_scale: float


class Cycle(NamedTuple):
    rule: int
    infection_prob: float
    gap_scale: float
    latent: Stage
    infectious: Stage
    immune: Stage
    lower_fraction: float
    """The share of those leaving immunity, and of the susceptible at the start, who need one more exposure."""
    recovered_steps: int
    """The steps for which a node that starts as recovered is sure to stay so. It is past any latency."""


_NO_STAGE = Stage(0, 0.0, 0.0)
NO_CYCLE = Cycle(PER_CONTACT, 0.0, 0.0, _NO_STAGE, _NO_STAGE, _NO_STAGE, 0.0, 0)
"""For a kernel that takes any process, and so needs a value of this type."""


def cycle_of(process: Process) -> Cycle:
    stages = stages_of(process)
    assert stages is not None
    probability, immune = float(stages.strength), _stage(stages.immune)
    return Cycle(
        CONTAGIONS.index(stages.contagion),
        probability,
        gap_scale(probability),
        _stage(stages.latent),
        _stage(stages.infectious),
        immune,
        float(stages.lower_fraction),
        immune.min_steps if stages.immune.law == "fixed" else 1,
    )


def _stage(period: Period) -> Stage:
    exit_prob = float(period.parameters[0] if period.law == "geometric" else period.law == "fixed")
    return Stage(period.least, exit_prob, gap_scale(exit_prob))
