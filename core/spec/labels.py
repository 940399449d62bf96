"""The words by which people find an experiment again. None of them changes a number."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from epiphase.core.errors import InputError
from epiphase.core.spec.base import Section, Text
from epiphase.core.wording import shown

_MOST_TAGS, _LONGEST_TAG = 20, 50


def _tag(text: str) -> str:
    tag = " ".join(text.split())
    if not (0 < len(tag) <= _LONGEST_TAG and tag.isprintable()) or "," in tag:
        raise InputError("", f"{shown(text)} is no tag; use 1 to {_LONGEST_TAG} printable characters, and no comma")
    return tag


def _as_text(value: Any) -> Any:
    """YAML reads the tag 2026 as a number."""
    return str(value) if type(value) is int else value


Name = Annotated[Text, Field(max_length=200)]
Tag = Annotated[Text, BeforeValidator(_as_text), AfterValidator(_tag)]
Tags = Annotated[tuple[Tag, ...], Field(max_length=_MOST_TAGS), AfterValidator(lambda tags: tuple(dict.fromkeys(tags)))]


class Labels(Section):
    """Changes to an experiment's name, tags and notes. What is left out stays, and null clears."""

    name: Name | None = Field(None, description="Without one, it is named from its spec")
    tags: Tags | None = Field(None, description="All that it is to have")
    notes: Annotated[Text, Field(max_length=20_000)] | None = None
