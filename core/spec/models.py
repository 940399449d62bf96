"""The epidemic models that a spec can name."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Probability, Rate, Real, Section, Whole, by_tag
from epiphase.core.spec.custom import MAX_COMPARTMENTS, SURE_BY_DEFAULT, Contagion, Custom, check_threshold, idle_under
from epiphase.core.spec.expressions import Evaluator
from epiphase.core.spec.periods import MAX_STAGE_STEPS, Period, check_period

Compartments = Literal["sir", "sis", "sirs", "si", "seir", "seirs"]
Steps = Annotated[Whole, Field(ge=0, le=MAX_STAGE_STEPS)]

_ANY_LAW = "A number, or such as `{distribution: gamma, mean: 2, shape: 3}`"
_STAGES = {
    "latent period": ("seir", "seirs"),
    "infectious period": ("sis", "sir", "sirs", "seir", "seirs"),
    "immune period": ("sirs", "seirs"),
}
"""The models in which each stage comes to an end. Of its `alternatives` one gives its length, the last by any law."""


class _BuiltIn(Section):
    discrete: ClassVar[bool]

    type: str
    compartments: Compartments

    @classmethod
    def idle_fields(cls, chosen: Mapping[str, str]) -> set[str]:
        absent = (stage for stage, models in _STAGES.items() if chosen["compartments"] not in models)
        return {field for stage in absent for field in cls.alternatives[stage]} | idle_under(
            chosen.get("contagion", "")
        )

    def stage_fields(self, compartment: str) -> tuple[str, ...]:
        return dict(zip("EIR", self.alternatives.values(), strict=True)).get(compartment, ())

    def check_stages(self) -> None:
        for stage, fields in self.alternatives.items():
            if self.compartments in _STAGES[stage]:
                self.require_one(*fields)
            elif self.given(*fields):
                self.refuse(*fields, reason=f"applies only to {', '.join(_STAGES[stage])}, not to {self.compartments}")
            if (period := getattr(self, fields[-1])) is not None:
                check_period(period, self.discrete, Evaluator({}), fields[-1])


class Discrete(_BuiltIn):
    """All nodes update at once. A stage lasts a fixed number of steps, ends by chance, or has any distribution."""

    discrete = True
    alternatives: ClassVar = {
        "latent period": ("latent_steps", "onset_prob", "latent_period"),
        "infectious period": ("infectious_steps", "recovery_prob", "infectious_period"),
        "immune period": ("immune_steps", "immune_excess_steps", "waning_prob", "immune_period"),
    }

    type: Literal["discrete"]
    infection_prob: Probability = Field(description="λ, per step. Under `fraction` and `threshold` it is 1 by default")
    contagion: Contagion = Field("per_contact", description="How several infectious neighbours add up")
    infectious_steps: Annotated[Steps, Field(ge=1)] | None = Field(None, description="τI")
    recovery_prob: Probability | None = None
    immune_steps: Steps | None = Field(None, description="τR")
    immune_excess_steps: Annotated[Whole, Field(ge=-MAX_STAGE_STEPS, le=MAX_STAGE_STEPS)] | None = Field(
        None, description="τR − τI"
    )
    waning_prob: Probability | None = None
    latent_steps: Steps | None = Field(None, description="τE")
    onset_prob: Probability | None = None
    at_least: Annotated[Whole, Field(ge=1, le=10**9)] | None = Field(
        None, description="For `threshold`: a count of neighbours"
    )
    at_least_fraction: Real | None = Field(None, description="For `threshold`: a fraction of the neighbours")
    latent_period: Period | None = Field(None, description=_ANY_LAW)
    infectious_period: Period | None = Field(None, description=_ANY_LAW)
    immune_period: Period | None = Field(None, description=_ANY_LAW)

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("contagion") in SURE_BY_DEFAULT:
            return {"infection_prob": 1.0, **data}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_stages()
        check_threshold(self, Evaluator({}))
        if self.immune_excess_steps is not None:
            if self.infectious_steps is None:
                raise InputError("immune_excess_steps", "needs infectious_steps; without it, give immune_steps")
            if self.infectious_steps + self.immune_excess_steps < 0:
                raise InputError(
                    "immune_excess_steps", f"makes the immune stage negative; use at least {-self.infectious_steps}"
                )
        return self

    @property
    def fixed_immune_steps(self) -> int | None:
        """τR, where `immune_steps` or `immune_excess_steps` gives it."""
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
    """The cellular automata of Agiza et al. (2003). Each stage lasts one step, but for the recovered one."""

    discrete: ClassVar[bool] = True

    type: Literal["automaton"]
    variant: Literal["basic", "lower_susceptibility", "incubation_latent", "incubation_sick"] = "basic"
    infection_prob: Probability = Field(description="p1")
    waning_prob: Probability = Field(description="p2")
    contagion: Literal["any_contact", "per_contact"] = "any_contact"
    waning: Literal["same_step", "next_step"] = "same_step"
    lower_fraction: Probability | None = Field(None, description="For `lower_susceptibility`; 0.3 by default")
    latent_steps: Steps | None = Field(None, description="For `incubation_latent`; 1 by default")

    @classmethod
    def idle_fields(cls, chosen: Mapping[str, str]) -> set[str]:
        return {name for variant, (name, _) in _VARIANT_FIELDS.items() if chosen["variant"] != variant}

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


class Continuous(_BuiltIn):
    """Exact dynamics in continuous time. A stage ends at a constant rate, or its length has any distribution."""

    discrete = False
    alternatives: ClassVar = {
        "latent period": ("onset_rate", "latent_period"),
        "infectious period": ("recovery_rate", "infectious_period"),
        "immune period": ("waning_rate", "immune_period"),
    }

    type: Literal["continuous"]
    infection_rate: Rate = Field(description="λ, per infectious neighbour")
    recovery_rate: Rate | None = Field(None, description="δ; 1 by default")
    waning_rate: Rate | None = Field(None, description="γ, for `sirs` and `seirs`")
    onset_rate: Rate | None = Field(None, description="σ, for `seir` and `seirs`")
    latent_period: Period | None = Field(None, description=_ANY_LAW)
    infectious_period: Period | None = Field(None, description=_ANY_LAW)
    immune_period: Period | None = Field(None, description=_ANY_LAW)

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, data: Any) -> Any:
        recovers = isinstance(data, dict) and data.get("compartments") != "si"
        if recovers and all(data.get(name) is None for name in cls.alternatives["infectious period"]):
            return {**data, "recovery_rate": 1.0}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.check_stages()
        return self


AnyModel = Discrete | Automaton | Continuous | Custom
Model = Annotated[AnyModel, Field(discriminator="type")]
MODEL_TYPES: dict[str, type[AnyModel]] = by_tag(AnyModel)


def compartment_names(model: Mapping[str, Any]) -> list[str]:
    """Those of a raw model, as far as they can be told."""
    names = "sir" if model.get("type") == "automaton" else model.get("compartments")
    if isinstance(names, str):
        return list(dict.fromkeys(names[:10].upper()))
    return [name for name in names[:MAX_COMPARTMENTS] if isinstance(name, str)] if isinstance(names, list) else []
