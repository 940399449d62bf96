"""Infection through a loop of n nodes (Saif 2019, Eq. 7)."""

from epiphase.core.errors import InputError
from epiphase.core.models.process import Process
from epiphase.core.models.stages import Stages, stages_of
from epiphase.core.theory.reinfection import escape, infection_prob_for, transmissibility
from epiphase.core.theory.replies import Loop


def fixed_stages(process: Process) -> Stages:
    """The model's stages, if the formula covers them."""
    stages = stages_of(process)
    if not process.discrete:
        raise InputError("model.type", "this formula does not cover continuous time; use discrete")
    if not (stages and stages.features <= {"fixed", "geometric"}):
        raise InputError("model", "this formula covers only SIS, SIR and SIRS with infectious_steps; use one of those")
    if stages.contagion != "per_contact":
        raise InputError("model.contagion", f"this formula does not cover {stages.contagion}; use per_contact")
    if stages.infectious.law != "fixed":
        raise InputError("model.recovery_prob", "this formula does not cover a geometric stage; use infectious_steps")
    return stages


def loop_probability(nodes: int, infection_prob: float, infectious_steps: float) -> float:
    """Tⁿ(1 − T): the infection goes the whole way round, and does not take the closing edge directly."""
    return transmissibility(infection_prob, infectious_steps) ** nodes * escape(infection_prob, infectious_steps)


def loop(nodes: int, infectious_steps: float, infection_prob: float | None = None) -> Loop:
    """The peak at T = n/(n + 1), as λ exactly and with T ≈ λτI, and the probability at `infection_prob`."""
    peak = nodes / (nodes + 1)
    return Loop(
        nodes=nodes,
        probability=None if infection_prob is None else loop_probability(nodes, infection_prob, infectious_steps),
        peak_transmissibility=peak,
        peak_probability=peak**nodes / (nodes + 1),
        peak_infection_prob=infection_prob_for(peak, infectious_steps),
        peak_infection_prob_small_rate=peak / infectious_steps,
    )
