"""Who infected whom in one replica, from a result's `transmissions`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple


class Case(NamedTuple):
    label: str
    episode: int
    """1 for the node's first infection."""
    time: float
    generation: int
    infector: int | None
    """The place of that case among those of the replica."""


def cases_of(transmissions: Mapping[str, Sequence[Any]], replica: int) -> Iterator[Case]:
    """In the order of time. An infection from a node that has never been a case begins a tree, as a seed does."""
    latest: dict[str, tuple[int, int]] = {}
    episodes = Counter[str]()
    rows = zip(*(transmissions[name] for name in ("replica", "time", "source", "target")), strict=True)
    for place, (_, time, source, target) in enumerate(row for row in rows if row[0] == replica):
        infector, generation = latest.get(source, (None, -1))
        latest[target], episodes[target] = (place, generation + 1), episodes[target] + 1
        yield Case(target, episodes[target], time, generation + 1, infector)
