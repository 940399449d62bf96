"""A point: one model on one network from one start, in canonical form."""

from typing import Self

from pydantic import model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Real, Section
from epiphase.core.spec.initial import Initial
from epiphase.core.spec.models import Discrete, Model
from epiphase.core.spec.networks import Network, RandomRegular, Ring


class Point(Section):
    """Everything that decides the law of one replica. `Spec.point` makes the canonical ones."""

    model: Model
    network: Network
    initial: Initial
    duration: Real
    burn_in: Real
    quasi_stationary: bool = False

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        model, initial = self.model, self.initial
        no_immunity = model.compartments == "sis" or (isinstance(model, Discrete) and model.fixed_immune_steps == 0)
        if no_immunity and initial.recovered_fraction:
            raise InputError("initial.recovered_fraction", "this model has no immune stage; remove it")
        if initial.phases == "random" and self.cycle_steps is None:
            raise InputError(
                "initial.phases", "random needs a discrete sis or sirs model whose stages are fixed; use aligned"
            )
        return self

    @model_validator(mode="after")
    def _check_pair_densities(self) -> Self:
        """Where all degrees are equal, a compartment's share of the edges' ends is its share of the nodes."""
        pairs, network = self.initial.pair_densities, self.network
        if pairs is None or not isinstance(network, Ring | RandomRegular):
            return self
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
        return self

    @property
    def cycle_steps(self) -> int | None:
        """τI + τR, where both are fixed."""
        model = self.model
        if isinstance(model, Discrete) and model.infectious_steps and model.fixed_immune_steps is not None:
            return model.infectious_steps + model.fixed_immune_steps
        return None
