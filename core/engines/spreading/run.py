"""Lays a point out for the loop that suits it."""

import math

import numpy as np

from epiphase.core.compiled.machine import StopWord, Words
from epiphase.core.compiled.random import gap_scale
from epiphase.core.engines.probes import Probes
from epiphase.core.engines.spreading.draws import Laws, law_of, new_draws
from epiphase.core.engines.spreading.engine import FIRST_GENERATIONS, JUMP_BELOW, not_immunized, percolates
from epiphase.core.engines.spreading.events import new_cases, run_events
from epiphase.core.engines.spreading.job import Job
from epiphase.core.engines.spreading.network import degrees_along_an_edge, network_of
from epiphase.core.engines.spreading.steps import EXPOSURES, JUMPS, SHARED_PERIOD, TRIALS, Rule, new_lists, run_steps
from epiphase.core.engines.spreading_sums import Sums, new_sums
from epiphase.core.models.build import process_of
from epiphase.core.models.periods import FOREVER, SKIPPED, fixed
from epiphase.core.models.stages import Stages, stages_of
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.point import Point

_MOST_CASES = 2**22
"""At one time. No critical outbreak has as many."""


def run_spreading(point: Point, probes: Probes, key: Words, replicas: range, stop: StopWord) -> Sums:
    """The replicas share one stream, which has the number of the first. A seed passes through every stage."""
    stages, family, discrete = stages_of(process_of(point.model)), family_of(point.network), point.model.discrete
    assert stages is not None
    network, times = network_of(family), probes.sample_times(point)
    if percolates(stages):
        times = FIRST_GENERATIONS * 2.0 ** np.arange(len(times))
    hazard = (
        (-math.log1p(-stages.strength) if stages.strength < 1 else math.inf) if discrete else float(stages.strength)
    )
    latent, infectious, immune = map(law_of, stages.periods)
    laws = Laws(
        latent, infectious, immune, discrete, hazard, degrees_along_an_edge(family), not_immunized(point) or 0.0
    )
    draws, sums = new_draws(laws, 2 * network.highest_degree, key, replicas.start), new_sums(len(times))
    job = Job(network, times, len(replicas), float(probes.halt_at or math.inf), draws, sums, stop)
    if discrete or percolates(stages):
        rule = _rule(stages, hazard)
        run_steps(job, rule, new_lists(network.size, rule))
    else:
        run_events(job, new_cases(network.size, min(2 * network.size, _MOST_CASES)))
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
