"""A network's description in words, for a terminal or a page. Whoever shows the user's names must keep them text."""

from collections.abc import Iterator, Mapping
from typing import Any

from epiphase.core.wording import counted

Described = Mapping[str, Any]
"""The fields of a `Description`, as JSON holds them."""


def size_in_words(network: Described) -> str:
    nodes, edges = counted(network["nodes"], "node"), counted(network["edges"], _edge(network))
    if network["contacts"] is None:
        return f"{nodes} and {edges}"
    return f"{nodes}, {edges} and {counted(network['contacts'], 'timed contact')}"


def facts(network: Described) -> Iterator[tuple[str, str]]:
    """What was read, beyond its size: a heading and a phrase for each fact."""
    yield "degrees", _range(network["degrees"])
    count, largest = network["components"]["count"], network["components"]["largest"]
    yield "components", "1" if count == 1 else f"{count:,}, the largest of {counted(largest, 'node')}"
    yield "directions", "the source infects the target, and not back" if network["directed"] else "none"
    yield "weights", _range(network["weights"]) if network["weights"] else "none"
    yield "times", _times(network["times"]) if network["times"] else "none"
    for name, groups in network["groups"].items():
        yield "groups", f"by {name}: {_groups(groups)}"


def first_rows(network: Described) -> list[dict[str, str]]:
    return [
        {name: cell if isinstance(cell, str) else f"{cell:.12g}" for name, cell in row.items()}
        for row in network["first_rows"]
    ]


def _edge(network: Described) -> str:
    return "directed edge" if network["directed"] else "edge"


def _range(values: Mapping[str, float]) -> str:
    if values["min"] == values["max"]:
        return f"all {_number(values['min'])}"
    return f"{_number(values['min'])} to {_number(values['max'])}, mean {_number(values['mean'])}"


def _times(times: Mapping[str, Any]) -> str:
    each = _number(times["resolution"]) if times["resolution"] else f"{_number(times['mean_length'])} on average"
    return f"0 to {_number(times['span'])}{' seconds' if times.get('dated') else ''}, in contacts that last {each}"


def _groups(groups: Mapping[str, Any]) -> str:
    parts = [f"{value} ({size:,})" for value, size in groups["values"].items()]
    if more := groups["distinct"] - len(parts):
        parts.append(f"and {more:,} more")
    return ", ".join(parts) + (f"; none for {counted(groups['missing'], 'node')}" if groups["missing"] else "")


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e15 else f"{value:.4g}"
