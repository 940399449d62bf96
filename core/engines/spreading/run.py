"""Lays a point out for the loop that suits it."""

import math

import numpy as np

from epiphase.core.compiled.machine import StopWord, Words
from epiphase.core.compiled.random import gap_scale
from epiphase.core.engines.shared.spreading_sums import Sums, new_sums
from epiphase.core.engines.spreading import FIRST_GENERATIONS, JUMP_BELOW, percolates
from epiphase.core.engines.spreading.draws import Laws, law_of, new_draws
from epiphase.core.engines.spreading.events import new_outbreak, run_events
from epiphase.core.engines.spreading.network import Outbreaks, degrees_along_an_edge, network_of
from epiphase.core.engines.spreading.steps import EXPOSURES, JUMPS, SHARED_PERIOD, TRIALS, Rule, new_lists, run_steps
from epiphase.core.models.policy import spared_by
from epiphase.core.models.process import FOREVER, SKIPPED, fixed
from epiphase.core.models.sampling import sample_times
from epiphase.core.models.simulation import Simulation
from epiphase.core.models.stages import Stages

_MOST_CASES = 2**22
"""At one time. No critical outbreak has as many."""


def run_spreading(simulation: Simulation, key: Words, replicas: range, stop: StopWord) -> Sums:
    """The replicas share one stream, which has the number of the first. A seed passes through every stage."""
    stages, family, discrete = simulation.stages, simulation.network, simulation.process.discrete
    assert stages is not None
    network, times = network_of(family), sample_times(simulation)
    if percolates(stages):
        times = FIRST_GENERATIONS * 2.0 ** np.arange(len(times))
    hazard = (
        (-math.log1p(-stages.strength) if stages.strength < 1 else math.inf) if discrete else float(stages.strength)
    )
    latent, infectious, immune = map(law_of, stages.periods)
    present = math.prod((spared_by(row) or 0.0 for row in simulation.policy.rows), start=1.0)
    laws = Laws(latent, infectious, immune, discrete, hazard, degrees_along_an_edge(family), present)
    draws, sums = new_draws(laws, 2 * network.highest_degree, key, replicas.start), new_sums(len(times))
    job = Outbreaks(network, times, len(replicas), float(simulation.probes.halt_at or math.inf), draws, sums, stop)
    if discrete or percolates(stages):
        rule = _rule(stages, hazard)
        run_steps(job, rule, new_lists(network.size, rule))
    else:
        run_events(job, new_outbreak(network.size, min(2 * network.size, _MOST_CASES)))
    return sums


def _rule(stages: Stages, hazard: float) -> Rule:
    chance, period, any_contact = float(stages.strength), stages.infectious, stages.contagion == "any_contact"
    brief = stages.latent == SKIPPED and period == fixed(1) and stages.immune.law in ("fixed", "forever")
    cycle = int(1 + stages.immune.mean) if brief else 0
    if percolates(stages):
        chance, cycle = -math.expm1(-hazard * period.mean), int(FOREVER.mean)
    if any_contact or stages.lower_fraction:
        way = EXPOSURES
    elif percolates(stages) and period.law != "fixed":
        way = SHARED_PERIOD
    else:
        way = JUMPS if chance < JUMP_BELOW else TRIALS
    in_order = stages.latent.law == period.law == "fixed"
    return Rule(way, chance, gap_scale(chance), any_contact, float(stages.lower_fraction), cycle, in_order)
