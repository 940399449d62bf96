"""Whether the interventions fit the network and the start, and whether they ever act."""

from collections.abc import Iterator

import numpy as np

from epiphase.core.engines.start import pinned_nodes, seed_pool
from epiphase.core.engines.strata import pool_of
from epiphase.core.errors import InputError
from epiphase.core.models.build import process_of
from epiphase.core.models.initial import placements
from epiphase.core.models.interventions import check_meaning, interventions_of
from epiphase.core.models.stages import stages_of
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.groups import groups_of
from epiphase.core.spec.initial import USUAL_FRACTION
from epiphase.core.spec.point import Point
from epiphase.core.text import shown


def check_interventions(point: Point, family: Family) -> None:
    check_meaning(point)
    found, initial = interventions_of(point), point.initial
    groups = groups_of(point.population, family.attributes) if point.population else None
    pools = {field: pool_of(one, field, family, groups) for field, one in found.immunizations.items()}
    if not found.at_start:
        return
    spared, pinned = np.ones(family.nodes), pinned_nodes(point, family)
    candidates = (
        seed_pool(point, family, groups) if initial.infected_group else np.delete(np.arange(family.nodes), pinned)
    )
    seeds = 0 if initial.infected_nodes is not None else initial.counts(family.nodes)[0]
    others = sum(part.size for part in placements(point, family.nodes)) - len(pinned) - seeds
    for field, one in found.at_start.items():
        if both := sorted(set(one.nodes or ()) & set(initial.infected_nodes or ())):
            fault = f"immunizes {shown(both[0])}, which initial.infected_nodes names as an initial case"
            raise InputError(f"{field}.nodes", f"{fault}; leave it out of one of them")
        spared[pools[field]] *= 1 - one.efficacy * one.picks(len(pools[field])) / len(pools[field])
        left = spared[candidates].sum() * (1 - others / max(family.nodes - len(pinned), 1))
        if left < seeds * (1 - 1e-9):
            fault = (
                f"leaves {f'only {left:,.6g} nodes' if left else 'no one'} to infect, and initial asks for {seeds:,}"
            )
            default = ", which is a tenth of all nodes" * (initial.infected_fraction == USUAL_FRACTION and seeds > 1)
            fix = "immunize fewer, at the end of any axis or search too" + ", or lower initial.infected_count" * (
                seeds > 1
            )
            raise InputError(field, f"{fault}{default}; {fix}")


def idle(point: Point) -> Iterator[str]:
    """A sentence for each intervention that never acts."""
    found, stages = interventions_of(point), stages_of(process_of(point.model))
    late = "within the duration. Lower its {}, or write out a longer duration."
    for field, one in found.immunizations.items():
        if one.at > point.duration:
            yield f"{field}, {one.type}, never acts {late.format('at')}"
    for field, scaling in found.scalings.items():
        if scaling.at >= point.duration:
            yield f"{field}, {scaling.type}, never acts {late.format('at')}"
        elif scaling.at == scaling.until:
            yield f"{field}, {scaling.type}, never acts, since it ends as it begins. Raise its until."
    for field, detection in found.detections.items():
        isolates = field in found.isolations
        if detection.delay > point.duration or (isolates and detection.delay == point.duration):
            yield f"{field}, {detection.type}, never acts {late.format('delay')}"
        elif isolates and stages and stages.infectious.law == "fixed" and detection.delay >= stages.infectious.mean:
            yield f"{field}, {detection.type}, never acts, since every case has ended by then. Lower its delay."
