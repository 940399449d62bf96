"""The bitplane kernel: its parts for the loop over replicas, and its step over the blocks."""

from epiphase.core.compiled.compiler import inlined, kernel
from epiphase.core.compiled.lanes import WORDS, Lanes, load, ones, splat, store, total
from epiphase.core.compiled.machine import count_bits, stopped
from epiphase.core.compiled.random import WideRng, load_wide, store_wide
from epiphase.core.compiled.trials import like_trials, mixed_trials, trials, use_version
from epiphase.core.engines.bitplanes.counts import COMMON, CROWDED, PLANES, Counts, fraction_trials, load_counts
from epiphase.core.engines.bitplanes.state import Planes, StagePlanes, immunize, new_planes, place, wane
from epiphase.core.engines.bitplanes.wiring import Wiring, announce, count_contacts, wiring_of
from epiphase.core.engines.engine import Workload
from epiphase.core.engines.shared.cases import note_plane
from epiphase.core.engines.shared.cycle import FRACTION, PER_CONTACT, Cycle, Stage, cycle_of, with_prob
from epiphase.core.engines.shared.immunization import chosen_nodes
from epiphase.core.engines.shared.job import Job, begin_replica, immunizes, picked_at
from epiphase.core.engines.shared.loop import replica_loop
from epiphase.core.engines.shared.recorder import Roles, record_area, record_phases, record_roles, record_span


def run(job: Job, work: Workload) -> None:
    assert work.contacts is not None
    _run(job, new_planes(wiring_of(work.contacts), cycle_of(work.simulation.stages), job))


@inlined
def _begin(job: Job, planes: Planes, replica: int) -> int:
    begin_replica(job, replica, False)
    place(planes, job.start, job.streams.dynamics)
    use_version(planes.tables, 0)
    immunize(planes, chosen_nodes(job.immunization))
    job.recorder.tallies[replica]["peak"] = planes.clock[0]["infectious"]
    _note_risk(job, planes, 0)
    return 1


@inlined
def _roles(planes: Planes) -> Roles:
    return planes.clock[0]["infectious"], planes.clock[0]["immune"], planes.clock[0]["exposed"]


@inlined
def _activity(job: Job, planes: Planes, replica: int, change_at: float) -> tuple[bool, bool]:
    infectious, immune, exposed = _roles(planes)
    wanes = job.recorder.wants.immune and immune > 0 and planes.cycle.immune.exit_prob > 0
    return infectious + exposed > 0, infectious + exposed > 0 or wanes


@inlined
def _advance(job: Job, planes: Planes, replica: int, until: float) -> bool:
    recorder, clock, tally = job.recorder, planes.clock[0], job.recorder.tallies[replica]
    cycle, slots = with_prob(planes.cycle, job.timetable.changes[clock["change"]]["prob"]), clock["slots"]
    for time in range(clock["time"], int(until)):
        if recorder.wants.compartment_means:
            record_span(recorder, replica, time - 1, time, _roles(planes))
        if clock["infectious"] or clock["exposed"]:
            tally["end"] = time + 1
        infections, onsets, recoveries, wanings = _step(
            cycle, planes.wiring, planes, time, (slots[0], slots[1], slots[2]), recorder.wants.attack
        )
        clock["time"] += 1
        clock["exposed"] += infections - onsets
        clock["infectious"] += onsets - recoveries
        clock["immune"] += recoveries - wanings
        slots[0], slots[1] = _next_slot(cycle.infectious, slots[0]), _next_slot(cycle.immune, slots[1])
        slots[2] = _next_slot(cycle.latent, slots[2])
        tally["infections"] += infections
        tally["peak"] = max(tally["peak"], clock["infectious"])
        if time + 1 > recorder.burn_in:
            record_area(tally, clock["infectious"], float(time), time + 1.0)
        if recorder.wants.synchrony:
            record_phases(recorder, replica, time + 1, infections)
        _note_risk(job, planes, time + 1)
        if (
            not _activity(job, planes, replica, until)[1]
            or tally["infections"] >= recorder.halt_at
            or stopped(job.stop)
        ):
            break
    return bool(clock["time"] >= until)


@inlined
def _intervene(job: Job, planes: Planes, replica: int, change: int) -> None:
    planes.clock[0]["change"] = change
    use_version(planes.tables, change)
    if immunizes(job):
        job.recorder.immunized[replica] += immunize(planes, picked_at(job, change))


@inlined
def _sample(job: Job, planes: Planes, replica: int, index: int, change_at: float, lasting: bool) -> int:
    return record_roles(job.recorder, replica, index, lasting, _roles(planes))


@inlined
def _end(job: Job, planes: Planes, replica: int) -> None:
    recorder, clock, tally = job.recorder, planes.clock[0], job.recorder.tallies[replica]
    if recorder.wants.compartment_means:
        record_span(recorder, replica, clock["time"] - 1, recorder.duration, _roles(planes))
    tally["alive"] = clock["infectious"] + clock["exposed"] > 0
    for word in planes.attacked:
        tally["attacked"] += count_bits(word)


_run = kernel(replica_loop(__name__, _begin, _activity, _advance, _intervene, _sample, _end), "bitplanes")


@inlined
def _note_risk(job: Job, planes: Planes, time: int) -> None:
    if len(planes.noted):
        note_plane(job.cases.risk, planes.attacked, planes.noted, planes.nodes, 1, time)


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
    announce(wiring, planes.infectious, now, then, planes.inboxes, planes.queue)
    return total(infections), total(onsets if cycle.latent.min_steps else infections), total(recoveries), total(wanings)


@inlined
def _expose(
    cycle: Cycle, wiring: Wiring, planes: Planes, block: int, susceptible: Lanes, contacts: Counts, rng: WideRng
) -> tuple[WideRng, Lanes, tuple[Lanes, Lanes, Lanes]]:
    """Return the nodes already infected, and for the others up to 7 contacts, each of which infects with λ."""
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
    """Return the less susceptible nodes that an infectious neighbour now makes susceptible."""
    if cycle.lower_fraction == 0:
        return splat(0)
    lower, exposed = load(planes.lower, at), contacts[0] | contacts[1] | contacts[2] | contacts[3] | contacts[4]
    store(planes.lower, at, lower & ~exposed)
    return lower & exposed


@inlined
def _all_if(condition: bool) -> Lanes:
    return splat(-1 if condition else 0)
