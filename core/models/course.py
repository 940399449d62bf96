"""The mean course of one case. It sets time scales and estimates of cost, and enters no simulation."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from epiphase.core.models.periods import ENDLESS
from epiphase.core.models.process import EXPOSED, IMMUNE, INFECTIOUS, Process
from epiphase.core.models.stages import stages_of

_INSTANT = 1e-9
_NEARLY_ALL = 0.99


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
    lasting: float
    """The probability that a case ends immune for good, or dead. Unless nearly all do, `immune` leaves that out."""

    def along_an_edge(self, degree: float) -> float:
        return self.strength / (max(degree, 1) if self.shared else 1)


@lru_cache(maxsize=4096)
def course_of(process: Process, seed: int | None = None) -> Course:
    """Of the cases that follow from a node in the compartment `seed`, or else from the first transmission."""
    stages = stages_of(process)
    if stages is None:
        return _by_markov_chain(process, seed)
    latent, infectious = stages.latent.mean, stages.infectious.mean
    # An infection falls evenly over a fixed period. Over a memoryless one it comes a whole mean after the onset.
    wait = (infectious + process.discrete) / 2 if stages.infectious.law == "fixed" else infectious
    return Course(
        latent,
        infectious,
        stages.immune.mean,
        stages.strength,
        stages.contagion == "fraction",
        latent + wait,
        float(not stages.immune.ends),
    )


def _by_markov_chain(process: Process, seed: int | None) -> Course:
    """Takes each period as exponential, and a case as having one neighbour who can move it on."""
    infections = [move for move in process.transmissions if move.source not in process.infected]
    first = next((move for move in infections if seed in move.by), process.transmissions[0])
    rates = np.zeros((len(process.compartments),) * 2)
    for transition in process.transitions:
        for target, share in transition.branches:
            rates[transition.source, target] += share / max(transition.period.mean, _INSTANT)
    for move in process.transmissions:
        rates[move.source, move.target] += move.strength * (move.source in process.infected)
    rates[0] = 0  # The course ends on the return to the first compartment.
    leaving = np.diag(rates.sum(axis=1) * (1 + 1 / ENDLESS) + 1 / ENDLESS)
    times = np.linalg.solve((leaving - rates).T, np.eye(len(rates))[first.target])

    def rounded(number: float) -> float:
        """The solver's last digits differ between machines."""
        return ENDLESS if number > ENDLESS / 1000 else float(f"{number:.6g}")

    roles = np.array(process.roles)
    final = (roles == IMMUNE) & ~rates.any(axis=1)
    for move in infections:  # Nor does the wait for another infection belong to the course.
        times[move.source] *= not final[move.source]
    lasting = rounded(times[final].sum() / ENDLESS)
    times[final] *= lasting > _NEARLY_ALL
    latent, infectious, immune = (rounded(times[roles == role].sum()) for role in (EXPOSED, INFECTIOUS, IMMUNE))
    infectious = max(infectious, _INSTANT)
    sent = sum(move.strength * times[list(move.by)].sum() for move in infections if move.target in process.infected)
    strength = rounded(sent / infectious)
    return Course(latent, infectious, immune, strength, first.contagion == "fraction", latent + infectious, lasting)
