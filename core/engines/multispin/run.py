"""The multispin kernel's loop over words of replicas and their steps."""

from epiphase.core.compiled.compiler import kernel_of, spliced
from epiphase.core.compiled.machine import stopped
from epiphase.core.compiled.random import seed_wide
from epiphase.core.compiled.trials import use_version
from epiphase.core.engines.agenda import cycle_after, next_change
from epiphase.core.engines.cycle import Cycle
from epiphase.core.engines.immunization import chosen_nodes
from epiphase.core.engines.job import Job, begin_replica, immunizes, picked_at
from epiphase.core.engines.multispin.contagion import infect
from epiphase.core.engines.multispin.counting import count_edges, count_nodes, reset
from epiphase.core.engines.multispin.inbox import announce
from epiphase.core.engines.multispin.layout import Layout, layout_of
from epiphase.core.engines.multispin.recording import close_tallies, record_lanes, take_samples
from epiphase.core.engines.multispin.state import (
    NEW_ROW,
    Planes,
    immunize,
    include,
    new_planes,
    pass_through,
    place,
    toggle,
    wipe,
)
from epiphase.core.engines.recorder import needs_edges, record_clocks
from epiphase.core.engines.start import draw_clocks
from epiphase.core.networks.contacts import Contacts


def run_multispin(job: Job, cycle: Cycle, contacts: Contacts, width: int) -> None:
    layout = layout_of(contacts, width)
    _run(job, cycle, layout, new_planes(layout, cycle, job))


@kernel_of("multispin")
def _run(job: Job, cycle: Cycle, layout: Layout, planes: Planes) -> None:
    """Each replica draws its start from its own stream. All that follows in a word comes from that of its last."""
    tallies, rng = job.recorder.tallies, job.streams.rng
    for first in range(0, len(tallies), layout.width):
        if stopped(job.stop):
            return
        lanes = min(layout.width, len(tallies) - first)
        wipe(planes, layout, lanes)
        for lane in range(lanes):
            begin_replica(job, first + lane, False)
            draw_clocks(job.start, cycle, rng)
            place(planes, layout, job.start, lane)
            if immunizes(job):
                immunize(planes, layout, chosen_nodes(job.immunization), lane)
            if job.recorder.wants.synchrony:
                record_clocks(job.recorder, tallies[first + lane], cycle, job.start.left, lane)
        seed_wide(planes.wide_rng, rng)
        _run_word(job, cycle, layout, planes, first, lanes)


@spliced
def _run_word(job: Job, cycle: Cycle, layout: Layout, planes: Planes, first: int, lanes: int) -> None:
    recorder = job.recorder
    reset(planes.counts[NEW_ROW])
    time = sample = change = 0
    use_version(planes.tables, change)
    while True:
        running = record_lanes(recorder, cycle, layout, planes, first, lanes, time)
        running |= recorder.wants.immune and time < job.agenda.last_immunization
        last = not running or time >= recorder.duration or stopped(job.stop)
        if time == recorder.times[sample] or (last and sample < len(recorder.times) - 1):
            if needs_edges(recorder, sample, last):
                count_edges(recorder.wants, cycle, layout, planes, time)
            take_samples(recorder, layout, planes, first, lanes, sample, last)
            sample += 1
        if last:
            break
        _step(cycle_after(job.agenda, change, cycle), layout, planes, time)
        time += 1
        if time == next_change(job.agenda, change):
            change += 1
            use_version(planes.tables, change)
            for lane in range(lanes):
                immunize(planes, layout, picked_at(job, change), lane)
    close_tallies(recorder, layout, planes, first, lanes, time)


@spliced
def _step(cycle: Cycle, layout: Layout, planes: Planes, time: int) -> None:
    moving, rng = planes.moving, planes.wide_rng
    if layout.width == 1:
        announce(layout, cycle.infectious.min_steps, planes, time)
    infect(layout, cycle, planes)
    count_nodes(moving, layout.width, planes.counts[NEW_ROW])
    include(planes.attacked, moving)
    if cycle.latent.min_steps:
        pass_through(cycle.latent, planes.latent, moving, time, rng)
    pass_through(cycle.infectious, planes.infectious, moving, time, rng)
    pass_through(cycle.immune, planes.immune, moving, time, rng)
    toggle(planes.susceptible, moving)
