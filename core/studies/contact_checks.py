"""What has no clear meaning on contacts with weights, directions, times or groups."""

from epiphase.core.engines.probes import Probe
from epiphase.core.engines.start import seed_pool
from epiphase.core.errors import InputError
from epiphase.core.measurements.catalog import GROUPS, measure_named
from epiphase.core.models.build import process_of
from epiphase.core.models.course import time_scale
from epiphase.core.models.process import Process, Transmission
from epiphase.core.networks.contacts import Timing
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import groups_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point

_BRIEF = 5e-4
"""Of the contacts' span, as the model's time scale: ten minutes in two weeks."""
_BY_WEIGHT = "use per_contact, fraction or at_least_fraction, which count by weight"


def check_contacts(spec: Spec, point: Point, family: Family) -> None:
    family.check()
    if point.population:
        seed_pool(point, family, groups_of(point.population, family.attributes))
    for transmission in process_of(point.model).transmissions:
        _check_rule(transmission, point, family)
    _check_edges_counted(spec, point, family)
    if timing := family.timing:
        process = process_of(point.model)
        if process.discrete and not float(timing.start or 0).is_integer():
            raise InputError("network.start", "counts steps for this model; use a whole number")
        if process.discrete and timing.loop and timing.loop_period > timing.times.span and timing.period % 1:
            fault = f"comes to {timing.period:.6g} steps, and this model needs a whole number"
            raise InputError("network.loop_period", f"{fault}; make it a multiple of time_unit")
        if getattr(point.network, "time_unit", None) is None and spec.duration == "auto" and is_brief(process, timing):
            fault = f"in the default of {timing.unit:g} a case lasts for a mere instant of the contacts"
            fix = "give the file's time in one unit of the model's, such as 3600 for hours"
            raise InputError("network.time_unit", f"missing, and {fault}; {fix}")
        fault = "a replica would resume a state from another moment of the timed contacts"
        if point.quasi_stationary:
            raise InputError("quasi_stationary", f"{fault}; remove it, or set network.aggregate")
        if spec.search and spec.search.method == "peak" and process.reinfects:
            raise InputError("search.method", f"peak has no meaning here: {fault}; use survival, with network.loop")


def is_brief(process: Process, timing: Timing) -> bool:
    """Whether the model most likely counts in hours or days, and the contacts in seconds."""
    return process.cases_end and time_scale(process) < _BRIEF * timing.span


def _check_rule(transmission: Transmission, point: Point, family: Family) -> None:
    if transmission.contagion == "per_contact":
        return
    for name in point.population.uneven if point.population else ():
        fault = f"has no clear meaning under contagion: {transmission.contagion}, which looks at all neighbours at once"
        raise InputError(f"population.{name}", f"{fault}; use per_contact, or remove it")
    if transmission.contagion == "fraction" or transmission.at_least_fraction:
        return
    rule = "at_least" if transmission.contagion == "threshold" else f"contagion: {transmission.contagion}"
    if family.weighted:
        raise InputError("model", f"{rule} counts neighbours, and has no clear meaning with weights; {_BY_WEIGHT}")
    if family.timing and process_of(point.model).discrete:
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
