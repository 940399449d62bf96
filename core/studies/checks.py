"""Whether a point's model, start, interventions and measurements fit its contacts."""

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.models.course import time_scale
from epiphase.core.models.probes import Probe
from epiphase.core.models.process import Process, Transmission
from epiphase.core.models.simulation import Simulation, pinned_nodes, pool_of, seed_pool
from epiphase.core.networks.contacts import Timing
from epiphase.core.networks.families.family import Family
from epiphase.core.resolve.interventions import check_meaning
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.spec.initial import USUAL_FRACTION, Initial
from epiphase.core.studies.measure import GROUPS, measure_named
from epiphase.core.wording import shown

_BRIEF = 5e-4
"""A time scale below this fraction of the contacts' span is like ten minutes in two weeks."""
ANOTHER_MOMENT = "a replica would resume a state from another moment of the timed contacts"
_BY_WEIGHT = "use per_contact, fraction or at_least_fraction, which count by weight"


def check_contacts(spec: Spec, point: Point, simulation: Simulation) -> None:
    family, process = simulation.network, simulation.process
    family.check()
    if simulation.groups:
        seed_pool(simulation)
    pinned_nodes(simulation)
    for transmission in process.transmissions:
        _check_rule(transmission, point, simulation)
    _check_edges_counted(spec, point, family)
    if timing := family.timing:
        if process.discrete and not float(timing.start or 0).is_integer():
            raise InputError("network.start", "counts steps for this model; use a whole number")
        if process.discrete and timing.loop and timing.loop_period > timing.times.span and timing.period % 1:
            fault = f"comes to {timing.period:.6g} steps, and this model needs a whole number"
            raise InputError("network.loop_period", f"{fault}; make it a multiple of time_unit")
        if getattr(point.network, "time_unit", None) is None and spec.duration == "auto" and is_brief(process, timing):
            fault = f"in the default of {timing.unit:g} a case lasts for a mere instant of the contacts"
            fix = "give the file's time in one unit of the model's, such as 3600 for hours"
            raise InputError("network.time_unit", f"missing, and {fault}; {fix}")
        if simulation.restarts:
            raise InputError("quasi_stationary", f"{ANOTHER_MOMENT}; remove it, or set network.aggregate")


def is_brief(process: Process, timing: Timing) -> bool:
    """Whether the model most likely counts in hours or days, and the contacts in seconds."""
    return process.cases_end and time_scale(process) < _BRIEF * timing.span


def _check_rule(transmission: Transmission, point: Point, simulation: Simulation) -> None:
    if transmission.contagion == "per_contact":
        return
    for name in point.population.uneven if point.population else ():
        fault = f"has no clear meaning under contagion: {transmission.contagion}, which looks at all neighbours at once"
        raise InputError(f"population.{name}", f"{fault}; use per_contact, or remove it")
    if transmission.contagion == "fraction" or transmission.at_least_fraction:
        return
    rule = "at_least" if transmission.contagion == "threshold" else f"contagion: {transmission.contagion}"
    if simulation.network.weighted:
        raise InputError("model", f"{rule} counts neighbours, and has no clear meaning with weights; {_BY_WEIGHT}")
    if simulation.network.timing and simulation.process.discrete:
        fault = f"{rule} counts neighbours, and a timed contact has the weight of its share of a step"
        raise InputError("model", f"{fault}; {_BY_WEIGHT}, or a custom model in continuous time")


def _check_edges_counted(spec: Spec, point: Point, family: Family) -> None:
    features = family.beyond_a_graph + ["groups"] * bool(point.population)
    unclear = [feature for feature in features if feature in ("directions", "times")]
    if point.initial.pair_densities and unclear:
        raise InputError("initial.pair_densities", f"counts two-way, lasting edges, and these have {unclear[0]}")
    for index, name in enumerate(spec.measure):
        probe = measure_named(GROUPS.get(name, (name,))[0]).probe
        if probe == Probe.LATE_PAIRS and features:
            raise InputError(f"measure[{index}]", f"{name} needs a network without {features[0]}; remove it")
        if (probe == Probe.PAIRS or name == "susceptible_neighbors") and unclear:
            fault = f"{name} counts two-way, lasting edges, and these have {unclear[0]}"
            raise InputError(f"measure[{index}]", f"{fault}; remove it")


def check_interventions(simulation: Simulation, initial: Initial) -> None:
    check_meaning(simulation)
    policy, nodes, seeds = simulation.policy, simulation.nodes, simulation.initial.drawn_seeds
    pools = {row.field: pool_of(row, simulation) for row in policy.immunizations}
    if not policy.at_start:
        return
    spared, pinned = np.ones(nodes), pinned_nodes(simulation)
    candidates = seed_pool(simulation) if initial.infected_group else np.delete(np.arange(nodes), pinned)
    others = sum(part.size for part in simulation.initial.placements) - len(pinned) - seeds
    for row, pool in ((row, pools[row.field]) for row in policy.at_start):
        if both := sorted(set(row.target.labels or ()) & set(initial.infected_nodes or ())):
            fault = f"immunizes {shown(both[0])}, which initial.infected_nodes names as an initial case"
            raise InputError(f"{row.field}.nodes", f"{fault}; leave it out of one of them")
        spared[pool] *= 1 - row.action.prob * row.target.count(len(pool)) / len(pool)
        left = spared[candidates].sum() * (1 - others / max(nodes - len(pinned), 1))
        if left < seeds * (1 - 1e-9):
            fault = (
                f"leaves {f'only {left:,.6g} nodes' if left else 'no one'} to infect, and initial asks for {seeds:,}"
            )
            default = ", which is a tenth of all nodes" * (initial.infected_fraction == USUAL_FRACTION and seeds > 1)
            fewer_cases = ", or lower initial.infected_count" * (seeds > 1)
            raise InputError(
                row.field, f"{fault}{default}; immunize fewer, at the end of any axis or search too{fewer_cases}"
            )
