"""What tables, figures and the methods paragraph must all know of a stored result. It imports nothing heavy."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple


def leads_with_survivors(result: Mapping[str, Any]) -> bool:
    """Whether luck ended some replicas of an epidemic that lasts, so that the mean over all describes none of them."""
    if "points" not in result:
        return "surviving_infected" in (result.get("series") or ())
    return any(
        point.get("few_cases") and not point.get("over_outbreak") and 0 < point["observables"]["survival"]["mean"] < 1
        for point in result["points"]
    )


def averaged_over(result: Mapping[str, Any]) -> str:
    """Name the time that the prevalence covers, as in "over the second half"."""
    spec, points = result["provenance"]["spec"], result.get("points", [result])
    if not isinstance(spec.get("burn_in", "auto"), str):
        return f"after the time {spec['burn_in']:g}"
    phrases = {_window(point, point.get("duration", spec.get("duration"))) for point in points}
    return ", or ".join(sorted(phrases)) or _window({}, 0)


def _window(point: Mapping[str, Any], duration: float) -> str:
    if point.get("over_outbreak"):
        return "over the time for which each outbreak lasted"
    if "burn_in" in point and point["burn_in"] not in (duration / 2, duration // 2):
        return "over whole seasons, or loops of the contacts, in the later part of the run"
    return "over the second half"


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


def accuracy_label(estimate: Mapping[str, Any]) -> str:
    """In a word or two, how an estimate relates to the model's threshold."""
    only = {"first_wave": "first wave only", "slope": "slope only"}
    return only.get(describes(estimate)) or str(estimate.get("accuracy", "")).replace("_", " ")


def describes(estimate: Mapping[str, Any]) -> str:
    """What an estimate is a value of. One that an earlier release stored says so only in its note."""
    if "describes" in estimate:
        return str(estimate["describes"])
    if estimate["method"] in ("small_rate", "saturation"):
        return "slope"
    return "first_wave" if "first wave only" in estimate["note"] else "threshold"
