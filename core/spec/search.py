"""What a threshold search looks for, and where the phases part."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from epiphase.core.errors import InputError
from epiphase.core.limits import LARGE_OUTBREAK
from epiphase.core.spec.axes import is_whole
from epiphase.core.spec.base import Flag, Real, Section, Text, Whole

Share = Annotated[Real, Field(gt=0, lt=1)]
Edge = Literal["lower", "upper"]
Method = Literal["survival", "scaling", "peak"]
Criterion = Literal["persistence", "oscillation", "outbreak"]


class Cutoffs(Section):
    """Where one phase ends and the next begins. Without reinfection, leave them out to find the critical line."""

    survival: Share = Field(0.5, description="The fraction of replicas that must survive")
    oscillation: Annotated[Real, Field(gt=0)] = Field(10.0, description="The amplitude, in units of √(ρ(1 − ρ)/N)")
    outbreak: Share = Field(
        LARGE_OUTBREAK, description="The infections of a large outbreak, initial cases aside, per node"
    )


class Search(Section):
    """A parameter, and the range in which to find its critical values."""

    parameter: Text
    low: Annotated[Real, Field(ge=-1e12, le=1e12)]
    high: Annotated[Real, Field(ge=-1e12, le=1e12)]
    method: Method | None = Field(
        None, description="By default `survival` with reinfection. Without, `scaling` where it applies, or else `peak`"
    )
    criterion: Criterion | None = Field(None, description="What a replica must do. Writing it chooses `survival`")
    tolerance: Annotated[Real, Field(ge=1e-6, lt=1)] = Field(
        0.01, description="The half-width of the 95% interval, relative to the value"
    )
    budget: Annotated[Real, Field(gt=0, le=1e18)] = Field(
        1e10, description="The work allowed for each search, counted in infections simulated and edges built"
    )
    exponents: Flag | None = Field(
        None, description="With `scaling`: also measure δ, θ and z, and name the universality classes that fit"
    )
    max_nodes: Annotated[Whole, Field(ge=1, le=10**12)] | None = Field(
        None, description="The largest network for `scaling`. If you write that method, by default the spec's own"
    )

    @classmethod
    def idle_fields(cls, chosen: Mapping[str, str]) -> set[str]:
        return set() if chosen["method"] == "scaling" else {"exponents", "max_nodes"}

    @property
    def ends(self) -> tuple[float, float]:
        return (int(self.low), int(self.high)) if is_whole(self.parameter) else (self.low, self.high)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.low >= self.high:
            raise InputError("high", f"must be above low, {self.low:g}; widen or swap the range")
        if self.method not in (None, "survival") and self.criterion == "oscillation":
            raise InputError("criterion", f"the method {self.method} cannot judge oscillation; use method: survival")
        if self.exponents and self.method not in (None, "scaling"):
            fault = f"belong to the critical point of the infinite system, which the method {self.method} does not find"
            raise InputError("exponents", f"{fault}; use method: scaling, or remove it")
        if self.exponents and self.criterion == "oscillation":
            raise InputError("exponents", "belong to the onset of an epidemic, and not of its oscillation; remove it")
        return self
