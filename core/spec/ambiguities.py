"""Numbers in a spec's text that are valid, and may not be what their writer meant.

A point may have been meant to part thousands. Between YAML's brackets a comma ends a value, even a decimal comma.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

from ruamel.yaml.nodes import Node, ScalarNode

from epiphase.core.errors import InputError, Problem
from epiphase.core.spec.axes import is_whole

THOUSAND = re.compile(r"[1-9]\d{0,2}\.000")
"""Whole thousands in much of the world. Any other digits after the point are refused in a count."""
_IN_WORDS = {"1": "one", "10": "ten", "100": "one hundred"}
_MOST = 20


class Document(NamedTuple):
    """This is what a text holds, as JSON would hold it, with any numbers that are ambiguous as they were written."""

    value: Any
    ambiguities: list[Problem]


class Thousand(NamedTuple):
    """Stands for a number that matches `THOUSAND`, until its field is known."""

    text: str


class Pairs(NamedTuple):
    """Stands for a list such as `[0,1, 0,2]`, whose commas are spaced as if every other were a decimal point."""

    values: list[Any]
    text: str


def settle(marked: Any) -> Document:
    """Put back the plain values, and say which are ambiguous."""
    ambiguities: list[Problem] = []
    return Document(_settled(marked, "", None, ambiguities), ambiguities[:_MOST])


def ambiguities_in(field: str, text: str, parameter: str | None = None) -> list[Problem]:
    """`parameter` is what the number is a value of, in an axis or a search. A rate of 1.000 is just a rate."""
    if not (THOUSAND.fullmatch(text) and _is_count(parameter or field)):
        return []
    small = text.removesuffix(".000")
    meaning = _IN_WORDS.get(small, small)
    return [Problem(field, f"{text} means {meaning}, as its point is a decimal point; for thousands write {small}000")]


@contextmanager
def as_warnings(ambiguities: list[Problem]) -> Iterator[list[str]]:
    """Give them as warnings. A refusal names them too, as one may be its cause: ten nodes have no degree of twenty."""
    try:
        yield list(map(str, ambiguities))
    except InputError as error:
        if not ambiguities:
            raise
        first, *more = error.problems
        raise type(error)(first.field, first.message, [*more, *ambiguities]) from None


def _is_count(name: str) -> bool:
    """The spec's own numbers, such as its duration, and a network's lists are counts too, or nearly."""
    return "." not in name or (name.startswith("network.") and name.endswith("]")) or is_whole(name)


def _settled(value: Any, field: str, parameter: str | None, ambiguities: list[Problem]) -> Any:
    if isinstance(value, Thousand):
        ambiguities += ambiguities_in(field, value.text, parameter)
        return float(value.text)
    if isinstance(value, Pairs):
        if field.endswith("values"):
            fix = f"for decimals write {value.text.replace(',', '.')}, and so on"
            ambiguities.append(Problem(field, f"{value.text} is two numbers, as a comma parts a list; {fix}"))
        value = value.values
    if isinstance(value, list):
        return [_settled(part, f"{field}[{index}]", parameter, ambiguities) for index, part in enumerate(value)]
    if isinstance(value, dict):
        varied = value["parameter"][:100] if isinstance(value.get("parameter"), str) else None
        return {
            key: _settled(part, f"{field}.{key}".lstrip(".")[:200], varied, ambiguities) for key, part in value.items()
        }
    return value


_TEXT = "tag:yaml.org,2002:str"


def rejoined(mapping: Node) -> list[tuple[Node, Node]]:
    """Its keys and values. `{p: 0,3}` has a key 3 with no value, which goes back to make the text `0,3`."""
    entries: list[tuple[Node, Node]] = []
    for key, value in mapping.value:
        if entries and isinstance(value, ScalarNode) and not value.value and _split(entries[-1][1], key):
            name, head = entries.pop()
            entries.append((name, ScalarNode(_TEXT, f"{head.value},{key.value}", head.start_mark, key.end_mark)))
        else:
            entries.append((key, value))
    return entries


def first_of_pairs(sequence: Node) -> str | None:
    """`0,1` for `[0,1, 0,2]`, in which some commas have a space after them, and the rest join two numbers."""
    items = sequence.value
    tight = [_split(left, right) for left, right in pairwise(items)]
    if all(tight) or not any(tight) or any(map(all, pairwise(tight))):
        return None
    first = tight.index(True)
    return f"{items[first].value},{items[first + 1].value}"


def _split(left: Node, right: Node) -> bool:
    """Whether nothing but a comma stands between digits."""
    if not all(isinstance(node, ScalarNode) and not node.style for node in (left, right)):
        return False
    adjacent = right.start_mark.index == left.end_mark.index + 1
    return bool(adjacent and re.fullmatch(r"[-+]?[\d.,]+", left.value) and re.match(r"\d", right.value))
