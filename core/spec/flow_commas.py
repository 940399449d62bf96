"""Between YAML's braces and brackets a comma ends a value, also where it was meant as a decimal comma."""

import re
from itertools import pairwise

from ruamel.yaml.nodes import Node, ScalarNode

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
