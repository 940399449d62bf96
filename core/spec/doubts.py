"""Numbers in a spec's text that are valid, and may not be what their writer meant."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from epiphase.core.errors import InputError, Problem
from epiphase.core.spec.axes import is_whole

THOUSAND = re.compile(r"[1-9]\d{0,2}\.000")
"""Whole thousands in much of the world. Any other digits after the point are refused in a count."""
_IN_WORDS = {"1": "one", "10": "ten", "100": "one hundred"}
_MOST = 20


class Document(NamedTuple):
    """What a text holds, as JSON would hold it, and the doubts about how it was written."""

    value: Any
    doubts: list[Problem]


class Thousand(NamedTuple):
    """Stands for a number that matches `THOUSAND`, until its field is known."""

    text: str


class Pairs(NamedTuple):
    """Stands for a list such as `[0,1, 0,2]`, whose commas are spaced as if every other were a decimal point."""

    values: list[Any]
    text: str


def settle(marked: Any) -> Document:
    """Put back the plain values, and say which are in doubt."""
    doubts: list[Problem] = []
    return Document(_settled(marked, "", None, doubts), doubts[:_MOST])


def doubts_about(field: str, text: str, parameter: str | None = None) -> list[Problem]:
    """`parameter` is what the number is a value of, in an axis or a search. A rate of 1.000 is just a rate."""
    if not (THOUSAND.fullmatch(text) and _is_count(parameter or field)):
        return []
    small = text.removesuffix(".000")
    meaning = _IN_WORDS.get(small, small)
    return [Problem(field, f"{text} means {meaning}, as its point is a decimal point; for thousands write {small}000")]


@contextmanager
def with_doubts(doubts: list[Problem]) -> Iterator[list[str]]:
    """Gives them as warnings. A refusal names them too, as one may be its cause: ten nodes have no degree of twenty."""
    try:
        yield list(map(str, doubts))
    except InputError as error:
        if not doubts:
            raise
        first, *more = error.problems
        raise type(error)(first.field, first.message, [*more, *doubts]) from None


def _is_count(name: str) -> bool:
    """The spec's own numbers, such as its duration, and a network's lists are counts too, or nearly."""
    return "." not in name or (name.startswith("network.") and name.endswith("]")) or is_whole(name)


def _settled(value: Any, field: str, parameter: str | None, doubts: list[Problem]) -> Any:
    if isinstance(value, Thousand):
        doubts += doubts_about(field, value.text, parameter)
        return float(value.text)
    if isinstance(value, Pairs):
        if field.endswith("values"):
            fix = f"for decimals write {value.text.replace(',', '.')}, and so on"
            doubts.append(Problem(field, f"{value.text} is two numbers, as a comma parts a list; {fix}"))
        value = value.values
    if isinstance(value, list):
        return [_settled(part, f"{field}[{index}]", parameter, doubts) for index, part in enumerate(value)]
    if isinstance(value, dict):
        varied = value["parameter"][:100] if isinstance(value.get("parameter"), str) else None
        return {key: _settled(part, f"{field}.{key}".lstrip(".")[:200], varied, doubts) for key, part in value.items()}
    return value
