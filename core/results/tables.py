"""A result as one flat table: a row for each time of a run, each point, or each threshold."""

from typing import Any

from epiphase.core.tables import to_csv

Row = dict[str, Any]
BY_GROUP = ("attack_rate", "prevalence")
_THRESHOLD_COLUMNS = ("parameter", "edge", "value", "low", "high", "method", "criterion", "converged")


def result_rows(result: dict[str, Any]) -> list[Row]:
    if result["kind"] == "run":
        series = _flat(result["series"] or {})
        return [dict(zip(series, values, strict=True)) for values in zip(*series.values(), strict=True)]
    if result["kind"] == "threshold":
        found = result["thresholds"]
        return [item["parameters"] | {name: item[name] for name in _THRESHOLD_COLUMNS} for item in found]
    return [_point_row(point) for point in result["points"]]


def result_csv(result: dict[str, Any]) -> str:
    axes = [axis["parameter"] for axis in result["provenance"]["spec"]["axes"]]
    always = {"run": ["time"], "threshold": _THRESHOLD_COLUMNS}.get(result["kind"], ["replicas"])
    return to_csv(result_rows(result), [*axes, *always])


def _flat(series: dict[str, Any]) -> dict[str, list[Any]]:
    """A compartment's column is `compartments.S`, so that no name of a user's can be taken for another column."""
    columns: dict[str, list[Any]] = {}
    for key, part in series.items():
        columns |= {f"{key}.{name}": values for name, values in part.items()} if isinstance(part, dict) else {key: part}
    return columns


def _point_row(point: Row) -> Row:
    row: Row = point["parameters"] | {name: point[name] for name in ("duration", "replicas", "phase") if name in point}
    groups = point.get("groups", {})
    by_group = {f"groups.{group}.{name}": about[name] for group, about in groups.items() for name in BY_GROUP}
    return row | columns_of(point["observables"] | by_group)


def columns_of(estimates: dict[str, Row]) -> Row:
    """Each mean under its own name, and the rest as in `prevalence_stderr`."""
    return {
        name if part == "mean" else f"{name}_{part}": value
        for name, estimate in estimates.items()
        for part, value in estimate.items()
    }
