"""What is written down of a word of replicas. One that has died stays as it is, and is recorded until the last has."""

from typing import Any

import numpy as np

from epiphase.core.compiled.compiler import inlined, routine, spliced
from epiphase.core.compiled.lanes import bit_at
from epiphase.core.compiled.machine import signed
from epiphase.core.engines.multispin.counting import count_nodes
from epiphase.core.engines.multispin.layout import Layout
from epiphase.core.engines.multispin.state import IMMUNIZED_ROW, NEW_ROW, SI_ROW, UNAVAILABLE_ROW, Counts, Cycle, Planes
from epiphase.core.engines.shared.cases import note_plane
from epiphase.core.engines.shared.job import Job
from epiphase.core.engines.shared.recorder import (
    FIRST_COMPARTMENT,
    INCIDENCE,
    INFECTED,
    LATE,
    LATENT,
    RECOVERED,
    SI,
    UNAVAILABLE,
    Recorder,
    Roles,
    record_phases,
    record_picture,
    record_roles,
    record_span,
)
from epiphase.core.models.process import EXPOSED, IMMUNE, INFECTIOUS, SUSCEPTIBLE
from epiphase.core.networks.contacts import Floats


@inlined
def record_lanes(job: Job, cycle: Cycle, layout: Layout, planes: Planes, first: int) -> None:
    """Note the present state, and whether any replica must go on. Unwatched, the immune go uncounted."""
    recorder, counts, word = job.recorder, planes.counts, planes.word[0]
    count_nodes(planes.infectious.members, layout.width, counts[INFECTIOUS])
    if len(planes.latent.members):
        count_nodes(planes.latent.members, layout.width, counts[EXPOSED])
    if recorder.wants.immune:
        count_nodes(planes.immune.members, layout.width, counts[IMMUNE])
        for lane in range(word["lanes"] if len(recorder.immunized) else 0):
            counts[IMMUNE, lane] -= counts[IMMUNIZED_ROW, lane]
    if len(planes.noted):
        note_plane(job.cases.risk, planes.attacked, planes.noted, planes.nodes, layout.width, word["time"])
    for lane in range(word["lanes"] if recorder.wants.synchrony and word["time"] else 0):
        record_phases(recorder, first + lane, word["time"], counts[NEW_ROW, lane])
    weight, waning = 1.0 * (word["time"] > recorder.burn_in), cycle.immune.exit_prob > 0
    word["running"] = _add_to_tallies(word, counts, word["lanes"], word["time"], weight, recorder.halt_at, waning)


@inlined
def _add_to_tallies(
    word: Any, counts: Counts, lanes: int, time: int, weight: float, halt_at: float, waning: bool
) -> int:
    """Add a step to each lane that has not been halted, with no branch, so that the loop vectorises."""
    running = 0
    for lane in range(np.uint64(lanes)):
        free, was_alive = word["infections"][lane] < halt_at, word["alive"][lane]
        alive = (counts[INFECTIOUS, lane] > 0) | (counts[EXPOSED, lane] > 0)
        infectious = float(counts[INFECTIOUS, lane]) if free else 0.0
        word["infections"][lane] += float(counts[NEW_ROW, lane]) if free else 0.0
        word["end"][lane] += was_alive if free else 0.0
        word["alive"][lane] = (1.0 if alive else 0.0) if free else was_alive
        word["peak"][lane] = max(word["peak"][lane], infectious)
        word["area"][lane] += weight * infectious
        word["square_area"][lane] += weight * infectious * infectious
        word["timed_area"][lane] += weight * infectious * (2.0 * time - 1)
        running += (alive | (waning & (counts[IMMUNE, lane] > 0))) & (word["infections"][lane] < halt_at)
    return running


@spliced
def close_tallies(recorder: Recorder, layout: Layout, planes: Planes, first: int) -> None:
    word = planes.word[0]
    count_nodes(planes.attacked, layout.width, planes.counts[NEW_ROW])
    for lane in range(word["lanes"]):
        tally = recorder.tallies[first + lane]
        tally["attacked"], tally["infections"] = planes.counts[NEW_ROW, lane], word["infections"][lane]
        tally["alive"], tally["end"], tally["peak"] = word["alive"][lane], word["end"][lane], word["peak"][lane]
        tally["area"], tally["square_area"] = word["area"][lane], word["square_area"][lane]
        tally["timed_area"] = word["timed_area"][lane]
    if recorder.wants.compartment_means:
        record_spans(recorder, planes.counts, first, word["lanes"], word["time"] - 1.0, recorder.duration)


@routine
def record_spans(recorder: Recorder, counts: Counts, first: int, lanes: int, begin: float, end: float) -> None:
    for lane in range(lanes):
        record_span(recorder, first + lane, begin, end, _roles(counts, lane))


@inlined
def _roles(counts: Counts, lane: int) -> Roles:
    return signed(counts[INFECTIOUS, lane]), signed(counts[IMMUNE, lane]), signed(counts[EXPOSED, lane])


@spliced
def take_samples(
    recorder: Recorder, layout: Layout, planes: Planes, first: int, lanes: int, index: int, lasting: bool
) -> None:
    counts = planes.counts
    if first == 0 and index < len(recorder.picture):
        for node in range(recorder.picture.shape[1]):
            planes.pictured[node] = _role(planes, signed(layout.positions[node]) * layout.width)
        record_picture(recorder, index, lasting, planes.pictured)
    if not (len(recorder.trace) or recorder.wants.pairs or recorder.wants.late_pairs):
        _add_to_series(recorder, planes, first, lanes, index, lasting)
        return
    for lane in range(lanes):
        recorder.tallies[first + lane]["infections"] = planes.word[0]["infections"][lane]
        for channel in range(SI, LATE + 1):
            recorder.sample[channel] = counts[SI_ROW + channel - SI, lane]
        record_roles(recorder, first + lane, index, lasting, _roles(counts, lane))


@spliced
def _add_to_series(recorder: Recorder, planes: Planes, first: int, lanes: int, index: int, lasting: bool) -> None:
    """Do as `record_roles` for all lanes at once, where only their sums and sums of squares are kept."""
    if index >= recorder.series.shape[1]:
        return
    sums, nodes, counts = recorder.series[np.uint64(lasting), index], recorder.nodes, planes.counts
    infectious, immune, exposed = counts[INFECTIOUS], counts[IMMUNE], counts[EXPOSED]
    _add_moments(sums, INFECTED, infectious, lanes)
    _add_moments(sums, RECOVERED, immune, lanes)
    for lane in range(lanes):
        counts[UNAVAILABLE_ROW, lane] = infectious[lane] + immune[lane] + exposed[lane] + counts[IMMUNIZED_ROW, lane]
        counts[SUSCEPTIBLE, lane] = nodes - counts[UNAVAILABLE_ROW, lane]
    _add_moments(sums, UNAVAILABLE, counts[UNAVAILABLE_ROW], lanes)
    if sums.shape[1] > INCIDENCE:
        _add_moments(sums, LATENT, exposed, lanes)
        for name, role in enumerate(recorder.roles):
            immunized = len(recorder.immunized) > 0 and name == len(recorder.roles) - 1
            _add_moments(sums, FIRST_COMPARTMENT + name, counts[IMMUNIZED_ROW if immunized else role], lanes)
        new = squares = 0.0
        for lane in range(lanes):
            infections, details = planes.word[0]["infections"][lane], recorder.details[first + lane]
            more, details["sampled_infections"] = infections - details["sampled_infections"], infections
            new, squares = new + more, squares + more * more
        recorder.series[0, index, 0, INCIDENCE] += new
        recorder.series[0, index, 1, INCIDENCE] += squares


@routine
def _add_moments(sums: Floats, channel: int, counts: Counts, lanes: int) -> None:
    total = squares = 0
    for lane in range(lanes):
        total, squares = total + counts[lane], squares + signed(counts[lane]) * counts[lane]
    sums[0, channel] += total
    sums[1, channel] += squares


@spliced
def _role(planes: Planes, bit: int) -> int:
    if bit_at(planes.susceptible, bit):
        return SUSCEPTIBLE
    if bit_at(planes.infectious.members, bit):
        return INFECTIOUS
    return IMMUNE if bit_at(planes.immune.members, bit) else EXPOSED
