"""The mean course of one case. It sets time scales and estimates of cost, and enters no simulation."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from epiphase.core.models.process import ENDLESS, EXPOSED, IMMUNE, INFECTIOUS, Process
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

    def generation_on(self, degree: float, discrete: bool) -> float:
        """`generation` where an edge's first transmission infects. It is exact for an exponential period."""
        wait = max(self.generation - self.latent, _INSTANT)
        return max(self.generation - wait + 1 / (1 / wait + self.along_an_edge(degree)), self.latent + discrete)


@lru_cache(maxsize=4096)
def course_of(process: Process, seed: int | None = None) -> Course:
    """Of the cases that follow from a node in the compartment `seed`, or else from the first transmission."""
    stages = stages_of(process)
    if stages is None:
        return _by_markov_chain(process, seed)
    latent, infectious = stages.latent.mean, stages.infectious.mean
    # An infection falls evenly over the time spent infectious, and so more often in a long period.
    wait = float(f"{stages.infectious.remaining + process.discrete / 2:.9g}")
    return Course(
        latent,
        infectious,
        stages.immune.mean,
        stages.strength,
        stages.contagion == "fraction",
        latent + wait,
        float(not stages.immune.ends),
    )


def cases_resolve(process: Process) -> bool:
    """Whether, with these very numbers, every case comes to an end and none arises when no other is left."""
    course = course_of(process)
    return process.cases_end and not process.relapses and course.latent + course.infectious < ENDLESS


def is_one_outbreak(process: Process) -> bool:
    """Whether every epidemic comes to an end by itself, as in SIR."""
    return not process.reinfects and cases_resolve(process)


@lru_cache(maxsize=4096)
def time_scale(process: Process) -> float:
    """How long a node takes to pass once through every compartment that it leaves by itself.

    Multiplying every rate by a number divides it by that number. Where no node moves by itself, as in SI, it is the
    wait for a transmission along one edge.
    """
    stays = []
    for compartment in range(len(process.compartments)):
        periods = [move.period for move in process.exits(compartment) if move.period.ends]
        if periods and all(period.mean for period in periods):
            stays.append(1 / sum(1 / max(period.mean, period.remaining) for period in periods))
    scale = sum(stays) or 1 / (max(move.strength for move in process.transmissions) or 1)
    return float(f"{min(max(scale, process.discrete), ENDLESS):.9g}")


def _by_markov_chain(process: Process, seed: int | None) -> Course:
    """Takes each period as exponential, and a case as having one neighbour who can move it on."""
    infections = [move for move in process.transmissions if move.source not in process.infected]
    first = next((move for move in infections if seed in (move.target, *move.by)), process.transmissions[0])
    rates = np.zeros((len(process.compartments),) * 2)
    for transition in process.transitions:
        for target, share in transition.branches:
            rates[transition.source, target] += share / max(transition.period.mean, _INSTANT)
    for move in process.transmissions:
        rates[move.source, move.target] += move.strength * (move.source in process.infected)
    rates[0] = 0  # The course ends on the return to the first compartment.
    leaving = np.diag(rates.sum(axis=1) * (1 + 1 / ENDLESS) + 1 / ENDLESS)
    times = np.linalg.solve((leaving - rates).T, np.eye(len(rates))[first.target])
    aged = np.linalg.solve((leaving - rates).T, times)  # Those times, each moment weighted by the case's age.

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
    sending = [move for move in infections if move.target in process.infected]
    sent, ages = (sum(move.strength * part[list(move.by)].sum() for move in sending) for part in (times, aged))
    generation = max(rounded(ages / sent), _INSTANT) if sent else latent + infectious
    strength = rounded(sent / infectious)
    return Course(latent, infectious, immune, strength, first.contagion == "fraction", generation, lasting)
