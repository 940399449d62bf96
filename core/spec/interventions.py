"""What is done about an epidemic. docs/interventions.md gives the rules."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Probability, Real, Section, Time, by_tag
from epiphase.core.spec.initial import Label

MAX_INTERVENTIONS = 64
TIMES = ("at", "until", "delay")
"""The fields that count whole steps in discrete time."""

Factor = Annotated[Real, Field(ge=0, le=1e9)]


class Immunize(Section):
    """Vaccinates some nodes. Each that is susceptible becomes immune for good, with the chance `efficacy`."""

    type: Literal["immunize"]
    fraction: Probability | None = Field(None, description="Of all nodes, or of `nodes` or `group`, there 1 by default")
    target: Literal["random", "degree", "acquaintance", "nodes", "group"] = "random"
    nodes: Annotated[tuple[Label, ...], Field(min_length=1)] | None = Field(
        None, description="Labels or numbers, as in `initial.infected_nodes`"
    )
    group: Label | None = Field(None, description="A group of the `population`")
    at: Time = Field(0.0, description="The time at which it acts")
    efficacy: Probability = 1.0

    @classmethod
    def idle_fields(cls, chosen: Mapping[str, str]) -> set[str]:
        return {"nodes", "group"} if chosen["target"] == "acquaintance" else set()

    @model_validator(mode="after")
    def _check(self) -> Self:
        pools = self.given("nodes", "group")
        if self.target in ("nodes", "group") and self.target not in pools:
            raise InputError(self.target, f"missing; target: {self.target} needs it")
        self.require_one(*pools or ("fraction", "nodes", "group"))
        if self.target == "acquaintance":
            self.refuse(*pools, reason="conflicts with target: acquaintance, which picks among all nodes")
        if self.nodes and len(set(self.nodes)) < len(self.nodes):
            raise InputError("nodes", "names a node twice; list each once")
        return self


class ScaleTransmission(Section):
    """Multiplies the weight of every contact by `factor`, from `at` up to, and not including, `until`."""

    type: Literal["scale_transmission"]
    factor: Factor
    at: Time = 0.0
    until: Time | None = Field(None, description="By default it never ends")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.until is not None and self.until < self.at:
            raise InputError("until", f"is before at, {self.at:g}; raise it, or leave it out")
        return self


class Seasonal(Section):
    """Multiplies the weight of every contact by 1 + amplitude × cos(2πt/period)."""

    type: Literal["seasonal"]
    amplitude: Probability
    period: Annotated[Time, Field(ge=1e-9)]


class RingVaccination(Section):
    """When a case is detected, each of its susceptible neighbours is immunized with the chance `coverage`."""

    type: Literal["ring_vaccination"]
    detection_prob: Probability = 1.0
    delay: Time = Field(0.0, description="From when the case became infectious")
    coverage: Probability = 1.0


class Isolation(Section):
    """From when a case is detected until it ends, what it sends is multiplied by `factor`."""

    type: Literal["isolation"]
    detection_prob: Probability = 1.0
    delay: Time = Field(0.0, description="From when the case became infectious")
    factor: Factor = 0.0


AnyIntervention = Immunize | ScaleTransmission | Seasonal | RingVaccination | Isolation
INTERVENTION_TYPES: dict[str, type[Section]] = by_tag(AnyIntervention)


def _none_if_empty(interventions: Any) -> Any:
    """So that an empty list changes no seed."""
    return interventions or None


InterventionList = Annotated[
    Annotated[tuple[Annotated[AnyIntervention, Field(discriminator="type")], ...], Field(max_length=MAX_INTERVENTIONS)]
    | None,
    AfterValidator(_none_if_empty),
]
