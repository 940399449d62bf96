"""How a replica starts."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Probability, Section, Text, Whole

_SEEDS = ("infected_fraction", "infected_count", "infected_nodes")


def _label(value: Any) -> Any:
    return str(value) if type(value) is int else value


Label = Annotated[Text, BeforeValidator(_label, json_schema_input_type=str | int)]


class PairDensities(Section):
    """Edges of each kind, divided by the sum of degrees."""

    si: Annotated[Probability, Field(le=0.5)]
    sr: Annotated[Probability, Field(le=0.5)]
    ri: Annotated[Probability, Field(le=0.5)]


class Initial(Section):
    """Who is infected or immune at time 0. By default, a random tenth of the nodes is infected."""

    infected_fraction: Probability | None = None
    infected_count: Annotated[Whole, Field(ge=0, le=10**12)] | None = None
    infected_nodes: tuple[Label, ...] | None = Field(
        None, description="Labels of an uploaded network's nodes, or numbers from 0 in a generated one"
    )
    recovered_fraction: Probability | None = None
    phases: Literal["aligned", "random"] = "aligned"
    pair_densities: PairDensities | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        if isinstance(data, dict) and all(data.get(name) is None for name in _SEEDS):
            return {**data, "infected_fraction": 0.1}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.require_one(*_SEEDS)
        if (self.infected_fraction or 0) + (self.recovered_fraction or 0) > 1 + 1e-12:
            raise InputError("recovered_fraction", "and infected_fraction add up to more than 1; lower one")
        if self.infected_nodes is not None:
            self.refuse("pair_densities", reason="would move the nodes that infected_nodes names")
            if len(set(self.infected_nodes)) < len(self.infected_nodes):
                raise InputError("infected_nodes", "names a node twice; list each once")
        if self.phases == "random":
            self.refuse("pair_densities", reason="cannot be met with random phases, which make some seeds immune")
        return self

    def counts(self, nodes: int) -> tuple[int, int]:
        """How many of `nodes` are infected and how many recovered. A fraction above 0 infects at least one."""
        if self.infected_fraction is not None:
            infected = max(round(self.infected_fraction * nodes), int(self.infected_fraction > 0))
            return infected, min(round((self.recovered_fraction or 0) * nodes), nodes - infected)
        field = self.given(*_SEEDS)[0]
        infected = len(self.infected_nodes) if self.infected_nodes is not None else self.infected_count or 0
        recovered = round((self.recovered_fraction or 0) * nodes)
        if infected + recovered > nodes:
            raise InputError(
                f"initial.{field}", f"{infected} infected and {recovered} recovered exceed the {nodes} nodes; use fewer"
            )
        return infected, recovered
