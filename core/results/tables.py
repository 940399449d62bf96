"""A result as flat tables. The main one has a row for each time of a run, each point, or each threshold."""

from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.results import theory
from epiphase.core.results.exponents import evidence_tables, exponent_columns
from epiphase.core.tables import aligned, by_row, columns_to_csv, flat, to_csv

Row = dict[str, Any]
Columns = dict[str, list[Any]]
BY_GROUP = ("attack_rate", "prevalence")
_THRESHOLD_COLUMNS = ("parameter", "edge", "value", "low", "high", "method", "criterion", "converged")
_FIRST_COLUMNS = {"series": ("time",), "thresholds": _THRESHOLD_COLUMNS, "points": ("replicas",)}
_OWN_TABLES = ("nodes", "transmissions", "histories", "outbreak_sizes")
_MEASURED_AS = {"node_risk": "nodes", "seed_influence": "nodes", "reproduction_number": "reproduction_number_by_time"}


def tables(result: dict[str, Any]) -> dict[str, Columns]:
    """Those beside its main one: a run's nodes and cases, the evidence for exponents, and the theory."""
    by_case = {f"reproduction_number_{name}": part for name, part in result.get("reproduction_number", {}).items()}
    own = {name: result[name] for name in _OWN_TABLES if name in result}
    if "nodes" in own:
        own["nodes"] = own["nodes"] | theory.beside_nodes(result.get("theory", {}), own["nodes"]["label"])
    return own | by_case | evidence_tables(result) | theory.theory_tables(result)


def table_named(result: dict[str, Any], name: str) -> Columns:
    """By its own name, or by that in `measure`."""
    known = tables(result)
    if (own := _MEASURED_AS.get(name, name)) not in known:
        fix = f"use one of {', '.join(known)}" if known else "it has only its main one, so leave the name out"
        raise InputError("table", f"this result has no table {name[:100]!r}; {fix}, or list it in a run's measure")
    return known[own]


def result_rows(result: dict[str, Any]) -> list[Row]:
    if "series" in result:
        return by_row(flat(result["series"] or {}))
    if "thresholds" in result:
        found = result["thresholds"]
        rows = aligned(
            item["parameters"] | {name: item[name] for name in _THRESHOLD_COLUMNS} | exponent_columns(item)
            for item in found
        )
        predicted = theory.beside_thresholds(found)
    else:
        rows = list(map(_point_row, result["points"]))
        predicted = theory.beside_points(result.get("theory", {}), result["points"])
    return [row | more for row, more in zip(rows, predicted, strict=True)]


def result_csv(result: dict[str, Any], table: str | None = None) -> str:
    if table is not None:
        return columns_to_csv(table_named(result, table))
    axes = [axis["parameter"] for axis in result["provenance"]["spec"]["axes"]]
    always = next(columns for part, columns in _FIRST_COLUMNS.items() if part in result)
    return to_csv(result_rows(result), [*axes, *always])


def _point_row(point: Row) -> Row:
    row: Row = point["parameters"] | {name: point[name] for name in ("duration", "replicas", "phase") if name in point}
    groups = point.get("groups", {})
    by_group = {f"groups.{group}.{name}": about[name] for group, about in groups.items() for name in BY_GROUP}
    return row | columns_of(point["observables"] | by_group | of_major_outbreaks(point))


def of_major_outbreaks(point: Row) -> dict[str, Row]:
    """The estimates, if the outbreaks of that point or run have split."""
    split = point.get("major_outbreaks", {})
    return {f"major_outbreaks.{name}": part for name, part in split.items() if isinstance(part, dict)}


def columns_of(estimates: dict[str, Row]) -> Row:
    """Each mean under its own name, and the rest as in `prevalence_stderr`."""
    return {
        name if part == "mean" else f"{name}_{part}": value
        for name, estimate in estimates.items()
        for part, value in estimate.items()
    }
