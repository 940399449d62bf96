"""The one loop over a job's replicas. It keeps their timetable, takes their samples, and restarts those that die."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import stopped
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.restart import claim_slot, draw_slot, next_save

State = TypeVar("State")


@inlined
def _cannot_restart(job: Job, state: Any, replica: int, slot: int, time: float) -> None:
    """An engine without a `save` and a `restore` does not declare that it supports restarts."""


def replica_loop(
    module: str,
    begin: Callable[[Job, State, int], int],
    activity: Callable[[Job, State, int, float], tuple[bool, bool]],
    advance: Callable[[Job, State, int, float], bool],
    intervene: Callable[[Job, State, int, int], None],
    sample: Callable[[Job, State, int, int, float, bool], int],
    end: Callable[[Job, State, int], None],
    save: Callable[[Job, State, int, int, float], None] = _cannot_restart,
    restore: Callable[[Job, State, int, int, float], None] = _cannot_restart,
) -> Callable[[Job, State], None]:
    """Build an engine's loop from its compiled parts. Each takes the job, the engine's state and the replica's number.

    Args:
        module: That of the engine.
        begin: Draws and places the start, and returns how many replicas run together from this one on.
        activity: Takes the time of the next change. It returns whether there are cases, and whether anything that
            is measured can still happen.
        advance: Runs up to a time, and returns whether it got there. It must return when the last case ends.
        intervene: Applies the change with that number, at its time.
        sample: Takes the sample's number, the time of the next change, and whether the state lasts for good. It returns
            the number of the next sample to take.
        end: Completes the replica's records.
        save: Writes the state into a slot of the memory, at that time.
        restore: Replaces the state by that of a slot.
    """

    def run_replicas(job: Job, state: State) -> None:
        recorder, memory, replica = job.recorder, job.memory, 0
        while replica < len(recorder.tallies) and not stopped(job.stop):
            together = begin(job, state, replica)
            index = change = memory.saved[0] = 0
            while recorder.tallies[replica]["infections"] < recorder.halt_at:
                change_at = math.inf if job.counts_only else job.timetable.changes[change + 1]["time"]
                has_cases, moves = activity(job, state, replica, change_at)
                if not has_cases and memory.saved[0]:
                    restore(job, state, replica, draw_slot(memory, job.streams.dynamics), math.nan)
                    continue
                if not (moves or change_at <= job.timetable.last_watched):
                    break
                save_at = next_save(memory) if has_cases else math.inf
                until = min(recorder.duration, recorder.times[index], save_at, change_at)
                if advance(job, state, replica, until):
                    if not job.counts_only and until == change_at:
                        change += 1
                        intervene(job, state, replica, change)
                    elif until == recorder.times[index]:
                        index = sample(job, state, replica, index, change_at, False)
                    if until == save_at:
                        save(job, state, replica, claim_slot(memory), until)
                    if until == recorder.duration < change_at:
                        break
                if stopped(job.stop):
                    break
            if index < len(recorder.times) - 1:
                sample(job, state, replica, index, math.inf, True)
            end(job, state, replica)
            replica += together

    run_replicas.__module__ = module  # Kernels are locked and stored by their modules' names.
    return run_replicas
