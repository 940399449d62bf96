"""The bitplane kernel's loop over replicas, steps and blocks."""

from epiphase.core.compiled.compiler import inlined, kernel_of
from epiphase.core.compiled.lanes import WORDS, Lanes, load, ones, splat, store, total
from epiphase.core.compiled.machine import count_bits, stopped
from epiphase.core.compiled.random import WideRng, load_wide, store_wide
from epiphase.core.compiled.trials import like_trials, mixed_trials, trials, use_version
from epiphase.core.engines.agenda import cycle_after, next_change
from epiphase.core.engines.bitplanes.chances import COMMON, CROWDED, fraction_trials
from epiphase.core.engines.bitplanes.counts import PLANES, Counts, load_counts
from epiphase.core.engines.bitplanes.state import Planes, StagePlanes, immunize, new_planes, place, wane
from epiphase.core.engines.bitplanes.wiring import Wiring, announce, count_contacts, wiring_of
from epiphase.core.engines.cycle import FRACTION, PER_CONTACT, Cycle, Stage
from epiphase.core.engines.immunization import chosen_nodes
from epiphase.core.engines.job import Job, begin_replica, picked_at
from epiphase.core.engines.node_risk import note_plane
from epiphase.core.engines.recorder import (
    ALIVE,
    ATTACKED,
    END,
    INFECTIONS,
    PEAK,
    Roles,
    record_clocks,
    record_roles,
    record_span,
    record_step,
)
from epiphase.core.engines.start import draw_clocks


def run_bitplanes(job: Job, cycle: Cycle) -> None:
    wiring = wiring_of(job.graph)
    _run(job, cycle, wiring, new_planes(wiring, cycle, job))


@kernel_of("bitplanes")
def _run(job: Job, cycle: Cycle, wiring: Wiring, planes: Planes) -> None:
    rng = job.streams.rng
    for replica in range(len(job.recorder.tallies)):
        if stopped(job.stop):
            return
        begin_replica(job, replica, False)
        draw_clocks(job.start, cycle, rng)
        _run_replica(job, cycle, wiring, planes, replica, place(planes, wiring, cycle, job.start, rng))


@inlined
def _run_replica(job: Job, cycle: Cycle, wiring: Wiring, planes: Planes, replica: int, start: Roles) -> None:
    recorder, tally = job.recorder, job.recorder.tallies[replica]
    infectious, immune, exposed = start
    tally[PEAK] = infectious
    if recorder.wants.synchrony:
        record_clocks(recorder, tally, cycle, job.start.left)
    time = sample = change = 0
    slots, cycle, waning = (0, 0, 0), cycle_after(job.agenda, change, cycle), cycle.immune.exit_prob > 0
    use_version(planes.tables, change)
    immunize(planes, cycle, chosen_nodes(job.immunization))
    _note_risk(job, planes, time)
    while (
        infectious
        or exposed
        or (recorder.wants.immune and ((immune and waning) or time < job.agenda.last_immunization))
    ):
        if time == recorder.times[sample]:
            record_roles(recorder, replica, sample, False, (infectious, immune, exposed))
            sample += 1
        if time >= recorder.duration or tally[INFECTIONS] >= recorder.halt_at or stopped(job.stop):
            break
        if infectious or exposed:
            tally[END] = time + 1
        infections, onsets, recoveries, wanings = _step(cycle, wiring, planes, time, slots, recorder.wants.attack)
        exposed += infections - onsets
        infectious += onsets - recoveries
        immune += recoveries - wanings
        time += 1
        _note_risk(job, planes, time)
        if time == next_change(job.agenda, change):
            change += 1
            cycle = cycle_after(job.agenda, change, cycle)
            use_version(planes.tables, change)
            immunized = immunize(planes, cycle, picked_at(job, change))
            if immunized:
                recorder.immunized[replica] += immunized
        slots = (
            _next_slot(cycle.infectious, slots[0]),
            _next_slot(cycle.immune, slots[1]),
            _next_slot(cycle.latent, slots[2]),
        )
        record_step(recorder, tally, time, infectious, infections)
        if recorder.wants.compartment_means:
            record_span(recorder, replica, time - 1, time, (infectious, immune, exposed))
    if recorder.wants.compartment_means:
        record_span(recorder, replica, time, recorder.duration, (infectious, immune, exposed))
    if sample < len(recorder.times) - 1:
        record_roles(recorder, replica, sample, True, (infectious, immune, exposed))
    tally[ALIVE] = infectious + exposed > 0
    for word in planes.attacked:
        tally[ATTACKED] += count_bits(word)


@inlined
def _note_risk(job: Job, planes: Planes, time: int) -> None:
    if len(planes.noted):
        note_plane(job.recorder.risk, planes.attacked, planes.noted, planes.nodes, 1, time)


@inlined
def _next_slot(stage: Stage, slot: int) -> int:
    return slot + 1 if slot + 1 < stage.min_steps else 0


@inlined
def _step(
    cycle: Cycle, wiring: Wiring, planes: Planes, time: int, slots: tuple[int, int, int], attack: bool
) -> tuple[int, int, int, int]:
    """Advance every block by one step. Returns the numbers of infections, onsets, recoveries and wanings."""
    now, then = planes.origins[time & 1], planes.origins[1 - (time & 1)]
    infectious_line, immune_line = slots[0] * wiring.blocks * WORDS, slots[1] * wiring.blocks * WORDS
    rng = load_wide(planes.wide_rng)
    infections = onsets = recoveries = wanings = nobody = splat(0)
    sure_recovery, sure_waning = _all_if(cycle.infectious.exit_prob == 1), _all_if(cycle.immune.exit_prob == 1)
    for block in range(wiring.blocks):
        at = block * WORDS
        susceptible = load(planes.susceptible, at)
        contacts = count_contacts(wiring, planes.infectious, now, planes.inboxes, block)
        rng, infected, exposure = _expose(cycle, wiring, planes, block, susceptible, contacts, rng)

        may_recover = load(planes.infectious_stage.ripe, at) | load(
            planes.infectious_stage.waiting, infectious_line + at
        )
        # An immune stage with no fixed part can be left as it is entered. Then recovery or waning is sure.
        may_wane = load(planes.immune_stage.ripe, at) if cycle.immune.exit_prob > 0 else nobody
        if cycle.immune.min_steps == 0:
            may_wane = may_wane | (may_recover & sure_recovery)
        elif cycle.immune.exit_prob > 0:
            may_wane = may_wane | load(planes.immune_stage.waiting, immune_line + at)

        # No node faces two trials in one step, so one round of coins serves all three kinds.
        unsure_recovery, unsure_waning = may_recover & ~sure_recovery, may_wane & ~sure_waning
        rng, lucky = mixed_trials(rng, exposure, unsure_recovery, unsure_waning, planes.tables, COMMON)
        infected = infected | (lucky & susceptible)
        recovered = may_recover & (lucky | sure_recovery)
        if cycle.immune.min_steps == 0:
            may_wane = may_wane | recovered
        waned = may_wane & (lucky | sure_waning)

        onset = infected
        if cycle.latent.min_steps:
            rng, onset = _incubate(cycle, planes, at, slots[2] * wiring.blocks * WORDS, infected, rng)
            onsets = onsets + ones(onset)
        _pass_on(planes.infectious_stage, at, infectious_line, onset, may_recover ^ recovered)
        _pass_on(planes.immune_stage, at, immune_line, recovered, may_wane ^ waned)
        store(planes.infectious, then + at, load(planes.infectious, now + at) ^ onset ^ recovered)
        susceptible = (susceptible ^ infected) | _wear_down(planes, cycle, at, contacts)
        rng, returned = wane(planes, cycle, at, waned, rng)
        store(planes.susceptible, at, susceptible | returned)
        if attack:
            store(planes.attacked, at, load(planes.attacked, at) | infected)
        infections, recoveries, wanings = (
            infections + ones(infected),
            recoveries + ones(recovered),
            wanings + ones(waned),
        )
    store_wide(planes.wide_rng, rng)
    announce(wiring, planes.infectious, now, then, planes.inboxes)
    return total(infections), total(onsets if cycle.latent.min_steps else infections), total(recoveries), total(wanings)


@inlined
def _expose(
    cycle: Cycle, wiring: Wiring, planes: Planes, block: int, susceptible: Lanes, contacts: Counts, rng: WideRng
) -> tuple[WideRng, Lanes, tuple[Lanes, Lanes, Lanes]]:
    """The nodes already infected, and for the others a number of up to 7 contacts, each of which infects with λ."""
    c0, c1, c2, c3, c4 = contacts
    nobody, exposed = splat(0), susceptible & (c0 | c1 | c2 | c3 | c4)
    if cycle.rule == FRACTION:
        rng, exposed = fraction_trials(rng, exposed, contacts, load_counts(wiring.degrees, block * PLANES * WORDS))
    if cycle.infection_prob == 1:
        return rng, exposed, (nobody, nobody, nobody)
    if cycle.rule != PER_CONTACT:
        return rng, nobody, (exposed, nobody, nobody)
    rng, infected = trials(rng, susceptible & (c3 | c4), (c3, c4, nobody), planes.tables, CROWDED)
    return rng, infected, (susceptible & c0, susceptible & c1, susceptible & c2)


@inlined
def _incubate(cycle: Cycle, planes: Planes, at: int, line: int, infected: Lanes, rng: WideRng) -> tuple[WideRng, Lanes]:
    """Take the newly infected into the latent stage, and return those who leave it."""
    stage = planes.latent_stage
    may_leave = load(stage.ripe, at) | load(stage.waiting, line + at)
    rng, onset = like_trials(rng, may_leave, cycle.latent.exit_prob)
    _pass_on(stage, at, line, infected, may_leave ^ onset)
    return rng, onset


@inlined
def _pass_on(stage: StagePlanes, at: int, line: int, entering: Lanes, staying: Lanes) -> None:
    if len(stage.waiting):
        store(stage.waiting, line + at, entering)
    store(stage.ripe, at, staying)


@inlined
def _wear_down(planes: Planes, cycle: Cycle, at: int, contacts: Counts) -> Lanes:
    """The less susceptible nodes that an infectious neighbour now makes susceptible."""
    if cycle.lower_fraction == 0:
        return splat(0)
    lower, exposed = load(planes.lower, at), contacts[0] | contacts[1] | contacts[2] | contacts[3] | contacts[4]
    store(planes.lower, at, lower & ~exposed)
    return lower & exposed


@inlined
def _all_if(condition: bool) -> Lanes:
    return splat(-1 if condition else 0)
