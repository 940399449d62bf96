"""Infection through a loop of n nodes (Saif 2019, Eq. 7)."""

from epiphase.core.theory.reinfection import escape, infection_prob_for, transmissibility
from epiphase.core.theory.replies import Loop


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
