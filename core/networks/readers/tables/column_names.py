"""The names that people give to the columns of an edge list."""

import re
from collections.abc import Mapping

_ENDS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("origin", "destination"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("infector", "infectee"),
    ("case", "contact"),
    ("ego", "alter"),
    ("i", "j"),
    ("u", "v"),
)
_NODE = "(?:node|vertex|id|name|label|person|individual|ind|participant|subject|user|actor|animal|host|character)"
# These need a word in front, as in `person_a` and `person_b`.
_PAIRED = (("1", "2"), ("a", "b"), ("one", "two"))
_NOT_NODES = re.compile(r"|t|w|time|timestamp|date|datetime|day|year|weight|duration|count|type|index|unnamed\d+")
_WEIGHTS = ("weight", "weights", "w", "edgeweight", "value", "strength", "count", "duration")
_SOURCE_WORDS = {"by", "seller", "donor", *(source for source, _ in _ENDS if len(source) > 1)} - {"case", "ego"}
_TARGET_WORDS = {"buyer", *(target for _, target in _ENDS if len(target) > 1)} - {"contact", "alter"}
_ID = re.compile(rf"{_NODE}+|nodes|key")
_ATTRIBUTE = re.compile(
    r"label|name|group|class|type|category|sex|gender|age|role|status|department|community|colou?r|x|y|lat\w*|lon\w*"
)

_BEGIN, _END = (
    re.compile(rf"(?:t|time|date|datetime|day|contact)?(?:{words})(?:t|at|time|date|datetime|timestamp|day)?")
    for words in ("start|started|begin|onset", "end|ended|stop|finish|until|terminus")
)
_TIME = re.compile(r"ts?|when|\w*(?:time|date)(?:stamp|step|s|sec|ms|utc)?|step|frame|hour|day|week|month|year")


def is_time(name: str) -> bool:
    return any(pattern.fullmatch(plain(name)) for pattern in (_TIME, _BEGIN, _END))


def is_weight(name: str) -> bool:
    """Whether the name itself declares weights. `weight_column` also takes those that only suggest them."""
    return plain(name) in ("weight", "weights", "edgeweight")


def interval_columns(names: Mapping[int, str]) -> list[int]:
    """The places of a beginning and an end among the names, or none unless both are there."""
    begins, ends = ([at for at, name in names.items() if pattern.fullmatch(plain(name))] for pattern in (_BEGIN, _END))
    begins = begins or [at for at, name in names.items() if _TIME.fullmatch(plain(name)) and at not in ends]
    return [begins[0], ends[0]] if begins and ends else []


def node_columns(header: list[str]) -> tuple[int, int] | None:
    """The columns whose names say that they are the two ends of an edge, such as `from_id` and `to_id`."""
    names = [plain(name) for name in header[:200]]
    for one, other in (*_ENDS, *_PAIRED):
        prefix = "+" if (one, other) in _PAIRED else "*"
        # The bare names come first, so that `source` wins over `source_name`.
        for shape in (f"({_NODE}{prefix}){one}()", f"({_NODE}{prefix}){one}({_NODE}+)"):
            for column, name in enumerate(names):
                if (found := re.fullmatch(shape, name)) and (partner := found[1] + other + found[2]) in names:
                    return column, names.index(partner)
    return None


def names_target_first(one: str, other: str) -> bool:
    """Whether words in the names of two columns say that the second infects the first, as in `case,infected_by`."""
    first, second = (
        (bool(words & _SOURCE_WORDS) - bool(words & _TARGET_WORDS))
        for words in (set(map(str.lower, re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name[:100]))) for name in (one, other))
    )
    return first < second


def weight_column(header: list[str]) -> int | None:
    names = [plain(name) for name in header]
    return next((names.index(name) for name in _WEIGHTS if name in names), None)


def id_column(header: list[str]) -> int | None:
    """In a table of nodes."""
    return next((place for place, name in enumerate(header[:200]) if _ID.fullmatch(plain(name))), None)


def is_attribute(name: str) -> bool:
    return bool(_ATTRIBUTE.fullmatch(plain(name)))


def may_hold_nodes(name: str) -> bool:
    return not _NOT_NODES.fullmatch(plain(name))


def plain(name: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name[:100].casefold())
