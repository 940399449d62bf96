"""The direct engine's kernel. Its work follows the nodes that can send, and not N."""

import math
from typing import NamedTuple

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.random import exponential, random_word
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.general import replica as shared
from epiphase.core.engines.general import uniformized_rates
from epiphase.core.engines.general.events import advance_events, total_rate
from epiphase.core.engines.general.lots import Lots, new_lots, uniform_rate
from epiphase.core.engines.general.rules import Rules, rules_of
from epiphase.core.engines.general.slots import slots_of_arcs, slots_of_edges
from epiphase.core.engines.general.state import State, new_state
from epiphase.core.engines.general.steps import Step, advance_steps, new_step
from epiphase.core.engines.general.uniformization import advance_uniformized, begin_uniformization, rebuild_lists
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.loop import replica_loop
from epiphase.core.models.stages import Rates

_CROWDED = 0.2
"""A uniformized event costs this fraction of one from the lists, so it wins once their rate is this part of its own."""
_DEARER_BY_WEIGHT = 1.5
"""It costs so many times more where weights thin the events out."""
_FEWEST_NODES = 32
"""On fewer, one outbreak would use only a small part of a lot."""


class _Direct(NamedTuple):
    rules: Rules
    state: State
    step: Step
    lots: Lots
    crowded: float


def run(job: Job, work: Workload, crowded: float | None = None) -> None:
    """`crowded` says when to uniformize. It changes the speed and the random numbers, and not the law."""
    assert work.contacts is not None
    process, slots = work.simulation.process_with_immunized, slots_of_arcs(work.contacts)
    rules = rules_of(process, weight=slots.weight)
    rates = uniformized_rates(work)
    lots = new_lots(process, rates or Rates(0, 0, None), slots_of_edges(work.contacts) if rates else slots)
    if rates is None:
        crowded = math.inf
    elif crowded is None:
        crowded = _CROWDED * (_DEARER_BY_WEIGHT if len(lots.weights.odds) else 1)
        crowded = crowded if work.nodes >= _FEWEST_NODES or process.reinfects else math.inf
    _run(job, _Direct(rules, new_state(job, rules, slots, rules.discrete), new_step(job, rules), lots, crowded))


@inlined
def _begin(job: Job, own: _Direct, replica: int) -> int:
    shared.begin(job, own, replica)
    if not own.rules.discrete:
        clock = own.state.clock[0]
        clock["hazard"], clock["word"] = exponential(job.streams.dynamics), random_word(job.streams.dynamics)
    return 1


@inlined
def _advance(job: Job, own: _Direct, replica: int, until: float) -> bool:
    (rules, state, step, lots, crowded), recorder = own, job.recorder
    clock, tally, rng = state.clock[0], recorder.tallies[replica], job.streams.dynamics
    if rules.discrete:
        return advance_steps(job, rules, state, step, tally, until, rng)
    if clock["fewest"] < math.inf:
        if advance_uniformized(state, lots, tally, until, recorder.halt_at, recorder.wants.peak, job.cases.risk):
            return True
        if clock["infectious"] <= clock["fewest"]:
            rebuild_lists(job, rules, state, lots, tally)
        return False
    most = crowded * uniform_rate(lots, clock["factor"]) if clock["infected"] and crowded < math.inf else math.inf
    if advance_events(job, rules, state, tally, until, most, rng):
        return True
    if clock["infected"] and total_rate(state.groups, clock["silent"]) > most:
        clock["fewest"] = clock["infectious"] * most / total_rate(state.groups, clock["silent"]) / 2
        begin_uniformization(job, rules, state, lots, tally)
    return False


@inlined
def _to_lists(job: Job, own: _Direct, replica: int) -> None:
    if own.state.clock[0]["fewest"] < math.inf:
        rebuild_lists(job, own.rules, own.state, own.lots, job.recorder.tallies[replica])


@inlined
def _intervene(job: Job, own: _Direct, replica: int, change: int) -> None:
    _to_lists(job, own, replica)
    shared.intervene(job, own.rules, own.state, change)
    own.state.clock[0]["hazard"] = exponential(job.streams.dynamics)


@inlined
def _end(job: Job, own: _Direct, replica: int) -> None:
    _to_lists(job, own, replica)
    shared.end(job, own, replica)


@inlined
def _sample(job: Job, own: _Direct, replica: int, index: int, change_at: float, lasting: bool) -> int:
    return shared.take_samples(job, own.rules, own.state, index, lasting, 0.0)


_run = kernel(
    replica_loop(__name__, _begin, shared.activity, _advance, _intervene, _sample, _end, shared.save, shared.restore),
    "direct",
)
