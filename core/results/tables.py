"""A result as flat tables, with its theory beside the simulated numbers and in tables of its own.

The main table has a row for each time of a run, each point, or each threshold.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.measurements.reading import accuracy_label
from epiphase.core.tables import aligned, by_column, by_row, columns_to_csv, flat, to_csv

Row = dict[str, Any]
Columns = dict[str, list[Any]]
BY_GROUP = ("attack_rate", "prevalence")
_THRESHOLD_COLUMNS = ("parameter", "edge", "value", "low", "high", "method", "criterion", "converged")
_FIRST_COLUMNS = {"series": ("time",), "thresholds": _THRESHOLD_COLUMNS, "points": ("replicas",)}
_OWN_TABLES = ("nodes", "transmissions", "histories", "outbreak_sizes")
_MEASURED_AS = {"node_risk": "nodes", "seed_influence": "nodes", "reproduction_number": "reproduction_number_by_time"}

_EVIDENCE_TABLES = ("local_slopes", "collapse")

_OF_AN_OUTBREAK = (
    "attack_rate",
    "probability_from_start",
    "probability",
    "final_size",
    "reproduction_number",
    "accuracy",
)
_OF_REINFECTION = ("transmissibility", "pi_pair", "pi_time", "pi")
_OF_AN_ESTIMATE = ("method", "edge", "value", "accuracy", "describes", "source", "assumes", "note")


def tables(result: dict[str, Any]) -> dict[str, Columns]:
    """Return the tables beside the main one: a run's nodes and cases, the evidence for exponents, and the theory."""
    by_case = {f"reproduction_number_{name}": part for name, part in result.get("reproduction_number", {}).items()}
    own = {name: result[name] for name in _OWN_TABLES if name in result}
    if "nodes" in own:
        own["nodes"] = own["nodes"] | _beside_nodes(result.get("theory", {}), own["nodes"]["label"])
    return own | by_case | _evidence_tables(result) | _theory_tables(result)


def table_named(result: dict[str, Any], name: str) -> Columns:
    """Find a table by its own name, or by that in `measure`."""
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
        predicted = _beside_thresholds(found)
    else:
        rows = list(map(_point_row, result["points"]))
        predicted = _beside_points(result.get("theory", {}), result["points"])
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
    """Return the estimates of the major outbreaks, if the outbreaks of that point or run have split."""
    split = point.get("major_outbreaks", {})
    return {f"major_outbreaks.{name}": part for name, part in split.items() if isinstance(part, dict)}


def columns_of(estimates: dict[str, Row], main: str = "mean") -> Row:
    """Put the `main` part of each estimate under its own name, and the rest as in `prevalence_stderr`."""
    return {
        name if part == main else f"{name}_{part}": value
        for name, estimate in estimates.items()
        for part, value in estimate.items()
    }


def exponent_columns(found: Row) -> Row:
    """Give a threshold's exponents as `theta`, `theta_low` and `theta_high`, and then its `classes`."""
    if "exponents" not in found:
        return {}
    return columns_of(found["exponents"], "value") | {"classes": "; ".join(found["classes"])}


def _evidence_tables(result: Row) -> dict[str, Columns]:
    thresholds = result.get("thresholds") or ()
    rows = {
        name: [found["parameters"] | row for found in thresholds for row in found.get("evidence", {}).get(name, ())]
        for name in _EVIDENCE_TABLES
    }
    return {name: by_column(own) for name, own in rows.items() if own}


def _beside_thresholds(thresholds: list[Row]) -> list[Row]:
    """Give each threshold its theory, in columns such as `theory.percolation` and `theory.percolation_accuracy`."""
    return aligned(
        {
            f"theory.{estimate['method']}{part}": value
            for estimate in _current(found.get("theory", ()))
            for part, value in (("", estimate["value"]), ("_accuracy", accuracy_label(estimate).replace(" ", "_")))
        }
        for found in thresholds
    )


def _beside_points(theory: dict[str, Any], points: list[Row]) -> list[Row]:
    """Give each point its theory, as `theory.attack_rate` or `theory.pair.prevalence`. Thinned theory leaves gaps."""
    known: dict[frozenset[tuple[str, float]], Row] = {}

    def add(entry: Row, columns: Row) -> None:
        known.setdefault(frozenset(entry["parameters"].items()), {}).update(columns)

    for entry in theory.get("outbreaks", ()):
        add(entry, {f"theory.{name}": entry[name] for name in _OF_AN_OUTBREAK})
    for entry in _current(theory.get("reinfection", {}).get("points", ())):
        add(entry, {f"theory.{name}": entry[name] for name in _OF_REINFECTION})
    for closure in _current(theory.get("steady_states", ())):
        for entry in closure["points"]:
            add(entry, {f"theory.{closure['closure']}.prevalence": (entry["densities"] or {}).get("i")})
    return aligned(known.get(frozenset(point["parameters"].items()), {}) for point in points)


def _beside_nodes(theory: dict[str, Any], labels: list[str]) -> Columns:
    nodes = theory["outbreaks"][0]["nodes"] if theory.get("outbreaks") else None
    return {"theory.risk": nodes["risk"]} if nodes and nodes["label"] == labels else {}


def _theory_tables(result: dict[str, Any]) -> dict[str, Columns]:
    theory, of_a_run = result.get("theory", {}), "series" in result
    tables = {
        "theory_critical_rates": list(_critical_rows(theory)),
        "theory_critical_curves": [
            curve["parameters"] | row | _about_a_curve(curve)
            for curve in _current([*theory.get("critical_curves", ()), *theory.get("hopf_curves", ())])
            for row in by_row(curve["values"])
        ],
        "theory_trajectories": [
            {"closure": found["closure"], "accuracy": found["accuracy"]} | row
            for found in _current(theory.get("trajectories", ()))
            for row in by_row(flat(found["series"]))
        ],
        "theory_outbreak": [_scalars(found) for found in theory.get("outbreaks", ()) if of_a_run],
        "theory_reinfection": [
            _scalars(found) for found in _current(theory.get("reinfection", {}).get("points", ())) if of_a_run
        ],
    }
    return {name: by_column(rows) for name, rows in tables.items() if rows}


def critical_values(result: dict[str, Any]) -> list[Row]:
    """List the critical values of a run, a sweep or a search, in few enough columns for a page or a terminal."""
    entries = [(rates, rates["estimates"]) for rates in result.get("theory", {}).get("critical_rates", ())]
    entries += [(found, found.get("theory", ())) for found in result.get("thresholds", ())]
    return [
        entry["parameters"]
        | {"theory": one["method"], entry["parameter"]: one["value"], "accuracy": accuracy_label(one)}
        for entry, estimates in entries
        for one in estimates
    ]


def outbreak_facts(result: dict[str, Any]) -> Row:
    """Return what theory says of a run's outbreak."""
    found = result.get("theory", {}).get("outbreaks", ()) if "series" in result else ()
    return {name: one[name] for one in found for name in _OF_AN_OUTBREAK if one[name] is not None}


def _critical_rows(theory: dict[str, Any]) -> Iterator[Row]:
    for rates in theory.get("critical_rates", ()):
        for estimate in _current(rates["estimates"]):
            yield (
                rates["parameters"]
                | {"parameter": rates["parameter"]}
                | {key: estimate[key] for key in _OF_AN_ESTIMATE}
            )


def _about_a_curve(curve: Row) -> Row:
    """`parameter` is that of which `edge` and `accuracy` are said."""
    about = {name: curve.get(name) for name in ("method", "edge", "accuracy", "describes")}
    return about | ({"parameter": curve["parameter"]} if "parameter" in curve else {})


def _current(entries: Iterable[Row]) -> list[Row]:
    """Keep only theory that says how accurate it is, so that a result of an earlier release keeps its files."""
    return [entry for entry in entries if "accuracy" in entry]


def _scalars(entry: Row) -> Row:
    return flat({name: part for name, part in entry.items() if name not in ("parameters", "nodes")})
