"""What every part of a spec shares: strict numbers, and the refusal of unknown fields."""

from collections.abc import Collection, Iterable, Mapping
from functools import cache
from itertools import islice
from typing import Annotated, Any, ClassVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StrictBool,
    TypeAdapter,
    model_validator,
)

from epiphase.core.errors import InputError, Problem
from epiphase.core.wording import suggest


def refuse_unknown(names: Iterable[object], known: Collection[str], prefix: str = "") -> None:
    unknown = islice((name for name in names if name not in known), 20)
    if found := [Problem(prefix + str(name)[:100], f"unknown field; {suggest(name, known)}") for name in unknown]:
        raise InputError(*found[0], more=found[1:])


def _whole(value: Any) -> Any:
    """JSON and YAML read 1e4 as a float."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _storable(text: str) -> str:
    if "\x00" in text or any("\ud800" <= letter <= "\udfff" for letter in text):
        raise InputError("", "holds a NUL or half of a surrogate pair; remove it")
    return text


Flag = StrictBool
Text = Annotated[str, Field(strict=True), AfterValidator(_storable)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Real = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Probability = Annotated[Real, Field(ge=0, le=1)]
MAX_RATE = 1e9
Rate = Annotated[Real, Field(ge=0, le=MAX_RATE)]
LONGEST_DURATION = 1e9
Time = Annotated[Real, Field(ge=0, le=LONGEST_DURATION)]


class FrozenDict(dict[str, Any]):
    """A mapping within a spec. Nothing changes it, so it can be part of a key."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


class Section(BaseModel):
    """An immutable part of a spec or of a request."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)
    alternatives: ClassVar[dict[str, tuple[str, ...]]] = {}
    """For a form: things that can be said in several ways, each with the fields of which it takes one."""

    @classmethod
    def idle_fields(cls, chosen: Mapping[str, str]) -> set[str]:
        """For a form: the fields that would be refused beside the words `chosen` in others."""
        return set()

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict):
            refuse_unknown(data, cls._written_names())
        return data

    @classmethod
    @cache
    def _written_names(cls) -> dict[str, None]:
        return dict.fromkeys(field.alias or name for name, field in cls.model_fields.items())

    def given(self, *names: str) -> list[str]:
        """Those of the named fields that have a value."""
        return [name for name in names if self.__dict__[name] is not None]

    def require_one(self, *names: str) -> None:
        given = self.given(*names)
        if not given:
            raise InputError(names[0], f"missing; give one of {', '.join(names)}")
        if len(given) > 1:
            raise InputError(given[1], f"conflicts with {given[0]}; give only one of them")

    def refuse(self, *names: str, reason: str, prefix: str = "") -> None:
        for name in self.given(*names):
            raise InputError(prefix + name, f"{reason}; remove it")

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, with defaults filled in and without the fields that do not apply."""
        return self.model_dump(mode="json", exclude_none=True)


def or_word(number: Any, *words: str) -> BeforeValidator:
    """Chooses the one form that a value is meant to have, so that only its faults are reported."""
    adapter: TypeAdapter[float] = TypeAdapter(number)

    def check(value: Any) -> Any:
        if isinstance(value, str) and value not in words:
            raise InputError("", f"must be a number, without quotes, or the word {' or '.join(words)}")
        return value if value is None or value in words else adapter.validate_python(value)

    return BeforeValidator(check)


def by_tag(union: Any, tag: str = "type") -> dict[str, Any]:
    """Return the classes of a union, each by the word that its field `tag` must hold."""
    return {get_args(shape.model_fields[tag].annotation)[0]: shape for shape in get_args(union)}
