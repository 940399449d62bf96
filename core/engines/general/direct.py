"""The direct engine's kernel. Its work follows the nodes that can send, and not N."""

from typing import NamedTuple

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.random import exponential, random_word
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.general import replica as shared
from epiphase.core.engines.general.events import advance_events
from epiphase.core.engines.general.rules import Rules, rules_of
from epiphase.core.engines.general.state import State, new_state
from epiphase.core.engines.general.steps import Step, advance_steps, new_step
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.loop import replica_loop


class _Direct(NamedTuple):
    rules: Rules
    state: State
    step: Step


def run(job: Job, work: Workload) -> None:
    rules = rules_of(work.simulation.process_with_immunized)
    _run(job, _Direct(rules, new_state(job, rules, calendar=rules.discrete), new_step(job, rules)))


@inlined
def _begin(job: Job, own: _Direct, replica: int) -> int:
    shared.begin(job, own, replica)
    if not own.rules.discrete:
        clock = own.state.clock[0]
        clock["hazard"], clock["word"] = exponential(job.streams.dynamics), random_word(job.streams.dynamics)
    return 1


@inlined
def _advance(job: Job, own: _Direct, replica: int, until: float) -> bool:
    tally, rng = job.recorder.tallies[replica], job.streams.dynamics
    if own.rules.discrete:
        return advance_steps(job, own.rules, own.state, own.step, tally, until, rng)
    return advance_events(job, own.rules, own.state, tally, until, rng)


@inlined
def _intervene(job: Job, own: _Direct, replica: int, change: int) -> None:
    shared.intervene(job, own.rules, own.state, change)
    own.state.clock[0]["hazard"] = exponential(job.streams.dynamics)


@inlined
def _sample(job: Job, own: _Direct, replica: int, index: int, change_at: float, lasting: bool) -> int:
    return shared.take_samples(job, own.rules, own.state, index, lasting, 0.0)


_run = kernel(
    replica_loop(
        __name__, _begin, shared.activity, _advance, _intervene, _sample, shared.end, shared.save, shared.restore
    ),
    "direct",
)
