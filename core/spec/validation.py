"""Turns pydantic's errors into problems that name the field, the fault and the fix."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from epiphase.core.errors import InputError, Problem
from epiphase.core.spec.interventions import INTERVENTION_TYPES
from epiphase.core.spec.models import MODEL_TYPES
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.wording import shown, suggest

Parsed = TypeVar("Parsed", bound=BaseModel)

_TAGS: dict[str, Mapping[str, object]] = {"model": MODEL_TYPES, "network": NETWORK_TYPES}
_NUMBERS = ("int_type", "float_type", "float_parsing")
_EXPECTED = {
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "string_too_long": "at most {max_length:,} characters",
    "string_type": "text, in quotes",
    "tuple_type": "a list",
    "dict_type": "names with their values, such as {{R: 0.2}}",
    "model_type": "an object of fields",
    "model_attributes_type": "an object of fields",
    "greater_than": "above {gt:,.10g}",
    "greater_than_equal": "at least {ge:,.10g}",
    "less_than": "below {lt:,.10g}",
    "less_than_equal": "at most {le:,.10g}",
    "literal_error": "{expected}",
    "too_short": "a list of {min_length} or more",
    "too_long": "a list of at most {max_length:,}",
}


def validate(shape: type[Parsed], data: Any, within: str = "") -> Parsed:
    """Parse `data`, or raise `InputError`. `within` is the dotted field that holds it."""
    try:
        return shape.model_validate(data)
    except ValidationError as error:
        first, *more = problems(error.errors(), within)
        raise InputError(*first, more=more[:20]) from None


def problems(errors: Iterable[Mapping[str, Any]], within: str = "") -> list[Problem]:
    """One problem or more for each of pydantic's errors."""
    found = []
    for error in errors:
        field = _dotted(within, error["loc"])
        found += [Problem(".".join(filter(None, (field, inner))), text) for inner, text in _explain(error, field)]
    return found


def _tags(field: str) -> Mapping[str, object]:
    """The types that the field may have, if it has a `type`."""
    return INTERVENTION_TYPES if re.fullmatch(r"interventions\[\d+]", field) else _TAGS.get(field, {})


def _dotted(field: str, location: Iterable[int | str]) -> str:
    for part in location:
        if isinstance(part, int):
            field += f"[{part}]"
        elif part != "[key]" and part not in _tags(field):
            field += f".{part}" if field else part
    return field


def _explain(error: Mapping[str, Any], field: str) -> list[Problem]:
    kind, context = error["type"], error.get("ctx", {})
    if fault := _number_as_text(error):
        return [Problem("", fault)]
    if isinstance(cause := context.get("error"), InputError):
        return cause.problems
    if kind == "too_short" and len(error["input"]) >= context["min_length"]:
        return []  # Pydantic counts only the entries that passed, and the others have errors of their own.
    if kind == "missing":
        return [Problem("", "missing; add it")]
    if kind == "union_tag_not_found" and _tags(field):
        return [Problem("type", f"missing; use one of {', '.join(_tags(field))}")]
    if kind == "union_tag_invalid" and _tags(field):
        return [Problem("type", f"{shown(context['tag'])} is unknown; {suggest(context['tag'], _tags(field))}")]
    if kind == "too_long" and isinstance(error["input"], str):
        kind = "string_too_long"
    if kind in _EXPECTED:
        return [Problem("", f"must be {_EXPECTED[kind].format(**context)}, not {shown(error['input'])}")]
    return [Problem("", error["msg"])]


def _number_as_text(error: Mapping[str, Any]) -> str | None:
    """What is wrong with text that stands for a number, where one belongs."""
    kind, text = error["type"], error.get("input")
    # A field that also takes an expression or a word refuses in its own terms, which name a number.
    if not isinstance(text, str) or not (kind in _NUMBERS or (kind == "value_error" and "number" in error["msg"])):
        return None
    if number := respelling(text, whole=kind == "int_type"):
        return f"{shown(text)} is not how a spec writes a number; write {number}"
    if kind in _NUMBERS and is_numeral(text):
        return f"must be {_EXPECTED[kind]}, without quotes, not {shown(text)}"
    return None


_GROUPED = r"[-+]?[1-9]\d{0,2}(?P<mark>[,.' \xa0\u202f])\d{3}(?:(?P=mark)\d{3})*(?:(?!(?P=mark))[.,](?P<part>\d+))?"
_DECIMAL = r"[-+]?\d*[.,]?\d+(?:[eE][-+]?\d{1,3})?"
_LONGEST = 40


def respelling(text: str, whole: bool = False) -> str | None:
    """How a spec writes the number that `text` stands for, if it stands for one in another spelling."""
    text = text.strip()
    if len(text) > _LONGEST:
        return None
    if percent := re.fullmatch(rf"({_DECIMAL})\s*%", text):
        return _written(_decimal(percent[1]) / 100)
    if power := re.fullmatch(r"10(?:\^|\*\*)(-?\d{1,2})", text):
        return f"1e{power[1]}"
    if ratio := re.fullmatch(r"(\d+(?:\.\d+)?) ?/ ?([1-9]\d*(?:\.\d+)?)", text):
        return f"{float(ratio[1]) / float(ratio[2]):.6g}"
    readings = []
    if "," in text and re.fullmatch(_DECIMAL, text):
        readings.append(_written(_decimal(text)))
    if (grouped := re.fullmatch(_GROUPED, text)) and not is_numeral(text):
        thousands = _written(_decimal(text.replace(grouped["mark"], "")))
        readings = [thousands] if whole else [thousands, *readings]
    return " or ".join(readings) or None


def is_numeral(text: str) -> bool:
    """Whether it would be a number, but for its quotes."""
    return bool(re.fullmatch(r"\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?\s*", text))


def _decimal(text: str) -> Decimal:
    return Decimal(text.replace(",", "."))


def _written(number: Decimal) -> str:
    return f"{float(number):.15g}"
