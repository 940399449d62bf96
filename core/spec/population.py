"""Groups of nodes, and how they differ."""

from typing import Annotated

from pydantic import AfterValidator, Field

from epiphase.core.limits import MAX_GROUPS
from epiphase.core.spec.base import FrozenDict, Real, Section, Text
from epiphase.core.spec.initial import Label

FACTORS = ("susceptibility", "infectivity")

Factors = Annotated[
    dict[Label, Annotated[Real, Field(ge=0, le=1e9)]], Field(max_length=MAX_GROUPS), AfterValidator(FrozenDict)
]


class Population(Section):
    """Groups, each with its own results. A factor multiplies the weights of a group's contacts, and is 1 by default."""

    group_by: Text = Field(description="An attribute of an uploaded network's nodes, or `block`")
    susceptibility: Factors | None = Field(None, description="Factors on what a group receives, such as `{adult: 0.5}`")
    infectivity: Factors | None = Field(None, description="Factors on what a group sends, such as `{child: 2}`")

    @property
    def uneven(self) -> list[str]:
        """The fields that hold a factor other than 1."""
        return [name for name in FACTORS if set((getattr(self, name) or {}).values()) - {1}]
