"""A point: one model on one network from one start, in canonical form."""

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Real, Section
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.interventions import InterventionList
from epiphase.core.spec.models import Model
from epiphase.core.spec.networks import Network, RandomRegular, Ring
from epiphase.core.spec.population import Population


class Point(Section):
    """Everything that decides the law of one replica. `Spec.point` makes the canonical ones."""

    model: Model
    network: Network
    initial: Initial
    population: Population | None = None
    interventions: InterventionList = None
    duration: Real
    burn_in: Real
    quasi_stationary: bool = False
    extensible: bool | None = None
    """Whether its replicas take the same course whatever the duration, so that a longer run continues a shorter one."""

    over_outbreak: bool | None = None
    """Whether averages over time cover only the time during which a replica has cases."""

    def check_pair_densities(self) -> None:
        """Where all degrees are equal, a compartment's share of the edges' ends is its share of the nodes."""
        pairs, network = self.initial.pair_densities, self.network
        if pairs is None or not self.initial.has_cases or not isinstance(network, Ring | RandomRegular):
            return
        infected, recovered = self.initial.counts(network.nodes)
        for name, nodes, one, other in (
            ("infected", infected, "si", "ri"),
            ("recovered", recovered, "sr", "ri"),
            ("susceptible", network.nodes - infected - recovered, "si", "sr"),
        ):
            wanted = getattr(pairs, one) + getattr(pairs, other)
            # The swaps need only come near each target, so one that is just out of reach is left for them to judge.
            if wanted * 0.999 * network.nodes > nodes + 3:
                raise InputError(
                    "initial.pair_densities",
                    f"{one} + {other} is {wanted:.4g}, and cannot exceed the {name} fraction, "
                    f"{nodes / network.nodes:.4g}; lower them, or change the fractions",
                )
