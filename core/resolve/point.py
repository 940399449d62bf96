"""Resolves a point into a `Simulation`. Nothing below the studies sees the point again."""

from epiphase.core.models.probes import Probes
from epiphase.core.models.simulation import Simulation
from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.groups import Grouping
from epiphase.core.resolve.initial import initial_of
from epiphase.core.resolve.interventions import policy_of, with_immunized
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.experiment import Point
from epiphase.core.spec.population import FACTORS, Population

_NO_PROBES = Probes()


def resolve(point: Point, uploads: Uploads = no_uploads, probes: Probes = _NO_PROBES) -> Simulation:
    process, network, policy = (
        process_of(point.model),
        family_of(point.network, uploads),
        policy_of(point.interventions),
    )
    return Simulation(
        process=process,
        process_with_immunized=with_immunized(process, policy, point.initial),
        network=network,
        policy=policy,
        initial=initial_of(process, point.initial, network.nodes),
        probes=probes,
        duration=point.duration,
        burn_in=point.burn_in,
        grouping=grouping_of(point.population) if point.population else None,
        restarts=point.quasi_stationary,
        extensible=bool(point.extensible),
        over_outbreak=bool(point.over_outbreak),
    )


def grouping_of(population: Population) -> Grouping:
    susceptibility, infectivity = (tuple((getattr(population, name) or {}).items()) for name in FACTORS)
    return Grouping(population.group_by, susceptibility, infectivity)
