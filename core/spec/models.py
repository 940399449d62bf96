"""The epidemic models that a spec can name."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Probability, Rate, Section, Whole

MAX_STAGE_STEPS = 1_000_000

Compartments = Literal["sir", "sis", "sirs"]
Contagion = Literal["per_contact", "any_contact", "fraction"]
Steps = Annotated[Whole, Field(ge=0, le=MAX_STAGE_STEPS)]


class Discrete(Section):
    """All nodes update at once. Each stage lasts a fixed number of steps, or a geometric one."""

    type: Literal["discrete"]
    compartments: Compartments
    infection_prob: Probability = Field(description="λ. Under the `fraction` rule it may be left out, and is then 1")
    contagion: Contagion = "per_contact"
    infectious_steps: Annotated[Steps, Field(ge=1)] | None = Field(None, description="τI")
    recovery_prob: Probability | None = None
    immune_steps: Steps | None = Field(None, description="τR")
    immune_excess_steps: Annotated[Whole, Field(ge=-MAX_STAGE_STEPS, le=MAX_STAGE_STEPS)] | None = Field(
        None, description="τR − τI"
    )
    waning_prob: Probability | None = None

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("contagion") == "fraction":
            return {"infection_prob": 1.0, **data}
        return data

    @model_validator(mode="after")
    def _check_stages(self) -> Self:
        self.require_one("infectious_steps", "recovery_prob")
        immunity = ("immune_steps", "immune_excess_steps", "waning_prob")
        if self.compartments != "sirs":
            self.refuse(*immunity, reason=f"applies only to sirs, not to {self.compartments}")
            return self
        self.require_one(*immunity)
        if self.immune_excess_steps is not None:
            if self.infectious_steps is None:
                raise InputError("immune_excess_steps", "needs infectious_steps; with recovery_prob, give immune_steps")
            if self.infectious_steps + self.immune_excess_steps < 0:
                raise InputError(
                    "immune_excess_steps", f"makes the immune stage negative; use at least {-self.infectious_steps}"
                )
        return self

    @property
    def fixed_immune_steps(self) -> int | None:
        """τR however it was given: 0 for SIS, and None where immunity is geometric or for good."""
        if self.compartments == "sis":
            return 0
        if self.immune_excess_steps is not None and self.infectious_steps is not None:
            return self.infectious_steps + self.immune_excess_steps
        return self.immune_steps

    def resolved(self) -> Self:
        """The same model with `immune_excess_steps` turned into `immune_steps`."""
        if self.immune_excess_steps is None:
            return self
        return self.model_copy(update={"immune_steps": self.fixed_immune_steps, "immune_excess_steps": None})


_VARIANT_FIELDS = {"lower_susceptibility": ("lower_fraction", 0.3), "incubation_latent": ("latent_steps", 1)}


class Automaton(Section):
    """The cellular automata of Agiza et al. Each stage lasts one step, but for the recovered one."""

    type: Literal["automaton"]
    variant: Literal["basic", "lower_susceptibility", "incubation_latent", "incubation_sick"] = "basic"
    infection_prob: Probability = Field(description="p1")
    waning_prob: Probability = Field(description="p2")
    contagion: Literal["any_contact", "per_contact"] = "any_contact"
    waning: Literal["same_step", "next_step"] = "same_step"
    lower_fraction: Probability | None = Field(None, description="For `lower_susceptibility`; 0.3 by default")
    latent_steps: Steps | None = Field(None, description="For `incubation_latent`; 1 by default")

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        for variant, (name, default) in _VARIANT_FIELDS.items():
            if isinstance(data, dict) and data.get("variant") == variant and data.get(name) is None:
                return {**data, name: default}
        return data

    @model_validator(mode="after")
    def _check_variant(self) -> Self:
        for variant, (name, _) in _VARIANT_FIELDS.items():
            if self.variant != variant:
                self.refuse(name, reason=f"applies only to the variant {variant}")
        return self


class Continuous(Section):
    """Exact Markov dynamics in continuous time."""

    type: Literal["continuous"]
    compartments: Compartments
    infection_rate: Rate = Field(description="λ, per infectious neighbour")
    recovery_rate: Rate = Field(1.0, description="δ")
    waning_rate: Rate | None = Field(None, description="γ, for `sirs`")

    @model_validator(mode="after")
    def _check_waning(self) -> Self:
        if self.compartments != "sirs":
            self.refuse("waning_rate", reason=f"applies only to sirs, not to {self.compartments}")
        elif self.waning_rate is None:
            raise InputError("waning_rate", "missing; sirs needs it")
        return self


AnyModel = Discrete | Automaton | Continuous
Model = Annotated[AnyModel, Field(discriminator="type")]
MODEL_TYPES: dict[str, type[AnyModel]] = {"discrete": Discrete, "automaton": Automaton, "continuous": Continuous}
