"""The initial condition."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import FrozenDict, Probability, Section, Text, Whole

_SEEDS = ("infected_fraction", "infected_count", "infected_nodes")
USUAL_FRACTION = 0.1
"""The initial cases of a model with reinfection, by default."""


def _label(value: Any) -> Any:
    return str(value) if type(value) in (int, bool) else value


Label = Annotated[Text, BeforeValidator(_label, json_schema_input_type=str | int)]


class PairDensities(Section):
    """Edges of each kind, divided by the sum of degrees."""

    si: Annotated[Probability, Field(le=0.5)]
    sr: Annotated[Probability, Field(le=0.5)]
    ri: Annotated[Probability, Field(le=0.5)]


class Initial(Section):
    """Who is infected or immune at time 0. By default one random node is, or a tenth with reinfection."""

    alternatives: ClassVar = {"initial cases": _SEEDS}

    infected_fraction: Probability | None = Field(
        None, description="Of all nodes, at random. By default one case, or 0.1 with reinfection"
    )
    infected_count: Annotated[Whole, Field(ge=0, le=10**12)] | None = None
    infected_nodes: tuple[Label, ...] | None = Field(
        None, description="Labels of an uploaded network's nodes, or numbers from 0 in a generated one"
    )
    infected_group: Label | None = Field(
        None, description="The group of the `population` in which all initial cases lie"
    )
    recovered_fraction: Probability | None = None
    recovered_nodes: tuple[Label, ...] | None = Field(None, description="Labels or numbers, as in `infected_nodes`")
    seed_compartment: Text | None = Field(
        None, description="Where the initial cases start. By default the infectious one, or where an infection leads"
    )
    compartments: Annotated[dict[Text, Probability], Field(max_length=32), AfterValidator(FrozenDict)] | None = Field(
        None, description="Fractions of the nodes that start in other compartments, such as `{R: 0.2}`"
    )
    phases: Literal["aligned", "random"] = "aligned"
    pair_densities: PairDensities | None = None

    @property
    def has_cases(self) -> bool:
        """Whether it says who the initial cases are. Otherwise the model decides."""
        return bool(self.given(*_SEEDS))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.has_cases:
            self.require_one(*_SEEDS)
        taken = (self.infected_fraction or 0) + (self.recovered_fraction or 0)
        if taken > 1 + 1e-12:
            raise InputError("recovered_fraction", "and infected_fraction add up to more than 1; lower one")
        if taken + sum((self.compartments or {}).values()) > 1 + 1e-12:
            raise InputError("compartments", "and the other fractions add up to more than 1; lower them")
        if self.recovered_nodes is not None:
            self.refuse("recovered_fraction", reason="conflicts with recovered_nodes")
        if self.infected_group is not None:
            self.refuse("infected_nodes", "pair_densities", reason="conflicts with infected_group")
        named: list[str] = []
        for field in self.given("infected_nodes", "recovered_nodes"):
            self.refuse("pair_densities", reason=f"would move the nodes that {field} names")
            named += getattr(self, field)
            if len(set(named)) < len(named):
                raise InputError(field, "names a node twice, or one that is placed already; list each once")
        if self.compartments is not None:
            self.refuse(
                "pair_densities", reason="arranges only the initial cases and the recovered, and not compartments"
            )
        if self.phases == "random":
            self.refuse(
                "pair_densities", reason="cannot be met with random phases, which make some initial cases immune"
            )
        return self

    def counts(self, nodes: int) -> tuple[int, int]:
        """How many of `nodes` are infected and how many recovered. A fraction above 0 infects at least one."""
        assert self.has_cases, "the defaults have not been filled in"
        recovered = len(self.recovered_nodes or ()) or round((self.recovered_fraction or 0) * nodes)
        if self.infected_fraction is None:
            infected = len(self.infected_nodes) if self.infected_nodes is not None else self.infected_count or 0
        else:
            infected = max(round(self.infected_fraction * nodes), int(self.infected_fraction > 0))
            if not self.recovered_nodes:
                recovered = min(recovered, nodes - infected)
        if infected + recovered > nodes:
            field = self.given(*_SEEDS)[0]
            raise InputError(
                f"initial.{field}", f"{infected} infected and {recovered} recovered exceed the {nodes} nodes; use fewer"
            )
        return infected, recovered
