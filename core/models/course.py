"""The mean course of one case. It sets time scales and estimates of cost, and enters no simulation."""

from typing import NamedTuple

from epiphase.core.models.process import Process
from epiphase.core.models.stages import stages_of


class Course(NamedTuple):
    """The mean times for which a case is exposed, infectious and immune."""

    latent: float
    infectious: float
    immune: float
    strength: float
    """Its transmissions per unit of infectious time: along each edge, or over all of them if they are `shared`."""
    shared: bool
    generation: float
    """The mean time from an infection to those that it causes, when few contacts transmit."""

    def along_an_edge(self, degree: float) -> float:
        return self.strength / (max(degree, 1) if self.shared else 1)


def course_of(process: Process) -> Course:
    stages = stages_of(process)
    assert stages is not None
    latent, infectious = stages.latent.mean, stages.infectious.mean
    # An infection falls evenly over a fixed period. Over a memoryless one it comes a whole mean after the onset.
    wait = (infectious + process.discrete) / 2 if stages.infectious.law == "fixed" else infectious
    return Course(
        latent, infectious, stages.immune.mean, stages.strength, stages.contagion == "fraction", latent + wait
    )
